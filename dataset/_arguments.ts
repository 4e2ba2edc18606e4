// What Dataset and Scan share in reading the arguments of their verbs.
import type { Field } from "../column/column.ts";
import { findField } from "../expr/names.ts";
import { Expr, wrapNode } from "../expr/builder.ts";
import { namesIn, treeOf } from "../expr/plan.ts";
import { show } from "../internal/check.ts";
import { runCallback } from "./_callback.ts";

/** An expression once its callback, if it had one, has been called. */
export type Formula = string | Expr;

/** Resolves the callback form. */
export function formulaOf(action: string, expression: unknown): Formula {
  const isCallback = typeof expression === "function";
  const formula = isCallback ? runCallback(action, expression as never) : expression;
  if (typeof formula === "string" || formula instanceof Expr) return formula;
  throw new TypeError(
    isCallback
      ? `Cannot ${action}: the callback returned ${show(formula)}; it is called once, with ` +
        "columns and not rows, and must return an expression such as c.A.eq(1)"
      : `Cannot ${action}: ${show(formula)} is not an expression; ` +
        'give text such as "A + 1", an Expr or a callback',
  );
}

/** The arguments of `filter`, all of which must hold. */
export function conditionOf(first: unknown, more: readonly unknown[]): Formula {
  let all = formulaOf("filter", first);
  for (const next of more) {
    if (typeof next === "string" || typeof next === "function" || next instanceof Expr) {
      all = wrapNode(treeOf(all)).and(wrapNode(treeOf(formulaOf("filter", next))));
    } else if (next !== undefined) {
      console.warn("%s", `filter ignores ${show(next)}, which is not a condition; remove it`);
    }
  }
  return all;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !(Symbol.iterator in value) &&
    !(value instanceof Expr || value instanceof Promise || value instanceof Date);
}

export function entriesOf(action: string, value: unknown, example: string): [string, unknown][] {
  if (value instanceof Map) {
    checkNames(action, [...value.keys()]);
    return [...value];
  }
  if (isRecord(value)) return Object.entries(value);
  throw new TypeError(`Cannot ${action}: got ${show(value)}; give an object such as ${example}`);
}

/** The named expressions of `derive` or `aggregate`. `fields` are the columns so far, if known. */
export function formulasOf(
  action: "derive" | "aggregate",
  named: unknown,
  fields?: readonly Field[],
): [string, Formula][] {
  const example = action === "derive" ? '{ D: "A * 2" }' : '{ total: "sum(A)" }';
  const formulas = entriesOf(action, named, example)
    .map(([name, value]): [string, Formula] => [name, formulaOf(`${action} ${show(name)}`, value)]);
  if (action === "derive" && !(named instanceof Map)) warnOfLostOrder(formulas, fields);
  return formulas;
}

export function warnOfSecondObject(second: unknown): void {
  if (!isRecord(second)) return;
  console.warn("derive ignores its second argument; put all the expressions in one object");
}

/** An object lists a key such as 2024 first, wherever it was written. That matters if two meet. */
function warnOfLostOrder(formulas: [string, Formula][], fields?: readonly Field[]): void {
  const moved = formulas.filter(([name]) => /^(0|[1-9]\d{0,9})$/.test(name));
  if (moved.length === 0) return;
  const reads = new Map(formulas.map(([name, formula]) => [name, namesIn(formula)]));
  for (const [early] of moved) {
    const replaces = fields?.some((field) => field.name === early) ?? true;
    const other = formulas.find(([name]) =>
      name !== early && (reads.get(early)!.has(name) || replaces && reads.get(name)!.has(early))
    )?.[0];
    if (other === undefined) continue;
    console.warn(
      "%s",
      `derive may not compute ${show(early)} and ${show(other)} in the order written, since ` +
        "JavaScript puts an object's integer keys first; give a Map, or call it once for each",
    );
    return;
  }
}

export function checkNames(action: string, names: readonly unknown[]): void {
  for (const name of names) {
    if (typeof name === "string") continue;
    const fix = Array.isArray(name) ? "spread it, as in (...names)" : "give a string";
    throw new TypeError(`Cannot ${action}: ${show(name)} is not a column name; ${fix}`);
  }
}

/** An option that takes a name or several. */
export function namesOf(action: string, given: string | readonly string[]): string[] {
  const names = [given].flat();
  checkNames(action, names);
  return names;
}

export function checkUnique(
  action: string,
  fields: readonly Field[],
  fix = "use each name once",
): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.size === seen.add(name).size) {
      throw new TypeError(
        `Cannot ${action}: two columns would be named ${show(name)}; ${fix}`,
      );
    }
  }
}

/** The index of the field that each name means. */
export function findFields(
  fields: readonly Field[],
  names: readonly string[],
  noun?: string,
): number[] {
  if (names.length < 16) return names.map((name) => findField(fields, name, noun));
  const exact = new Map(fields.map(({ name }, index) => [name, index]));
  return names.map((name) => exact.get(name) ?? findField(fields, name, noun));
}

export function checkCount(action: string, name: string, count: unknown, least = 0): void {
  if (count === Infinity || Number.isInteger(count) && count as number >= least) return;
  throw new RangeError(
    `Cannot ${action}: ${name} is ${show(count)}; give a whole number` +
      (least === -Infinity ? "" : ` of ${least} or more`),
  );
}
