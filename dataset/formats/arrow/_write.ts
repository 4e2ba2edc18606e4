import {
  Batch,
  bool,
  Column as ArrowColumn,
  type DataType as ArrowType,
  dateDay,
  float64,
  int64,
  tableFromColumns,
  tableToIPC,
  timestamp,
  TimeUnit,
  utf8,
} from "@uwdata/flechette";
import { bitmapBytes, getBit, setBit } from "../../../column/bitmap.ts";
import type { Column, DataType, Field } from "../../../column/column.ts";
import { countBits } from "../../../column/take.ts";
import type { FileEncoder } from "../columnar/_write.ts";

type Buffers = Pick<ConstructorParameters<typeof Batch>[0], "values" | "offsets">;

const MAX_TEXT_BYTES = 2 ** 31 - 1;

const TYPES: Record<DataType, () => ArrowType> = {
  number: float64,
  bigint: int64,
  boolean: bool,
  string: utf8,
  date: dateDay,
  timestamp: () => timestamp(TimeUnit.MICROSECOND, "UTC"),
};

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
function buffersOf(column: Column): Buffers {
  const { type, validity } = column;
  const isValid = (row: number) => !validity || getBit(validity, row) === 1;
  if (type === "string") return textBuffers(column, isValid);
  const source = column.values as Float64Array;
  const rows = source.length;
  const Storage = { number: Float64Array, date: Int32Array }[type as string] ?? BigInt64Array;
  const values = type === "boolean" ? new Uint8Array(bitmapBytes(rows)) : new Storage(rows);
  for (let row = 0; row < rows; row++) {
    if (!isValid(row)) continue;
    if (type !== "boolean") values[row] = source[row]!;
    else if (source[row]) setBit(values as Uint8Array, row);
  }
  return { values };
}

export function beginArrow(fields: readonly Field[]): FileEncoder {
  const types = fields.map(({ type }) => TYPES[type]());
  const batches = fields.map((): Batch<unknown>[] => []);
  return {
    add({ rows, columns }) {
      for (const [index, column] of columns.entries()) {
        const { validity = new Uint8Array(0) } = column;
        const nullCount = column.validity ? rows - countBits(validity) : 0;
        const type = types[index]!;
        batches[index]!.push(
          new Batch({ length: rows, nullCount, type, validity, ...buffersOf(column) }),
        );
      }
    },
    finish() {
      const columns = fields.map(({ name }, index): [string, ArrowColumn<unknown>] => [
        name,
        new ArrowColumn(batches[index]!, types[index]),
      ]);
      return tableToIPC(tableFromColumns(columns), { format: "file" })!;
    },
  };
}
