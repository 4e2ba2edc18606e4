// Brings columns to one type, and never changes a value in doing so.
import { getBit } from "../../column/bitmap.ts";
import type { Column, Field } from "../../column/column.ts";
import { widerFileType } from "../../column/file_type.ts";
import { nullColumn } from "../../column/storage.ts";
import { daysToMicros } from "../../column/time.ts";
import { show } from "../../internal/check.ts";

/** What all the fields say alike, and a file type that holds them all. */
export function agreedField([first, ...others]: readonly Field[]): Field {
  const isAgreed = ([key, value]: [string, unknown]) =>
    others.every((other) => JSON.stringify(other[key as keyof Field]) === JSON.stringify(value));
  const agreed = Object.fromEntries(Object.entries(first!).filter(isAgreed)) as unknown as Field;
  const fileType = others.map((other) => other.fileType).reduce(widerFileType, first!.fileType);
  return fileType ? { ...agreed, fileType } : agreed;
}

/** The type that holds the values of all the fields, if one does. */
export function commonType(fields: readonly Field[]): Field["type"] | undefined {
  const types = new Set(fields.map((field) => field.type));
  if (types.size === 1) return fields[0]!.type;
  if (types.isSubsetOf(new Set(["date", "timestamp"]))) return "timestamp";
  if (!types.isSubsetOf(new Set(["number", "bigint"]))) return undefined;
  return fields.every((field) => field.type === "bigint" || field.isWhole) ? "bigint" : "number";
}

/** The field of a column that takes values from all of these. An empty one fits any type. */
export function commonField(
  name: string,
  all: readonly Field[],
  clash: (first: Field, second: Field) => Error,
): Field {
  const typed = all.filter((field) => !field.isEmpty);
  const fields = typed.length > 0 ? typed : all.slice(0, 1);
  const type = commonType(fields);
  const [first] = fields as [Field];
  if (!type) throw clash(first, fields.find((other) => !commonType([first, other]))!);
  // Text that is in doubt in one of them is in doubt in all.
  const { note, hasDates, hasNumbers } = fields.find((field) => field.note) ?? {};
  return { ...agreedField(fields), note, hasDates, hasNumbers, name, type };
}

/** The column as `field` has it. One of a type that does not widen to that must have no values. */
export function convertColumn(action: string, column: Column, { name, type }: Field): Column {
  const { values, validity } = column;
  if (column.type === type) return column;
  if (column.type === "date" && type === "timestamp") {
    return { type, values: daysToMicros(values as Int32Array), validity };
  }
  if (![column.type, type].every((each) => each === "number" || each === "bigint")) {
    return nullColumn(type, values.length);
  }
  const converted = new (type === "bigint" ? BigInt64Array : Float64Array)(values.length);
  for (let row = 0; row < values.length; row++) {
    if (validity && !getBit(validity, row)) continue;
    const value = values[row]!;
    if (type === "number") converted[row] = Number(value);
    else if (Number.isInteger(value)) converted[row] = BigInt(value);
    // Loose equality compares a bigint with a number exactly.
    if (converted[row] == value) continue;
    throw new RangeError(
      `Cannot ${action}: column ${show(name)} takes numbers and bigints, and no ${type} equals ` +
        `${value}; give them one type first, with toNumber or toBigint`,
    );
  }
  return { type, values: converted, validity };
}
