// From columns to the values that users see.
import { getBit } from "../column/bitmap.ts";
import { formatFloat32, shortestFloat32 } from "../column/float32.ts";
import {
  type CodeArray,
  type Column,
  type Field,
  MS_PER_DAY,
  type Value,
} from "../column/column.ts";
import { entryCount, entryText, entryTexts, trimDictionary } from "../column/dictionary.ts";
import { formatDate, formatTimestamp, microsToMs } from "../column/time.ts";
import { show } from "../internal/check.ts";
import type { Table } from "./_table.ts";

export function valuesOf(column: Column): Value[] {
  const { type, values, validity } = column;
  const rows = values.length;
  const cells = type === "string" ? stringsOf(column) : new Array<Value>(rows);
  if (type === "number" || type === "bigint") {
    for (let row = 0; row < rows; row++) cells[row] = values[row]!;
  } else if (type === "boolean") {
    for (let row = 0; row < rows; row++) cells[row] = values[row] === 1;
  } else if (type === "date") {
    for (let row = 0; row < rows; row++) cells[row] = new Date(values[row] as number * MS_PER_DAY);
  } else if (type === "timestamp") {
    for (let row = 0; row < rows; row++) cells[row] = new Date(microsToMs(values[row] as bigint));
  }
  if (validity) {
    for (let row = 0; row < rows; row++) {
      if (!getBit(validity, row)) cells[row] = null;
    }
  }
  return cells;
}

/** Nulls become NaN, and times milliseconds since 1970. `name` is for messages. */
export function floatsOf({ type, values, validity }: Column, name: string): Float64Array {
  if (type === "string") {
    throw new TypeError(
      `Cannot read column ${show(name)} as numbers: it is text; derive numbers with toNumber first`,
    );
  }
  const floats = values instanceof BigInt64Array
    ? Float64Array.from(values, type === "bigint" ? Number : (micros) => Number(micros) / 1000)
    : new Float64Array(values);
  for (let row = 0; row < floats.length && (validity || type === "date"); row++) {
    if (validity && !getBit(validity, row)) floats[row] = NaN;
    else if (type === "date") floats[row]! *= MS_PER_DAY;
  }
  return floats;
}

function stringsOf(column: Column): Value[] {
  const { values, dictionary } = trimDictionary(column);
  const codes = values as CodeArray;
  const cells = new Array<Value>(codes.length);
  const entries = entryCount(dictionary!);
  const texts = entries <= codes.length ? entryTexts(dictionary!) : [];
  for (let row = 0; row < codes.length; row++) {
    cells[row] = texts[codes[row]!] ??= entryText(dictionary!, codes[row]!);
  }
  return cells;
}

/** Each value as text, with dates and timestamps in ISO 8601. */
export function textsOf(column: Column, field?: Field): (string | null)[] {
  const { type } = column;
  const format = field?.isFloat32
    ? formatFloat32
    : type === "date"
    ? formatDate
    : type === "timestamp"
    ? formatTimestamp
    : undefined;
  return valuesOf(format ? { ...column, type: "number" } : column)
    .map((value) => value === null ? null : (format ?? String)(value as never));
}

/** Values for `JSON.stringify`. What a JSON number or a `Date` would change comes as text. */
export function jsonValuesOf(column: Column, { type, isFloat32 }: Field): Value[] {
  const cells = valuesOf(column);
  if (type !== "bigint" && type !== "timestamp" && !isFloat32) return cells;
  return cells.map((cell, row) => {
    const stored = column.values[row]!;
    if (cell === null) return null;
    if (typeof stored === "number") return shortestFloat32(stored);
    if (type === "timestamp") return stored % 1000n === 0n ? cell : formatTimestamp(stored);
    return Number.isSafeInteger(Number(stored)) ? Number(stored) : String(stored);
  });
}

export function rowsOf(
  table: Table,
  cellsOf: (column: Column, field: Field) => Value[] = valuesOf,
): Record<string, Value>[] {
  const names = table.fields.map((field) => field.name);
  const columns = table.fields.map((field, index) => cellsOf(table.read(index), field));
  // A copy of this already owns every name, so assigning to `__proto__` sets no prototype.
  const blank = Object.fromEntries(names.map((name) => [name, null]));
  const rows = new Array<Record<string, Value>>(table.rows);
  for (let row = 0; row < rows.length; row++) {
    const record: Record<string, Value> = rows[row] = { ...blank };
    for (let i = 0; i < names.length; i++) record[names[i]!] = columns[i]![row] as Value;
  }
  return rows;
}
