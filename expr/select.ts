// Finds the rows in which a condition is true. `columns` is indexed like the fields of the plan.
import { Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, clearBit, clearTail, getBit } from "../column/bitmap.ts";
import type { Column } from "../column/column.ts";
import { Program, type Register } from "../column/program.ts";
import { takeColumn } from "../column/take.ts";
import { Estimates } from "./_estimates.ts";
import { intersect, type Interval, testInterval } from "./_intervals.ts";
import { Lowering } from "./_lower.ts";
import { FEWEST_ROWS, noteFilter, zonesOf } from "./_synopses.ts";
import { Tabulation } from "./_tabulation.ts";
import type { Lowered } from "./_terms.ts";
import type { Vector } from "./_vectors.ts";
import type { Plan } from "./plan.ts";

export interface SelectedRows {
  readonly count: number;
  readonly bitmap: Uint8Array;
}

/** With more than one row in so many doubtful, reading the columns whole is as quick. */
const ROWS_PER_DOUBT = 32;
/** A smaller bitmap is cheap to allocate, and a larger one is too much to keep. */
const [FEWEST_SPARE_BYTES, MOST_SPARE_BYTES] = [2 ** 15, 2 ** 23];

/** The bitmap of the last selection, while nobody has asked for it. */
let spare: { readonly bitmap: Uint8Array; readonly owner: symbol } | undefined;

export function countRows(plan: Plan, columns: readonly Column[], rows: number): number {
  return select(plan, columns, rows);
}

/**
 * The first touch of a new bitmap costs as much as a simple filter, and often only the count is
 * wanted. So the next selection writes over a bitmap that is still unread, which is then made anew
 * if it is read after all.
 */
export function selectRows(plan: Plan, columns: readonly Column[], rows: number): SelectedRows {
  const bytes = bitmapBytes(rows);
  const bitmap = spare?.bitmap.length === bytes ? spare.bitmap.fill(0) : new Uint8Array(bytes);
  if (bytes < FEWEST_SPARE_BYTES || bytes > MOST_SPARE_BYTES) {
    return { count: select(plan, columns, rows, bitmap), bitmap };
  }
  const owner = Symbol();
  spare = { bitmap, owner };
  const count = select(plan, columns, rows, bitmap);
  let find = (): Uint8Array => {
    const found = spare?.owner === owner ? spare.bitmap : new Uint8Array(bytes);
    if (found === spare?.bitmap) spare = undefined;
    else select(plan, columns, rows, found);
    [find, columns] = [() => found, []];
    return found;
  };
  return {
    count,
    get bitmap(): Uint8Array {
      return find();
    },
  };
}

/** Returns the count, and sets the rows in `bitmap`, which must be clear. */
function select(plan: Plan, columns: readonly Column[], rows: number, bitmap?: Uint8Array): number {
  const count = tryToSelect(plan, columns, rows, bitmap, rows >= FEWEST_ROWS) ??
    tryToSelect(plan, columns, rows, bitmap?.fill(0), false)!;
  for (const index of plan.inputs) noteFilter(columns[index]!);
  if (bitmap) clearTail(bitmap, rows);
  return count;
}

/** Gives up if it `mayEstimate`, and that leaves too many rows doubtful. */
function tryToSelect(
  plan: Plan,
  columns: readonly Column[],
  rows: number,
  bitmap: Uint8Array | undefined,
  mayEstimate: boolean,
): number | undefined {
  const program = new Program(rows);
  const lowering = new Lowering(program, Lane.F64);
  const { vectors } = lowering;
  const estimates = mayEstimate ? new Estimates(vectors, plan.instructions, columns) : undefined;
  const tabulation = rows >= FEWEST_ROWS
    ? new Tabulation(vectors, plan, columns, select)
    : undefined;
  const { values, valid, failed, doubtful } = lowering.lower(plan, columns, {
    tabulation,
    estimates,
  });
  if (failed && doubtful) return undefined;
  // A block that may hold an error is never left early.
  const gates = failed ? [] : gatesOf(plan, lowering);
  const bits = gates.at(-1) ?? vectors.both(values as Register, valid)!;
  const open = doubtful && vectors.and(bits, doubtful);
  const doubts: number[] = [];
  let [count, isStopped] = [0, false];
  program.run([bits, failed, open], (length, start) => {
    count += program.takeBits(bits, length, bitmap, start);
    for (const row of open ? program.listBits(open, length, start) : []) doubts.push(row);
    isStopped = failed
      ? !program.kernels.isUniform(0, failed.at, length)
      : doubts.length * ROWS_PER_DOUBT > start + length;
    if (isStopped) program.stop();
  }, new Set(gates));
  if (isStopped && failed) throw lowering.errorFor(failed);
  if (isStopped) return undefined;
  return doubts.length > 0 ? count - dropFalseRows(plan, columns, doubts, bitmap) : count;
}

/** Tests these rows exactly, clears those that fail, and returns how many did. */
function dropFalseRows(
  plan: Plan,
  columns: readonly Column[],
  rows: readonly number[],
  bitmap: Uint8Array | undefined,
): number {
  const [indexes, taken] = [new Uint32Array(rows), [] as Column[]];
  for (const input of plan.inputs) taken[input] = takeColumn(columns[input]!, indexes);
  const passed = new Uint8Array(bitmapBytes(rows.length));
  const count = tryToSelect(plan, taken, rows.length, passed, false)!;
  for (let i = 0; bitmap && i < rows.length; i++) {
    if (!getBit(passed, i)) clearBit(bitmap, rows[i]!);
  }
  return rows.length - count;
}

/**
 * The rows that are left after each part of an `and`, cheapest part first. A block can be left at
 * the first that has no row. A doubtful row passes.
 */
function gatesOf({ instructions }: Plan, { vectors, results }: Lowering): Register[] {
  const parts = new Set([instructions.length - 1]);
  const tests = new Set<Register>();
  const intervals = new Map<Vector, Interval>();
  for (const index of parts) {
    const { op, args } = instructions[index]!;
    if (op === "and") {
      for (const arg of args) parts.add(arg);
      continue;
    }
    const { values, valid, doubtful } = results[index] as Lowered<Register>;
    const interval = vectors.intervals.get(values);
    if (doubtful) tests.add(vectors.or(vectors.both(values, valid)!, doubtful));
    else if (!interval) tests.add(values);
    else intervals.set(interval.of, intersect(interval, intervals.get(interval.of) ?? interval));
    if (valid && !doubtful) tests.add(valid);
  }
  // Intervals that zones may settle go before the other intervals.
  const ordered = [...intervals.values()]
    .map((interval) => ({ interval, zones: interval.of.column && zonesOf(interval.of.column) }))
    .sort((a, b) => Number(!a.zones) - Number(!b.zones))
    .map(({ interval, zones }) => testInterval(vectors.program, interval, false, zones));
  const gates: Register[] = [];
  for (const test of [...ordered, ...tests]) gates.push(vectors.both(gates.at(-1), test)!);
  return gates;
}
