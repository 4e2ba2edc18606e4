// A long column of short integers has far fewer possible values than rows. So a test that computes
// on one such column is run once for each value, and the rows are only compared with those that pass.
import { bitmapBytes, getBit } from "../column/bitmap.ts";
import { allocateLike, type Column } from "../column/column.ts";
import type { Register } from "../column/program.ts";
import { numberIsIn } from "./_codes.ts";
import { testInterval } from "./_intervals.ts";
import { measuredRange, type Range } from "./_synopses.ts";
import type { Lowered } from "./_terms.ts";
import type { Vector, Vectors } from "./_vectors.ts";
import { partOfPlan } from "./column_tests.ts";
import type { Plan } from "./plan.ts";

/** Sets the rows that pass in a clear bitmap. */
type Select = (plan: Plan, columns: readonly Column[], rows: number, bitmap: Uint8Array) => void;

/** What an instruction reads: the instruction of its only column, if it is not a constant. */
interface Reach {
  readonly column: number | undefined;
  /** It does more than compare that column with constants. */
  readonly computes: boolean;
}

/** With fewer rows for each possible value, or with more tests, tabulating may not pay. */
const [ROWS_PER_VALUE, MOST_TESTS] = [16, 16];
/** More intervals than this take longer than a lookup. */
const MOST_INTERVALS = 4;

/** Undefined for an instruction that reads anything but one column of short integers. */
function reachesOf({ instructions }: Plan, columns: readonly Column[]): (Reach | undefined)[] {
  const reaches: (Reach | undefined)[] = [];
  for (const [index, { op, type, args, value }] of instructions.entries()) {
    let column = op === "column" ? index : undefined;
    let computes = op === "in" || type === "number" && args.length > 0;
    let isSole = op === "column"
      ? type === "number" && columns[value as number]!.values.BYTES_PER_ELEMENT <= 2
      : type === "number" || type === "boolean";
    for (const arg of args) {
      const reach = reaches[arg];
      column ??= reach?.column;
      isSole &&= !!reach && (reach.column ?? column) === column;
      computes ||= !!reach?.computes;
    }
    reaches.push(isSole ? { column, computes: computes && column !== undefined } : undefined);
  }
  return reaches;
}

/** The runs of bits that are set, or undefined if there are many. Bit 0 stands for `least`. */
function runsOf(bitmap: Uint8Array, [least, greatest]: Range): Range[] | undefined {
  const runs: [number, number][] = [];
  for (let bit = 0; bit <= greatest - least; bit++) {
    const byte = bitmap[bit >> 3];
    if (!getBit(bitmap, bit)) bit |= byte === 0 ? 7 : 0;
    else {
      if (runs.at(-1)?.[1] !== least + bit - 1) runs.push([least + bit, 0]);
      if (runs.length > MOST_INTERVALS) return undefined;
      runs.at(-1)![1] = least + (bit |= byte === 255 ? 7 : 0);
    }
  }
  return runs;
}

/** The tests of a plan that can be tabulated, as registers of the program that it is lowered to. */
export class Tabulation {
  readonly #vectors: Vectors;
  readonly #plan: Plan;
  readonly #select: Select;
  /** The instruction of each such test, and of its column. */
  readonly #tests = new Map<number, number>();

  constructor(vectors: Vectors, plan: Plan, columns: readonly Column[], select: Select) {
    this.#vectors = vectors;
    this.#plan = plan;
    this.#select = select;
    const reaches = reachesOf(plan, columns);
    // The largest tests are taken, but each part of an `and` on its own, since it is a gate.
    const open = new Set([reaches.length - 1]);
    for (const index of open) {
      const [{ op, type, args }, reach] = [plan.instructions[index]!, reaches[index]];
      const isTest = reach?.computes && type === "boolean" && op !== "and";
      if (isTest && this.#tests.size < MOST_TESTS) this.#tests.set(index, reach.column!);
      else for (const arg of args) open.add(arg);
    }
  }

  /** The bits of the instruction that comes after `results`, and has been lowered to `exact`. */
  test(results: readonly Lowered[], exact: Lowered): Register | undefined {
    const source = results[this.#tests.get(results.length) ?? -1] as Lowered<Vector> | undefined;
    // A table says nothing of errors, or of nulls that are not just the column's own.
    if (!source || exact.failed || exact.valid !== source.valid) return undefined;
    const column = source.values.column!;
    const range = measuredRange(column);
    const size = range ? range[1] - range[0] + 1 : Infinity;
    if (size * ROWS_PER_VALUE > column.values.length) return undefined;
    const values = allocateLike(column.values, size);
    for (let i = 0, [least] = range!; i < size; i++) values[i] = least + i;
    const [test, passing] = [
      partOfPlan(this.#plan, results.length),
      new Uint8Array(bitmapBytes(size)),
    ];
    const input = { [test.inputs[0]!]: { type: "number", values } };
    this.#select(test, Object.assign([], input), size, passing);
    return this.#rowsIn(source.values, passing, range!);
  }

  #rowsIn(of: Vector, passing: Uint8Array, range: Range): Register {
    const [vectors, runs, [least, greatest]] = [this.#vectors, runsOf(passing, range), range];
    const { program } = vectors;
    if (!runs) {
      const values: number[] = [];
      for (let value = least; value <= greatest; value++) {
        if (getBit(passing, value - least)) values.push(value);
      }
      return numberIsIn(vectors, of, values);
    }
    if (runs.length === 2 && runs[0]![0] === least && runs[1]![1] === greatest) {
      return testInterval(program, { of, low: runs[0]![1] + 1, high: runs[1]![0] - 1 }, true);
    }
    const tests = runs.map(([low, high]) => testInterval(program, { of, low, high }));
    return tests.length > 0 ? tests.reduce((a, b) => vectors.or(a, b)) : program.allBits(false);
  }
}
