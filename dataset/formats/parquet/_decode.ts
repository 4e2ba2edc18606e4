// Decodes a split, on any thread.
import type { Column } from "../../../column/column.ts";
import { type Inflaters, nativeInflaters } from "../../../io/codecs.ts";
import type { Batch } from "../../_table.ts";
import type { Decoded } from "../_format.ts";
import { batchesOf, type ColumnProblem } from "../columnar/_batches.ts";
import { decoding } from "../columnar/_errors.ts";
import { type DecodeContext, decodeFlat } from "./_chunk.ts";
import { decodeNested } from "./_nested.ts";
import type { Chunk } from "./_pages.ts";
import type { ColumnSchema } from "./_schema.ts";

/** A column's chunks in one row group, or the column itself where hyparquet has read it. */
export type ColumnInput = readonly Chunk[] | Column;

/** One or more row groups, with the bytes of the columns in use. */
export interface ParquetSplit {
  /** Of the file, for messages. */
  readonly name: string;
  readonly columns: readonly Pick<ColumnSchema, "name" | "leaves" | "shape">[];
  readonly groups: readonly { readonly rows: number; readonly inputs: readonly ColumnInput[] }[];
}

function decodeColumn(
  { leaves, shape }: ParquetSplit["columns"][number],
  input: ColumnInput,
  rows: number,
  context: DecodeContext,
): Column {
  if ("type" in input) return input;
  if (shape) return decodeNested(shape, leaves, input, rows, context);
  return decodeFlat(leaves[0]!, input[0]!, context);
}

/** The note is complete once the batches have been taken. */
export function decodeSplit(
  { name, columns, groups }: ParquetSplit,
  inflaters: Inflaters = nativeInflaters,
): Decoded<ColumnProblem[]> {
  const note: ColumnProblem[] = [];
  function* batches(): Generator<Batch> {
    for (const { rows, inputs } of groups) {
      const decoded = columns.map((column, i) => {
        const warn = (problem: string) => void note.push([column.name, problem]);
        return decoding(name, () => decodeColumn(column, inputs[i]!, rows, { inflaters, warn }));
      });
      yield* batchesOf({ rows, columns: decoded });
    }
  }
  return { batches: batches(), note };
}
