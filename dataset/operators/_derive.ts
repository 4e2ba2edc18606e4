import type { Field } from "../../column/column.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { type Plan, planExpression } from "../../expr/plan.ts";
import type { Formula } from "../_arguments.ts";
import { LazyColumn, operandsOf } from "../_selection.ts";
import type { Frame, PlannedTransform } from "./_operator.ts";

/** One computed column, and where it goes. */
export interface Derivation {
  readonly plan: Plan;
  readonly index: number;
}

export interface DeriveSpec {
  readonly kind: "derive";
  readonly derivations: readonly Derivation[];
}

export type PlannedDerive = PlannedTransform<DeriveSpec> & { readonly spec: DeriveSpec };

/** Each computed column replaces the one of exactly its name, or else comes last. */
export function planDerive(
  source: readonly Field[],
  formulas: readonly [string, Formula][],
): PlannedDerive {
  const fields = [...source];
  const derivations = formulas.map(([name, formula]) => {
    const plan = planExpression(formula, fields);
    const old = fields.findIndex((field) => field.name === name);
    const index = old < 0 ? fields.length : old;
    fields[index] = { name, type: plan.type, ...plan.traits };
    return { plan, index };
  });
  return plannedDerivations(fields, derivations);
}

export function plannedDerivations(
  fields: readonly Field[],
  derivations: readonly Derivation[],
): PlannedDerive {
  const computed = new Set(derivations.map(({ index }) => index));
  return {
    fields,
    spec: { kind: "derive", derivations },
    originOf: (index) => computed.has(index) ? undefined : index,
    prune(wanted) {
      const needed = derivations.toReversed().filter(({ plan, index }) => {
        if (!wanted.delete(index)) return false;
        for (const input of plan.inputs) wanted.add(input);
        return true;
      });
      return needed.length > 0 ? [{ kind: "derive", derivations: needed.reverse() }] : [];
    },
  };
}

export function applyDerive({ derivations }: DeriveSpec, { columns, rows }: Frame): void {
  for (const { plan, index } of derivations) {
    columns[index] = new LazyColumn(evaluate(plan, operandsOf(columns, plan.inputs), rows));
  }
}
