import type { Column, Value } from "../../column/column.ts";
import type { AggregateName } from "../../expr/aggregates.ts";
import { tableFromRows } from "../_input.ts";
import { textsOf, valuesOf } from "../_output.ts";
import type { Table } from "../_table.ts";
import { AGGREGATORS } from "../summary/_aggregators.ts";
import { findQuantiles } from "../summary/_quantiles.ts";

export function describeTable(table: Table): Table {
  const { rows } = table;
  const described = table.fields.map((field, index) => {
    const { name, type, hasDates, hasNumbers } = field;
    const [column, groups] = [table.read(index), { rows, count: 1 }];
    const measure = (aggregate: AggregateName): Column =>
      AGGREGATORS[aggregate](type, undefined).whole([column], groups);
    const value = (aggregate: AggregateName): Value => valuesOf(measure(aggregate))[0]!;
    const isNumeric = type === "number" || type === "bigint" || type === "boolean";
    const count = value("count") as number;
    const isOrdered = !hasDates && !hasNumbers;
    const quartiles = isNumeric ? findQuantiles(column, groups, [0.25, 0.5, 0.75]) : [];
    const [p25, median, p75] = quartiles.map((quartile) => valuesOf(quartile)[0]);
    return {
      column: name,
      type,
      count,
      nulls: rows - count,
      distinct: value("countDistinct"),
      mean: isNumeric ? value("mean") : null,
      std: isNumeric ? value("std") : null,
      min: isOrdered ? textsOf(measure("min"), field)[0] : null,
      max: isOrdered ? textsOf(measure("max"), field)[0] : null,
      p25,
      median,
      p75,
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
      p25: "number",
      median: "number",
      p75: "number",
    },
  });
}
