// Settles comparisons of floats in 16-bit fixed point, with a bound on the error. A float64 column is
// read from its sketch, which is a quarter as long. A row that the bound leaves open is doubtful, and
// the caller must test it exactly.
import { Binary, Lane, MAX_CODE, Unary } from "../asm/expr_codes.ts";
import { bitmapBytes } from "../column/bitmap.ts";
import type { Column } from "../column/column.ts";
import { BIT, type Register } from "../column/program.ts";
import { isDueForSketch, measuredRange, sketchOf } from "./_synopses.ts";
import type { Lowered } from "./_terms.ts";
import { constant, type Vector, type Vectors } from "./_vectors.ts";
import type { Instruction } from "./plan.ts";

/** But for the outliers, each row's float64 is within `error` of `offset + unit * code`. */
interface Estimate {
  readonly codes: Register;
  readonly offset: number;
  readonly unit: number;
  readonly error: number;
  readonly outliers: Register | undefined;
}

type Operand = Estimate | number;

/** A comparison's bits, which may be wrong in the rows that are `doubtful`. */
export interface Verdict {
  readonly bits: Register;
  readonly doubtful: Register;
}

/** The denominator of the kernels' products. */
const ONE = MAX_CODE + 1;
/** Leaves a sum room for the rounding of its weights and products. */
const SUM_CODE = MAX_CODE - 8;
/** Far more, for the size of a value, than a step in float64 rounds off: the plan's or ours. */
const ROUNDING = 2 ** -46;
/** The kernel tells so many doubtful codes apart. */
const MAX_DOUBT = 126;

const COMPARISONS = ["<", "<=", "==", "!="];

/** Adds float64's own rounding to the error. Refuses sizes near to overflow or underflow. */
function rounded(estimate: Estimate): Estimate | undefined {
  const { offset, unit, error } = estimate;
  const size = Math.abs(offset) + Math.abs(unit) * ONE + error;
  const isOrdinary = Math.abs(unit) > 1e-120 && size < 1e120;
  return isOrdinary ? { ...estimate, error: error + size * ROUNDING } : undefined;
}

function scaled(a: Operand, factor: number): Operand | undefined {
  if (typeof a === "number") return a * factor;
  const [offset, unit, error] = [a.offset * factor, a.unit * factor, a.error * Math.abs(factor)];
  return rounded({ ...a, offset, unit, error });
}

function isShort({ values }: Column): boolean {
  return values.BYTES_PER_ELEMENT <= 2;
}

/** Whether computing it exactly takes the widest lanes. */
function isFloat64({ values }: Lowered): boolean {
  return (values as Vector).lane === Lane.F64 && (values as Vector).constant === undefined;
}

/** The estimates of a plan's numbers, as registers of the program that it is lowered to. */
export class Estimates {
  readonly #vectors: Vectors;
  readonly #instructions: readonly Instruction[];
  readonly #columns: readonly Column[];
  /** Made only when a comparison asks, since a column's first sketch is dear. */
  readonly #operands = new Map<number, Operand | undefined>();
  /** For each instruction, whether it is built only of what can be estimated. */
  readonly #isEstimable: boolean[] = [];

  constructor(vectors: Vectors, instructions: readonly Instruction[], columns: readonly Column[]) {
    this.#vectors = vectors;
    this.#instructions = instructions;
    this.#columns = columns;
    for (const { op, type, args, value } of instructions) {
      const isKnown = op === "column"
        ? isShort(columns[value as number]!) || isDueForSketch(columns[value as number]!)
        : op === "literal"
        ? typeof value === "number"
        : ["+", "-", "*", "negate", "abs"].includes(op) ||
          op === "/" && instructions[args[1]!]!.op === "literal";
      this.#isEstimable.push(
        type === "number" && isKnown && args.every((arg) => this.#isEstimable[arg]),
      );
    }
  }

  /** Undefined unless the instruction is a comparison that estimates are likely to settle. */
  compare({ op, args }: Instruction, exact: readonly Lowered[]): Verdict | undefined {
    if (!COMPARISONS.includes(op) || !exact.some(isFloat64)) return undefined;
    const [left, right] = args as [number, number];
    const below = this.#isEstimable[left] && this.#isEstimable[right]
      ? this.#isNegative(this.#combine("-", this.#operand(left), this.#operand(right)))
      : this.#compareQuotient(left, right, false) ?? this.#compareQuotient(right, left, true);
    const isOrder = op === "<" || op === "<=";
    return !below || isOrder
      ? below
      : { ...below, bits: this.#vectors.program.allBits(op === "!=") };
  }

  /** `a / b` is below `c` where `a - c * b` and `b` differ in sign. */
  #compareQuotient(quotient: number, other: number, isFlipped: boolean): Verdict | undefined {
    const { op, args } = this.#instructions[quotient]!;
    const parts = [...args, other];
    if (op !== "/" || !parts.every((part) => this.#isEstimable[part])) return undefined;
    const [a, b, c] = parts.map((part) => this.#operand(part));
    const excess = this.#isNegative(this.#combine("-", a, this.#combine("*", c, b)));
    const divisor = excess && this.#isNegative(b);
    if (!excess || !divisor) return undefined;
    const vectors = this.#vectors;
    const differ = vectors.without(
      vectors.or(excess.bits, divisor.bits),
      vectors.and(excess.bits, divisor.bits),
    );
    const doubtful = vectors.or(excess.doubtful, divisor.doubtful);
    return { bits: isFlipped ? vectors.not(differ) : differ, doubtful };
  }

  /** A row that is zero is doubtful. */
  #isNegative(operand: Operand | undefined): Verdict | undefined {
    if (typeof operand !== "object") return undefined;
    const { codes, offset, unit, error, outliers } = operand;
    const [zero, doubt] = [-offset / unit, error / Math.abs(unit)];
    // One code at least is doubtful, so that moving them into the range of an i16 does no harm.
    const first = Math.ceil(zero - doubt);
    const width = Math.max(Math.floor(zero + doubt) - first, 0);
    if (!(width <= MAX_DOUBT)) return undefined;
    const low = Math.min(Math.max(first, -ONE), MAX_CODE);
    const vectors = this.#vectors;
    const { program } = vectors;
    // One pass gives two bitmaps, end to end.
    const both = program.compute(2 * BIT, [codes], (at, rows) => {
      program.kernels.siftCodes(codes.at, low, width, at, at + Math.ceil(rows / 64) * 8, rows);
    });
    const [below, near] = [0, 1].map((half) =>
      vectors.test([both], (_, out, rows) => {
        const start = both.at + half * Math.ceil(rows / 64) * 8;
        program.bytes.copyWithin(out, start, start + bitmapBytes(rows));
      })
    ) as [Register, Register];
    const bits = unit > 0 ? below : vectors.not(below);
    return { bits, doubtful: vectors.either(near, outliers)! };
  }

  #combine(op: string, a: Operand | undefined, b: Operand | undefined): Operand | undefined {
    return a === undefined || b === undefined ? undefined : this.#apply(op, a, b);
  }

  /** Keeps its own stack, since a chain of thousands of terms is a tree as deep. */
  #operand(root: number): Operand | undefined {
    const operands = this.#operands;
    for (const stack = [root]; !operands.has(root);) {
      const { op, args, value } = this.#instructions[stack.at(-1)!]!;
      const missing = args.find((arg) => !operands.has(arg));
      if (missing !== undefined) stack.push(missing);
      else {
        const given = args.map((arg) => operands.get(arg));
        operands.set(
          stack.pop()!,
          op === "column"
            ? this.#load(this.#columns[value as number]!)
            : op === "literal"
            ? value as number
            : given.includes(undefined)
            ? undefined
            : this.#apply(op, given[0]!, given[1]!),
        );
      }
    }
    return operands.get(root);
  }

  #load(column: Column): Estimate | undefined {
    if (isShort(column)) return this.#loadIntegers(column);
    const sketch = sketchOf(column);
    if (!sketch) return undefined;
    const [{ program }, { centre, unit }] = [this.#vectors, sketch];
    const outliers = sketch.outliers && program.loadBits(sketch.outliers);
    const codes = program.load(sketch.codes);
    return rounded({ codes, offset: centre, unit, error: unit / 2, outliers });
  }

  /** They are their own codes, scaled up so that sums and products keep more of their bits. */
  #loadIntegers(column: Column): Estimate | undefined {
    const [least, greatest] = measuredRange(column)!;
    const scale = Math.floor(MAX_CODE / Math.max(-least, greatest, 1));
    if (scale === 0) return undefined;
    const vectors = this.#vectors;
    const [a, b] = [vectors.load(column.values), constant(scale)]
      .map((each) => vectors.in(Lane.I16, each)) as [Register, Register];
    const codes = vectors.program.compute(2, [a, b], (out, rows) => {
      vectors.program.kernels.binary(Lane.I16, Binary.Multiply, a.at, b.at, out, rows);
    });
    return rounded({ codes, offset: 0, unit: 1 / scale, error: 0, outliers: undefined });
  }

  #apply(op: string, a: Operand, b: Operand): Operand | undefined {
    if (op === "negate") return scaled(a, -1);
    if (op === "abs") return typeof a === "number" ? Math.abs(a) : this.#abs(this.#aroundZero(a));
    if (op === "/") return typeof a === "number" ? a / (b as number) : scaled(a, 1 / (b as number));
    if (op === "-") return this.#combine("+", a, scaled(b, -1));
    if (typeof a === "number") {
      if (typeof b !== "number") return this.#apply(op, b, a);
      return op === "+" ? a + b : a * b;
    }
    if (typeof b === "number") {
      return op === "+" ? rounded({ ...a, offset: a.offset + b }) : scaled(a, b);
    }
    if (op === "*") return this.#multiply(this.#aroundZero(a), this.#aroundZero(b));
    return rounded({ ...this.#add(a, b, 0), offset: a.offset + b.offset });
  }

  /** The sum of two estimates without their offsets, and of `term`. */
  #add(a: Estimate, b: Estimate, term: number): Estimate {
    const unit = ((Math.abs(a.unit) + Math.abs(b.unit)) * ONE + Math.abs(term)) / SUM_CODE;
    const [aWeight, bWeight, bias] = [a.unit * ONE, b.unit * ONE, term]
      .map((each) => Math.round(each / unit)) as [number, number, number];
    const { program } = this.#vectors;
    const codes = program.compute(2, [a.codes, b.codes], (out, rows) => {
      program.kernels.addCodes(a.codes.at, aWeight, b.codes.at, bWeight, bias, out, rows);
    });
    // Two weights, two products and the bias are each off by half a code at most.
    const error = a.error + b.error + 2.5 * unit;
    return {
      codes,
      offset: 0,
      unit,
      error,
      outliers: this.#vectors.either(a.outliers, b.outliers),
    };
  }

  #aroundZero(a: Estimate): Estimate {
    return a.offset === 0 ? a : this.#add(a, { ...a, unit: 0, error: 0 }, a.offset);
  }

  #multiply(a: Estimate, b: Estimate): Estimate | undefined {
    const { program } = this.#vectors;
    const codes = program.compute(2, [a.codes, b.codes], (out, rows) => {
      program.kernels.multiplyCodes(a.codes.at, b.codes.at, out, rows);
    });
    const unit = a.unit * b.unit * ONE;
    const [aSize, bSize] = [Math.abs(a.unit) * ONE, Math.abs(b.unit) * ONE];
    const error = aSize * b.error + bSize * a.error + a.error * b.error + Math.abs(unit) / 2;
    const outliers = this.#vectors.either(a.outliers, b.outliers);
    return rounded({ codes, offset: 0, unit, error, outliers });
  }

  #abs(a: Estimate): Estimate | undefined {
    const { program } = this.#vectors;
    const codes = program.compute(2, [a.codes], (out, rows) => {
      program.kernels.unary(Lane.I16, Unary.Abs, a.codes.at, out, rows);
    });
    return rounded({ ...a, codes, unit: Math.abs(a.unit) });
  }
}
