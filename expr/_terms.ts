// The typed tree, and the operations that it is made of.
import type { DataType, Field, Value } from "../column/column.ts";
import type { Register } from "../column/program.ts";
import { msToMicros } from "../column/time.ts";
import type { Texts } from "./_codes.ts";
import type { TextBudget } from "./_texts.ts";
import { type Place, quote, typeError } from "./_tree.ts";
import type { Vector, Vectors } from "./_vectors.ts";

/** A date is held as days since 1970, and a timestamp as microseconds. */
export type Constant = number | bigint | boolean | string | null;

/** What is known of some values besides their type. */
export type Traits = Pick<
  Field,
  "note" | "hasDates" | "hasNumbers" | "isFloat32" | "isWhole" | "isEmpty"
>;

export interface Term {
  readonly op: Operation | "column" | "literal";
  /** A bare `null` has no type until it meets one. */
  readonly type: DataType | "null";
  readonly args: readonly Term[];
  /** A literal's value, or a column's index. */
  readonly value?: Constant;
  /** The constants of an operation, such as the list of `in` or the unit of `dateTrunc`. */
  readonly values?: readonly Constant[];
  readonly field?: Field;
  readonly traits?: Traits;
}

/** A call whose types are being checked. In a voxel formula, booleans and numbers mix. */
export interface Site {
  readonly name: string;
  readonly place?: Place | undefined;
  readonly noun: "column" | "volume";
}

/** A function or operator of the language. Its term is made of operations, so it can be run. */
export interface FunctionEntry<Name extends string = string> {
  readonly name: Name;
  readonly arity: readonly [fewest: number, most: number];
  check(site: Site, args: Arguments): Term;
}

/** As many as the entry's arity allows. */
export type Arguments = readonly [Term, Term, Term, ...Term[]];

/** A value for each row: a bitmap for booleans, `Texts` for strings, and else a `Vector`. */
export type Values = Register | Texts | Vector;

/** What the kernels make of a term. */
export interface Lowered<T = Values> {
  readonly type: DataType;
  readonly values: T;
  /** Set for the rows that have a value; absent when all have. Under a null the value is arbitrary. */
  readonly valid?: Register | undefined;
  /** Set for the rows that are an error if the result depends on them. */
  readonly failed?: Register | undefined;
  /** Set for the rows in which all this may be wrong, since it rests on an estimate. */
  readonly doubtful?: Register | undefined;
}

/** An operation on its way to kernels. */
export interface Call {
  readonly vectors: Vectors;
  readonly budget: TextBudget;
  readonly type: DataType;
  readonly constants: readonly Constant[];
  readonly operands: readonly Lowered[];
  /** Of the result. Unless the operation changes them, nulls and errors spread from its operands. */
  valid: Register | undefined;
  failed: Register | undefined;
  /** Makes an error of each row that is neither null nor set in `ok`. */
  require(ok: Register, quoted: Vector, explain: (value: never) => Error): void;
}

/** Something that the evaluator can do. A plan holds only its name. */
export interface Operation {
  readonly name: string;
  readonly lower: (call: Call, ...operands: never[]) => Values;
}

export const OPERATIONS: Map<string, Operation> = new Map();

export function operation(name: string, lower: Operation["lower"]): Operation {
  if (OPERATIONS.has(name)) throw new Error(`Two operations are named ${name}`);
  return OPERATIONS.set(name, { name, lower }).get(name)!;
}

export function term(op: Operation, type: DataType, ...args: Term[]): Term {
  return { op, type, args };
}

export function literal(type: Term["type"], value: Constant): Term {
  const isWhole = Number.isInteger(value) && Math.abs(value as number) < 2 ** 63;
  const isFloat32 = typeof value === "number" && Object.is(Math.fround(value), value);
  return { op: "literal", type, args: [], value, traits: { isWhole, isFloat32 } };
}

export function literalOf(value: Value): Term {
  if (value instanceof Date) return literal("timestamp", msToMicros(value.getTime()));
  return literal(value === null ? "null" : typeof value as DataType, value);
}

export function columnTerm(index: number, field: Field): Term {
  if (field.isEmpty) return literal("null", null);
  return { op: "column", type: field.type, args: [], value: index, field, traits: field };
}

export function isLiteral({ op }: Term): boolean {
  return op === "literal";
}

export function isTemporal({ type }: Term): boolean {
  return type === "date" || type === "timestamp";
}

/** The traits of a value that is always one of `choices`. */
export function sharedTraits(choices: readonly Term[]): Traits {
  const given = choices.filter((each) => each.value !== null);
  const { note, hasDates, hasNumbers } = given.find((each) => each.traits?.note)?.traits ?? {};
  const isFloat32 = given.every((each) => each.traits?.isFloat32) && !given.every(isLiteral);
  const isWhole = given.every((each) => each.traits?.isWhole);
  return { note, hasDates, hasNumbers, isFloat32, isWhole };
}

export function describe({ op, type, value, field }: Term, noun: string): string {
  if (type === "null") return "null";
  const kind = type === "string" ? "text" : `a ${type}`;
  if (field) return `${noun} ${quote(field.name)} (${type === "string" ? "text" : type})`;
  if (op !== "literal" || type === "date" || type === "timestamp") return kind;
  return typeof value === "string" ? `the text ${quote(value)}` : `the ${type} ${value}`;
}

/** Throws a type error. Where one of `terms` says why it is text, that takes the place of the fix. */
export function refuse(
  site: Site,
  problem: string,
  fix: string,
  terms: readonly Term[] = [],
): never {
  const note = terms.find((each) => each.traits?.note)?.traits?.note;
  const { name, place } = site;
  const isCall = /^\w+$/.test(name) && !/^(and|or|not|in)$/.test(name);
  throw typeError(isCall ? `call ${name}` : `apply "${name}"`, `${problem}; ${note ?? fix}`, place);
}

export function checkArity(
  { name, place }: Site,
  given: number,
  [fewest, most]: FunctionEntry["arity"],
  hint = "",
): void {
  if (given >= fewest && given <= most) return;
  const range = most === Infinity ? " or more" : most > fewest ? ` or ${most}` : "";
  const problem = `it takes ${fewest}${range} argument${most === 1 ? "" : "s"}, not ${given}`;
  throw typeError(`call ${name}`, problem + hint, place);
}
