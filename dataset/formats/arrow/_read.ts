import {
  type Batch,
  type Codec,
  CompressionType,
  type DataType as ArrowType,
  getCompressionCodec,
  Precision,
  setCompressionCodec,
  type Table,
  tableFromIPC,
  Type,
} from "@uwdata/flechette";
import type { ByteReader } from "../../../io/source.ts";
import { type Column, MS_PER_DAY } from "../../../column/column.ts";
import {
  type Cells,
  dates,
  decimals,
  type Reading,
  reading,
  texts,
  timestamps,
  unsigned64,
} from "../columnar/_cells.ts";
import { type ColumnarFile, decoding, readAll, Refusal } from "../columnar/_file_scan.ts";
import { decodeLz4Frame } from "./_lz4.ts";

/** The parts of flechette's batches that only some kinds have. */
type AnyBatch = Batch<unknown> & {
  view(index: number): Uint8Array;
  dictionary: { data: readonly AnyBatch[] };
};

/** Values as they are stored: flechette's default is to round all of these to numbers. */
const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

function readingOf(type: ArrowType, repeats = false): Reading | string {
  switch (type.typeId) {
    case Type.Dictionary:
      return readingOf(type.dictionary, true);
    case Type.Bool:
      return reading("boolean", Uint8Array, Number);
    case Type.Int:
      if (type.bitWidth < 64) return reading("number", type.values as Int32ArrayConstructor);
      return type.signed ? reading("bigint", BigInt64Array) : unsigned64();
    case Type.Float:
      return reading("number", type.precision === Precision.DOUBLE ? Float64Array : Float32Array);
    case Type.Decimal:
      return decimals(type.precision, type.scale, (cell: number | bigint) => cell);
    case Type.Date:
      return dates(MS_PER_DAY);
    case Type.Timestamp:
      return timestamps(type.unit * 3);
    case Type.Null:
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return texts(repeats);
    default:
      return Object.entries(Type).find(([, id]) => id === type.typeId)?.[0] ?? "unknown";
  }
}

function eachCell(batch: AnyBatch, cellAt: (row: number) => unknown): unknown[] {
  const cells = new Array<unknown>(batch.length);
  for (let row = 0; row < cells.length; row++) {
    cells[row] = batch.nullCount > 0 && !batch.isValid(row) ? null : cellAt(row);
  }
  return cells;
}

function textAt({ values, offsets }: AnyBatch, row: number): Uint8Array {
  const [start, end] = [Number(offsets[row]), Number(offsets[row + 1])];
  if (start >= 0 && start <= end && end <= values.length) {
    return values.subarray(start, end) as Uint8Array;
  }
  throw new Error("a text lies outside its buffer");
}

/** Text stays bytes: decoding it would drop a leading U+FEFF and hide bytes that are not UTF-8. */
function cellsOf(batch: AnyBatch, dictionaries: Map<unknown, unknown[]>): Cells {
  switch (batch.type.typeId) {
    case Type.Null:
      return new Array(batch.length).fill(null);
    case Type.Utf8:
    case Type.LargeUtf8:
      return eachCell(batch, (row) => textAt(batch, row));
    case Type.Utf8View:
      return eachCell(batch, (row) => batch.view(row));
    case Type.Dictionary: {
      const entries = dictionaries.get(batch.dictionary) ??
        batch.dictionary.data.flatMap((part) => Array.from(cellsOf(part, dictionaries)));
      dictionaries.set(batch.dictionary, entries);
      return eachCell(batch, (row) => entries[Number(batch.values[row])]);
    }
    default:
      return batch.slice(0, batch.length);
  }
}

/** Flechette's codecs are global, so ours are there only during the call. */
function decodeWith(bytes: Uint8Array, zstd?: Codec["decode"]): Table {
  const decoders = [[CompressionType.LZ4_FRAME, decodeLz4Frame], [
    CompressionType.ZSTD,
    zstd,
  ]] as const;
  const before = decoders.map(([id]) => getCompressionCodec(id));
  try {
    for (const [id, decode] of decoders) if (decode) setCompressionCodec(id, { decode } as Codec);
    return tableFromIPC(bytes, EXACT);
  } finally {
    decoders.forEach(([id], index) => setCompressionCodec(id, before[index]!));
  }
}

async function decode(bytes: Uint8Array): Promise<Table> {
  try {
    return decodeWith(bytes);
  } catch (error) {
    if (!/Missing compression codec/.test((error as Error).message)) throw error;
    const { decompressZstd } = await import("hyparquet-compressors");
    return decodeWith(bytes, (input) => decompressZstd(input));
  }
}

function checkMarks(bytes: Uint8Array, name: string): void {
  const mark = (at: number) => String.fromCharCode(...bytes.subarray(at).subarray(0, 6));
  if (mark(0).startsWith("\xff\xff\xff\xff")) {
    // Messages are padded to eight bytes. Flechette takes a part of a message's start for the end.
    if (bytes.length % 8 === 0) return;
    throw new Error("it ends inside a message");
  }
  if (mark(0) === "ARROW1") {
    if (bytes.length > 12 && mark(-6) === "ARROW1") return;
    throw new Error("its footer is missing");
  }
  // Before Arrow 0.15 a stream began with the bare length of its schema.
  const length = bytes.length < 8 ? 0 : new DataView(bytes.buffer).getUint32(0, true);
  if (length > 0 && length % 4 === 0 && length < Math.min(bytes.length, 2 ** 24)) return;
  throw new Refusal(
    `Cannot read ${name}: it is no Arrow IPC file or stream; use the reader for its format`,
  );
}

export async function describeArrow(reader: ByteReader): Promise<ColumnarFile> {
  const bytes = await readAll(reader);
  const table = await decoding(reader.name, () => {
    checkMarks(bytes, reader.name);
    return decode(bytes);
  });
  const columns = table.schema.fields.map(({ name, type }) => ({ name, reading: readingOf(type) }));
  const dictionaries = new Map<unknown, unknown[]>();
  return {
    columns,
    groupRows: table.children[0]?.data.map((batch) => batch.length) ?? [],
    read(group, index): Column {
      const batch = table.children[index]!.data[group] as AnyBatch;
      return (columns[index]!.reading as Reading).build(cellsOf(batch, dictionaries));
    },
  };
}
