// The two kinds of work on rows. Dataset runs them now, on a whole table; a scan runs them later,
// batch by batch and on any thread. So a spec, which says what to do, is plain data.
import type { Field } from "../../column/column.ts";
import type { LazyColumn } from "../_selection.ts";
import type { Batch } from "../_table.ts";

/** Rows on their way through transforms. A column that nothing will read may be missing. */
export interface Frame {
  rows: number;
  columns: LazyColumn[];
}

/** A checked verb that treats each batch by itself. */
export interface PlannedTransform<Spec> {
  /** The fields after it. */
  readonly fields: readonly Field[];
  /** The index of the field before it that a field after it is, with its values unchanged. */
  originOf(index: number): number | undefined;
  /**
   * The specs that give the `wanted` columns and compute no others. Changes `wanted` to the columns
   * that those specs need.
   */
  prune(wanted: Set<number>): readonly Spec[] | Promise<readonly Spec[]>;
}

/** Work that needs more than one batch: each gives a partial result, and those are merged. */
export interface Operator<Spec, Partial> {
  /** Runs on any thread. The result may share the batch's arrays. */
  partial(spec: Spec, batch: Batch): Partial;
  /** How many rows a batch should have, where the format is free to choose. */
  batchRows?(spec: Spec): number;
  /** How many items a partial result leaves to be merged, if they can be many. */
  itemsOf?(partial: Partial): number;
}

/** Takes partial results in row order. Any call may hand rows on. */
export interface Merger<Partial> {
  /** No later row can matter. */
  readonly isDone?: boolean;
  merge(partial: Partial): Batch | void;
  finish(): Batch | void;
}

/** A checked verb that is an operator. */
export interface PlannedOperator<Spec, Partial> {
  /** The fields after it. */
  readonly fields: readonly Field[];
  /** The most rows of its input that it needs. */
  readonly limit?: number;
  /** How to get the first `limit` rows of the `wanted` fields from batches of those at `inputs`. */
  prune(wanted: readonly number[], limit: number): {
    readonly inputs: readonly number[];
    readonly spec: Spec;
    readonly merger: Merger<Partial>;
  };
}
