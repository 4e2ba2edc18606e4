import type { Column, DataType, Field } from "../../column/column.ts";
import { concatColumns } from "../../column/concat.ts";
import { nullColumn } from "../../column/storage.ts";
import { countBits } from "../../column/take.ts";
import { daysToMicros } from "../../column/time.ts";
import { show } from "../../internal/check.ts";
import { Table } from "../_table.ts";

export function concatTables(tables: readonly Table[]): Table {
  const { fields: wanted } = tables[0]!;
  const positions = tables.map((table, argument) => matchColumns(wanted, table.fields, argument));
  const fields: Field[] = [];
  const columns = wanted.map(({ name }, index) => {
    const parts = tables.map((table, i) => table.read(positions[i]![index]!));
    const type = commonType(name, parts);
    const noted = tables.map((table, i) => table.fields[positions[i]![index]!]!)
      .find((field) => type === "string" && field.note && !field.isEmpty);
    fields.push({ ...noted, name, type });
    return concatColumns(type, parts.map((part) => convert(part, type)));
  });
  return Table.of(fields, columns, tables.reduce((sum, table) => sum + table.rows, 0));
}

/** Where each wanted column is among `fields`. */
function matchColumns(
  wanted: readonly Field[],
  fields: readonly Field[],
  argument: number,
): number[] {
  const unmatched = new Map(fields.map(({ name }, index) => [name, index]));
  const refuse = (problem: string): never => {
    throw new TypeError(
      `Cannot concat: argument ${argument} ${problem}; select, rename or derive to match the columns`,
    );
  };
  const positions = wanted.map(({ name }) => {
    const position = unmatched.get(name) ?? refuse(`has no column ${show(name)}`);
    unmatched.delete(name);
    return position;
  });
  for (const name of unmatched.keys()) refuse(`has an extra column ${show(name)}`);
  return positions;
}

function commonType(name: string, parts: readonly Column[]): DataType {
  const filled = parts.filter(({ values, validity }) =>
    validity ? countBits(validity) > 0 : values.length > 0
  );
  const types = new Set(filled.map((part) => part.type));
  if (types.has("timestamp")) types.delete("date");
  const [type = parts[0]!.type, other] = types;
  if (other === undefined) return type;
  throw new TypeError(
    `Cannot concat: column ${show(name)} is ${type} in one dataset and ${other} in another; ` +
      "give it one type in all of them",
  );
}

/** A column of another type is of dates that become timestamps, or has no values. */
function convert(column: Column, type: DataType): Column {
  if (column.type === type) return column;
  if (column.type !== "date" || type !== "timestamp") return nullColumn(type, column.values.length);
  return { type, values: daysToMicros(column.values as Int32Array), validity: column.validity };
}
