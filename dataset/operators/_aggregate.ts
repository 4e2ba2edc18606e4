import type { Field } from "../../column/column.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { planAggregate } from "../../expr/aggregates.ts";
import { checkUnique, findFields, type Formula } from "../_arguments.ts";
import { type Batch, Table } from "../_table.ts";
import {
  type Grouping,
  itemsOf,
  type PartialSummary,
  summarize,
  summarizePart,
  SummaryMerger,
} from "../summary/_summarize.ts";
import { applyDerive, type Derivation, plannedDerivations, type PlannedDerive } from "./_derive.ts";
import type { Operator, PlannedOperator } from "./_operator.ts";

export interface AggregateSpec {
  readonly kind: "aggregate";
  readonly grouping: Grouping;
}

export const aggregate: Operator<AggregateSpec, PartialSummary> = {
  partial: ({ grouping }, batch) => summarizePart(grouping, batch),
  // With so many groups, merging the batches' summaries would cost more than one pass over all.
  prefersWhole: (partial, rows) => itemsOf(partial) > rows / 4,
};

/** A checked `aggregate` call. */
export interface PlannedAggregate extends PlannedOperator<AggregateSpec, PartialSummary> {
  /** Computes what the measures are taken of, as further columns. It comes first. */
  readonly operands: PlannedDerive;
  /** The result, when these are all the rows and hold the operands. */
  whole(table: Table): Batch;
}

export function planAggregation(
  source: readonly Field[],
  keyNames: readonly string[],
  formulas: readonly [string, Formula][],
): PlannedAggregate {
  const keys = findFields(source, keyNames);
  const fields = keys.map((index) => source[index]!);
  const types = fields.map((field) => field.type);
  const operands: Derivation[] = [];
  const measures: Grouping["measures"][number][] = [];
  const results = formulas.map(([name, formula]) => {
    const { measures: own, result } = planAggregate(formula, source);
    const firstColumn = keys.length + measures.length;
    for (const { name, argument } of own) {
      measures.push({ name, input: argument && types.push(argument.type) - 1 });
      if (argument) operands.push({ plan: argument, index: source.length + operands.length });
    }
    fields.push({ name, type: result.type });
    return { plan: result, firstColumn };
  });
  checkUnique("aggregate", fields);
  const grouping = { types, keyCount: keys.length, measures };
  const inputs = [...keys, ...operands.map(({ index }) => index)];
  const finish = ({ columns, rows }: Batch, wanted: Iterable<number>): Batch => ({
    rows,
    columns: Array.from(wanted, (index) => {
      const result = results[index - keys.length];
      return result
        ? evaluate(result.plan, columns.slice(result.firstColumn), rows)
        : columns[index]!;
    }),
  });
  const operandFields = operands.map(({ plan }) => ({ name: "", type: plan.type }));
  return {
    fields,
    operands: plannedDerivations([...source, ...operandFields], operands),
    whole: (table) => finish(summarize(grouping, table.batch(inputs)), fields.keys()),
    prune(wanted) {
      const groups = new SummaryMerger(grouping);
      const merger = {
        merge: (partial: PartialSummary) => groups.add(partial),
        finish: () => finish(groups.finish(), wanted),
      };
      return { inputs, spec: { kind: "aggregate", grouping }, merger };
    },
  };
}

export function aggregateTable(
  table: Table,
  keyNames: readonly string[],
  formulas: readonly [string, Formula][],
): Table {
  const planned = planAggregation(table.fields, keyNames, formulas);
  const { columns, rows } = planned.whole(table.transform(planned.operands, applyDerive));
  return Table.of(planned.fields, columns, rows);
}
