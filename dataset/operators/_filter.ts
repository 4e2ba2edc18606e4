import type { Field } from "../../column/column.ts";
import { countRows, selectRows } from "../../expr/select.ts";
import { planCondition, type RowPlan } from "../../expr/aggregates.ts";
import type { Formula } from "../_arguments.ts";
import { selectAll } from "../_selection.ts";
import { Partition } from "../summary/_calls.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

export interface FilterSpec extends RowPlan {
  readonly kind: "filter";
  /** The columns whose groups the aggregates and windows are computed over. */
  readonly keys: readonly number[];
  /** No column is read afterwards. */
  readonly countsOnly?: boolean;
}

export function planFilter(
  fields: readonly Field[],
  formula: Formula,
  keys: readonly number[] = [],
): PlannedTransform<FilterSpec> & { readonly spec: FilterSpec } {
  const spec = { kind: "filter", ...planCondition(formula, fields), keys } as const;
  return {
    fields,
    spec,
    originOf: (index) => index,
    prune(wanted) {
      const countsOnly = wanted.size === 0;
      for (const input of spec.plan.inputs) wanted.add(input);
      return [{ ...spec, countsOnly }];
    },
  };
}

export function applyFilter({ plan, calls, keys, countsOnly }: FilterSpec, frame: Frame): void {
  const operands = new Partition(frame, keys).operands(calls)(plan);
  if (countsOnly) {
    frame.rows = countRows(plan, operands, frame.rows);
    frame.columns = [];
    return;
  }
  const selection = selectRows(plan, operands, frame.rows);
  if (selection.count < frame.rows) frame.columns = selectAll(frame.columns, selection);
  frame.rows = selection.count;
}
