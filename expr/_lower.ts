// Turns a plan into a program for the columns at hand, and works out which rows are null.
import { Lane, Logic, TimePart } from "../asm/expr_codes.ts";
import type { Column } from "../column/column.ts";
import { dictionaryOf, trimDictionary } from "../column/dictionary.ts";
import type { Plan, Step } from "./plan.ts";
import type { Register } from "../column/program.ts";
import type { MathFunction } from "./_terms.ts";
import { changeCase, selectTexts, testTexts, textIsIn, textLength, type Texts } from "./_texts.ts";
import { constant, type Vector, vector, type Vectors } from "./_vectors.ts";

/** A step's result: `bits` for a boolean, `texts` for a string, `numbers` for the other types. */
export interface Lowered {
  readonly bits?: Register;
  readonly texts?: Texts;
  readonly numbers?: Vector;
  /** Set for the rows that have a value; absent when all have. Under a null the value is arbitrary. */
  readonly valid?: Register | undefined;
}

type Operands = readonly [Lowered, Lowered, Lowered];

const TIME_PARTS = {
  year: TimePart.Year,
  month: TimePart.Month,
  day: TimePart.Day,
  hour: TimePart.Hour,
};

export function lower(vectors: Vectors, plan: Plan, columns: readonly Column[]): Lowered {
  const results: Lowered[] = [];
  for (const step of plan.steps) {
    const operands = step.args.map((index) => results[index]!) as unknown as Operands;
    results.push(
      step.op === "column"
        ? load(vectors, columns[step.value as number]!)
        : lowerStep(vectors, step, operands),
    );
  }
  return results.at(-1)!;
}

/** The rows in which a boolean is true, and so neither false nor null. */
export function truthOf(vectors: Vectors, { bits, valid }: Lowered): Register {
  return both(vectors, bits, valid)!;
}

function both(vectors: Vectors, a?: Register, b?: Register): Register | undefined {
  return a && b && a !== b ? vectors.logic(Logic.And, a, b) : a ?? b;
}

function load(vectors: Vectors, column: Column): Lowered {
  const { type, values, validity, dictionary } = trimDictionary(column);
  const valid = validity && vectors.program.loadBits(validity);
  const numbers = vectors.load(values);
  if (type === "boolean") return { bits: vectors.compare("!=", numbers, constant(0)), valid };
  return dictionary ? { texts: { codes: numbers, dictionary }, valid } : { numbers, valid };
}

function literal({ program }: Vectors, { type, value }: Step): Lowered {
  const valid = value === null ? program.allBits(false) : undefined;
  if (type === "boolean") return { bits: program.allBits(value === true), valid };
  if (type !== "string") {
    return {
      numbers: constant(value as number ?? (type === "bigint" || type === "timestamp" ? 0n : 0)),
      valid,
    };
  }
  const dictionary = dictionaryOf([value as string ?? ""], true);
  return { texts: { codes: constant(0), dictionary }, valid };
}

function lowerStep(vectors: Vectors, step: Step, [a, b, c]: Operands): Lowered {
  const { op } = step;
  if (op === "literal") return literal(vectors, step);
  if (op === "and" || op === "or") return connect(vectors, op, a, b);
  if (op === "where") return choose(vectors, truthOf(vectors, a), b, c);
  if (op === "is null") {
    return { bits: a.valid ? vectors.not(a.valid) : vectors.program.allBits(false) };
  }
  const valid = both(vectors, a.valid, b?.valid);
  if (op === "not") return { bits: vectors.not(a.bits!), valid };
  if (a.bits) return { numbers: vectors.select(a.bits, constant(1), constant(0)), valid };
  if (a.texts) return { ...onTexts(vectors, step, a.texts, b?.texts), valid };
  return onNumbers(vectors, step, a.numbers!, b?.numbers as Vector, valid);
}

function onTexts(vectors: Vectors, { op, values }: Step, a: Texts, b?: Texts): Lowered {
  if (op === "in") return { bits: textIsIn(vectors, a, values as string[]) };
  if (op === "length") return { numbers: textLength(vectors, a) };
  if (op === "lower" || op === "upper") return { texts: changeCase(op, a) };
  return { bits: testTexts(vectors, op as "==", a, b!) };
}

function onNumbers(vectors: Vectors, step: Step, a: Vector, b: Vector, valid?: Register): Lowered {
  const { op, type } = step;
  const { program } = vectors;
  if (op === "in") return { bits: vectors.isIn(a, step.values as number[]), valid };
  if (type === "boolean") return { bits: vectors.compare(op as "==", a, b), valid };
  if (type === "bigint" || type === "timestamp" && op !== "convert") {
    // An integer has no NaN or infinity to give for a division by zero.
    if (op === "//" || op === "%") {
      valid = both(vectors, valid, vectors.compare("!=", b, constant(0n)));
    }
    return { numbers: vectors.binaryInt64(op as "+", a, b, valid ?? program.allBits(true)), valid };
  }
  if (op === "order") return { numbers: vectors.order(a, b), valid };
  if (op === "convert") {
    if (type === "number") return { numbers: vectors.toFloat(a), valid };
    const days = vectors.in(Lane.I32, a);
    const fill = (out: number, rows: number) => program.kernels.midnights(days.at, out, rows);
    return { numbers: vector(Lane.I64, program.compute(8, [days], fill)), valid };
  }
  if (op in TIME_PARTS) {
    const [part, at] = [TIME_PARTS[op as "year"], vectors.in(Lane.I64, a)];
    const fill = (out: number, rows: number) => program.kernels.timePart(part, at.at, out, rows);
    return { numbers: vector(Lane.I32, program.compute(4, [at], fill)), valid };
  }
  return {
    numbers: b ? vectors.binary(op as "+", a, b) : vectors.unary(op as MathFunction, a),
    valid,
  };
}

/** Three-valued logic: the result is known when both sides are, or when either one settles it. */
function connect(vectors: Vectors, op: "and" | "or", a: Lowered, b: Lowered): Lowered {
  const bits = vectors.logic(op === "and" ? Logic.And : Logic.Or, a.bits!, b.bits!);
  if (!a.valid && !b.valid) return { bits };
  const settles = ({ bits, valid = vectors.program.allBits(true) }: Lowered) =>
    vectors.logic(op === "and" ? Logic.AndNot : Logic.And, valid, bits!);
  const settled = vectors.logic(Logic.Or, settles(a), settles(b));
  return { bits, valid: vectors.logic(Logic.Or, settled, both(vectors, a.valid, b.valid)!) };
}

function choose(vectors: Vectors, condition: Register, a: Lowered, b: Lowered): Lowered {
  const all = vectors.program.allBits(true);
  const pick = (then = all, otherwise = all) =>
    vectors.logic(
      Logic.Or,
      vectors.logic(Logic.And, then, condition),
      vectors.logic(Logic.AndNot, otherwise, condition),
    );
  const valid = a.valid || b.valid ? pick(a.valid, b.valid) : undefined;
  if (a.bits) return { bits: pick(a.bits, b.bits), valid };
  if (a.texts) return { texts: selectTexts(vectors, condition, a.texts, b.texts!), valid };
  return { numbers: vectors.select(condition, a.numbers!, b.numbers!), valid };
}
