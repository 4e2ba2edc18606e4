// Timestamps, as packed i64 microseconds since 1970. A `unit` is a number of microseconds.
import { MAX_DAYS } from "../../expr_codes";
import { startOf, strideOf } from "./operand";
import { smallToFloats, smallToIntegers } from "./whole_floats";

const MICROS_PER_DAY: i64 = 86_400_000_000;
const MAX_MICROS: i64 = MICROS_PER_DAY * MAX_DAYS;
/** A tick is 2^13 microseconds. A day is a whole number of them, and float64 holds any count. */
const TICK_BITS = 13;
const TICKS_PER_DAY = (MICROS_PER_DAY >> TICK_BITS) as f64;
/** 2^52 + 2^50, whose bits count ticks for 2^50 each way. */
const TICK_ZERO: f64 = 5629499534213120;

function timeAt(a: usize, row: usize): i64 {
  return load<i64>(startOf(a) + row * strideOf(a, 8));
}

function floorDivide(micros: i64, unit: i64): i64 {
  return (micros - ((micros >> 63) & (unit - 1))) / unit;
}

/** The midnight of each i32 date. */
export function midnights(a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    store<i64>(out + row * 8, load<i32>(startOf(a) + row * strideOf(a, 4)) as i64 * MICROS_PER_DAY);
  }
}

const SPLAT = memory.data(8);

/** A vector that V8 keeps in a register, as it does not see that it is constant. */
function kept(value: f64): v128 {
  store<f64>(SPLAT, value);
  return v128.load64_splat(SPLAT);
}

/**
 * Divides whole f64 and rounds down, by a product with the `inverse` of a whole divisor. Adding a half
 * moves the quotient further from a whole number than that product's error, for any time.
 */
function quotientOf(whole: v128, half: v128, inverse: v128): v128 {
  return f64x2.floor(f64x2.mul(f64x2.add(whole, half), inverse));
}

/** The f64 ticks of two timestamps. XOR with `zero` flips their sign bit, and makes them floats. */
function ticksOf(times: v128, zero: v128): v128 {
  return f64x2.sub(v128.xor(i64x2.shr_u(times, TICK_BITS), zero), zero);
}

/** Stores four whole f64 as i32. */
function storeFour(out: usize, low: v128, high: v128): void {
  const first = inline.always(smallToIntegers(low)), second = inline.always(smallToIntegers(high));
  v128.store(out, i32x4.shuffle(first, second, 0, 2, 4, 6));
}

/** The i32 date of each timestamp. */
export function datesOfTimes(a: usize, out: usize, rows: usize): void {
  const zero = kept(TICK_ZERO), half = kept(0.5), perDay = kept(1 / TICKS_PER_DAY);
  const stride = strideOf(a, 32);
  a = startOf(a);
  for (const end = out + rows * 4; out < end; out += 16, a += stride) {
    const low = quotientOf(ticksOf(v128.load(a), zero), half, perDay);
    const high = quotientOf(ticksOf(v128.load(a, 16), zero), half, perDay);
    inline.always(storeFour(out, low, high));
  }
}

/** The hour, the minute or the second, as an i32, for `seconds` of 3600, 60 or 1. */
export function clockPart(seconds: i32, a: usize, out: usize, rows: usize): void {
  const zero = kept(TICK_ZERO), half = kept(0.5), perDay = kept(1 / TICKS_PER_DAY);
  const day = kept(TICKS_PER_DAY), perUnit = kept(1 / (1e6 * seconds));
  const sixty = kept(60), perSixty = kept(1.0 / 60);
  const stride = strideOf(a, 16);
  a = startOf(a);
  for (const end = out + rows * 4; out < end; out += 8, a += stride) {
    const times = v128.load(a);
    const midnight = f64x2.mul(quotientOf(ticksOf(times, zero), half, perDay), day);
    const micros = i64x2.sub(times, i64x2.shl(inline.always(smallToIntegers(midnight)), TICK_BITS));
    let part = quotientOf(inline.always(smallToFloats(micros)), half, perUnit);
    if (seconds < 3600) part = f64x2.sub(part, f64x2.mul(quotientOf(part, half, perSixty), sixty));
    const integers = inline.always(smallToIntegers(part));
    v128.store64_lane(out, i32x4.shuffle(integers, integers, 0, 2, 0, 2), 0);
  }
}

export function truncateTimes(unit: i64, a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    store<i64>(out + row * 8, floorDivide(timeAt(a, row), unit) * unit);
  }
}

/** How many borders between units lie from `a` to `b`, as an f64. */
export function countBorders(unit: i64, a: usize, b: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const from = floorDivide(timeAt(a, row), unit);
    const to = floorDivide(timeAt(b, row), unit);
    // The difference may need all 64 bits.
    store<f64>(out + row * 8, to < from ? -((from - to) as u64 as f64) : (to - from) as u64 as f64);
  }
}

/** Adds a whole f64 number of units. A result out of range is the least i64. */
export function addTime(unit: i64, a: usize, count: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const units = load<f64>(startOf(count) + row * strideOf(count, 8));
    const sum = timeAt(a, row) + (units as i64) * unit;
    const hasWrapped = !(abs((timeAt(a, row) as f64) + units * (unit as f64)) < 9e18);
    const isTime = !hasWrapped && sum >= -MAX_MICROS && sum <= MAX_MICROS;
    store<i64>(out + row * 8, isTime ? sum : i64.MIN_VALUE);
  }
}

/**
 * Adds a zone's offset. `changes` has `count` (1 or more) pairs of i64: a time, ascending, and the
 * offset from then on. The result is kept within the range of a timestamp.
 */
export function addOffsets(changes: usize, count: usize, a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const time = timeAt(a, row);
    let change = changes;
    for (let left = count; left > 1; left -= left / 2) {
      const middle = change + left / 2 * 16;
      change = select<usize>(middle, change, load<i64>(middle) <= time);
    }
    store<i64>(out + row * 8, max(min(time + load<i64>(change, 8), MAX_MICROS), -MAX_MICROS));
  }
}
