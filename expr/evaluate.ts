// Runs plans. `columns` is indexed like the fields of the plan, and needs only its inputs.
import { Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, clearTail } from "../column/bitmap.ts";
import { allocateCodes, type Column } from "../column/column.ts";
import { entryCount } from "../column/dictionary.ts";
import { lower, type Lowered, truthOf } from "./_lower.ts";
import type { Plan } from "./plan.ts";
import { ARRAYS, laneOf, Program, type Register } from "../column/program.ts";
import { constant, type Vector, vector, Vectors } from "./_vectors.ts";

function prepare(
  plan: Plan,
  columns: readonly Column[],
  rows: number,
  float = Lane.F64,
): [Vectors, Lowered] {
  const vectors = new Vectors(new Program(rows, plan.steps.length), float);
  return [vectors, lower(vectors, plan, columns)];
}

/** Booleans as bytes, texts as their codes. */
function valuesOf({ program }: Vectors, { bits, texts, numbers }: Lowered): Vector {
  if (!bits) return numbers ?? texts!.codes;
  const fill = (out: number, rows: number) => program.kernels.expandBits(bits.at, out, rows);
  return vector(Lane.U8, program.compute(1, [bits], fill));
}

/** Runs a program, copies `values` and `bits` to the outputs given, and counts the set bits. */
function drain(
  vectors: Vectors,
  { values, out, bits, bitmap }: {
    values?: Vector;
    out?: Column["values"];
    bits?: Register;
    bitmap?: Uint8Array;
  },
): number {
  const { program } = vectors;
  const lane = values?.lane ?? Lane.U8;
  const register = values?.constant === undefined ? values?.registers[lane] : undefined;
  let count = 0;
  program.run([register, bits], (rows, start) => {
    if (register) out!.set(program.read(register, lane, rows) as never, start);
    if (bits) count += program.kernels.countBits(bits.at, rows);
    bitmap?.set(program.read(bits!, Lane.U8, bitmapBytes(rows)) as Uint8Array, start / 8);
  });
  if (values?.constant !== undefined) out!.fill(values.constant as never);
  return count;
}

/** Computes a column. It may share storage with the inputs. */
export function evaluate(plan: Plan, columns: readonly Column[], rows: number): Column {
  const { type, steps } = plan;
  if (steps.at(-1)!.op === "column") return columns[plan.inputs[0]!]!;
  const [vectors, result] = prepare(plan, columns, rows);
  const values = valuesOf(vectors, result);
  const dictionary = result.texts?.dictionary;
  const out = dictionary
    ? allocateCodes(rows, entryCount(dictionary))
    : new ARRAYS[type === "date" ? Lane.I32 : values.lane](rows);
  const bitmap = result.valid && new Uint8Array(bitmapBytes(rows));
  const filled = drain(vectors, { values, out, bits: result.valid, bitmap });
  const validity = bitmap && filled < rows ? clearTail(bitmap, rows) : undefined;
  return { type, values: out, validity, dictionary };
}

/** The rows in which a condition is true. */
export function selectRows(
  plan: Plan,
  columns: readonly Column[],
  rows: number,
): { bitmap: Uint8Array; count: number } {
  const [vectors, result] = prepare(plan, columns, rows);
  const bitmap = new Uint8Array(bitmapBytes(rows));
  const count = drain(vectors, { bits: truthOf(vectors, result), bitmap });
  return { bitmap: clearTail(bitmap, rows), count };
}

/** How many rows `selectRows` would give, with nothing allocated. */
export function countRows(plan: Plan, columns: readonly Column[], rows: number): number {
  const [vectors, result] = prepare(plan, columns, rows);
  return drain(vectors, { bits: truthOf(vectors, result) });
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
  const [vectors, result] = prepare(plan, columns, out.length, float32 ? Lane.F32 : Lane.F64);
  const lane = laneOf(out);
  if (lane === Lane.U8) {
    drain(vectors, { values: valuesOf(vectors, { bits: truthOf(vectors, result) }), out });
    return;
  }
  let values = valuesOf(vectors, result);
  if (result.valid) values = vectors.select(result.valid, values, constant(NaN));
  if (values.constant === undefined) values = vector(lane, vectors.in(lane, values));
  drain(vectors, { values, out });
}
