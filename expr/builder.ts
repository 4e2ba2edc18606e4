import type { Value } from "../column/column.ts";
import { print } from "./_print.ts";
import { call, isInt64, type Node, quote } from "./_tree.ts";

/**
 * What the methods of an `Expr` take: another one, or a value. A string is text, not a name.
 *
 * @example
 * ```ts
 * import { col, type Operand } from "@withal/kit/expr";
 *
 * const limits: Operand[] = [60, col("allowed")];
 * const conditions = limits.map((limit) => col("delay").gt(limit));
 * ```
 */
export type Operand = Expr | Value;

export let nodeOf: (expression: Expr) => Node;
export let wrapNode: <T>(node: Node) => Expr<T>;

/**
 * An immutable expression over columns or volumes. `col`, `lit` and `expr` make one, and its methods
 * make larger ones. Names and types are checked when it is used.
 *
 * @example
 * ```ts
 * import { col } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * const small = col("A").add(col("B")).lt(20).and(col("C").mod(2).eq(0));
 * assert.equal(small.toString(), "A + B < 20 and C % 2 == 0");
 * ```
 *
 * @typeParam T The type of its values, where that is known.
 */
export class Expr<T = unknown> {
  #node!: Node;

  static {
    nodeOf = (expression) => expression.#node;
    wrapNode = <T>(node: Node) => {
      const expression = new Expr<T>();
      expression.#node = node;
      return expression;
    };
    for (const inspect of ["Deno.customInspect", "nodejs.util.inspect.custom"]) {
      Object.defineProperty(this.prototype, Symbol.for(inspect), {
        value(this: Expr): string {
          return `Expr(${#node in this ? this.toString() : ""})`;
        },
      });
    }
  }

  private constructor() {}

  /** `this + other` */
  add(other: Operand): Expr<T> {
    return apply("+", [this, other]);
  }

  /** `this - other` */
  sub(other: Operand): Expr<T> {
    return apply("-", [this, other]);
  }

  /** `this * other` */
  mul(other: Operand): Expr<T> {
    return apply("*", [this, other]);
  }

  /** `this / other`, true division. */
  div(other: Operand): Expr<number> {
    return apply("/", [this, other]);
  }

  /** `this // other`, rounded down. */
  floorDiv(other: Operand): Expr<T> {
    return apply("//", [this, other]);
  }

  /** `this % other`, with the sign of `other`. */
  mod(other: Operand): Expr<T> {
    return apply("%", [this, other]);
  }

  /** `this ** other` */
  pow(other: Operand): Expr<number> {
    return apply("**", [this, other]);
  }

  /** `-this` */
  neg(): Expr<T> {
    return apply("-", [this]);
  }

  /** `this < other` */
  lt(other: Operand): Expr<boolean> {
    return apply("<", [this, other]);
  }

  /** `this <= other` */
  le(other: Operand): Expr<boolean> {
    return apply("<=", [this, other]);
  }

  /** `this > other` */
  gt(other: Operand): Expr<boolean> {
    return apply(">", [this, other]);
  }

  /** `this >= other` */
  ge(other: Operand): Expr<boolean> {
    return apply(">=", [this, other]);
  }

  /** `this == other`; null if either is null. */
  eq(other: Operand): Expr<boolean> {
    return apply("==", [this, other]);
  }

  /** `this != other`; null if either is null. */
  ne(other: Operand): Expr<boolean> {
    return apply("!=", [this, other]);
  }

  /** `this and other and ...` */
  and(other: Operand, ...more: Operand[]): Expr<boolean> {
    return more.reduce((all: Expr<boolean>, one) => all.and(one), apply("and", [this, other]));
  }

  /** `this or other or ...` */
  or(other: Operand, ...more: Operand[]): Expr<boolean> {
    return more.reduce((any: Expr<boolean>, one) => any.or(one), apply("or", [this, other]));
  }

  /** `not this` */
  not(): Expr<boolean> {
    return apply("not", [this]);
  }

  /** `this in [...values]`, for an array, a set or any other iterable. */
  isIn(values: Iterable<Operand>): Expr<boolean> {
    if (isList(values)) return apply("in", [this, ...values]);
    throw new TypeError("Cannot call isIn: it takes one list, as in isIn([1, 2])");
  }

  /** `this is null` */
  isNull(): Expr<boolean> {
    return apply("is null", [this]);
  }

  /** `this is not null` */
  isNotNull(): Expr<boolean> {
    return this.isNull().not();
  }

  /** Whether a number is NaN, which is not the same as null. */
  isNaN(): Expr<boolean> {
    return apply("isnan", [this]);
  }

  /** The first of this and `others` that is not null. */
  coalesce(...others: Operand[]): Expr<T> {
    return apply("coalesce", [this, ...others]);
  }

  /** The absolute value. */
  abs(): Expr<T> {
    return apply("abs", [this]);
  }

  /** The square root. */
  sqrt(): Expr<number> {
    return apply("sqrt", [this]);
  }

  /** e to the power of this. */
  exp(): Expr<number> {
    return apply("exp", [this]);
  }

  /** The natural logarithm. */
  log(): Expr<number> {
    return apply("log", [this]);
  }

  /** Rounds down. */
  floor(): Expr<T> {
    return apply("floor", [this]);
  }

  /** Rounds up. */
  ceil(): Expr<T> {
    return apply("ceil", [this]);
  }

  /** Rounds to `digits` decimal places (none by default); a half goes to the even neighbour. */
  round(digits?: number): Expr<T> {
    return apply("round", digits === undefined ? [this] : [this, digits]);
  }

  /** This, raised to `low` or lowered to `high` if it lies outside them. */
  clip(low: Operand, high: Operand): Expr<T> {
    return apply("clip", [this, low, high]);
  }

  /** The least of this and `others`, row by row. */
  least(...others: Operand[]): Expr<T> {
    return apply("least", [this, ...others]);
  }

  /** The greatest of this and `others`, row by row. */
  greatest(...others: Operand[]): Expr<T> {
    return apply("greatest", [this, ...others]);
  }

  /** Whether a text has `part` in it, letter for letter. */
  contains(part: Operand): Expr<boolean> {
    return apply("contains", [this, part]);
  }

  /** Whether a text begins with `prefix`. */
  startsWith(prefix: Operand): Expr<boolean> {
    return apply("startswith", [this, prefix]);
  }

  /** Whether a text ends with `suffix`. */
  endsWith(suffix: Operand): Expr<boolean> {
    return apply("endswith", [this, suffix]);
  }

  /** The text in lower case. */
  lower(): Expr<string> {
    return apply("lower", [this]);
  }

  /** The text in upper case. */
  upper(): Expr<string> {
    return apply("upper", [this]);
  }

  /** The number of code points in a text. */
  length(): Expr<number> {
    return apply("length", [this]);
  }

  /** The year, in UTC. */
  year(): Expr<number> {
    return apply("year", [this]);
  }

  /** The month, from 1 to 12, in UTC. */
  month(): Expr<number> {
    return apply("month", [this]);
  }

  /** The day of the month, from 1, in UTC. */
  day(): Expr<number> {
    return apply("day", [this]);
  }

  /** The hour, from 0 to 23, in UTC. */
  hour(): Expr<number> {
    return apply("hour", [this]);
  }

  /** Aggregate: how many values are not null. */
  count(): Expr<number> {
    return apply("count", [this]);
  }

  /** Aggregate: how many different values there are, null aside. */
  countDistinct(): Expr<number> {
    return apply("countdistinct", [this]);
  }

  /** Aggregate: the total; of booleans, how many are true. */
  sum<Self>(this: Expr<Self>): Expr<Self extends boolean ? number : Self> {
    return apply("sum", [this]);
  }

  /** Aggregate: the mean. */
  mean(): Expr<number> {
    return apply("mean", [this]);
  }

  /** Aggregate: the sample standard deviation. */
  std(): Expr<number> {
    return apply("std", [this]);
  }

  /** Aggregate: the least value. */
  min(): Expr<T> {
    return apply("min", [this]);
  }

  /** Aggregate: the greatest value. */
  max(): Expr<T> {
    return apply("max", [this]);
  }

  /** The expression as text of the language. */
  toString(): string {
    return print(this.#node);
  }

  /** Throws for a JavaScript operator, as in `c.A > 0`, which cannot build an expression. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === "string") return this.toString();
    const name = this.#node.kind === "column" ? `col(${quote(this.#node.name)})` : "x";
    throw new TypeError(
      `Cannot use a JavaScript operator on an expression: write ${name}.gt(0) for > 0; the others ` +
        "are lt, le, ge, eq, ne, add, sub, mul, div, mod, and, or, not. " +
        'Or give the whole as text, such as "A > 0"',
    );
  }
}

export function apply<T>(name: string, operands: readonly Operand[]): Expr<T> {
  return wrapNode(call(name, operands.map(toNode)));
}

export function isList(value: unknown): value is Iterable<Operand> {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

export function toNode(operand: Operand): Node {
  if (operand instanceof Expr) return nodeOf(operand);
  const problem = problemWith(operand);
  if (problem) throw new TypeError(`Cannot use a value in an expression: ${problem}`);
  return { kind: "literal", value: operand instanceof Date ? new Date(operand) : operand };
}

function problemWith(value: unknown): string | false {
  if (value instanceof Date) return Number.isNaN(value.getTime()) && "the Date is invalid";
  if (typeof value === "bigint") return !isInt64(value) && `${value} does not fit in 64 bits`;
  if (typeof value === "string") {
    return !value.isWellFormed() && `${quote(value)} has half a surrogate pair; use toWellFormed()`;
  }
  if (value === null || typeof value === "number" || typeof value === "boolean") return false;
  if (isList(value)) return "it is a list; test against one with isIn";
  return `it is ${value === undefined ? "undefined" : `of type ${typeof value}`}; ` +
    "give a number, bigint, boolean, string, Date, null or Expr";
}

/**
 * Refers to a column, or to a volume in a formula.
 *
 * @example
 * ```ts
 * import { col } from "@withal/kit/expr";
 * import assert from "node:assert/strict";
 *
 * assert.equal(col("Body Mass").gt(4000).toString(), "`Body Mass` > 4000");
 * ```
 *
 * @typeParam T The type of its values.
 * @param name Any name, as it is: no backticks.
 * @returns The expression.
 */
export function col<T = unknown>(name: string): Expr<T> {
  if (typeof name === "string") return wrapNode({ kind: "column", name });
  throw new TypeError(`Cannot call col: the name is of type ${typeof name}; give a string`);
}
