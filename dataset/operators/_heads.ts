// The first rows of each group, in row order. `distinct` keeps the first one.
import { sliceBitmap } from "../../column/bitmap.ts";
import type { Field } from "../../column/column.ts";
import { markHeads } from "../../column/groups.ts";
import { findFields } from "../_arguments.ts";
import { selectionOf } from "../_selection.ts";
import { type Batch, concatBatches, gatherBatch } from "../_table.ts";
import type { Merger, Operator, PlannedOperator } from "./_operator.ts";

/** `keys` index the batch's columns. */
export interface HeadsSpec {
  readonly kind: "heads";
  readonly keys: readonly number[];
  readonly count: number;
}

export const heads: Operator<HeadsSpec, Batch> = {
  partial({ keys, count }, batch) {
    const bitmap = markHeads(keys.map((key) => batch.columns[key]!), batch.rows, count);
    return gatherBatch(batch, selectionOf(bitmap));
  },
  itemsOf: (partial) => partial.rows,
};

/** With no names, every column is a key. */
export function distinctKeys(fields: readonly Field[], names: readonly string[]): number[] {
  return names.length > 0 ? findFields(fields, names) : [...fields.keys()];
}

export function planHeads(
  fields: readonly Field[],
  keys: readonly number[],
  count: number,
): PlannedOperator<HeadsSpec, Batch> {
  return {
    fields,
    prune(wanted) {
      const inputs = [...new Set([...wanted, ...keys])];
      const spec = { kind: "heads", keys: keys.map((key) => inputs.indexOf(key)), count } as const;
      const merger = new HeadsMerger(spec, inputs.map((index) => fields[index]!), wanted.length);
      return { inputs, spec, merger };
    },
  };
}

/** Holds the keys of the rows that it has passed on. Others wait until they are as many. */
class HeadsMerger implements Merger<Batch> {
  readonly #spec: HeadsSpec;
  readonly #fields: readonly Field[];
  readonly #width: number;
  #passed: Batch | undefined;
  #waiting: Batch[] = [];
  #room = 0;

  constructor(spec: HeadsSpec, fields: readonly Field[], width: number) {
    this.#spec = spec;
    this.#fields = fields;
    this.#width = width;
  }

  merge(batch: Batch): Batch | void {
    if (batch.rows === 0) return;
    this.#waiting.push(batch);
    if ((this.#room -= batch.rows) <= 0) return this.finish();
  }

  finish(): Batch | void {
    if (this.#waiting.length === 0) return;
    const { keys, count } = this.#spec;
    const { rows, columns } = concatBatches(this.#fields, this.#waiting.splice(0));
    const own = { rows, columns: keys.map((key) => columns[key]!) };
    const result = { rows, columns: columns.slice(0, this.#width) };
    const all = concatBatches(own.columns, this.#passed ? [this.#passed, own] : [own]);
    const bitmap = markHeads(all.columns, all.rows, count);
    this.#passed = gatherBatch(all, selectionOf(bitmap));
    this.#room = this.#passed.rows;
    return gatherBatch(result, selectionOf(sliceBitmap(bitmap, all.rows - rows, all.rows)));
  }
}
