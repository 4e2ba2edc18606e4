// Dates, as packed i32 days since 1970. Years are counted from 1 March, which puts the leap day last
// and gives the months a length that one line of arithmetic can follow.
import { DatePart, MAX_DAYS, NO_DATE } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

const DAYS_PER_CYCLE = 146097;
/** Enough cycles of 400 years to make every date positive. A cycle is also whole weeks. */
const CYCLES_BEFORE_0 = 700;
const DAYS_BEFORE_1970 = 719468 + CYCLES_BEFORE_0 * DAYS_PER_CYCLE;

function times(x: v128, factor: i32): v128 {
  return i32x4.mul(x, i32x4.splat(factor));
}

function plus(x: v128, term: i32): v128 {
  return i32x4.add(x, i32x4.splat(term));
}

/** SIMD has no integer division: this multiplies by 2^(32 + shift) / divisor, for x below 2^30. */
function divide(x: v128, divisor: i32, shift: i32): v128 {
  const inverse = i32x4.splat((((1 as u64) << (32 + shift)) / divisor + 1) as i32);
  const low = i64x2.extmul_low_i32x4_u(x, inverse);
  const high = i64x2.extmul_high_i32x4_u(x, inverse);
  return i32x4.shr_u(i32x4.shuffle(low, high, 1, 3, 5, 7), shift);
}

function partOf(part: DatePart, days: v128): v128 {
  if (part == DatePart.Weekday) {
    const fromMonday = plus(days, 3 + CYCLES_BEFORE_0 * DAYS_PER_CYCLE);
    return plus(i32x4.sub(fromMonday, times(inline.always(divide(fromMonday, 7, 2)), 7)), 1);
  }
  const quarterDays = plus(i32x4.shl(days, 2), 4 * DAYS_BEFORE_1970 + 3);
  const century = inline.always(divide(quarterDays, DAYS_PER_CYCLE, 17));
  const inCentury = v128.or(i32x4.sub(quarterDays, times(century, DAYS_PER_CYCLE)), i32x4.splat(3));
  const years = inline.always(divide(inCentury, 1461, 0));
  const dayOfYear = i32x4.shr_u(i32x4.sub(inCentury, times(years, 1461)), 2);
  // The high half is the month, from 3 to 14, and the low half is 2141 for each day of it.
  const scaled = plus(times(dayOfYear, 2141), 197913);
  if (part == DatePart.Day) {
    return plus(inline.always(divide(v128.and(scaled, i32x4.splat(0xffff)), 2141, 0)), 1);
  }
  const month = i32x4.shr_u(scaled, 16);
  const isNextYear = i32x4.gt_s(month, i32x4.splat(12));
  if (part == DatePart.Month) return i32x4.add(month, times(isNextYear, 12));
  const year = plus(i32x4.add(times(century, 100), years), -400 * CYCLES_BEFORE_0);
  if (part == DatePart.Year) return i32x4.sub(year, isNextYear);
  return plus(i32x4.add(times(year, 12), month), -1);
}

export function datePart(part: DatePart, a: usize, out: usize, rows: usize): void {
  const stride = strideOf(a, 16);
  a = startOf(a);
  for (const end = out + rows * 4; out < end;) {
    const days = v128.load(a), parts = inline.always(partOf(part, days));
    // Rows in order of time mostly have the same dates as those before them.
    do {
      v128.store(out, parts);
      out += 16;
      a += stride;
    } while (out < end && !v128.any_true(v128.xor(v128.load(a), days)));
  }
}

/** The first day of a month, counted from January of the year 0. */
function firstDayOf(months: i32): i32 {
  const fromMarch = (months - 2 + 4800 * CYCLES_BEFORE_0) as u32;
  const years = fromMarch / 12;
  const dayOfYear = (153 * (fromMarch - 12 * years) + 2) / 5;
  return (years * 365 + years / 4 - years / 100 + years / 400 + dayOfYear) - DAYS_BEFORE_1970;
}

/** The date on an i32 `day` of a month, or on its last; the month is an f64 `DatePart.Months`. */
export function dateOfMonth(months: usize, day: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const month = load<f64>(startOf(months) + row * strideOf(months, 8));
    const first = inline.always(firstDayOf(month as i32));
    const wanted = load<i32>(startOf(day) + row * strideOf(day, 4));
    const date = wanted <= 28
      ? first + wanted - 1
      : min(first + wanted, firstDayOf((month as i32) + 1)) - 1;
    const isDate = abs(month) < 4800 * CYCLES_BEFORE_0 - 2 && abs(date) <= MAX_DAYS;
    store<i32>(out + row * 4, isDate ? date : NO_DATE);
  }
}

/** Adds a whole f64 number of days. */
export function addDays(a: usize, count: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const date = (load<i32>(startOf(a) + row * strideOf(a, 4)) as f64) +
      load<f64>(startOf(count) + row * strideOf(count, 8));
    store<i32>(out + row * 4, abs(date) <= MAX_DAYS ? date as i32 : NO_DATE);
  }
}
