// What entries are written with: the kinds of parameter, and the conversions between types.
import { Lane, Unary } from "../../asm/expr_codes.ts";
import type { DataType } from "../../column/column.ts";
import type { Register } from "../../column/program.ts";
import { MICROS_PER_DAY, parseIsoTime } from "../../column/time.ts";
import {
  type Call,
  describe,
  type FunctionEntry,
  isLiteral,
  isTemporal,
  literal,
  type Operation,
  operation,
  refuse,
  type Site,
  type Term,
  term,
  type Traits,
} from "../_terms.ts";
import type { Texts } from "../_codes.ts";
import { quote } from "../_tree.ts";
import { constant, type Vector, type Vectors } from "../_vectors.ts";

type ValuesOf<Type> = Type extends "boolean" ? Register : Type extends "string" ? Texts : Vector;

/** Brings an argument to the type that a function takes, or refuses it. */
type Parameter = (site: Site, operand: Term) => Term;

type OperandsOf<Parameters> = {
  [Index in keyof Parameters]: Parameters[Index] extends (...args: never[]) => Typed<infer Type>
    ? ValuesOf<Type>
    : never;
};

export type Typed<Type> = Term & { readonly type: Type };

/** A function with fixed types and kernels of its own. A null in any argument gives null. */
export function kernelFunction<
  Name extends string,
  const Parameters extends readonly Parameter[],
  Type extends DataType,
>({ name, takes, defaults = [], gives, traits, lower }: {
  name: Name;
  takes: Parameters;
  /** For the last parameters. */
  defaults?: readonly Term[];
  gives: Type;
  traits?: Traits;
  lower(call: Call, ...operands: OperandsOf<Parameters>): ValuesOf<Type>;
}): FunctionEntry<Name> & { readonly op: Operation } {
  const op = operation(name, lower as never);
  const fewest = takes.length - defaults.length;
  const check = (site: Site, given: readonly Term[]): Term => {
    const args = takes.map((accept, i) =>
      given[i] ? accept(site, given[i]) : defaults[i - fewest]!
    );
    return { op, type: gives, args, traits };
  };
  return { name, arity: [fewest, takes.length], check, op };
}

/** A function that works out its own types, and builds its term from operations. */
export function entry<Name extends string>(
  name: Name,
  arity: FunctionEntry["arity"],
  check: FunctionEntry["check"],
): FunctionEntry<Name> {
  return { name, arity, check };
}

function midnightsOf(vectors: Vectors, dates: Vector): Vector {
  const a = vectors.in(Lane.I32, dates);
  return vectors.compute(Lane.I64, [a], (kernels, out, rows) => kernels.midnights(a.at, out, rows));
}

export function datesOf(vectors: Vectors, times: Vector): Vector {
  const a = vectors.in(Lane.I64, times);
  return vectors.compute(Lane.I32, [a], (kernels, out, n) => kernels.datesOfTimes(a.at, out, n));
}

const CONVERT = operation("convert", ({ vectors, type, operands }, from: Register & Vector) => {
  if (type === "timestamp") return midnightsOf(vectors, from);
  if (type === "date") return datesOf(vectors, from);
  if (operands[0]!.type === "bigint") return vectors.toFloat(from);
  return vectors.select(from, constant(1), constant(0));
});

/** Converts a null, a boolean or bigint to a number, one kind of time to the other, or a literal. */
export function convert<Type extends DataType>(from: Term, type: Type): Typed<Type> {
  const converted = from.type === type
    ? from
    : isLiteral(from)
    ? literal(type, from.value === null ? null : convertConstant(from.value as number, type))
    : term(CONVERT, type, from);
  return converted as Typed<Type>;
}

function convertConstant(value: number | bigint, type: DataType): number | bigint {
  if (type === "timestamp") return BigInt(value) * MICROS_PER_DAY;
  if (type !== "date") return type === "bigint" ? BigInt(value) : Number(value);
  return Number(BigInt(value) / MICROS_PER_DAY) - Number(BigInt(value) % MICROS_PER_DAY < 0n);
}

/** A number, a bigint or a null, as it is. */
export function asNumeric(site: Site, operand: Term): Term {
  const { type } = operand;
  if (type === "number" || type === "bigint" || type === "null") return operand;
  if (type === "boolean" && site.noun === "volume") return convert(operand, "number");
  const fix = type === "boolean"
    ? "write where(condition, 1, 0)"
    : isTemporal(operand)
    ? "use dateAdd or dateDiff, or take a part such as its year"
    : site.name === "+"
    ? "convert it with toNumber, or join text with concat(a, b)"
    : "use a column of numbers, or convert it with toNumber";
  return refuse(site, `${describe(operand, site.noun)} is not a number`, fix, [operand]);
}

export function asNumber(site: Site, operand: Term): Typed<"number"> {
  return convert(asNumeric(site, operand), "number");
}

const WHOLE = operation("whole", (call, number: Vector) => {
  const { vectors, constants: [name] } = call;
  if (number.range) return number;
  const isWhole = vectors.compare("==", number, vectors.unary(Unary.Floor, number));
  const explain = (value: number) =>
    new RangeError(`Cannot call ${name}: ${value} is not a whole number; round it first`);
  call.require(isWhole, number, explain);
  return number;
});

/** A count or a position. A fraction is an error, in a column as in a constant. */
export function asWhole(site: Site, operand: Term): Typed<"number"> {
  const number = asNumber(site, operand);
  if (!isLiteral(number)) return { op: WHOLE, type: "number", args: [number], values: [site.name] };
  if (number.value === null || Math.floor(number.value as number) === number.value) return number;
  return refuse(site, `${describe(number, site.noun)} is not a whole number`, "round it first");
}

export function asText(site: Site, operand: Term): Typed<"string"> {
  if (operand.type === "string" || operand.type === "null") return convert(operand, "string");
  const fix = isLiteral(operand)
    ? "write it in quotes"
    : "read the column as text, or convert it with toText";
  return refuse(site, `${describe(operand, site.noun)} is not text`, fix);
}

export function asBoolean(site: Site, operand: Term): Typed<"boolean"> {
  if (operand.type === "boolean" || operand.type === "null") return convert(operand, "boolean");
  if (operand.type === "number" && site.noun === "volume") {
    return term(IS_NONZERO, "boolean", operand) as Typed<"boolean">;
  }
  const problem = `${describe(operand, site.noun)} is not true or false`;
  // In SQL, || joins text.
  const joining = site.name === "or" && operand.type === "string"
    ? "; concat(a, b) joins text"
    : "";
  return refuse(site, problem, `compare it with something, or test it with in [...]${joining}`, [
    operand,
  ]);
}

const IS_NONZERO = operation(
  "is nonzero",
  ({ vectors }, number: Vector) => vectors.compare("!=", number, constant(0)),
);

/** A date or a timestamp, as it is. A text constant is read as one. */
export function asTime(site: Site, operand: Term): Term {
  if (isTemporal(operand)) return operand;
  if (operand.type === "null") return convert(operand, "timestamp");
  if (typeof operand.value === "string") return readTime(site, operand.value);
  const problem = `${describe(operand, site.noun)} is not a date or timestamp`;
  const fix = operand.type === "string"
    ? "give it the type date or timestamp when you read the file, or rearrange it as ISO text " +
      "and convert that with toDate or toTimestamp"
    : "for seconds since 1970, write dateAdd('second', A, '1970-01-01')";
  return refuse(site, problem, fix, [operand]);
}

/** The value of an argument that must be the same text for every row. */
export function constantText(site: Site, operand: Term, what: string, example: string): string {
  if (typeof operand.value === "string") return operand.value;
  const problem = `the ${what} is ${describe(operand, site.noun)}`;
  return refuse(site, problem, `write a text in quotes, such as '${example}'`);
}

function readTime(site: Site, text: string): Term {
  const time = parseIsoTime(text);
  if (time) return convert(literal("timestamp", time.micros), time.hasTime ? "timestamp" : "date");
  const fix = "write ISO 8601, as in '2024-03-31' or '2024-03-31T14:30:00Z'";
  return refuse(site, `${quote(text)} is not a date`, fix);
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

/** The operands, all of one type, which is number if all are null. */
export function unify(site: Site, given: readonly Term[]): Typed<DataType>[] {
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
  const [type = "number", other] = types as Set<DataType>;
  if (other === undefined) return terms.map((each) => convert(each, type));
  const pair = [type, other].map((wanted) => terms.find((each) => each.type === wanted)!);
  const both = pair.map((each) => describe(each, site.noun)).join(" and ");
  return refuse(site, `${both} differ in type`, fixFor(pair), pair);
}

function fixFor(pair: readonly Term[]): string {
  const written = pair.find(isLiteral);
  const wanted = pair.find((each) => each !== written)!;
  if (!written) return "convert one of them, with toNumber, toText, toDate or the like";
  if (isTemporal(wanted)) return "write a date in quotes, as in '2024-03-31'";
  if (wanted.type === "string") return "write text in quotes";
  return wanted.type === "boolean" ? "write true or false" : "write a number, with no quotes";
}
