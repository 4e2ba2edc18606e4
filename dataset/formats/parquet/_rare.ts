// What is too rare to have a decoder here, ALP and VARIANT, is read by hyparquet on the calling thread.
import { type Compressors, parquetReadObjects, type RowGroup } from "hyparquet";
import { setBit } from "../../../column/bitmap.ts";
import type { Column } from "../../../column/column.ts";
import { formatDate, formatTimestamp } from "../../../column/time.ts";
import type { Inflaters } from "../../../io/codecs.ts";
import { type RangeReader, readRange } from "../../../io/ranges.ts";
import { explain } from "../columnar/_errors.ts";
import { jsonColumn, memberJson } from "../columnar/_json.ts";
import type { Footer } from "./_footer.ts";
import type { ColumnSchema } from "./_schema.ts";

const PARSERS = {
  dateFromDays: formatDate,
  timestampFromMilliseconds: (ms: bigint) => formatTimestamp(ms * 1000n),
  timestampFromMicroseconds: formatTimestamp,
  timestampFromNanoseconds: (nanos: bigint) => formatTimestamp(nanos / 1000n),
};

function jsonOf(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number" && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  if (Symbol.iterator in value) return `[${Array.from(value as unknown[], jsonOf)}]`;
  return `{${
    Object.entries(value).map(([key, item]) => memberJson(JSON.stringify(key), jsonOf(item)))
  }}`;
}

export async function readRare(
  reader: RangeReader,
  { metadata }: Footer,
  group: RowGroup,
  { name, shape, leaves }: ColumnSchema,
  { GZIP, BROTLI, ZSTD }: Inflaters,
): Promise<Column> {
  let failure: unknown;
  const slice = (start: number, end = reader.size) =>
    readRange(reader, start, end).then(
      ({ buffer }) => buffer,
      (error) => Promise.reject(failure = error),
    );
  const rows = await parquetReadObjects({
    file: { byteLength: reader.size, slice },
    metadata: { ...metadata, num_rows: group.num_rows, row_groups: [group] },
    columns: [name],
    compressors: { GZIP, BROTLI, ZSTD } as Compressors,
    parsers: PARSERS as never,
  }).catch((error) => Promise.reject(failure ?? explain(reader.name, error)));
  const count = Number(group.num_rows);
  if (rows.length !== count) throw explain(reader.name, new Error("a column lacks some rows"));
  if (shape) return jsonColumn(count, (row) => jsonOf(rows[row]![name]));
  const values = leaves[0]!.physical === "FLOAT"
    ? new Float32Array(count)
    : new Float64Array(count);
  const validity = new Uint8Array(Math.ceil(count / 8));
  rows.forEach(({ [name]: value }, row) => {
    if (typeof value !== "number") return;
    values[row] = value;
    setBit(validity, row);
  });
  return { type: "number", values, validity };
}
