// Packed i64 microseconds since 1970 in, packed i32 out, in UTC. Years are counted from 1 March, which
// puts the leap day last and gives the months a length that one line of arithmetic can follow.
import { TimePart } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

const MICROS_PER_DAY: i64 = 86_400_000_000;
const DAYS_PER_CYCLE: u64 = 146097;
/** Enough cycles of 400 years to make every i32 count of days positive. */
const CYCLES_BEFORE_0: u64 = 14700;
const DAYS_FROM_0_TO_1970: u64 = 719468;

function partOfDate(part: TimePart, days: i64): i32 {
  const quarters = 4 * (days + DAYS_FROM_0_TO_1970 + CYCLES_BEFORE_0 * DAYS_PER_CYCLE) as u64 + 3;
  const inCentury = ((quarters % DAYS_PER_CYCLE) as u32) | 3;
  const dayOfYear = inCentury % 1461 / 4;
  const month = (5 * dayOfYear + 2) / 153;
  if (part == TimePart.Day) return dayOfYear - (153 * month + 2) / 5 + 1;
  if (part == TimePart.Month) return month < 10 ? month + 3 : month - 9;
  const century = (quarters / DAYS_PER_CYCLE - 4 * CYCLES_BEFORE_0) as i32;
  return 100 * century + inCentury / 1461 + (month < 10 ? 0 : 1);
}

export function timePart(part: TimePart, a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const micros = load<i64>(startOf(a) + row * strideOf(a, 8));
    const days = (micros < 0 ? micros - MICROS_PER_DAY + 1 : micros) / MICROS_PER_DAY;
    const value = part == TimePart.Hour
      ? ((micros - days * MICROS_PER_DAY) / 3_600_000_000) as i32
      : partOfDate(part, days);
    store<i32>(out + row * 4, value);
  }
}

/** The midnight of each i32 count of days. */
export function midnights(a: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    store<i64>(out + row * 8, load<i32>(startOf(a) + row * strideOf(a, 4)) as i64 * MICROS_PER_DAY);
  }
}
