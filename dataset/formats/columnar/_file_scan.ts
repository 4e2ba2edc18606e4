// What Arrow and Parquet files share: they are columns, cut into groups of rows.
import { type ByteReader, openSource, type Source } from "../../../io/source.ts";
import type { Column, Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import { checkUnique } from "../../_arguments.ts";
import { type Batch, sliceBatch } from "../../_table.ts";
import type { Splits, TableSource } from "../_format.ts";
import { Inexact, type Reading } from "./_cells.ts";

/** A file whose description has been read. */
export interface ColumnarFile {
  /** `reading` is the name of the column's type where we have none like it. */
  readonly columns: readonly { name: string; reading: Reading | string }[];
  readonly groupRows: readonly number[];
  read(group: number, column: number): Column | Promise<Column>;
}

/** A file that is sound, or may be, but not one that we read. The message is complete. */
export class Refusal extends TypeError {}

const BATCH_ROWS = 65_536;
const READ_BYTES = 2 ** 20;

export async function readAll(reader: ByteReader): Promise<Uint8Array<ArrayBuffer>> {
  if (reader.slice) return await reader.slice(0, reader.size!);
  const chunks: Uint8Array[] = [];
  for (let count = READ_BYTES; count === READ_BYTES;) {
    const chunk = new Uint8Array(READ_BYTES);
    chunks.push(chunk.subarray(0, count = await reader.read(chunk)));
  }
  const bytes = new Uint8Array((chunks.length - 1) * READ_BYTES + chunks.at(-1)!.length);
  chunks.forEach((chunk, index) => bytes.set(chunk, index * READ_BYTES));
  return bytes;
}

/** Runs a library's decoder, whose errors on a damaged file are of any kind. */
export async function decoding<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof Refusal || cause instanceof Inexact) throw cause;
    throw new Error(
      `Cannot read ${name}: it is damaged or cut short (${(cause as Error)?.message}); ` +
        "fetch or write it again",
      { cause },
    );
  }
}

function fieldOf({ name, reading }: ColumnarFile["columns"][number]): Field {
  if (typeof reading !== "string") return { name, type: reading.type };
  return { name, type: "string", note: `its type in the file, ${reading}, is not supported` };
}

function unreadable(column: string, file: string, reason: string): string {
  return `Cannot read column ${show(column)} of ${file}: ${reason}; ` +
    "select the other columns in a scan, or convert it where the file is written";
}

function readColumn(file: ColumnarFile, name: string, group: number, index: number) {
  return decoding(name, async () => {
    const column = await file.read(group, index);
    if (column.values.length === file.groupRows[group]) return column;
    throw new Error(`${column.values.length} values for ${file.groupRows[group]} rows`);
  }).catch((error) => {
    if (!(error instanceof Inexact)) throw error;
    throw new RangeError(unreadable(file.columns[index]!.name, name, error.message));
  });
}

function* batchesOf(group: Batch): Generator<Batch> {
  const step = group.columns.length > 0 ? BATCH_ROWS : group.rows;
  for (let start = 0; start < group.rows; start += step) {
    yield sliceBatch(group, start, Math.min(start + step, group.rows));
  }
}

/** A split is the number of a group of rows. */
function splitsOf(file: ColumnarFile, name: string, wanted: readonly number[]): Splits<number> {
  for (const { name: column, reading } of wanted.map((index) => file.columns[index]!)) {
    if (typeof reading !== "string") continue;
    throw new TypeError(unreadable(column, name, `its type, ${reading}, is not supported`));
  }
  const { groupRows } = file;
  return {
    parts: [...groupRows.keys()].filter((group) => groupRows[group]! > 0),
    total: groupRows.reduce((sum, rows) => sum + rows, 0),
    sizeOf: (group) => groupRows[group]!,
    async decode(group) {
      const columns: Column[] = [];
      for (const index of wanted) columns.push(await readColumn(file, name, group, index));
      return { batches: batchesOf({ rows: groupRows[group]!, columns }), note: undefined };
    },
  };
}

/** A scan's source that decodes one group of rows at a time, and only the columns in use. */
export function columnarSource(
  source: Source,
  describe: (reader: ByteReader) => Promise<ColumnarFile>,
): TableSource {
  return async (options) => {
    const reader = await openSource(source, { signal: options.signal });
    try {
      const file = await describe(reader);
      const fields = file.columns.map(fieldOf);
      checkUnique(`read ${reader.name}`, fields);
      return {
        fields,
        read: ({ columns }) => splitsOf(file, reader.name, columns),
        [Symbol.asyncDispose]: () => reader[Symbol.asyncDispose](),
      };
    } catch (error) {
      await reader[Symbol.asyncDispose]();
      throw error;
    }
  };
}
