// What reading Parquet and Arrow share: fields, warnings, and closing the file.
import { show } from "../../../internal/check.ts";
import type { RangeReader } from "../../../io/ranges.ts";
import type { ReadRequest, Splits, TableReader } from "../_format.ts";
import type { ColumnProblem } from "./_batches.ts";
import { caveatOf, fieldOf, type FileColumn, warningOf, withUniqueNames } from "./_fields.ts";
import type { ColumnarOptions } from "./_options.ts";

/** A file whose description has been read. */
export interface ColumnarFile<Split> {
  readonly columns: readonly FileColumn[];
  splits(request: ReadRequest): Promise<Splits<Split, ColumnProblem[]>>;
}

export interface ColumnarReader extends TableReader {
  /** Each warning is given once. */
  warn(problem: ColumnProblem): void;
  /** Warns of those of these columns whose type cannot be read as it is. */
  warnOfTypes(indexes: readonly number[]): void;
}

/** Takes the reader over, and closes it if the file cannot be described. */
export async function columnarReader<Split>(
  reader: RangeReader,
  { onWarning = (message) => console.warn("%s", message) }: ColumnarOptions,
  describe: () => Promise<ColumnarFile<Split>>,
): Promise<ColumnarReader> {
  const told = new Set<string>();
  const warn = ([column, problem]: ColumnProblem): void => {
    const message = warningOf(column, reader.name, problem);
    if (!told.has(message)) onWarning(message);
    told.add(message);
  };
  try {
    const file = await describe();
    const columns = withUniqueNames(file.columns);
    for (const { name, repeatedName } of columns) {
      if (repeatedName === undefined) continue;
      warn([name, `was renamed, because an earlier column is also named ${show(repeatedName)}`]);
    }
    const warnOfTypes = (indexes: readonly number[]): void => {
      for (const column of indexes.map((index) => columns[index]!)) {
        const caveat = caveatOf(column);
        if (caveat) warn([column.name, caveat]);
      }
    };
    return {
      fields: columns.map(fieldOf),
      warn,
      warnOfTypes,
      async read(request): Promise<Splits<Split, ColumnProblem[]>> {
        warnOfTypes(request.columns);
        return { ...await file.splits(request), review: (_, { note }) => note.forEach(warn) };
      },
      [Symbol.asyncDispose]: () => reader[Symbol.asyncDispose](),
    };
  } catch (error) {
    await reader[Symbol.asyncDispose]();
    throw error;
  }
}
