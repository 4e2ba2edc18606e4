// The typed tree, and the conversions that bring operands to one type.
import type { DataType, Field, Value } from "../column/column.ts";
import { MICROS_PER_DAY, msToMicros, parseIsoTime } from "../column/time.ts";
import { type CallNode, quote, typeError } from "./_tree.ts";

/** A date is held as days since 1970, and a timestamp as microseconds. */
export type Constant = number | bigint | boolean | string | null;

export type Arithmetic = "+" | "-" | "*" | "/" | "//" | "%" | "**" | "least" | "greatest";
export type MathFunction = "negate" | "abs" | "sqrt" | "exp" | "log" | "floor" | "ceil" | "round";
export type Comparison = "<" | "<=" | "==" | "!=";
export type TextTest = "contains" | "startswith" | "endswith";

/** What the evaluator can do. The operands of an operation have one type, but for `order`'s. */
export type Operation =
  | Arithmetic
  | MathFunction
  | Comparison
  | TextTest
  | ("column" | "literal" | "convert" | "order" | "in" | "is null" | "where")
  | ("and" | "or" | "not" | "lower" | "upper" | "length" | "year" | "month" | "day" | "hour");

export interface Term {
  readonly op: Operation;
  /** A bare `null` has no type until it meets one. */
  readonly type: DataType | "null";
  readonly args: readonly Term[];
  /** A literal's value, or a column's index. */
  readonly value?: Constant;
  /** The list of `in`. */
  readonly values?: readonly Constant[];
  readonly field?: Field;
}

/** Where a type is being checked. In a voxel formula, booleans and numbers stand for each other. */
export interface Site {
  readonly node: CallNode;
  readonly noun: "column" | "volume";
}

export function term(op: Operation, type: Term["type"], ...args: Term[]): Term {
  return { op, type, args };
}

export function literal(type: Term["type"], value: Constant): Term {
  return { op: "literal", type, args: [], value };
}

export function literalOf(value: Value): Term {
  if (value instanceof Date) return literal("timestamp", msToMicros(value.getTime()));
  return literal(value === null ? "null" : typeof value as DataType, value);
}

export function isLiteral({ op }: Term): boolean {
  return op === "literal";
}

export function describe({ op, type, value, field }: Term, noun: string): string {
  if (type === "null") return "null";
  const kind = type === "string" ? "text" : `a ${type}`;
  if (field) return `${noun} ${quote(field.name)} (${type === "string" ? "text" : type})`;
  if (op !== "literal" || type === "date" || type === "timestamp") return kind;
  return typeof value === "string" ? `the text ${quote(value)}` : `the ${type} ${value}`;
}

/** Throws a type error. Where a column says why it is text, that takes the place of the mend. */
export function refuse(site: Site, problem: string, mend: string, terms: readonly Term[]): never {
  const note = terms.find((each) => each.field?.note)?.field?.note;
  const { name, place } = site.node;
  const action = /^[a-z]+$/.test(name) && !/^(and|or|not|in)$/.test(name)
    ? `call ${name}`
    : `apply "${name}"`;
  throw typeError(action, `${problem}; ${note ?? mend}`, place);
}

/** Converts a null, a boolean or bigint to a number, a date to a timestamp, or a literal back. */
export function convert(from: Term, type: DataType): Term {
  if (from.type === type) return from;
  if (!isLiteral(from)) return term("convert", type, from);
  const value = from.value as number;
  if (from.value === null) return literal(type, null);
  if (type === "timestamp") return literal(type, BigInt(value) * MICROS_PER_DAY);
  if (type === "date") return literal(type, Number(BigInt(value) / MICROS_PER_DAY));
  return literal(type, type === "bigint" ? BigInt(value) : Number(value));
}

export function isTemporal({ type }: Term): boolean {
  return type === "date" || type === "timestamp";
}

function readTime(site: Site, text: string): Term {
  const time = parseIsoTime(text);
  if (time) return convert(literal("timestamp", time.micros), time.hasTime ? "timestamp" : "date");
  const mend = "write ISO 8601, as in '2024-03-31' or '2024-03-31T14:30:00Z'";
  return refuse(site, `${quote(text)} is not a date`, mend, []);
}

/**
 * The type that two kinds of operand meet in. Literals give way to an exact column: a whole number
 * beside a bigint is a bigint, and a midnight beside a date is a date.
 */
function meet(terms: readonly Term[], exact: DataType, loose: DataType): DataType {
  const fits = ({ op, value }: Term) =>
    op === "literal" &&
    (typeof value === "bigint"
      ? value % MICROS_PER_DAY === 0n
      : value === null || Number.isSafeInteger(value));
  return terms.every((each) => each.type !== loose || fits(each)) ? exact : loose;
}

/** The operands, all of one type: `fallback` if all are null. */
export function unify(site: Site, given: readonly Term[], fallback: DataType = "number"): Term[] {
  const terms = given.some(isTemporal)
    ? given.map((each) => typeof each.value === "string" ? readTime(site, each.value) : each)
    : given;
  const types = new Set(terms.map((each) => each.type));
  types.delete("null");
  const merge = (from: DataType, into: DataType, type: () => DataType): void => {
    if (!types.has(from) || !types.has(into)) return;
    types.delete(type() === from ? into : from);
  };
  merge("date", "timestamp", () => meet(terms, "date", "timestamp"));
  merge("bigint", "number", () => meet(terms, "bigint", "number"));
  if (site.noun === "volume") merge("boolean", "number", () => "number");
  const [type = fallback, other] = types as Set<DataType>;
  if (other === undefined) return terms.map((each) => convert(each, type));
  const pair = terms.filter((each, i) =>
    types.has(each.type) && terms.findIndex((first) => first.type === each.type) === i
  ).slice(0, 2);
  const problem = `${describe(pair[0]!, site.noun)} and ${
    describe(pair[1]!, site.noun)
  } differ in type`;
  return refuse(site, problem, mendFor(pair), pair);
}

function mendFor(pair: readonly Term[]): string {
  const written = pair.find(isLiteral);
  const wanted = pair.find((each) => each !== written)!;
  if (!written) return "use two of one type";
  if (isTemporal(wanted)) return "write a date in quotes, as in '2024-03-31'";
  if (wanted.type === "string") return "write text in quotes";
  return wanted.type === "boolean" ? "write true or false" : "write a number, with no quotes";
}
