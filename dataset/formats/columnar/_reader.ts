// What reading Parquet and Arrow share: fields, warnings, and closing the file.
import type { RangeReader } from "../../../io/ranges.ts";
import { checkUnique } from "../../_arguments.ts";
import type { ReadRequest, Splits, TableReader } from "../_format.ts";
import type { ColumnProblem } from "./_batches.ts";
import { caveatOf, fieldOf, type FileColumn, warningOf } from "./_fields.ts";
import type { ColumnarOptions } from "./_options.ts";

/** A file whose description has been read. */
export interface ColumnarFile<Split> {
  readonly columns: readonly FileColumn[];
  splits(request: ReadRequest): Promise<Splits<Split, ColumnProblem[]>>;
}

/** Takes the reader over, and closes it if the file cannot be described. */
export async function columnarReader<Split>(
  reader: RangeReader,
  { onWarning = console.warn }: ColumnarOptions,
  describe: () => Promise<ColumnarFile<Split>>,
): Promise<TableReader> {
  const told = new Set<string>();
  const warn = ([column, problem]: ColumnProblem): void => {
    const message = warningOf(column, reader.name, problem);
    if (!told.has(message)) onWarning(message);
    told.add(message);
  };
  try {
    const file = await describe();
    const fields = file.columns.map(fieldOf);
    checkUnique(`read ${reader.name}`, fields);
    return {
      fields,
      async read(request): Promise<Splits<Split, ColumnProblem[]>> {
        for (const column of request.columns.map((index) => file.columns[index]!)) {
          const caveat = caveatOf(column);
          if (caveat) warn([column.name, caveat]);
        }
        return { ...await file.splits(request), review: (_, { note }) => note.forEach(warn) };
      },
      [Symbol.asyncDispose]: () => reader[Symbol.asyncDispose](),
    };
  } catch (error) {
    await reader[Symbol.asyncDispose]();
    throw error;
  }
}
