// The expressions that do not begin with a column.
import type { Value } from "../column/column.ts";
import { show } from "../internal/check.ts";
import { parse } from "./_parser.ts";
import {
  callFunction,
  Expr,
  isList,
  nodeOf,
  type NonNullExpr,
  type Operand,
  toNode,
  wrapNode,
} from "./builder.ts";

/**
 * Makes a value into an expression, for where one has to come first.
 *
 * @example
 * ```ts
 * import { col, lit } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.equal(lit(1).div(col("A")).toString(), "1 / A");
 * ```
 *
 * @typeParam T The type of the value.
 * @param value The same value for every row.
 * @returns The expression.
 */
export function lit<T extends Value>(value: T): Expr<T extends number ? number : T> {
  return wrapNode(toNode(value));
}

/**
 * Chooses between two values, row by row.
 *
 * @example
 * ```ts
 * import { col, where } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.equal(where(col("A").gt(0), "up", "down").toString(), "where(A > 0, 'up', 'down')");
 * ```
 *
 * @param condition A boolean expression.
 * @param then The value where it is true.
 * @param otherwise The value where it is false or null.
 * @returns The expression.
 */
export function where(condition: Operand, then: Operand, otherwise: Operand): Expr {
  return callFunction("where", [condition, then, otherwise]);
}

/**
 * Aggregate: the number of rows.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { count } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(new Dataset({ A: [1, null] }).aggregate({ n: count() }).toRows(), [{ n: 2 }]);
 * ```
 *
 * @returns The expression.
 */
export function count(): NonNullExpr<number> {
  return callFunction("count", []);
}

/**
 * Window: the number of each row in its group, from 1.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { rowNumber } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * const numbered = new Dataset({ A: ["x", "y", "x"] }).groupBy("A").derive({ n: rowNumber() });
 * assert.deepEqual(numbered.column("n"), [1, 1, 2]);
 * ```
 *
 * @returns The expression.
 */
export function rowNumber(): Expr<number> {
  return callFunction("rowNumber", []);
}

/**
 * Calls your own function with each row's values, for what the language lacks. It runs on the calling
 * thread even with a pool, in row order, and is much slower than the language's own functions.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { apply, col } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * const visits = new Dataset({ url: ["https://example.com/docs", null] });
 * const host = apply((url: string) => new URL(url).host, col("url"));
 * assert.deepEqual(visits.derive({ host }).column("host"), ["example.com", null]);
 * ```
 *
 * @typeParam Args The expressions that give the function's arguments.
 * @typeParam Result What the function returns.
 * @param fn Returns values of one type, or `null` or `undefined` for null. It is not called for a
 * row in which an argument is null: the result there is null.
 * @param args An expression for each parameter of `fn`.
 * @returns The expression.
 */
export function apply<Args extends readonly Expr[], Result extends Value | undefined>(
  fn: (
    ...values: {
      -readonly [I in keyof Args]: Args[I] extends Expr<infer T>
        // deno-lint-ignore no-explicit-any
        ? unknown extends T ? any : T
        : never;
    }
  ) => Result,
  ...args: Args
): Expr<NonNullable<Result>> {
  if (typeof fn !== "function") {
    throw new TypeError(
      `Cannot call apply: ${show(fn)} is not a function; write apply((a) => a + 1, col("A"))`,
    );
  }
  const nodes = args.map((arg) => {
    if (arg instanceof Expr) return nodeOf(arg);
    throw new TypeError(
      `Cannot call apply: ${show(arg)} is not an expression; ` +
        "write col(name) for a column, or lit(value) for a constant",
    );
  });
  return wrapNode({ kind: "call", name: "apply", args: nodes, fn: fn as never });
}

/**
 * Parses a template. Its values are bound, never spliced into the text, so they need no escaping.
 *
 * @example
 * ```ts
 * import { expr } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * const late = expr`origin in ${["SFO", "O'Hare"]} and delay > ${60}`;
 * assert.equal(late.toString(), "origin in ['SFO', 'O\\'Hare'] and delay > 60");
 * ```
 *
 * @param text The template. Called as `expr(text)`, it parses a plain string.
 * @param values Values, other expressions, or lists to follow `in`.
 * @returns The expression.
 * @throws {ExprSyntaxError} If the text cannot be parsed.
 */
export function expr(
  text: TemplateStringsArray | string,
  ...values: (Operand | Iterable<Operand>)[]
): Expr {
  // A piece with an escape that JavaScript does not know has only its raw form.
  const pieces = typeof text === "string" ? [text] : text?.raw?.map((raw, i) => text[i] ?? raw);
  if (pieces?.length !== values.length + 1) {
    throw new TypeError("Cannot call expr: use it as a tag, expr`A > ${x}`, or with one string");
  }
  const bound = values.map((value) =>
    isList(value) ? Array.from(value, toNode) : toNode(value as Operand)
  );
  return wrapNode(parse(pieces, bound));
}
