// The verbs that change which columns a table has, or stack tables.
import type { Column, DataType, Field } from "../column/column.ts";
import { daysToMicros } from "../column/time.ts";
import { countBits } from "../column/take.ts";
import {
  checkNames,
  checkUnique,
  entriesOf,
  findFields,
  type Formula,
  planColumn,
  show,
} from "./_arguments.ts";
import { concatColumns } from "../column/concat.ts";
import { LazyColumn } from "./_selection.ts";
import { nullColumn } from "../column/storage.ts";
import { Table } from "./_table.ts";

export function selectColumns(table: Table, names: readonly string[]): Table {
  checkNames("select", names);
  const indexes = findFields(table.fields, names);
  const fields = indexes.map((index) => table.fields[index]!);
  checkUnique("select", fields);
  return new Table(fields, indexes.map((index) => table.columns[index]!), table.rows);
}

export function renameColumns(table: Table, names: unknown): Table {
  const entries = entriesOf("rename", names, '{ old: "new" }') as [string, string][];
  checkNames("rename", entries.map(([, name]) => name));
  const fields = [...table.fields];
  findFields(table.fields, entries.map(([old]) => old)).forEach((index, entry) => {
    fields[index] = { ...fields[index]!, name: entries[entry]![1] };
  });
  checkUnique("rename", fields);
  return new Table(fields, table.columns, table.rows);
}

export function deriveColumns(table: Table, formulas: readonly [string, Formula][]): Table {
  const fields = [...table.fields];
  const planned = formulas.map(([name, formula]) => {
    const column = planColumn(fields, name, formula);
    fields[column.index] = column.field;
    return column;
  });
  const columns = [...table.columns];
  const derived = new Table(fields, columns, table.rows);
  for (const { plan, index } of planned) columns[index] = new LazyColumn(derived.evaluate(plan));
  return derived;
}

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
