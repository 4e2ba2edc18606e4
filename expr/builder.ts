import type { Value } from "../column/column.ts";
import { print } from "./_print.ts";
import { call, isInt64, type Node, quote } from "./_tree.ts";
import type { AggregateName, WindowName } from "./functions/_aggregates.ts";
import type { FunctionName } from "./functions/_table.ts";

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

/**
 * A unit for `dateTrunc`, `dateDiff` and `dateAdd`.
 *
 * @example
 * ```ts
 * import { col, type TimeUnit } from "@withal/kit/expr";
 *
 * const units: TimeUnit[] = ["month", "week"];
 * const starts = units.map((unit) => col("sold").dateTrunc(unit));
 * ```
 */
export type TimeUnit =
  | "year"
  | "quarter"
  | "month"
  | "week"
  | "day"
  | "hour"
  | "minute"
  | "second"
  | "millisecond"
  | "microsecond";

/**
 * An expression that has a value in every row, such as `count()`.
 *
 * @example
 * ```ts
 * import { col, type NonNullExpr } from "@withal/kit/expr";
 *
 * const isMissing: NonNullExpr<boolean> = col("delay").isNull();
 * ```
 */
export interface NonNullExpr<T> extends Expr<T> {
  /** Never present. It only marks the type. */
  readonly nullable?: false;
}

/**
 * The type of `+ - * // %` on values of type `T` and an operand: a bigint stays one only beside
 * another, or beside a whole constant.
 *
 * @example
 * ```ts
 * import type { ArithmeticType } from "@withal/kit/expr";
 *
 * const half: ArithmeticType<bigint, 0.5> = 1.5;
 * ```
 */
export type ArithmeticType<T, Other> = T extends bigint
  ? Other extends Expr<infer U>
    ? U extends bigint ? bigint : U extends number ? number : number | bigint
  : Other extends number
    ? number extends Other ? number | bigint : `${Other}` extends `${bigint}` ? bigint : number
  : bigint
  : T;

/** What became of the expressions that were made while a callback ran. */
export interface Usage {
  readonly unused: Set<Expr>;
  readonly printed: Expr[];
}

let usage: Usage | undefined;

export function watchUsage<Result>(run: () => Result): [Result, Usage] {
  const outer = usage;
  const own = usage = { unused: new Set(), printed: [] };
  try {
    return [run(), own];
  } finally {
    usage = outer;
  }
}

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
    nodeOf = (expression) => {
      usage?.unused.delete(expression);
      return expression.#node;
    };
    wrapNode = <T>(node: Node) => {
      const expression = new Expr<T>();
      expression.#node = node;
      usage?.unused.add(expression);
      return expression;
    };
    for (const inspect of ["Deno.customInspect", "nodejs.util.inspect.custom"]) {
      Object.defineProperty(this.prototype, Symbol.for(inspect), {
        value(this: Expr): string {
          return `Expr(${#node in this ? print(this.#node) : ""})`;
        },
      });
    }
  }

  private constructor() {}

  /** `this + other` */
  add<const Other extends Operand, Self = T>(
    this: Expr<Self>,
    other: Other,
  ): Expr<ArithmeticType<Self, Other>> {
    return callFunction("+", [this, other]);
  }

  /** `this - other` */
  sub<const Other extends Operand, Self = T>(
    this: Expr<Self>,
    other: Other,
  ): Expr<ArithmeticType<Self, Other>> {
    return callFunction("-", [this, other]);
  }

  /** `this * other` */
  mul<const Other extends Operand, Self = T>(
    this: Expr<Self>,
    other: Other,
  ): Expr<ArithmeticType<Self, Other>> {
    return callFunction("*", [this, other]);
  }

  /** `this / other`, true division. */
  div(other: Operand): Expr<number> {
    return callFunction("/", [this, other]);
  }

  /** `this // other`, rounded down. */
  floorDiv<const Other extends Operand, Self = T>(
    this: Expr<Self>,
    other: Other,
  ): Expr<ArithmeticType<Self, Other>> {
    return callFunction("//", [this, other]);
  }

  /** `this % other`, with the sign of `other`. */
  mod<const Other extends Operand, Self = T>(
    this: Expr<Self>,
    other: Other,
  ): Expr<ArithmeticType<Self, Other>> {
    return callFunction("%", [this, other]);
  }

  /** `this ** other` */
  pow(other: Operand): Expr<number> {
    return callFunction("**", [this, other]);
  }

  /** `-this` */
  neg(): Expr<T> {
    return callFunction("-", [this]);
  }

  /** `this < other` */
  lt(other: Operand): Expr<boolean> {
    return callFunction("<", [this, other]);
  }

  /** `this <= other` */
  le(other: Operand): Expr<boolean> {
    return callFunction("<=", [this, other]);
  }

  /** `this > other` */
  gt(other: Operand): Expr<boolean> {
    return callFunction(">", [this, other]);
  }

  /** `this >= other` */
  ge(other: Operand): Expr<boolean> {
    return callFunction(">=", [this, other]);
  }

  /** `this == other`; null if either is null. */
  eq(other: Operand): Expr<boolean> {
    return callFunction("==", [this, other]);
  }

  /** `this != other`; null if either is null. */
  ne(other: Operand): Expr<boolean> {
    return callFunction("!=", [this, other]);
  }

  /** `this and other and ...` */
  and(other: Operand, ...more: Operand[]): Expr<boolean> {
    return more.reduce(
      (all: Expr<boolean>, one) => all.and(one),
      callFunction("and", [this, other]),
    );
  }

  /** `this or other or ...` */
  or(other: Operand, ...more: Operand[]): Expr<boolean> {
    return more.reduce((any: Expr<boolean>, one) => any.or(one), callFunction("or", [this, other]));
  }

  /** `not this` */
  not(): Expr<boolean> {
    return callFunction("not", [this]);
  }

  /** `this in [...values]`, for an array, a set or any other iterable. */
  isIn(values: Iterable<Operand>): Expr<boolean> {
    if (isList(values)) return callFunction("in", [this, ...values]);
    throw new TypeError("Cannot call isIn: it takes one list, as in isIn([1, 2])");
  }

  /** `this is null` */
  isNull(): NonNullExpr<boolean> {
    return callFunction("is null", [this]);
  }

  /** `this is not null` */
  isNotNull(): NonNullExpr<boolean> {
    return this.isNull().not();
  }

  /** Whether a number is NaN, which is not the same as null. */
  isNaN(): Expr<boolean> {
    return callFunction("isnan", [this]);
  }

  /** Whether a number is neither NaN nor infinite. */
  isFinite(): Expr<boolean> {
    return callFunction("isfinite", [this]);
  }

  /** The first of this and `others` that is not null. */
  coalesce(...others: Operand[]): Expr<T> {
    return callFunction("coalesce", [this, ...others]);
  }

  /** The absolute value. */
  abs(): Expr<T> {
    return callFunction("abs", [this]);
  }

  /** The square root. */
  sqrt(): Expr<number> {
    return callFunction("sqrt", [this]);
  }

  /** e to the power of this. */
  exp(): Expr<number> {
    return callFunction("exp", [this]);
  }

  /** The natural logarithm. */
  log(): Expr<number> {
    return callFunction("log", [this]);
  }

  /** The logarithm to base 10. */
  log10(): Expr<number> {
    return callFunction("log10", [this]);
  }

  /** The logarithm to base 2. */
  log2(): Expr<number> {
    return callFunction("log2", [this]);
  }

  /** The natural logarithm of 1 + this, precise near 0. */
  log1p(): Expr<number> {
    return callFunction("log1p", [this]);
  }

  /** The sine of an angle in radians. */
  sin(): Expr<number> {
    return callFunction("sin", [this]);
  }

  /** The cosine of an angle in radians. */
  cos(): Expr<number> {
    return callFunction("cos", [this]);
  }

  /** The tangent of an angle in radians. */
  tan(): Expr<number> {
    return callFunction("tan", [this]);
  }

  /** The inverse sine, in radians. */
  asin(): Expr<number> {
    return callFunction("asin", [this]);
  }

  /** The inverse cosine, in radians. */
  acos(): Expr<number> {
    return callFunction("acos", [this]);
  }

  /** The inverse tangent, in radians. */
  atan(): Expr<number> {
    return callFunction("atan", [this]);
  }

  /** The angle of the point (`x`, this), from -π to π. */
  atan2(x: Operand): Expr<number> {
    return callFunction("atan2", [this, x]);
  }

  /** The hyperbolic tangent. */
  tanh(): Expr<number> {
    return callFunction("tanh", [this]);
  }

  /** The inverse hyperbolic tangent. */
  atanh(): Expr<number> {
    return callFunction("atanh", [this]);
  }

  /** -1, 0 or 1. */
  sign(): Expr<number> {
    return callFunction("sign", [this]);
  }

  /** Rounds down. */
  floor(): Expr<T> {
    return callFunction("floor", [this]);
  }

  /** Rounds up. */
  ceil(): Expr<T> {
    return callFunction("ceil", [this]);
  }

  /** Rounds to `digits` decimal places (none by default); a half goes to the even neighbour. */
  round(digits?: number): Expr<T> {
    return callFunction("round", digits === undefined ? [this] : [this, digits]);
  }

  /** This, raised to `low` or lowered to `high` if it lies outside them. */
  clip(low: Operand, high: Operand): Expr<T> {
    return callFunction("clip", [this, low, high]);
  }

  /** The least of this and `others`, row by row. */
  least(...others: Operand[]): Expr<T> {
    return callFunction("least", [this, ...others]);
  }

  /** The greatest of this and `others`, row by row. */
  greatest(...others: Operand[]): Expr<T> {
    return callFunction("greatest", [this, ...others]);
  }

  /** Whether a text has `part` in it, letter for letter. */
  contains(part: Operand): Expr<boolean> {
    return callFunction("contains", [this, part]);
  }

  /** Whether a text begins with `prefix`. */
  startsWith(prefix: Operand): Expr<boolean> {
    return callFunction("startswith", [this, prefix]);
  }

  /** Whether a text ends with `suffix`. */
  endsWith(suffix: Operand): Expr<boolean> {
    return callFunction("endswith", [this, suffix]);
  }

  /** SQL's LIKE: `%` stands for any text, and `_` for one code point. */
  like(pattern: Operand): Expr<boolean> {
    return callFunction("like", [this, pattern]);
  }

  /** Whether a regular expression is found in a text. It has no form in the language's text. */
  matches(pattern: RegExp): Expr<boolean> {
    if (pattern instanceof RegExp) {
      return callFunction(".matches", [this, pattern.source, pattern.flags]);
    }
    throw new TypeError(
      "Cannot call matches: it takes a RegExp, as in matches(/^a/); for text, use contains or like",
    );
  }

  /** The text in lower case. */
  lower(): Expr<string> {
    return callFunction("lower", [this]);
  }

  /** The text in upper case. */
  upper(): Expr<string> {
    return callFunction("upper", [this]);
  }

  /** The number of code points in a text. */
  length(): Expr<number> {
    return callFunction("length", [this]);
  }

  /** This and `others`, joined as text; null if any is null. */
  concat(...others: Operand[]): Expr<string> {
    return callFunction("concat", [this, ...others]);
  }

  /** The text without white space at its ends. */
  trim(): Expr<string> {
    return callFunction("trim", [this]);
  }

  /** `length` code points, or all the rest, from `start`: 0 is the first and -1 the last. */
  substring(start: Operand, length?: Operand): Expr<string> {
    return callFunction("substring", length === undefined ? [this, start] : [this, start, length]);
  }

  /** The text with `replacement` in place of every `old`. */
  replace(old: Operand, replacement: Operand): Expr<string> {
    return callFunction("replace", [this, old, replacement]);
  }

  /** The part between separators at `index`, or empty text: 0 is the first and -1 the last. */
  splitPart(separator: Operand, index: Operand): Expr<string> {
    return callFunction("splitPart", [this, separator, index]);
  }

  /** The year, in UTC. */
  year(): Expr<number> {
    return callFunction("year", [this]);
  }

  /** The month, from 1 to 12, in UTC. */
  month(): Expr<number> {
    return callFunction("month", [this]);
  }

  /** The day of the month, from 1, in UTC. */
  day(): Expr<number> {
    return callFunction("day", [this]);
  }

  /** The hour, from 0 to 23, in UTC. */
  hour(): Expr<number> {
    return callFunction("hour", [this]);
  }

  /** The minute, from 0 to 59. */
  minute(): Expr<number> {
    return callFunction("minute", [this]);
  }

  /** The whole second, from 0 to 59. */
  second(): Expr<number> {
    return callFunction("second", [this]);
  }

  /** The day of the week, from 1 for Monday to 7 for Sunday, in UTC. */
  weekday(): Expr<number> {
    return callFunction("weekday", [this]);
  }

  /** The start of the year, month or other unit in which this falls. Weeks begin on Monday. */
  dateTrunc(unit: TimeUnit): Expr<Date> {
    return callFunction("dateTrunc", [unit, this]);
  }

  /** How many starts of a unit lie between this and `to`; for weeks, how many whole ones. */
  dateDiff(unit: TimeUnit, to: Operand): Expr<number> {
    return callFunction("dateDiff", [unit, this, to]);
  }

  /** This, `count` units later. A day that the new month lacks becomes its last. */
  dateAdd(unit: TimeUnit, count: Operand): Expr<Date> {
    return callFunction("dateAdd", [unit, count, this]);
  }

  /** What the clocks of a time zone, such as "Europe/Paris", show at this time. */
  inZone(zone: string): Expr<Date> {
    return callFunction("inZone", [this, zone]);
  }

  /** Text, a boolean or a bigint as a number. A value that does not convert is an error. */
  toNumber(): Expr<number> {
    return callFunction("toNumber", [this]);
  }

  /** As `toNumber`, with null for a value that does not convert. */
  tryNumber(): Expr<number> {
    return callFunction("tryNumber", [this]);
  }

  /** Text, a boolean or a whole number as a bigint. A value that does not convert is an error. */
  toBigint(): Expr<bigint> {
    return callFunction("toBigint", [this]);
  }

  /** As `toBigint`, with null for a value that does not convert. */
  tryBigint(): Expr<bigint> {
    return callFunction("tryBigint", [this]);
  }

  /** ISO 8601 text or a timestamp as its date in UTC. A value that does not convert is an error. */
  toDate(): Expr<Date> {
    return callFunction("toDate", [this]);
  }

  /** As `toDate`, with null for a value that does not convert. */
  tryDate(): Expr<Date> {
    return callFunction("tryDate", [this]);
  }

  /** ISO 8601 text or a date as a timestamp. A value that does not convert is an error. */
  toTimestamp(): Expr<Date> {
    return callFunction("toTimestamp", [this]);
  }

  /** As `toTimestamp`, with null for a value that does not convert. */
  tryTimestamp(): Expr<Date> {
    return callFunction("tryTimestamp", [this]);
  }

  /** Any value as text, with times in ISO 8601. */
  toText(): Expr<string> {
    return callFunction("toText", [this]);
  }

  /** The same as `toText`, since every value converts. */
  tryText(): Expr<string> {
    return callFunction("tryText", [this]);
  }

  /** Aggregate: how many values are not null. */
  count(): NonNullExpr<number> {
    return callFunction("count", [this]);
  }

  /** Aggregate: how many different values there are, null aside. */
  countDistinct(): NonNullExpr<number> {
    return callFunction("countdistinct", [this]);
  }

  /** Aggregate: the total; of booleans, how many are true. */
  sum<Self>(this: Expr<Self>): Expr<Self extends boolean ? number : Self> {
    return callFunction("sum", [this]);
  }

  /** Aggregate: the mean. */
  mean(): Expr<number> {
    return callFunction("mean", [this]);
  }

  /** Aggregate: the sample standard deviation. */
  std(): Expr<number> {
    return callFunction("std", [this]);
  }

  /** Aggregate: the least value. */
  min(): Expr<T> {
    return callFunction("min", [this]);
  }

  /** Aggregate: the greatest value. */
  max(): Expr<T> {
    return callFunction("max", [this]);
  }

  /** Aggregate: the sample variance. */
  var(): Expr<number> {
    return callFunction("var", [this]);
  }

  /** Aggregate: the middle value, or the mean of the two in the middle. */
  median(): Expr<number> {
    return callFunction("median", [this]);
  }

  /** Aggregate: the value below which this share of the values lies, from 0 to 1, interpolated. */
  quantile(probability: number): Expr<number> {
    return callFunction("quantile", [this, probability]);
  }

  /** Aggregate: Pearson's correlation, over the rows where both have a value. */
  corr(other: Operand): Expr<number> {
    return callFunction("corr", [this, other]);
  }

  /** Aggregate: the first value that is not null. */
  first(): Expr<T> {
    return callFunction("first", [this]);
  }

  /** Aggregate: the last value that is not null. */
  last(): Expr<T> {
    return callFunction("last", [this]);
  }

  /** Aggregate: whether any value is true. */
  any(): Expr<boolean> {
    return callFunction("any", [this]);
  }

  /** Aggregate: whether every value that is not null is true. */
  all(): Expr<boolean> {
    return callFunction("all", [this]);
  }

  /** Window: the place of the value in ascending order, from 1. Ties share the lowest. */
  rank(): Expr<number> {
    return callFunction("rank", [this]);
  }

  /** Window: the value so many rows earlier, or null. */
  lag(rows: number = 1): Expr<T> {
    return callFunction("lag", [this, rows]);
  }

  /** Window: the value so many rows later, or null. */
  lead(rows: number = 1): Expr<T> {
    return callFunction("lead", [this, rows]);
  }

  /** Window: the sum of the values up to this row. */
  cumsum<Self>(this: Expr<Self>): Expr<Self extends boolean ? number : Self> {
    return callFunction("cumsum", [this]);
  }

  /** Window: the least value up to this row. */
  cummin(): Expr<T> {
    return callFunction("cummin", [this]);
  }

  /** Window: the greatest value up to this row. */
  cummax(): Expr<T> {
    return callFunction("cummax", [this]);
  }

  /** Window: the sum over so many rows, ending with this one. Null until there are so many. */
  rollingSum<Self>(this: Expr<Self>, rows: number): Expr<Self extends boolean ? number : Self> {
    return callFunction("rollingSum", [this, rows]);
  }

  /** Window: the mean over so many rows, ending with this one. Null until there are so many. */
  rollingMean(rows: number): Expr<number> {
    return callFunction("rollingMean", [this, rows]);
  }

  /** The expression as text of the language. */
  toString(): string {
    usage?.printed.push(this);
    return print(this.#node);
  }

  /** Throws for a JavaScript operator, as in `c.A > 0`, which cannot build an expression. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === "string") return this.toString();
    const name = this.#node.kind === "column" ? `col(${quote(this.#node.name)})` : "x";
    throw new TypeError(
      `Cannot use a JavaScript operator on an expression; use a method, as in ${name}.gt(0), or ` +
        'text, as in "A > 0". The methods are lt, le, gt, ge, eq, ne, add, sub, mul, div, mod, ' +
        "and, or, not, and concat for text",
    );
  }
}

export function callFunction<T>(
  name: FunctionName | AggregateName | WindowName | Lowercase<AggregateName>,
  operands: readonly Operand[],
): Expr<T> {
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
