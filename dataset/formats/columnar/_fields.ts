// What the user is told of a file's columns.
import type { Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import type { Reading } from "./_stored.ts";

/** A column of a file. One with no reading is nested, and read as JSON. */
export interface FileColumn {
  readonly name: string;
  readonly reading: Reading | undefined;
  /** Its type in pandas, if it is one that the file stores as a plain integer. */
  readonly pandasType?: string | undefined;
  /** Its name in the file, if an earlier column has that name too. */
  readonly repeatedName?: string;
}

const NESTED: Reading = { type: "string", fileType: { kind: "json" } };
const UNITS = { 0: "seconds", 3: "milliseconds", 6: "microseconds", 9: "nanoseconds" };

/** The warning for each query that uses the column. It completes "Column X of FILE ". */
export function caveatOf({ reading, pandasType }: FileColumn): string | undefined {
  if (!reading) return "holds nested values, which are read as JSON text";
  const { type, fileType } = reading;
  if (fileType.kind === "duration") {
    return `holds durations, which are read as bigints that count ${UNITS[fileType.digits]}`;
  }
  if (pandasType) {
    return `holds pandas values of type ${pandasType}, which are read as the integers that store ` +
      "them; convert them in pandas first, for example with to_timestamp() for a period";
  }
  if (type === "string" && (fileType.kind === "integer" || fileType.kind === "decimal")) {
    return "has whole numbers that are too large for a 64-bit integer, so it is read as text " +
      "to keep every digit";
  }
  return undefined;
}

export function fieldOf(column: FileColumn): Field {
  const { name, reading: { type, fileType } = NESTED } = column;
  const caveat = type === "string" ? caveatOf(column) : undefined;
  const field = { name, type, fileType, note: caveat && `the column ${caveat}` };
  if (fileType.kind === "float") return { ...field, isFloat32: fileType.bits <= 32 };
  const isWhole = fileType.kind === "integer" || fileType.kind === "decimal" && fileType.scale <= 0;
  if (type === "number") return { ...field, isWhole };
  return type === "string" && isWhole ? { ...field, hasNumbers: true } : field;
}

/** A repeated name becomes `name_2`, unless the file has such a name. */
export function withUniqueNames(columns: readonly FileColumn[]): FileColumn[] {
  const taken = new Set(columns.map(({ name }) => name));
  const counts = new Map<string, number>();
  return columns.map((column) => {
    let count = (counts.get(column.name) ?? 0) + 1;
    while (count > 1 && taken.has(`${column.name}_${count}`)) count++;
    counts.set(column.name, count);
    if (count === 1) return column;
    return { ...column, name: `${column.name}_${count}`, repeatedName: column.name };
  });
}

export function warningOf(column: string, file: string, problem: string): string {
  return `Column ${show(column)} of ${file} ${problem}`;
}

/** The periods and durations that pandas' own metadata names, by column. */
export function pandasTypes(metadata: string | undefined): Map<string, string> {
  try {
    const columns: Record<string, string>[] = JSON.parse(metadata ?? "{}").columns ?? [];
    return new Map(
      columns.filter(({ numpy_type }) => /^(period|timedelta64)\[[\w-]{1,20}\]$/.test(numpy_type!))
        .map(({ field_name, name, numpy_type }) => [field_name ?? name!, numpy_type!]),
    );
  } catch {
    return new Map();
  }
}
