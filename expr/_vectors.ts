// Chooses the kernels for operations on numbers and bitmaps, by how their operands are stored.
import type { Kernels } from "../asm/expr.gen.ts";
import { Binary, Lane, Logic, Relation, Unary } from "../asm/expr_codes.ts";
import type { Column } from "../column/column.ts";
import { ARRAYS, BIT, laneOf, type Program, type Register, widthOf } from "../column/program.ts";
import { type Interval, intervalOf, testInterval } from "./_intervals.ts";
import { measuredRange, type Range } from "./_synopses.ts";

export type Comparison = "<" | "<=" | "==" | "!=";

type Kernel = (kernels: Kernels, out: number, rows: number) => void;

/** A number for each row. */
export interface Vector {
  readonly lane: Lane;
  /** Its registers by lane: its own, and the casts made so far. A constant starts with none. */
  readonly registers: Register[];
  readonly constant?: number | bigint;
  /** Present when every value is a whole number, and none is -0. */
  readonly range?: Range | undefined;
  /** Present when its own register only loads this. */
  readonly column?: Column;
  /** What it was made from, which lets the next operation do both in one pass. */
  readonly factors?: readonly [Vector, Vector];
  readonly negated?: Vector;
}

const RANGES: readonly Range[] = [8, 16, 32]
  .flatMap((bits): Range[] => [[-(2 ** (bits - 1)), 2 ** (bits - 1) - 1], [0, 2 ** bits - 1]]);

export function vector(
  lane: Lane,
  register: Register,
  range: Range | undefined = RANGES[lane],
): Vector {
  const registers: Register[] = [];
  registers[lane] = register;
  return { lane, registers, range };
}

export function constant(value: number | bigint): Vector {
  if (typeof value === "bigint") return { lane: Lane.I64, registers: [], constant: value };
  const range = Number.isInteger(value) && !Object.is(value, -0)
    ? [value, value] as const
    : undefined;
  return { lane: Lane.F64, registers: [], constant: value, range };
}

function fitsI32(range: Range | undefined): range is Range {
  return range !== undefined && range[0] >= -(2 ** 31) && range[1] < 2 ** 31;
}

function fitsI16(range: Range | undefined): boolean {
  return range !== undefined && range[0] >= -(2 ** 15) && range[1] < 2 ** 15;
}

/** Whether a whole number can go to `Lane.I16`. Its low 16 bits are all that + - * need of it. */
function isNarrow({ lane, constant }: Vector): boolean {
  return constant !== undefined || widthOf(lane) <= 2;
}

/** Whether it keeps its value in `Lane.I16`. */
function isShort(operand: Vector): boolean {
  return isNarrow(operand) && fitsI16(operand.range);
}

function tightRange({ column, range }: Vector): Range {
  return (column && measuredRange(column)) ?? range!;
}

/** The range of a result that integer lanes compute just as float64 would. */
function resultRange(op: Binary, [a, b]: Range, [c, d]: Range): Range | undefined {
  if (op === Binary.Add) return [a + c, b + d];
  if (op === Binary.Subtract) return [a - d, b - c];
  // Zero times a negative number is -0.
  if (op !== Binary.Multiply || a <= 0 && b >= 0 && c < 0 || c <= 0 && d >= 0 && a < 0) {
    return undefined;
  }
  const corners = [a * c, a * d, b * c, b * d];
  return [Math.min(...corners), Math.max(...corners)];
}

/** Adds operations to a program. Arithmetic that is not on whole numbers is done in `float`. */
export class Vectors {
  readonly program: Program;
  readonly float: Lane;
  /** What each comparison with a constant tests. */
  readonly intervals: Map<Register, Interval> = new Map();

  constructor(program: Program, float: Lane) {
    this.program = program;
    this.float = float;
  }

  load(values: Column["values"]): Vector {
    return vector(laneOf(values), this.program.load(values));
  }

  /** The vector that a kernel computes from `reads`. */
  compute(lane: Lane, reads: readonly Register[], kernel: Kernel, range?: Range): Vector {
    return vector(lane, this.#fill(widthOf(lane), reads, kernel), range);
  }

  /** The bitmap that a kernel computes from `reads`. */
  test(reads: readonly Register[], kernel: Kernel): Register {
    return this.#fill(BIT, reads, kernel);
  }

  /** The register that holds a vector in a given lane type. */
  in(lane: Lane, { lane: own, registers, constant }: Vector): Register {
    if (constant !== undefined) return registers[lane] ??= this.program.constant(lane, constant);
    const source = registers[own]!;
    return registers[lane] ??= this.#fill(widthOf(lane), [source], (kernels, out, rows) => {
      kernels.cast(own, lane, source.at, out, rows);
    });
  }

  /** Computes every row now, ahead of the rest of the program. */
  toArray(values: Vector): Column["values"] {
    const { program } = this;
    const out = new ARRAYS[values.lane](program.rows);
    if (values.constant !== undefined) return out.fill(values.constant as never);
    const register = values.registers[values.lane]!;
    program.run([register], (rows, start) => {
      out.set(program.read(register, values.lane, rows) as never, start);
    });
    return out;
  }

  toFloat(operand: Vector): Vector {
    if (operand.constant !== undefined) return constant(Number(operand.constant));
    return vector(this.float, this.in(this.float, operand));
  }

  logic(operation: Logic, a: Register | undefined, b: Register): Register {
    const first = a ?? this.program.allBits(true);
    return this.test([first, b], (kernels, out, rows) => {
      kernels.logic(operation, first.at, b.at, out, rows);
    });
  }

  and(a: Register, b: Register): Register {
    return a === b ? a : this.logic(Logic.And, a, b);
  }

  or(a: Register, b: Register): Register {
    return a === b ? a : this.logic(Logic.Or, a, b);
  }

  not(bits: Register): Register {
    return this.without(undefined, bits);
  }

  /** Of two bitmaps that are absent when all are set. */
  both(a?: Register, b?: Register): Register | undefined {
    return a && b ? this.and(a, b) : a ?? b;
  }

  /** Of two bitmaps that are absent when none is set. */
  either(a?: Register, b?: Register): Register | undefined {
    return a && b ? this.or(a, b) : a ?? b;
  }

  /** The `kept` rows (all by default) but for the `dropped` (none by default). */
  without(kept?: Register, dropped?: Register): Register {
    return dropped ? this.logic(Logic.AndNot, kept, dropped) : kept ?? this.program.allBits(true);
  }

  /** 0 or 1 for each bit. */
  bytesOfBits(bits: Register): Vector {
    return this.compute(Lane.U8, [bits], (kernels, out, n) => kernels.expandBits(bits.at, out, n));
  }

  unary(op: Unary, operand: Vector): Vector {
    const rounds = op === Unary.Floor || op === Unary.Ceil || op === Unary.Round;
    if (rounds && operand.range) return operand;
    const isShortAbs = op === Unary.Abs && operand.lane === Lane.I16;
    const lane = isShortAbs ? Lane.I16 : this.float;
    const a = this.in(lane, operand);
    const result = this.compute(
      isShortAbs ? Lane.U16 : lane,
      [a],
      (kernels, out, rows) => kernels.unary(lane, op, a.at, out, rows),
    );
    return op === Unary.Negate ? { ...result, negated: operand } : result;
  }

  /** On int64 lanes the result wraps, and `fitsInt64` says where. */
  binary(op: Binary, left: Vector, right: Vector): Vector {
    const whole = this.#areWhole(left, right);
    if (whole && (op === Binary.Least || op === Binary.Greatest)) {
      return this.#extreme(op, left, right);
    }
    const isSmall = whole && isNarrow(left) && isNarrow(right);
    const range = isSmall && op <= Binary.Multiply
      ? resultRange(op, tightRange(left), tightRange(right))
      : whole
      ? resultRange(op, left.range!, right.range!)
      : undefined;
    const exact = isSmall && fitsI16(range) ? Lane.I16 : fitsI32(range) ? Lane.I32 : undefined;
    // Float32 divides twice as many at once, and rounds these down just as exactly.
    const isSingle = isSmall && (op === Binary.FloorDivide || op === Binary.Modulo) &&
      [left, right].every(({ constant = 0 }) => Math.abs(constant as number) < 2 ** 16);
    const lane = left.lane === Lane.I64 ? Lane.I64 : exact ?? (isSingle ? Lane.F32 : this.float);
    const fused = lane === this.float ? this.#fuse(op, left, right) : undefined;
    if (fused) return fused;
    const [a, b] = [this.in(lane, left), this.in(lane, right)];
    const result = this.compute(lane, [a, b], (kernels, out, rows) => {
      if (lane === Lane.I64) kernels.binaryInt64(op, a.at, b.at, out, rows);
      else if (isSingle && op === Binary.FloorDivide) {
        kernels.binary(lane, Binary.Divide, a.at, b.at, out, rows);
        kernels.unary(lane, Unary.Floor, out, out, rows);
      } else kernels.binary(lane, op, a.at, b.at, out, rows);
    }, lane === exact ? range : undefined);
    const isProduct = op === Binary.Multiply && lane === this.float;
    return isProduct ? { ...result, factors: [left, right] } : result;
  }

  fitsInt64(op: Binary, ...operands: [left: Vector, right: Vector, result: Vector]): Register {
    const [a, b, result] = operands.map((each) => this.in(Lane.I64, each));
    return this.test([a!, b!, result!], (kernels, out, rows) => {
      kernels.fitsInt64(op, a!.at, b!.at, result!.at, out, rows);
    });
  }

  /** SIMD has no power, and the engine's own is as fast as a scalar kernel. */
  power(base: Vector, exponent: Vector): Vector {
    const [lane, width] = [this.float, widthOf(this.float)];
    const [a, b] = [this.in(lane, base), this.in(lane, exponent)];
    const [aStep, bStep] = [base, exponent].map((each) => Number(each.constant === undefined));
    return this.compute(lane, [a, b], (_, out, rows) => {
      const view = this.program.view(lane) as Float64Array;
      let [i, j] = [Math.floor(a.at / width), Math.floor(b.at / width)];
      for (let k = out / width, end = k + rows; k < end; k++, i += aStep!, j += bStep!) {
        const x = view[i]!, y = view[j]!;
        // In these two cases JavaScript gives NaN, and IEEE 754 gives 1.
        view[k] = x === 1 || x === -1 && Math.abs(y) === Infinity ? 1 : x ** y;
      }
    });
  }

  /** Has the sign of the exact difference of a bigint and a number. */
  order(big: Vector, number: Vector): Vector {
    const [a, b] = [this.in(Lane.I64, big), this.in(Lane.F64, number)];
    return this.compute(Lane.F64, [a, b], (kernels, out, rows) => {
      kernels.orderInt64(a.at, b.at, out, rows);
    });
  }

  compare(op: Comparison, left: Vector, right: Vector): Register {
    const [known, stored] = left.constant === undefined ? [right, left] : [left, right];
    if (known.constant === undefined || stored.constant !== undefined) {
      return this.#compareIn(this.#comparisonLane(left, right), op, left, right);
    }
    if (stored.negated) {
      const opposite = constant(-known.constant);
      return known === left
        ? this.compare(op, stored.negated, opposite)
        : this.compare(op, opposite, stored.negated);
    }
    const isSingle = this.float === Lane.F32 && stored.lane === Lane.F32;
    const bound = isSingle ? Math.fround(known.constant as number) : known.constant;
    const interval = intervalOf(stored, op === "!=" ? "==" : op, bound, known === left);
    const bits = testInterval(this.program, interval, op === "!=");
    if (op !== "!=" && !bits.isFixed) this.intervals.set(bits, interval);
    return bits;
  }

  select(bits: Register, then: Vector, otherwise: Vector): Vector {
    const range: Range | undefined = this.#areWhole(then, otherwise)
      ? [
        Math.min(then.range![0], otherwise.range![0]),
        Math.max(then.range![1], otherwise.range![1]),
      ]
      : undefined;
    const lane = then.lane === Lane.I64 ? Lane.I64 : range ? Lane.I32 : this.float;
    const [a, b] = [this.in(lane, then), this.in(lane, otherwise)];
    return this.compute(lane, [bits, a, b], (kernels, out, rows) => {
      kernels.selectByBits(widthOf(lane), bits.at, a.at, b.at, out, rows);
    }, range);
  }

  #fill(width: number, reads: readonly Register[], kernel: Kernel): Register {
    const { program } = this;
    return program.compute(width, reads, (out, rows) => kernel(program.kernels, out, rows));
  }

  /** `-a * 2` as `a * -2`, and `a * b + c` as one kernel. Both give the same bits. */
  #fuse(op: Binary, left: Vector, right: Vector): Vector | undefined {
    const isScaling = op === Binary.Multiply || op === Binary.Divide;
    if (isScaling && left.negated && typeof right.constant === "number") {
      return this.binary(op, left.negated, constant(-right.constant));
    }
    const [factors, term] = left.factors ? [left.factors, right] : [right.factors, left];
    if (op !== Binary.Add || !factors) return undefined;
    const [a, b, c] = [...factors, term].map((each) => this.in(this.float, each));
    return this.compute(this.float, [a!, b!, c!], (kernels, out, rows) => {
      kernels.multiplyAdd(this.float, a!.at, b!.at, c!.at, out, rows);
    });
  }

  /** The lesser or the greater of two whole numbers. */
  #extreme(op: Binary, left: Vector, right: Vector): Vector {
    const lane = isShort(left) && isShort(right) ? Lane.I16 : Lane.I32;
    const [a, b] = [this.in(lane, left), this.in(lane, right)];
    const pick = op === Binary.Least ? Math.min : Math.max;
    const [low, high] = [0, 1].map((end) => pick(left.range![end]!, right.range![end]!));
    return this.compute(lane, [a, b], (kernels, out, rows) => {
      kernels.binary(lane, op, a.at, b.at, out, rows);
    }, [low!, high!]);
  }

  #areWhole(a: Vector, b: Vector): boolean {
    return this.float === Lane.F64 && fitsI32(a.range) && fitsI32(b.range);
  }

  #comparisonLane(a: Vector, b: Vector): Lane {
    if (a.lane === b.lane) return a.lane;
    if (isShort(a) && isShort(b)) return Lane.I16;
    if (fitsI32(a.range) && fitsI32(b.range)) return Lane.I32;
    const isSingle = ({ lane, constant }: Vector) =>
      lane === Lane.F32 || typeof constant === "number" && Math.fround(constant) === constant;
    return isSingle(a) && isSingle(b) ? Lane.F32 : this.float;
  }

  #compareIn(lane: Lane, op: Comparison, left: Vector, right: Vector): Register {
    const relation = op === "<"
      ? Relation.Less
      : op === "<="
      ? Relation.LessOrEqual
      : Relation.Equal;
    const [a, b] = [this.in(lane, left), this.in(lane, right)];
    return this.test([a, b], (kernels, out, rows) => {
      kernels.compare(lane, relation, Number(op === "!="), a.at, b.at, out, rows);
    });
  }
}
