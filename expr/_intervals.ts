// A comparison with a constant asks whether the values, as they are stored, lie in an interval. Two
// on one column make one interval, and the rows of a sorted column mostly need not be read at all.
import { Lane } from "../asm/expr_codes.ts";
import { ARRAYS, BIT, type Program, type Register, widthOf } from "../column/program.ts";
import { integerRange } from "../column/storage.ts";
import { type Bound, ZONE_ROWS, type Zones } from "./_synopses.ts";
import type { Comparison, Vector } from "./_vectors.ts";

/** Both bounds are inside, and the lane can hold them. It is empty unless `low <= high`. */
export interface Interval {
  readonly of: Vector;
  readonly low: Bound;
  readonly high: Bound;
}

/** The least float of a lane that is above a number, or at it if `isInside`; else NaN. */
function floatAbove(lane: Lane, bound: number, isInside: boolean): number {
  const float = new ARRAYS[lane as Lane.F64]([bound + 0]);
  if (float[0]! > bound || isInside && float[0] === bound) return float[0]!;
  // The bits of floats count up with their size, and those after infinity are NaN.
  const step = float[0]! >= 0 ? 1 : -1;
  if (lane === Lane.F32) new Int32Array(float.buffer)[0]! += step;
  else new BigInt64Array(float.buffer)[0]! += BigInt(step);
  return float[0]!;
}

/** The values `x` for which `x op bound` holds, or `bound op x` if `isFlipped`. */
export function intervalOf(
  of: Vector,
  op: Exclude<Comparison, "!=">,
  bound: Bound,
  isFlipped: boolean,
): Interval {
  const [{ lane }, isInside] = [of, op !== "<"];
  let [least, most]: [Bound, Bound] = [-Infinity, Infinity];
  let above: Bound, below: Bound;
  if (typeof bound === "bigint") {
    [least, most] = [-(2n ** 63n), 2n ** 63n - 1n];
    [above, below] = isInside ? [bound, bound] : [bound + 1n, bound - 1n];
  } else if (lane === Lane.F32 || lane === Lane.F64) {
    [above, below] = [floatAbove(lane, bound, isInside), -floatAbove(lane, -bound, isInside)];
  } else {
    [least, most] = integerRange(new ARRAYS[lane](0))!;
    const [floor, ceiling] = [Math.floor(bound), Math.ceil(bound)];
    [above, below] = isInside ? [ceiling, floor] : [floor + 1, ceiling - 1];
  }
  const low = op === "==" || isFlipped ? above : least;
  const high = op === "==" || !isFlipped ? below : most;
  return intersect({ of, low, high }, { of, low: least, high: most });
}

export function intersect(a: Interval, b: Interval): Interval {
  if (!(b.low <= b.high)) return b;
  return { of: a.of, low: b.low > a.low ? b.low : a.low, high: b.high < a.high ? b.high : a.high };
}

/** With `zones`, it reads the column itself, and only the blocks that their bounds leave open. */
export function testInterval(
  program: Program,
  { of, low, high }: Interval,
  isInverted = false,
  zones?: Zones,
): Register {
  if (!(low <= high)) return program.allBits(isInverted);
  const { lane } = of;
  const bounds = program.table(new ARRAYS[lane]([low, high] as never));
  const own = of.registers[lane]!;
  const values = zones ? program.compute(widthOf(lane), [], () => {}) : own;
  return program.compute(BIT, [values, bounds], (out, rows, start) => {
    const bit = zones && settledBit(zones.bounds, low, high, zones.start + start, rows);
    if (bit !== undefined) {
      program.bytes.fill(bit === isInverted ? 0 : 255, out, out + Math.ceil(rows / 8));
      return;
    }
    if (zones) own.fill(values.at, rows, start);
    program.kernels.inInterval(lane, Number(isInverted), bounds.at, values.at, out, rows);
  });
}

/** What all these rows give, if their zones show that. */
function settledBit(
  bounds: readonly Bound[],
  low: Bound,
  high: Bound,
  start: number,
  rows: number,
): boolean | undefined {
  let [areInside, areOutside] = [true, true];
  for (let zone = Math.floor(start / ZONE_ROWS); zone * ZONE_ROWS < start + rows; zone++) {
    const least = bounds[2 * zone]!, greatest = bounds[2 * zone + 1]!;
    areInside &&= low <= least && greatest <= high;
    areOutside &&= greatest < low || high < least;
  }
  return areInside ? true : areOutside ? false : undefined;
}
