// What Dataset and Scan share in reading the arguments of their verbs.
import type { Field } from "../column/column.ts";
import { findField } from "../expr/names.ts";
import { type Plan, planExpression } from "../expr/plan.ts";
import { col, Expr } from "../expr/builder.ts";
import { checkCallback } from "./_callback.ts";

/** An expression once its callback, if it had one, has been called. */
export type Formula = string | Expr;

/** A short description of a value, for a message. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  return kind === "Object" ? "an object" : `an instance of ${kind}`;
}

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
    const mend = Array.isArray(name) ? "spread it, as in (...names)" : "give a string";
    throw new TypeError(`Cannot ${action}: ${show(name)} is not a column name; ${mend}`);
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

/** Plans a computed column, which replaces the one of exactly its name or else comes last. */
export function planColumn(
  fields: readonly Field[],
  name: string,
  formula: Formula,
): { plan: Plan; field: Field; index: number } {
  const plan = planExpression(formula, fields);
  const index = fields.findIndex((field) => field.name === name);
  // Text made from a column of doubtful text is in the same doubt.
  const source = plan.type === "string" && plan.inputs.length === 1
    ? fields[plan.inputs[0]!]
    : undefined;
  const field = { name, type: plan.type, note: source?.note, hasDates: source?.hasDates };
  return { plan, field, index: index < 0 ? fields.length : index };
}

export function checkCount(action: string, name: string, count: unknown, least = 0): void {
  if (count === Infinity || Number.isInteger(count) && count as number >= least) return;
  throw new RangeError(
    `Cannot ${action}: ${name} is ${show(count)}; give a whole number` +
      (least === -Infinity ? "" : ` of ${least} or more`),
  );
}

export function checkOptions(action: string, options: unknown, known: readonly string[]): void {
  const list = known.join(", ");
  if (!isRecord(options)) {
    throw new TypeError(`Cannot ${action}: the options are ${show(options)}; give { ${list} }`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new TypeError(`Cannot ${action}: there is no option ${show(unknown)}; use ${list}`);
}
