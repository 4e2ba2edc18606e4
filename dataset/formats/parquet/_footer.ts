// Reads and checks the description at a file's end.
import { type FileMetaData, parquetMetadata, parquetSchema, type RowGroup } from "hyparquet";
import { sniff, SNIFF_BYTES, wrongType } from "../../../io/file_type.ts";
import { type ByteRange, type RangeReader, readRange } from "../../../io/ranges.ts";
import { decoding, EMPTY, ensure, explain, isCount, Unsupported } from "../columnar/_errors.ts";
import { MAGIC } from "./_format.ts";
import { type ColumnSchema, columnsOf } from "./_schema.ts";
import { ThriftReader } from "./_thrift.ts";

export interface Footer {
  /** Its statistics are left as they are stored: bytes for text, and counts for times. */
  readonly metadata: FileMetaData;
  readonly columns: readonly ColumnSchema[];
}

export interface ChunkPlace extends ByteRange {
  readonly codec: string;
  readonly count: number;
}

/** The footer's length and the mark. */
const ENDING_BYTES = 8;
/** parquet-mr before 1.2.9 left a dictionary's header out of the length of its chunk. */
const UNCOUNTED_HEADER = /^parquet-mr( version (0|1\.[01]|1\.2\.[0-8])\b|$)/;
const MAX_HEADER_BYTES = 100;

const asStored = (value: unknown) => value;
const PARSERS = {
  stringFromBytes: asStored,
  uuidFromBytes: asStored,
  dateFromDays: asStored,
  timestampFromMilliseconds: asStored,
  timestampFromMicroseconds: asStored,
  timestampFromNanoseconds: asStored,
};

function markOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(-4));
}

export function endsAsParquet(tail: Uint8Array): boolean {
  return markOf(tail) === MAGIC;
}

function whyNotParquet(start: Uint8Array): Error {
  if (start.length === 0) return new Unsupported(EMPTY);
  const mark = markOf(start.subarray(0, 4));
  if (mark === MAGIC) return new Error("its footer is missing");
  if (mark === "PARE") return new Unsupported("it is encrypted; decrypt it first");
  const type = sniff(start);
  return new Unsupported(
    type
      ? wrongType(type, "Parquet")
      : "it is not a Parquet file; use the reader for its format, such as readCsv",
  );
}

function parse(bytes: Uint8Array<ArrayBuffer>): Footer {
  // hyparquet makes room for a list before it has seen that the list is there.
  new ThriftReader(bytes).struct();
  const metadata = parquetMetadata(bytes.buffer, { parsers: PARSERS as never, geoparquet: false });
  const columns = columnsOf(parquetSchema(metadata));
  const leaves = columns.flatMap((column) => column.leaves);
  let total = 0;
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    ensure(isCount(rows), "a row group has no length");
    ensure(group.columns.length === leaves.length, "a row group lacks some columns");
    const agrees = group.columns.every(({ meta_data }, i) =>
      !meta_data || leaves[i]!.maxRepetition > 0 || meta_data.num_values === group.num_rows
    );
    ensure(agrees, "a row group and its columns differ in length");
    total += rows;
  }
  ensure(total >= metadata.num_rows, `it has ${total} of ${metadata.num_rows} rows`);
  return { metadata, columns };
}

export async function readFooter(reader: RangeReader): Promise<Footer> {
  const { name, size } = reader;
  const ending = await readRange(reader, Math.max(size - ENDING_BYTES, 0), size);
  if (size < MAGIC.length + ENDING_BYTES || !endsAsParquet(ending)) {
    throw explain(name, whyNotParquet(await readRange(reader, 0, Math.min(size, SNIFF_BYTES))));
  }
  const start = size - ENDING_BYTES - new DataView(ending.buffer).getUint32(0, true);
  if (start < MAGIC.length) throw explain(name, new Error("its footer is longer than the file"));
  const bytes = await readRange(reader, start, size);
  return decoding(name, () => parse(bytes));
}

/** Where a column's chunks lie in a file of `size` bytes. */
export function placesOf(
  { metadata }: Footer,
  group: RowGroup,
  { name, firstLeaf, leaves }: ColumnSchema,
  size: number,
): ChunkPlace[] {
  const slack = UNCOUNTED_HEADER.test(metadata.created_by ?? "") ? MAX_HEADER_BYTES : 0;
  return leaves.map((leaf, i) => {
    const { meta_data: chunk, crypto_metadata, file_path } = group.columns[firstLeaf + i]!;
    if (crypto_metadata) {
      throw new Unsupported(
        `its column "${name}" is encrypted; select the other columns, or decrypt the file`,
      );
    }
    if (file_path) {
      throw new Unsupported(
        "it only describes other Parquet files; read those files, or their folder",
      );
    }
    ensure(chunk?.type === leaf.physical, "a column's type is not the schema's");
    // Some writers give 0 for the offset of a page that is not there.
    const offsets = [chunk.dictionary_page_offset, chunk.data_page_offset].map(Number);
    const start = Math.min(...offsets.filter((offset) => offset > 0));
    const [length, count] = [Number(chunk.total_compressed_size), Number(chunk.num_values)];
    ensure(
      isCount(length) && isCount(count) && start + length <= size,
      "a column lies outside the file",
    );
    return { start, end: Math.min(start + length + slack, size), codec: chunk.codec, count };
  });
}
