// Timestamps, as packed i64 microseconds since 1970. A `unit` is a number of microseconds.
import { MAX_DAYS } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

const MICROS_PER_DAY: i64 = 86_400_000_000;
const MAX_MICROS: i64 = MICROS_PER_DAY * MAX_DAYS;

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

/** The i32 date of each timestamp. */
export function datesOfTimes(a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    store<i32>(out + row * 4, inline.always(floorDivide(timeAt(a, row), MICROS_PER_DAY)) as i32);
  }
}

/** The hour, the minute or the second, as an i32, for `seconds` of 3600, 60 or 1. */
export function clockPart(seconds: i32, a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const inDay = ((timeAt(a, row) + MAX_MICROS) as u64 / 1_000_000 % 86_400) as u32;
    const part = seconds == 1 ? inDay % 60 : seconds == 60 ? inDay / 60 % 60 : inDay / 3600;
    store<u32>(out + row * 4, part);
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
