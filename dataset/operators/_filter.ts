import type { Field } from "../../column/column.ts";
import { countRows, selectRows } from "../../expr/evaluate.ts";
import { type Plan, planPredicate } from "../../expr/plan.ts";
import type { Formula } from "../_arguments.ts";
import { operandsOf, selectAll } from "../_selection.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

export interface FilterSpec {
  readonly kind: "filter";
  readonly plan: Plan;
  /** No column is read afterwards. */
  readonly countsOnly?: boolean;
}

export function planFilter(
  fields: readonly Field[],
  formula: Formula,
): PlannedTransform<FilterSpec> & { readonly spec: FilterSpec } {
  const spec = { kind: "filter", plan: planPredicate(formula, fields) } as const;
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

export function applyFilter({ plan, countsOnly }: FilterSpec, frame: Frame): void {
  const operands = operandsOf(frame.columns, plan.inputs);
  if (countsOnly) {
    frame.rows = countRows(plan, operands, frame.rows);
    frame.columns = [];
    return;
  }
  const selection = selectRows(plan, operands, frame.rows);
  if (selection.count < frame.rows) frame.columns = selectAll(frame.columns, selection);
  frame.rows = selection.count;
}
