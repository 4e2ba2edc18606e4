// From the arguments of `aggregate`, or from `describe`, to the table of results.
import type { Column, Field, Value } from "../../column/column.ts";
import { evaluate } from "../../expr/evaluate.ts";
import { type AggregateName, type Plan, planAggregate } from "../../expr/plan.ts";
import { checkUnique, findFields, type Formula } from "../_arguments.ts";
import { tableFromRows } from "../_input.ts";
import { textsOf, valuesOf } from "../_output.ts";
import type { Batch } from "../_source.ts";
import { Table } from "../_table.ts";
import { aggregatorOf } from "./_aggregators.ts";
import { type Grouping, summarize } from "./_summarize.ts";

/** A checked `aggregate` call. */
export interface SummaryPlan {
  /** The key fields, and what the measures are taken of: the columns that `grouping` works on. */
  readonly keys: readonly number[];
  readonly operands: readonly Plan[];
  readonly grouping: Grouping;
  /** The expressions, each over the measures from `firstMeasure` on. */
  readonly results: readonly { readonly plan: Plan; readonly firstMeasure: number }[];
  readonly fields: readonly Field[];
}

export function planSummary(
  source: readonly Field[],
  keyNames: readonly string[],
  formulas: readonly [string, Formula][],
): SummaryPlan {
  const keys = findFields(source, keyNames);
  const fields = keys.map((index) => source[index]!);
  const types = fields.map((field) => field.type);
  const operands: Plan[] = [];
  const measures: Grouping["measures"][number][] = [];
  const results = formulas.map(([name, formula]) => {
    const { measures: own, result } = planAggregate(formula, source);
    const firstMeasure = measures.length;
    for (const { name, argument } of own) {
      measures.push({ name, input: argument && types.push(argument.type) - 1 });
      if (argument) operands.push(argument);
    }
    fields.push({ name, type: result.type });
    return { plan: result, firstMeasure };
  });
  checkUnique("aggregate", fields);
  return { keys, operands, grouping: { types, keyCount: keys.length, measures }, results, fields };
}

/** The result, from each group's keys and measures. */
export function summaryTable({ keys, results, fields }: SummaryPlan, groups: Batch): Table {
  const { columns, rows } = groups;
  const computed = results.map(({ plan, firstMeasure }) =>
    evaluate(plan, columns.slice(keys.length + firstMeasure), rows)
  );
  return Table.of(fields, [...columns.slice(0, keys.length), ...computed], rows);
}

export function summarizeTable(
  table: Table,
  keyNames: readonly string[],
  formulas: readonly [string, Formula][],
): Table {
  const summary = planSummary(table.fields, keyNames, formulas);
  const columns = [
    ...summary.keys.map((index) => table.read(index)),
    ...summary.operands.map((plan) => table.evaluate(plan)),
  ];
  return summaryTable(summary, summarize(summary.grouping, { rows: table.rows, columns }));
}

export function describeTable(table: Table): Table {
  const { rows } = table;
  const described = table.fields.map(({ name, type, hasDates }, index) => {
    const measure = (aggregate: AggregateName): Column =>
      aggregatorOf(aggregate, type).whole(table.read(index), { rows, count: 1 });
    const value = (aggregate: AggregateName): Value => valuesOf(measure(aggregate))[0]!;
    const isNumeric = type === "number" || type === "bigint" || type === "boolean";
    const count = value("count") as number;
    return {
      column: name,
      type,
      count,
      nulls: rows - count,
      distinct: value("countDistinct"),
      mean: isNumeric ? value("mean") : null,
      std: isNumeric ? value("std") : null,
      min: hasDates ? null : textsOf(measure("min"))[0],
      max: hasDates ? null : textsOf(measure("max"))[0],
    };
  });
  return tableFromRows(described, {
    types: {
      column: "string",
      type: "string",
      count: "number",
      nulls: "number",
      distinct: "number",
      mean: "number",
      std: "number",
      min: "string",
      max: "string",
    },
  });
}
