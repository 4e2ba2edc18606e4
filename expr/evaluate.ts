// Runs plans. `columns` is indexed like the fields of the plan, and needs only its inputs.
import { Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, clearTail } from "../column/bitmap.ts";
import { allocateCodes, type Column } from "../column/column.ts";
import { entryCount } from "../column/dictionary.ts";
import { ARRAYS, laneOf, Program, type Register } from "../column/program.ts";
import type { Texts } from "./_codes.ts";
import { Lowering } from "./_lower.ts";
import type { Lowered } from "./_terms.ts";
import { constant, type Vector, vector, type Vectors } from "./_vectors.ts";
import type { Plan } from "./plan.ts";

/** What to take from each block, and where to put it. */
interface Outputs {
  readonly values: Vector;
  readonly out: Column["values"];
  readonly bits?: Register | undefined;
  readonly bitmap?: Uint8Array | undefined;
}

/** A plan that is ready to run on some columns. */
class Evaluation {
  readonly vectors: Vectors;
  readonly result: Lowered;
  readonly #lowering: Lowering;

  constructor(plan: Plan, columns: readonly Column[], rows: number, float = Lane.F64) {
    this.#lowering = new Lowering(new Program(rows), float);
    this.vectors = this.#lowering.vectors;
    this.result = this.#lowering.lower(plan, columns);
  }

  /** Booleans as bytes, texts as their codes. */
  values(): Vector {
    const { type, values } = this.result;
    if (type === "boolean") return this.vectors.bytesOfBits(values as Register);
    return type === "string" ? (values as Texts).codes : values as Vector;
  }

  /** The rows in which a boolean is true, and so neither false nor null. */
  truth(): Register {
    return this.vectors.both(this.result.values as Register, this.result.valid)!;
  }

  /** Returns the number of set bits. */
  run({ values: { lane, registers, constant }, out, bits, bitmap }: Outputs): number {
    const [{ program }, { failed }] = [this.vectors, this.result];
    const register = constant === undefined ? registers[lane] : undefined;
    let [count, hasFailed] = [0, false];
    program.run([register, bits, failed], (rows, start) => {
      hasFailed = failed !== undefined && !program.kernels.isUniform(0, failed.at, rows);
      if (hasFailed) return program.stop();
      if (register) out.set(program.read(register, lane, rows) as never, start);
      if (bits) count += program.takeBits(bits, rows, bitmap, start);
    });
    if (hasFailed) throw this.#lowering.errorFor(failed!);
    if (constant !== undefined) out.fill(constant as never);
    return count;
  }
}

/** Computes a column. It may share storage with the inputs. */
export function evaluate(plan: Plan, columns: readonly Column[], rows: number): Column {
  const { type, instructions } = plan;
  if (instructions.at(-1)!.op === "column") return columns[plan.inputs[0]!]!;
  const evaluation = new Evaluation(plan, columns, rows);
  const [values, { valid }] = [evaluation.values(), evaluation.result];
  const dictionary = type === "string" ? (evaluation.result.values as Texts).dictionary : undefined;
  const out = dictionary
    ? allocateCodes(rows, entryCount(dictionary))
    : new ARRAYS[type === "date" ? Lane.I32 : plan.traits.isFloat32 ? Lane.F32 : values.lane](rows);
  const bitmap = valid && new Uint8Array(bitmapBytes(rows));
  const filled = evaluation.run({ values, out, bits: valid, bitmap });
  const validity = bitmap && filled < rows ? clearTail(bitmap, rows) : undefined;
  return { type, values: out, validity, dictionary };
}

/**
 * Computes a formula into `out`, which may be one of the inputs. A null becomes NaN; a `Uint8Array`
 * takes a boolean plan, and there a null becomes 0.
 */
export function evaluateInto(
  plan: Plan,
  columns: readonly Column[],
  out: Float32Array | Float64Array | Uint8Array,
  { float32 = false }: { readonly float32?: boolean } = {},
): void {
  const evaluation = new Evaluation(plan, columns, out.length, float32 ? Lane.F32 : Lane.F64);
  const { vectors, result: { valid } } = evaluation;
  const lane = laneOf(out);
  let values = lane === Lane.U8 ? vectors.bytesOfBits(evaluation.truth()) : evaluation.values();
  if (valid && lane !== Lane.U8) values = vectors.select(valid, values, constant(NaN));
  if (values.constant === undefined) values = vector(lane, vectors.in(lane, values));
  evaluation.run({ values, out });
}
