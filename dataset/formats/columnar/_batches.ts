import { type Batch, sliceBatch } from "../../_table.ts";

const BATCH_ROWS = 65_536;

/** A problem that decoding met, and the name of its column. */
export type ColumnProblem = readonly [column: string, problem: string];

/** A group of rows in batches that fit the cache. */
export function* batchesOf(group: Batch): Generator<Batch> {
  const step = group.columns.length > 0 ? BATCH_ROWS : group.rows;
  for (let start = 0; start < group.rows; start += step) {
    yield sliceBatch(group, start, Math.min(start + step, group.rows));
  }
}
