// Arithmetic and mathematics.
import { Binary, Unary } from "../../asm/expr_codes.ts";
import {
  type Arguments,
  type Call,
  describe,
  type FunctionEntry,
  isLiteral,
  literal,
  type Operation,
  operation,
  refuse,
  sharedTraits,
  type Site,
  type Term,
  term,
} from "../_terms.ts";
import { constant, type Vector } from "../_vectors.ts";
import { asNumber, asNumeric, entry, kernelFunction, unify } from "./_entry.ts";

const MAX_DIGITS = 22;

/** An operation on two numbers, or on two bigints, whose result must fit. */
function binary(name: string, code: Binary): Operation {
  return operation(name, (call: Call, a: Vector, b: Vector) => {
    const { vectors } = call;
    if (call.type === "number") return vectors.binary(code, a, b);
    // An integer has no NaN or infinity to give for a division by zero.
    if (code === Binary.FloorDivide || code === Binary.Modulo) {
      call.valid = vectors.both(call.valid, vectors.compare("!=", b, constant(0n)));
    }
    const result = vectors.binary(code, a, b);
    call.require(vectors.fitsInt64(code, a, b, result), a, () => {
      const fix = "to compute in floating point, write toNumber(A) in place of A";
      const problem = "the result does not fit in 64 bits";
      return new RangeError(`Cannot apply "${name}" to bigints: ${problem}; ${fix}`);
    });
    return result;
  });
}

const ADD = binary("+", Binary.Add);
const SUBTRACT = binary("-", Binary.Subtract);
const MULTIPLY = binary("*", Binary.Multiply);
const DIVIDE = binary("/", Binary.Divide);
const FLOOR_DIVIDE = binary("//", Binary.FloorDivide);
const MODULO = binary("%", Binary.Modulo);
const POWER = operation("**", ({ vectors }, a: Vector, b: Vector) => vectors.power(a, b));

/** Two constants are combined in float64, so that 1 / 3 in a float32 formula is rounded only once. */
function arithmetic(
  op: Operation,
  site: Site,
  operands: readonly Term[],
  fold?: (a: number, b: number) => number,
): Term {
  const [a, b] = unify(site, operands.map((each) => asNumeric(site, each)));
  const isNumber = (each: Term) => isLiteral(each) && typeof each.value === "number";
  if (fold && isNumber(a!) && isNumber(b!)) {
    return literal("number", fold(a!.value as number, b!.value as number));
  }
  // A divisor that may be 0 could give NaN or an infinity.
  const staysWhole = [ADD, SUBTRACT, MULTIPLY].includes(op) ||
    op !== DIVIDE && isLiteral(b!) && b!.value !== 0;
  const isWhole = staysWhole && sharedTraits([a!, b!]).isWhole;
  return { op, type: a!.type, args: [a!, b!], traits: { isWhole } };
}

function unary(name: string, code: Unary): Operation {
  return operation(name, ({ vectors }, x: Vector) => vectors.unary(code, x));
}

const NEGATE = unary("negate", Unary.Negate);

function negate(site: Site, given: Term): Term {
  const operand = unify(site, [asNumeric(site, given)])[0]!;
  const { type, value } = operand;
  if (isLiteral(operand) && value !== null && value !== -(2n ** 63n)) return literal(type, -value!);
  if (type === "bigint") return term(SUBTRACT, type, literal(type, 0n), operand);
  return { ...term(NEGATE, type, operand), traits: sharedTraits([operand]) };
}

const ABS = operation("abs", (call: Call, x: Vector) => {
  const { vectors } = call;
  if (call.type === "number") return vectors.unary(Unary.Abs, x);
  const negated = SUBTRACT.lower(call, constant(0n) as never, x as never) as Vector;
  return vectors.binary(Binary.Greatest, x, negated);
});

function rounding(op: Operation, site: Site, operand: Term): Term {
  if (operand.type === "bigint") return operand;
  const traits = { isWhole: operand.traits?.isWhole };
  return { ...term(op, "number", asNumber(site, operand)), traits };
}

const FLOOR = unary("floor", Unary.Floor);
const CEIL = unary("ceil", Unary.Ceil);

const ROUND = operation("round", ({ vectors, constants: [places] }, x: Vector) => {
  if (typeof places !== "number") return vectors.unary(Unary.Round, x);
  const scale = constant(Number(`1e${Math.abs(places)}`));
  const scaled = vectors.binary(places < 0 ? Binary.Divide : Binary.Multiply, x, scale);
  const whole = vectors.unary(Unary.Round, scaled);
  const rounded = vectors.binary(places < 0 ? Binary.Multiply : Binary.Divide, whole, scale);
  // From 2^52 on there is no fraction to round away, and scaling back could only do harm.
  const hasFraction = vectors.compare("<", vectors.unary(Unary.Abs, scaled), constant(2 ** 52));
  return vectors.select(hasFraction, rounded, x);
});

function round(site: Site, [operand, digits]: Arguments): Term {
  if (!digits) return rounding(ROUND, site, operand);
  const places = isLiteral(digits) ? digits.value as number : NaN;
  if (!Number.isInteger(places) || Math.abs(places) > MAX_DIGITS) {
    const fix = `write a whole number from -${MAX_DIGITS} to ${MAX_DIGITS}`;
    refuse(site, `the digits are ${describe(digits, site.noun)}`, fix);
  }
  if (operand.type === "bigint" && places >= 0) return operand;
  return { op: ROUND, type: "number", args: [asNumber(site, operand)], values: [places] };
}

/** As in NumPy, the sign of -0 is 0, and that of NaN is NaN. */
const SIGN = operation("sign", ({ vectors }, x: Vector) => {
  const zero = constant(0);
  const others = vectors.select(vectors.compare("==", x, zero), zero, x);
  const upToZero = vectors.select(vectors.compare("<", x, zero), constant(-1), others);
  return vectors.select(vectors.compare("<", zero, x), constant(1), upToZero);
});

function elementary<Name extends string>(name: Name, code: Unary): FunctionEntry<Name> {
  return kernelFunction({
    name,
    takes: [asNumber],
    gives: "number",
    lower: ({ vectors }, x) => vectors.unary(code, x),
  });
}

export const NUMBERS = [
  entry("+", [1, 2], (site, args) => {
    return args[1] ? arithmetic(ADD, site, args, (a, b) => a + b) : asNumeric(site, args[0]);
  }),
  entry("-", [1, 2], (site, args) => {
    return args[1] ? arithmetic(SUBTRACT, site, args, (a, b) => a - b) : negate(site, args[0]);
  }),
  entry("*", [2, 2], (site, args) => arithmetic(MULTIPLY, site, args, (a, b) => a * b)),
  entry("/", [2, 2], (site, args) => {
    return arithmetic(DIVIDE, site, args.map((each) => asNumber(site, each)), (a, b) => a / b);
  }),
  entry("//", [2, 2], (site, args) => arithmetic(FLOOR_DIVIDE, site, args)),
  entry("%", [2, 2], (site, args) => arithmetic(MODULO, site, args)),
  entry("**", [2, 2], (site, args) => {
    const [base, exponent] = [asNumber(site, args[0]), asNumber(site, args[1])];
    return isLiteral(exponent) && exponent.value === 2
      ? term(MULTIPLY, "number", base, base)
      : term(POWER, "number", base, exponent);
  }),
  entry("abs", [1, 1], (site, [given]) => {
    const x = unify(site, [asNumeric(site, given)])[0]!;
    return { ...term(ABS, x.type, x), traits: sharedTraits([x]) };
  }),
  entry("sign", [1, 1], (site, [x]) => term(SIGN, "number", asNumber(site, x))),
  entry("floor", [1, 1], (site, [x]) => rounding(FLOOR, site, x)),
  entry("ceil", [1, 1], (site, [x]) => rounding(CEIL, site, x)),
  entry("round", [1, 2], round),
  elementary("sqrt", Unary.Sqrt),
  elementary("exp", Unary.Exp),
  elementary("log", Unary.Log),
  elementary("log10", Unary.Log10),
  elementary("log2", Unary.Log2),
  elementary("log1p", Unary.Log1p),
  elementary("sin", Unary.Sin),
  elementary("cos", Unary.Cos),
  elementary("tan", Unary.Tan),
  elementary("asin", Unary.Asin),
  elementary("acos", Unary.Acos),
  elementary("atan", Unary.Atan),
  elementary("tanh", Unary.Tanh),
  elementary("atanh", Unary.Atanh),
  kernelFunction({
    name: "atan2",
    takes: [asNumber, asNumber],
    gives: "number",
    lower: ({ vectors }, y, x) => vectors.binary(Binary.Atan2, y, x),
  }),
  kernelFunction({
    name: "isnan",
    takes: [asNumber],
    gives: "boolean",
    lower: ({ vectors }, x) => vectors.compare("!=", x, x),
  }),
  kernelFunction({
    name: "isfinite",
    takes: [asNumber],
    gives: "boolean",
    lower: ({ vectors }, x) =>
      vectors.compare("<", vectors.unary(Unary.Abs, x), constant(Infinity)),
  }),
];
