// What Dataset and Scan share in reading the arguments of their verbs.
import type { Field } from "../column/column.ts";
import { findField } from "../expr/names.ts";
import { col, Expr } from "../expr/builder.ts";
import { show } from "../internal/check.ts";
import { checkCallback } from "./_callback.ts";

/** An expression once its callback, if it had one, has been called. */
export type Formula = string | Expr;

let anyColumn: object | undefined;

/** Resolves the callback form. Its argument has every name, so the planner reports a wrong one. */
export function formulaOf(action: string, expression: unknown): Formula {
  const isCallback = typeof expression === "function";
  anyColumn ??= new Proxy({}, {
    get: (_, name) => typeof name === "string" ? col(name) : undefined,
  });
  if (isCallback) checkCallback(action, expression);
  const formula = isCallback ? expression(anyColumn) : expression;
  if (typeof formula === "string" || formula instanceof Expr) return formula;
  throw new TypeError(
    isCallback
      ? `Cannot ${action}: the callback returned ${show(formula)}; it is called once, with ` +
        "columns and not rows, and must return an expression such as c.A.eq(1)"
      : `Cannot ${action}: ${show(formula)} is not an expression; ` +
        'give text such as "A + 1", an Expr or a callback',
  );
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

/** The named expressions of `derive` or `aggregate`. */
export function formulasOf(action: "derive" | "aggregate", named: unknown): [string, Formula][] {
  const example = action === "derive" ? '{ D: "A * 2" }' : '{ total: "sum(A)" }';
  return entriesOf(action, named, example)
    .map(([name, value]) => [name, formulaOf(`${action} ${show(name)}`, value)]);
}

export function checkNames(action: string, names: readonly unknown[]): void {
  for (const name of names) {
    if (typeof name === "string") continue;
    const fix = Array.isArray(name) ? "spread it, as in (...names)" : "give a string";
    throw new TypeError(`Cannot ${action}: ${show(name)} is not a column name; ${fix}`);
  }
}

export function checkUnique(action: string, fields: readonly Field[]): void {
  const seen = new Set<string>();
  for (const { name } of fields) {
    if (seen.size === seen.add(name).size) {
      throw new TypeError(
        `Cannot ${action}: two columns would be named ${show(name)}; use each name once`,
      );
    }
  }
}

/** The index of the field that each name means. */
export function findFields(fields: readonly Field[], names: readonly string[]): number[] {
  if (names.length < 16) return names.map((name) => findField(fields, name));
  const exact = new Map(fields.map(({ name }, index) => [name, index]));
  return names.map((name) => exact.get(name) ?? findField(fields, name));
}

export function checkCount(action: string, name: string, count: unknown, least = 0): void {
  if (count === Infinity || Number.isInteger(count) && count as number >= least) return;
  throw new RangeError(
    `Cannot ${action}: ${name} is ${show(count)}; give a whole number` +
      (least === -Infinity ? "" : ` of ${least} or more`),
  );
}
