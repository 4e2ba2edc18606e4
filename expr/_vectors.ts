// Chooses the kernels for operations on numbers and bitmaps, by how their operands are stored.
import { Binary, Lane, Logic, Relation, Unary } from "../asm/expr_codes.ts";
import type { Column } from "../column/column.ts";
import { BIT, laneOf, type Program, type Register, widthOf } from "../column/program.ts";
import type { Arithmetic, Comparison, MathFunction } from "./_terms.ts";

type Range = readonly [least: number, greatest: number];

/** A number for each row. */
export interface Vector {
  readonly lane: Lane;
  /** Its registers by lane: its own, and the casts made so far. A constant starts with none. */
  readonly registers: Register[];
  readonly constant?: number | bigint;
  /** Present when every value is a whole number, and none is -0. */
  readonly range?: Range | undefined;
}

const RANGES: readonly Range[] = [8, 16, 32]
  .flatMap((bits): Range[] => [[-(2 ** (bits - 1)), 2 ** (bits - 1) - 1], [0, 2 ** bits - 1]]);

const BINARY = {
  "+": Binary.Add,
  "-": Binary.Subtract,
  "*": Binary.Multiply,
  "/": Binary.Divide,
  "//": Binary.FloorDivide,
  "%": Binary.Modulo,
  least: Binary.Least,
  greatest: Binary.Greatest,
};
const UNARY = {
  negate: Unary.Negate,
  abs: Unary.Abs,
  sqrt: Unary.Sqrt,
  exp: Unary.Exp,
  log: Unary.Log,
  floor: Unary.Floor,
  ceil: Unary.Ceil,
  round: Unary.Round,
};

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

/** The range of a result that integer lanes compute just as float64 would. */
function resultRange(op: Arithmetic, [a, b]: Range, [c, d]: Range): Range | undefined {
  if (op === "+") return [a + c, b + d];
  if (op === "-") return [a - d, b - c];
  // Zero times a negative number is -0.
  return op === "*" && a >= 0 && c >= 0 ? [a * c, b * d] : undefined;
}

/** Adds operations to a program. Arithmetic that is not on whole numbers is done in `float`. */
export class Vectors {
  readonly program: Program;
  readonly #float: Lane;

  constructor(program: Program, float: Lane) {
    this.program = program;
    this.#float = float;
  }

  load(values: Column["values"]): Vector {
    return vector(laneOf(values), this.program.load(values));
  }

  /** The register that holds a vector in a given lane type. */
  in(lane: Lane, { lane: own, registers, constant }: Vector): Register {
    const { program } = this;
    if (constant !== undefined) return registers[lane] ??= program.constant(lane, constant);
    const source = registers[own]!;
    return registers[lane] ??= program.compute(widthOf(lane), [source], (out, rows) => {
      program.kernels.cast(own, lane, source.at, out, rows);
    });
  }

  toFloat(operand: Vector): Vector {
    return vector(this.#float, this.in(this.#float, operand));
  }

  logic(operation: Logic, a: Register, b: Register): Register {
    const { kernels } = this.program;
    return this.program.compute(BIT, [a, b], (out, rows) => {
      kernels.logic(operation, a.at, b.at, out, rows);
    });
  }

  not(bits: Register): Register {
    return this.logic(Logic.Xor, bits, this.program.allBits(true));
  }

  unary(op: MathFunction, operand: Vector): Vector {
    if (operand.range && (op === "floor" || op === "ceil" || op === "round")) return operand;
    const [lane, code, { kernels }] = [this.#float, UNARY[op], this.program];
    const a = this.in(lane, operand);
    const fill = (out: number, rows: number) => kernels.unary(lane, code, a.at, out, rows);
    return vector(lane, this.program.compute(widthOf(lane), [a], fill));
  }

  binary(op: Arithmetic, left: Vector, right: Vector): Vector {
    if (op === "**") return this.#power(left, right);
    const whole = this.#areWhole(left, right);
    if (whole && op === "least") return this.select(this.compare("<", left, right), left, right);
    if (whole && op === "greatest") return this.select(this.compare("<", left, right), right, left);
    const range = whole ? resultRange(op, left.range!, right.range!) : undefined;
    const [lane, code, { kernels }] = [
      fitsI32(range) ? Lane.I32 : this.#float,
      BINARY[op],
      this.program,
    ];
    const [a, b] = [this.in(lane, left), this.in(lane, right)];
    const fill = (out: number, rows: number) => kernels.binary(lane, code, a.at, b.at, out, rows);
    return vector(
      lane,
      this.program.compute(widthOf(lane), [a, b], fill),
      lane === Lane.I32 ? range : undefined,
    );
  }

  /** Throws when a row that is set in `valid` overflows. */
  binaryInt64(op: Arithmetic, left: Vector, right: Vector, valid: Register): Vector {
    const [code, { kernels }] = [BINARY[op as "+"], this.program];
    const [a, b] = [this.in(Lane.I64, left), this.in(Lane.I64, right)];
    return vector(
      Lane.I64,
      this.program.compute(8, [a, b, valid], (out, rows) => {
        if (!kernels.binaryInt64(code, a.at, b.at, valid.at, out, rows)) return;
        throw new RangeError(
          `Cannot apply "${op}" to bigints: the result does not fit in 64 bits; ` +
            "to compute in floating point, write (A / 1) in place of A",
        );
      }),
    );
  }

  /** Has the sign of the exact difference of a bigint and a number. */
  order(big: Vector, number: Vector): Vector {
    const [a, b] = [this.in(Lane.I64, big), this.in(Lane.F64, number)];
    const fill = (out: number, rows: number) =>
      this.program.kernels.orderInt64(a.at, b.at, out, rows);
    return vector(Lane.F64, this.program.compute(8, [a, b], fill));
  }

  compare(op: Comparison, left: Vector, right: Vector): Register {
    const [known, stored] = typeof left.constant === "number" ? [left, right] : [right, left];
    const limits = stored.constant === undefined ? RANGES[stored.lane] : undefined;
    if (!limits || typeof known.constant !== "number") {
      return this.#compareIn(this.#comparisonLane(left, right), op, left, right);
    }
    // Integers are compared as they are stored, with the constant moved to a whole number.
    const isEquality = op === "==" || op === "!=";
    const roundsUp = (op === "<") === (known === right);
    const bound = isEquality ? known.constant : (roundsUp ? Math.ceil : Math.floor)(known.constant);
    if (Number.isInteger(bound) && bound >= limits[0] && bound <= limits[1]) {
      const [a, b] = known === right ? [stored, constant(bound)] : [constant(bound), stored];
      return this.#compareIn(stored.lane, op, a, b);
    }
    // No stored value equals the bound, or lies on its other side: each gives what 0 gives.
    return this.program.allBits(isEquality ? op === "!=" : known === right ? 0 < bound : bound < 0);
  }

  select(bits: Register, then: Vector, otherwise: Vector): Vector {
    const range: Range | undefined = this.#areWhole(then, otherwise)
      ? [
        Math.min(then.range![0], otherwise.range![0]),
        Math.max(then.range![1], otherwise.range![1]),
      ]
      : undefined;
    const lane = then.lane === Lane.I64 ? Lane.I64 : range ? Lane.I32 : this.#float;
    const [a, b, width] = [this.in(lane, then), this.in(lane, otherwise), widthOf(lane)];
    const fill = (out: number, rows: number) =>
      this.program.kernels.selectByBits(width, bits.at, a.at, b.at, out, rows);
    return vector(lane, this.program.compute(width, [bits, a, b], fill), range);
  }

  isIn(operand: Vector, values: readonly (number | bigint)[]): Register {
    const { program } = this;
    const lane = operand.lane === Lane.I64 ? Lane.I64 : Lane.F64;
    const sorted = lane === Lane.I64
      ? BigInt64Array.from(values as bigint[]).sort()
      : Float64Array.from(values as number[]).filter((value) => !Number.isNaN(value)).sort();
    if (sorted.length === 0) return program.allBits(false);
    if (this.#float === Lane.F32 && !operand.range) {
      (sorted as Float64Array).set(new Float32Array(sorted as Float64Array));
    }
    const a = operand.constant === undefined
      ? this.in(lane, operand)
      : program.constant(lane, operand.constant, true);
    const table = program.table(sorted);
    return program.compute(BIT, [a, table], (out, rows) => {
      program.kernels.memberOfSorted(lane, a.at, table.at, sorted.length, out, rows);
    });
  }

  #areWhole(a: Vector, b: Vector): boolean {
    return this.#float === Lane.F64 && fitsI32(a.range) && fitsI32(b.range);
  }

  #comparisonLane(a: Vector, b: Vector): Lane {
    if (a.lane === b.lane) return a.lane;
    if (fitsI32(a.range) && fitsI32(b.range)) return Lane.I32;
    const isSingle = ({ lane, constant }: Vector) =>
      lane === Lane.F32 || typeof constant === "number" && Math.fround(constant) === constant;
    return isSingle(a) && isSingle(b) ? Lane.F32 : this.#float;
  }

  #compareIn(lane: Lane, op: Comparison, left: Vector, right: Vector): Register {
    const relation = op === "<"
      ? Relation.Less
      : op === "<="
      ? Relation.LessOrEqual
      : Relation.Equal;
    const [a, b, { kernels }] = [this.in(lane, left), this.in(lane, right), this.program];
    return this.program.compute(BIT, [a, b], (out, rows) => {
      kernels.compare(lane, relation, Number(op === "!="), a.at, b.at, out, rows);
    });
  }

  /** SIMD has no power, and the engine's own is as fast as a scalar kernel. */
  #power(base: Vector, exponent: Vector): Vector {
    const [lane, width, { machine }] = [this.#float, widthOf(this.#float), this.program];
    const [a, b] = [this.in(lane, base), this.in(lane, exponent)];
    const [aStep, bStep] = [base, exponent].map((each) => Number(each.constant === undefined));
    const fill = (out: number, rows: number): void => {
      const view = machine.view(lane) as Float64Array;
      let [i, j] = [Math.floor(a.at / width), Math.floor(b.at / width)];
      for (let k = out / width, end = k + rows; k < end; k++, i += aStep!, j += bStep!) {
        const x = view[i]!, y = view[j]!;
        // In these two cases JavaScript gives NaN, and IEEE 754 gives 1.
        view[k] = x === 1 || x === -1 && Math.abs(y) === Infinity ? 1 : x ** y;
      }
    };
    return vector(lane, this.program.compute(width, [a, b], fill));
  }
}
