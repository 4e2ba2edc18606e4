import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
  type SchemaTree,
} from "hyparquet";
import type { ByteReader } from "../../../io/source.ts";
import type { Column } from "../../../column/column.ts";
import { concatColumns } from "../../../column/concat.ts";
import type { Cells, Reading } from "../columnar/_cells.ts";
import { type ColumnarFile, decoding, readAll, Refusal } from "../columnar/_file_scan.ts";
import { withChunk } from "./_pages.ts";
import { readingOf } from "./_types.ts";

/** The index of a Parquet file is at its end, so a source that cannot seek is read whole. */
async function randomAccess(reader: ByteReader): Promise<AsyncBuffer> {
  const { slice, size } = reader;
  if (!slice || size === undefined) return (await readAll(reader)).buffer;
  let last = Promise.resolve(new ArrayBuffer(0));
  return {
    byteLength: size,
    slice: (start, end = size) => last = last.then(async () => (await slice(start, end)).buffer),
  };
}

/**
 * DuckDB starts a delta-packed page of unsigned 32-bit integers with a value of up to 33 bits, and
 * hyparquet drops the top one. The encoding is the same for 64 bits, where it is kept.
 */
function needsWidening({ element }: SchemaTree, encodings: readonly string[]): boolean {
  return element.converted_type === "UINT_32" && encodings.includes("DELTA_BINARY_PACKED") &&
    encodings.every((encoding) => encoding === "DELTA_BINARY_PACKED" || encoding === "RLE");
}

function lowHalf(cell: unknown): number | null {
  return cell === null ? null : Number(BigInt.asUintN(32, cell as bigint));
}

async function readChunk(
  file: AsyncBuffer,
  metadata: FileMetaData,
  group: RowGroup,
  node: SchemaTree,
): Promise<Column> {
  const { name, type_length, repetition_type } = node.element;
  const chunk = group.columns.find((chunk) => chunk.meta_data?.path_in_schema[0] === name)!;
  const { codec, encodings } = chunk.meta_data!;
  // hyparquet has Snappy itself, so the commonest files load no codecs.
  const compressors: Compressors | undefined = codec === "UNCOMPRESSED" || codec === "SNAPPY"
    ? undefined
    : (await import("hyparquet-compressors")).compressors;
  const isWidened = needsWidening(node, encodings);
  const type = isWidened ? "INT64" : node.element.type!;
  const pages: Cells[] = [];
  await parquetRead({
    file: await withChunk(file, chunk.meta_data!, Number(group.num_rows)),
    compressors,
    utf8: false,
    // Without its annotation the column comes as it is stored. hyparquet's own conversions would
    // round decimals and timestamps, and make a Date or a string for each cell.
    metadata: {
      ...metadata,
      schema: [{ name: "root", num_children: 1 }, { name, type, type_length, repetition_type }],
      num_rows: group.num_rows,
      row_groups: [{ ...group, columns: [{ ...chunk, meta_data: { ...chunk.meta_data!, type } }] }],
    },
    onChunk: ({ columnData }) =>
      pages.push(isWidened ? Array.from(columnData as Cells, lowHalf) : columnData),
  });
  const repeats = encodings.some((encoding) => encoding.endsWith("_DICTIONARY"));
  const reading = readingOf(node, repeats) as Reading;
  return concatColumns(reading.type, pages.map(reading.build));
}

export async function describeParquet(reader: ByteReader): Promise<ColumnarFile> {
  const file = await randomAccess(reader);
  const mark = new TextDecoder().decode(await file.slice(0, 4));
  if (mark !== "PAR1") {
    throw new Refusal(
      `Cannot read ${reader.name}: ` +
        (mark === "PARE"
          ? "it is encrypted; decrypt it first"
          : "it is no Parquet file, which starts with PAR1; use the reader for its format"),
    );
  }
  return await decoding(reader.name, async () => {
    const metadata = await parquetMetadataAsync(file);
    const nodes = parquetSchema(metadata).children;
    const groupRows = metadata.row_groups.map((group) => Number(group.num_rows));
    if (!groupRows.every((rows) => rows >= 0)) throw new Error("a row group has no length");
    const total = groupRows.reduce((sum, rows) => sum + rows, 0);
    if (total < metadata.num_rows) throw new Error(`it has ${total} of ${metadata.num_rows} rows`);
    return {
      columns: nodes.map((node) => ({ name: node.element.name, reading: readingOf(node) })),
      groupRows,
      read: (group, column) =>
        readChunk(file, metadata, metadata.row_groups[group]!, nodes[column]!),
    };
  });
}
