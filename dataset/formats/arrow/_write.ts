import * as arrow from "@uwdata/flechette";
import { bitmapBytes, getBit, setBit } from "../../../column/bitmap.ts";
import type { Column, Field } from "../../../column/column.ts";
import type { FileType } from "../../../column/file_type.ts";
import { countBits } from "../../../column/take.ts";
import { type Batch, concatBatches } from "../../_table.ts";
import { GROUP_ROWS, groupsOf } from "../columnar/_groups.ts";
import { storeFixed, storeTexts, storing, typeToWrite } from "../columnar/_store.ts";

type Buffers = Pick<ConstructorParameters<typeof arrow.Batch>[0], "values" | "offsets">;

const MAX_TEXT_BYTES = 2 ** 31 - 1;

const EXTENSIONS: Partial<Record<FileType["kind"], string>> = {
  uuid: "arrow.uuid",
  json: "arrow.json",
};

/** With the bytes of each value, if they are all as long. */
function arrowTypeOf(type: FileType): [arrow.DataType, width?: number] {
  const unit = ("digits" in type ? type.digits / 3 : 0) as 0;
  switch (type.kind) {
    case "boolean":
      return [arrow.bool()];
    case "integer":
      return [arrow.int(type.bits as 8, type.isSigned), type.bits / 8];
    case "float":
      return [arrow.float(Math.log2(type.bits / 16) as 0), type.bits / 8];
    case "decimal": {
      const bits = type.precision > 38 ? 256 : 128;
      return [arrow.decimal(type.precision, type.scale, bits), bits / 8];
    }
    case "date":
      return [arrow.dateDay(), 4];
    case "time":
      return [arrow.time(unit), type.digits > 3 ? 8 : 4];
    case "timestamp":
      return [arrow.timestamp(unit, type.zone), 8];
    case "duration":
      return [arrow.duration(unit), 8];
    case "interval":
      return [arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO), 16];
    case "uuid":
      return [arrow.fixedSizeBinary(16), 16];
    case "binary":
      return [arrow.binary()];
    default:
      return [arrow.utf8()];
  }
}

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

function arrowFieldOf(field: Field): arrow.Field {
  const type = typeToWrite(field);
  const extension = EXTENSIONS[type.kind];
  const notes = extension ? new Map([["ARROW:extension:name", extension]]) : undefined;
  return arrow.field(field.name, arrowTypeOf(type)[0], true, notes);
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
  const described = fields.map(arrowFieldOf);
  const columns = described.map(({ type }, i) => new arrow.Column(arrays[i]!, type));
  const schema = {
    version: arrow.Version.V5,
    endianness: arrow.Endianness.Little,
    fields: described,
  };
  yield arrow.tableToIPC(new arrow.Table(schema, columns), { format: "file" })!;
}
