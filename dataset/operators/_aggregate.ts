import type { Field } from "../../column/column.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { type AggregateName, type GroupCall, planSummary } from "../../expr/aggregates.ts";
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
import { Partition } from "../summary/_calls.ts";
import { computedField } from "./_computed.ts";
import { type Derivation, plannedDerivations, type PlannedDerive } from "./_derive.ts";
import type { Operator, PlannedOperator } from "./_operator.ts";

export interface AggregateSpec {
  readonly kind: "aggregate";
  readonly grouping: Grouping;
}

export const aggregate: Operator<AggregateSpec, PartialSummary> = {
  partial: ({ grouping }, batch) => summarizePart(grouping, batch),
  itemsOf,
};

/** A checked `aggregate` call. */
export interface PlannedAggregate extends PlannedOperator<AggregateSpec, PartialSummary> {
  /** Computes what the measures are taken of, as further columns. It comes first. */
  readonly operands: PlannedDerive;
  /** The aggregates and windows inside the operands. Only a whole table can compute them. */
  readonly calls: readonly GroupCall[];
  /** The result, when these are all the rows. */
  whole(table: Table): Batch;
}

export function planAggregation(
  source: readonly Field[],
  keyNames: readonly string[],
  formulas: readonly [string, Formula][],
): PlannedAggregate {
  const keys = findFields(source, keyNames);
  const { calls, measures, results } = planSummary(formulas, source, keys);
  const fields = keys.map((index) => source[index]!);
  const args = measures.flatMap((measure) => measure.args);
  const types = [...fields, ...args].map(({ type }) => type);
  results.forEach((plan, i) =>
    fields.push(computedField(formulas[i]!, plan, [...source, ...fields]))
  );
  checkUnique("aggregate", fields);
  let input = keys.length;
  const grouping: Grouping = {
    types,
    keyCount: keys.length,
    measures: measures.map(({ name, args, parameter }) => (
      { name: name as AggregateName, inputs: args.map(() => input++), parameter }
    )),
  };
  const finish = ({ columns, rows }: Batch, wanted: Iterable<number>): Batch => ({
    rows,
    columns: Array.from(wanted, (index) => {
      const result = results[index - keys.length];
      return result ? evaluate(result, columns, rows) : columns[index]!;
    }),
  });
  const operands = args.map((plan, i): Derivation => ({ plan, calls, index: source.length + i }));
  const operandFields = args.map(({ type }) => ({ name: "", type }));
  return {
    fields,
    calls,
    operands: plannedDerivations([...source, ...operandFields], operands, keys),
    whole(table) {
      const { rows } = table;
      const read = new Partition({ rows, columns: [...table.columns] }, keys).operands(calls);
      const columns = [
        ...table.batch(keys).columns,
        ...args.map((arg) => evaluate(arg, read(arg), rows)),
      ];
      return finish(summarize(grouping, { rows, columns }), fields.keys());
    },
    prune(wanted) {
      const groups = new SummaryMerger(grouping);
      const merger = {
        merge: (partial: PartialSummary) => groups.add(partial),
        finish: () => finish(groups.finish(), wanted),
      };
      const inputs = [...keys, ...operands.map(({ index }) => index)];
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
  const { columns, rows } = planned.whole(table);
  return Table.of(planned.fields, columns, rows);
}
