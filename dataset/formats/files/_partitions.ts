// The columns that come from a file's path: one for each `key=value` folder, and the file column.
import { getBit } from "../../../column/bitmap.ts";
import type { Column, DataType, Field, Value } from "../../../column/column.ts";
import { parseIsoTime } from "../../../column/time.ts";
import { conjunctsOf } from "../../../expr/conjuncts.ts";
import { evaluate } from "../../../expr/evaluate.ts";
import { planPredicate } from "../../../expr/plan.ts";
import { show } from "../../../internal/check.ts";
import type { Verb } from "../../plan/_tree.ts";
import { parseColumn } from "./_align.ts";
import type { Member } from "./_members.ts";

/** A row for each file. */
export interface PathColumns {
  readonly fields: readonly Field[];
  readonly columns: readonly Column[];
}

/** What Hive and Spark, and DuckDB, write for a null. */
const NULLS: readonly Value[] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

function unescape(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function keysOf({ folders }: Member): Map<string, string> {
  const pairs = folders.map((folder) => /^([^=]+)=(.*)$/s.exec(folder)).filter((pair) => !!pair);
  return new Map(pairs.map(([, key, value]) => [unescape(key!), unescape(value!)]));
}

function isInt64(text: string): boolean {
  return /^-?\d{1,19}$/.test(text) && `${BigInt.asIntN(64, BigInt(text))}` === text;
}

/** Digits that a number would change, such as 00501 or 1.10, stay text; a month such as 01 not. */
function typeOf(texts: readonly string[]): DataType {
  const isNumber = (text: string) =>
    /^0\d$/.test(text) || /^-?[\d.]+$/.test(text) && `${+text}` === text.replace(/\.0$/, "") &&
      Math.abs(+text) < 2 ** 53;
  if (texts.length === 0) return "string";
  if (texts.every(isNumber)) return "number";
  if (texts.every(isInt64)) return "bigint";
  if (texts.every((text) => /^(true|false)$/i.test(text))) return "boolean";
  const times = texts.map(parseIsoTime);
  if (!times.every(Boolean)) return "string";
  return times.some((time) => time!.hasTime) ? "timestamp" : "date";
}

export function pathColumns(
  members: readonly Member[],
  fileColumn: string | undefined,
  types: Readonly<Record<string, string>> = {},
): PathColumns {
  const keys = members.map(keysOf);
  const names = new Set(keys.flatMap((each) => [...each.keys()]));
  const fields: Field[] = [];
  const columns: Column[] = [];
  for (const name of names) {
    const texts = keys.map((each) => each.get(name) ?? null)
      .map((text) => NULLS.includes(text) ? null : text);
    const given = Object.hasOwn(types, name) ? types[name] as DataType : undefined;
    const type = given ?? typeOf(texts.filter((text): text is string => Boolean(text)));
    const isWhole = type === "number" && !texts.some((text) => text?.includes("."));
    fields.push({ name, type, ...isWhole && { isWhole } });
    columns.push(parseColumn(texts, type, `the folders named ${show(`${name}=`)}`));
  }
  if (fileColumn !== undefined) {
    fields.push({ name: fileColumn, type: "string" });
    columns.push(parseColumn(members.map((member) => member.name), "string", fileColumn));
  }
  return { fields, columns };
}

/** The numbers of the files that the filters on the source may leave rows of. */
export function prune(paths: PathColumns, count: number, verbs: readonly Verb[]): number[] {
  let kept = Array.from({ length: count }, (_, index) => index);
  const usable = new Set(paths.fields.map((field) => field.name));
  for (const verb of usable.size > 0 ? verbs : []) {
    if (verb.kind === "derive") {
      const replaced = new Set(verb.formulas.map(([name]) => name.toLowerCase()));
      for (const name of usable) if (replaced.has(name.toLowerCase())) usable.delete(name);
    } else if (verb.kind === "filter") {
      for (const { condition, names } of conjunctsOf(verb.formula)) {
        if (names.size === 0 || !names.isSubsetOf(usable)) continue;
        try {
          const plan = planPredicate(condition, paths.fields);
          const { values, validity } = evaluate(plan, paths.columns, count);
          kept = kept.filter((row) => values[row] && (!validity || getBit(validity, row)));
        } catch { /* The scan reports it, when it checks or runs the whole filter. */ }
      }
    } else if (verb.kind !== "select") break;
  }
  return kept;
}
