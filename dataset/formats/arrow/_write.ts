import * as arrow from "@uwdata/flechette";
import { bitmapBytes, getBit, setBit } from "../../../column/bitmap.ts";
import type { Column, Field } from "../../../column/column.ts";
import type { FileType } from "../../../column/file_type.ts";
import { countBits } from "../../../column/take.ts";
import { type Batch, concatBatches } from "../../_table.ts";
import { GROUP_ROWS, groupsOf } from "../columnar/_groups.ts";
import { storeFixed, storeTexts, storing, typeToWrite } from "../columnar/_store.ts";
import { arrowFieldOf, arrowTypeOf, schemaOf } from "./_describe.ts";

type Buffers = Pick<ConstructorParameters<typeof arrow.Batch>[0], "values" | "offsets">;

const MAX_TEXT_BYTES = 2 ** 31 - 1;

function textBuffers(column: Column, isValid: (row: number) => boolean): Buffers {
  const codes = column.values as Uint32Array;
  const { bytes, offsets: starts } = column.dictionary!;
  const offsets = new Int32Array(codes.length + 1);
  let size = 0;
  for (let row = 0; row < codes.length; row++) {
    if (isValid(row)) size += starts[codes[row]! + 1]! - starts[codes[row]!]!;
    offsets[row + 1] = size;
  }
  if (size > MAX_TEXT_BYTES) {
    throw new RangeError(
      "Cannot write Arrow: a batch has over 2 GiB of text; write Parquet or CSV",
    );
  }
  const values = new Uint8Array(size);
  for (let row = 0, to = 0; row < codes.length; row++) {
    for (let from = starts[codes[row]!]!; to < offsets[row + 1]!;) values[to++] = bytes[from++]!;
  }
  return { values, offsets };
}

/** What lies under a null is left as zero: it may be data that the user has masked. */
function buffersOf(column: Column, type: FileType, width: number | undefined): Buffers {
  const { values: { length: rows }, validity } = column;
  const isValid = (row: number) => !validity || getBit(validity, row) === 1;
  if (type.kind === "boolean") {
    const values = new Uint8Array(bitmapBytes(rows));
    for (let row = 0; row < rows; row++) {
      if (column.values[row] && isValid(row)) setBit(values, row);
    }
    return { values };
  }
  if (!width) return textBuffers(storeTexts(column, type), isValid);
  const values = storeFixed(column, type, width).slice();
  for (let row = 0; validity && row < rows; row++) {
    if (!isValid(row)) values.fill(0, row * width, (row + 1) * width);
  }
  return { values };
}

function arrayOf(column: Column, field: Field): arrow.Batch<unknown> {
  const fileType = typeToWrite(field);
  const [type, width] = arrowTypeOf(fileType);
  const { values: { length }, validity = new Uint8Array(0) } = column;
  const nullCount = column.validity ? length - countBits(validity) : 0;
  const buffers = storing(field.name, () => buffersOf(column, fileType, width));
  return new arrow.Batch({ length, nullCount, type, validity, ...buffers });
}

export async function* encodeArrow(
  fields: readonly Field[],
  batches: AsyncIterable<Batch>,
): AsyncGenerator<Uint8Array, void> {
  const arrays = fields.map((): arrow.Batch<unknown>[] => []);
  for await (const { pieces } of groupsOf(batches, GROUP_ROWS)) {
    const { columns } = concatBatches(fields, pieces);
    columns.forEach((column, i) => arrays[i]!.push(arrayOf(column, fields[i]!)));
  }
  const described = fields.map((field) => arrowFieldOf(field.name, typeToWrite(field)));
  const columns = described.map(({ type }, i) => new arrow.Column(arrays[i]!, type));
  yield arrow.tableToIPC(new arrow.Table(schemaOf(described), columns), { format: "file" })!;
}
