import type { Field } from "../../column/column.ts";
import { type Batch, sliceBatch } from "../_table.ts";
import type { Operator, PlannedOperator } from "./_operator.ts";

export interface HeadSpec {
  readonly kind: "head";
  readonly count: number;
}

export const head: Operator<HeadSpec, Batch> = {
  partial: ({ count }, batch) => firstRows(batch, count),
};

function firstRows(batch: Batch, count: number): Batch {
  return batch.rows > count ? sliceBatch(batch, 0, count) : batch;
}

export function planHead(
  fields: readonly Field[],
  count: number,
): PlannedOperator<HeadSpec, Batch> {
  return {
    fields,
    limit: count,
    prune(inputs) {
      let left = count;
      const merger = {
        get isDone() {
          return left === 0;
        },
        merge(partial: Batch) {
          const batch = firstRows(partial, left);
          left -= batch.rows;
          return batch;
        },
        finish() {},
      };
      return { inputs, spec: { kind: "head", count }, merger };
    },
  };
}
