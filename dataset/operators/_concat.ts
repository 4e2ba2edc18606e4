import { getBit } from "../../column/bitmap.ts";
import type { Column, Field } from "../../column/column.ts";
import { concatColumns } from "../../column/concat.ts";
import { countBits } from "../../column/take.ts";
import { show } from "../../internal/check.ts";
import { Table } from "../_table.ts";
import { commonField, convertColumn } from "./_widen.ts";

export function concatTables(tables: readonly Table[]): Table {
  const { fields: wanted } = tables[0]!;
  const positions = tables.map((table, argument) => matchColumns(wanted, table.fields, argument));
  const fields: Field[] = [];
  const columns = wanted.map(({ name }, index) => {
    const parts = tables.map((table, i) => table.read(positions[i]![index]!));
    const own = tables.map((table, i) => table.fields[positions[i]![index]!]!);
    const field = fieldOf(name, own, parts);
    fields.push(field);
    return concatColumns(field.type, parts.map((part) => convertColumn("concat", part, field)));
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

/** The values are at hand, so they say which parts are empty and which numbers whole. */
function fieldOf(name: string, fields: readonly Field[], parts: readonly Column[]): Field {
  const hasBigints = fields.some(({ type }) => type === "bigint");
  const seen = fields.map((field, i) => {
    const { type, values, validity } = parts[i]!;
    const isEmpty = validity ? countBits(validity) === 0 : values.length === 0;
    const isWhole = field.isWhole || hasBigints && type === "number" &&
        (values as Float64Array).every((value, row) =>
          Number.isInteger(value) || validity && !getBit(validity, row)
        );
    return { ...field, isEmpty, isWhole };
  });
  const field = commonField(name, seen, (first, second) =>
    new TypeError(
      `Cannot concat: column ${show(name)} is ${first.type} in one dataset and ${second.type} in ` +
        "another; give it one type in all of them",
    ));
  return { ...field, isEmpty: fields.every(({ isEmpty }) => isEmpty) };
}
