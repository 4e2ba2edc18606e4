import type { Column, Value } from "../../column/column.ts";
import type { AggregateName } from "../../expr/aggregates.ts";
import { tableFromRows } from "../_input.ts";
import { textsOf, valuesOf } from "../_output.ts";
import type { Table } from "../_table.ts";
import { aggregatorOf } from "../summary/_aggregators.ts";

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
