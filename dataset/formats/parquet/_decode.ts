// Decodes a split, on any thread.
import type { Column } from "../../../column/column.ts";
import { takeColumn } from "../../../column/take.ts";
import type { Plan } from "../../../expr/plan.ts";
import { type Inflaters, nativeInflaters } from "../../../io/codecs.ts";
import type { Batch } from "../../_table.ts";
import type { Decoded } from "../_format.ts";
import { batchesOf, type ColumnProblem } from "../columnar/_batches.ts";
import { decoding } from "../columnar/_errors.ts";
import { type PageArena, withArena } from "../columnar/_lz77.ts";
import { type DecodeContext, indexChunk } from "./_chunk.ts";
import { applyTest, type IndexedChunk, lookUp, narrow, type RowList } from "./_indexed.ts";
import { decodeNested } from "./_nested.ts";
import type { Chunk } from "./_pages.ts";
import type { ColumnSchema } from "./_schema.ts";

/** A column's chunks in one row group, or the column itself where hyparquet has read it. */
export type ColumnInput = readonly Chunk[] | Column;

export type SplitColumn = Pick<ColumnSchema, "name" | "leaves" | "shape">;

export interface LoadedGroup {
  readonly rows: number;
  readonly inputs: readonly ColumnInput[];
}

/** One or more row groups, with the bytes of the columns in use. */
export interface ParquetSplit {
  /** Of the file, for messages. */
  readonly name: string;
  readonly columns: readonly SplitColumn[];
  readonly groups: readonly LoadedGroup[];
  /** A row that fails one of these may be left out. Each reads the column at its index. */
  readonly tests?: readonly (readonly [column: number, test: Plan])[];
}

export function indexColumn(
  arena: PageArena,
  { leaves, shape }: SplitColumn,
  input: ColumnInput,
  rows: number,
  context: DecodeContext,
): IndexedChunk {
  if ("type" in input) return { rows, entries: input };
  if (shape) return { rows, entries: decodeNested(shape, leaves, input, rows, context) };
  return indexChunk(arena, leaves[0]!, input[0]!, context);
}

function decodeGroup(
  arena: PageArena,
  { columns, tests = [] }: ParquetSplit,
  { rows, inputs }: LoadedGroup,
  contexts: readonly DecodeContext[],
): Batch {
  const indexed: IndexedChunk[] = [];
  const chunkOf = (i: number) =>
    indexed[i] ??= indexColumn(arena, columns[i]!, inputs[i]!, rows, contexts[i]!);
  let kept: RowList | undefined;
  for (const [column, test] of tests) {
    kept = applyTest(arena, chunkOf(column), test, kept);
    if (kept?.count === 0) return { rows: 0, columns: [] };
  }
  const { top } = arena;
  return {
    rows: kept?.count ?? rows,
    columns: columns.map((_, i) => {
      arena.top = top;
      const chunk = chunkOf(i);
      if (!kept) return lookUp(arena, chunk);
      if (chunk.indexes) return lookUp(arena, narrow(arena, chunk, kept));
      return takeColumn(chunk.entries, arena.view(Uint32Array, kept.at, kept.count));
    }),
  };
}

/** The note is complete once the batches have been taken. */
export function decodeSplit(
  split: ParquetSplit,
  inflaters: Inflaters = nativeInflaters,
): Decoded<ColumnProblem[]> {
  const note: ColumnProblem[] = [];
  const contexts = split.columns.map(({ name }): DecodeContext => (
    { inflaters, warn: (problem) => void note.push([name, problem]) }
  ));
  function* batches(): Generator<Batch> {
    for (const group of split.groups) {
      const decode = (arena: PageArena) => decodeGroup(arena, split, group, contexts);
      yield* batchesOf(decoding(split.name, () => withArena(decode)));
    }
  }
  return { batches: batches(), note };
}
