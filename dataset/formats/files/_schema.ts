// The columns of many files, matched by name.
import type { DataType, Field } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import { agreedField, commonType } from "../../operators/_widen.ts";
import { listNames } from "./_members.ts";
import type { FileFormat } from "./mod.ts";

export interface FileSchema {
  readonly name: string;
  readonly fields: readonly Field[];
}

/** A column as one file has it. */
interface Occurrence {
  readonly file: string;
  readonly field: Field;
}

function merge(name: string, all: readonly Occurrence[], warn: FileFormat["warn"]): Field {
  const typed = all.filter(({ field }) => !field.isUntyped && !field.isEmpty);
  const deciding = typed.length > 0 ? typed : all;
  const fields = deciding.map(({ field }) => field);
  const type = commonType(fields) ?? "string";
  const same = deciding.find(({ field }) => field.type === type) ?? deciding[0]!;
  const other = deciding.find(({ field }) => field.type !== same.field.type);
  const noted = deciding.find(({ field }) => field.note);
  const note = noted && `in ${noted.file}, ${noted.field.note}`;
  if (!other) return { ...agreedField(fields), note };
  if (type === "bigint" || type === "timestamp") return { name, type };
  const types = `${same.field.type} in ${same.file} and ${other.field.type} in ${other.file}`;
  const result = type === "string" ? "text" : "numbers, which round integers of over 15 digits";
  warn(`Column ${show(name)} has the type ${types}, so it is read as ${result}`, name);
  if (type === "number") return { name, type };
  // As text, the values of the other files would be ordered wrongly.
  const mayBe = (flag: "hasDates" | "hasNumbers", ...kinds: DataType[]) =>
    fields.every((field) => field[flag] || kinds.includes(field.type));
  return {
    name,
    type,
    note: note ?? `${show(name)} is text because it has the type ${types}`,
    hasDates: mayBe("hasDates", "date", "timestamp"),
    hasNumbers: mayBe("hasNumbers", "number", "bigint"),
  };
}

/** The columns of all the files, in the order that they first show, but for those in `taken`. */
export function unite(
  files: readonly FileSchema[],
  taken: ReadonlySet<string>,
  warn: FileFormat["warn"],
): Field[] {
  const all = files.flatMap(({ name: file, fields }) => fields.map((field) => ({ file, field })));
  const byName = Map.groupBy(all, ({ field }) => field.name);
  return [...byName].filter(([name]) => !taken.has(name)).map(([name, found]) => {
    const having = new Set(found.map(({ file }) => file));
    // A file with no columns has no rows to speak of.
    const lacking = found.length === files.length
      ? []
      : files.filter((file) => file.fields.length > 0 && !having.has(file.name));
    if (lacking.length > 0) {
      const names = listNames(lacking.map((file) => file.name));
      warn(`Column ${show(name)} is not in ${names}, so it is null there`, name);
    }
    return merge(name, found, warn);
  });
}
