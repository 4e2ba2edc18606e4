import type { Field } from "../../column/column.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { planRows, type RowPlan } from "../../expr/aggregates.ts";
import type { Formula } from "../_arguments.ts";
import { LazyColumn } from "../_selection.ts";
import { Partition } from "../summary/_calls.ts";
import { computedField } from "./_computed.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

/** One computed column, and where it goes. */
export interface Derivation extends RowPlan {
  readonly index: number;
}

export interface DeriveSpec {
  readonly kind: "derive";
  readonly derivations: readonly Derivation[];
  /** The columns whose groups the aggregates and windows are computed over. */
  readonly keys: readonly number[];
}

export type PlannedDerive = PlannedTransform<DeriveSpec> & { readonly spec: DeriveSpec };

/** Each computed column replaces the one of exactly its name, or else comes last. */
export function planDerive(
  source: readonly Field[],
  formulas: readonly [string, Formula][],
  keys: readonly number[] = [],
): PlannedDerive {
  const fields = [...source];
  const derivations = formulas.map(([name, formula]) => {
    const { plan, calls } = planRows(formula, fields);
    const old = fields.findIndex((field) => field.name === name);
    const index = old < 0 ? fields.length : old;
    fields[index] = computedField([name, formula], plan, fields);
    return { plan, calls, index };
  });
  return plannedDerivations(fields, derivations, keys);
}

export function plannedDerivations(
  fields: readonly Field[],
  derivations: readonly Derivation[],
  keys: readonly number[],
): PlannedDerive {
  const computed = new Set(derivations.map(({ index }) => index));
  return {
    fields,
    spec: { kind: "derive", derivations, keys },
    originOf: (index) => computed.has(index) ? undefined : index,
    prune(wanted) {
      const needed = derivations.toReversed().filter(({ plan, index }) => {
        if (!wanted.delete(index)) return false;
        for (const input of plan.inputs) wanted.add(input);
        return true;
      });
      return needed.length > 0 ? [{ kind: "derive", derivations: needed.reverse(), keys }] : [];
    },
  };
}

export function applyDerive({ derivations, keys }: DeriveSpec, frame: Frame): void {
  const partition = new Partition(frame, keys);
  for (const { plan, calls, index } of derivations) {
    const operands = partition.operands(calls)(plan);
    frame.columns[index] = new LazyColumn(evaluate(plan, operands, frame.rows));
  }
}
