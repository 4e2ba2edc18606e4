import {
  CLOCK,
  FINE_TIME,
  NOT_DMY,
  NOT_MDY,
  NOT_YMD,
  ORDERED,
  SHORT_YEAR,
  TIME,
} from "../../csv_codes";
import {
  byteAt,
  COLON,
  COMMA,
  hasDigit,
  isDigit,
  MINUS,
  PLUS,
  POINT,
  skipBlanks,
  SLASH,
  SPACE,
  trimBlanks,
  ZERO,
} from "./bytes";
import { daysOf, isWeekday, monthOf, NO_DATE } from "./calendar";
import { finishTime, hasFineDigits, NO_TIME, pairAt, parseClock } from "./clock";
import { nullOrMisfit, wordOf } from "./words";

const MICROS_PER_DAY: i64 = 86_400_000_000;
/** The range of a JavaScript Date. */
const MAX_TIME: i64 = 100_000_000 * MICROS_PER_DAY;
const LETTER_T: u32 = 0x74;
/** That of YYYY-MM-DD HH:MM:SS.ffffff. */
const FINE_ISO_LENGTH: u32 = 26;

function digitsEnd(at: usize, end: usize): usize {
  while (at < end && isDigit(byteAt(at))) at++;
  return at;
}

function lettersEnd(at: usize, end: usize): usize {
  while (at < end && (byteAt(at) | 0x20) - 0x61 < 26) at++;
  return at;
}

function integerOf(at: usize, end: usize): i32 {
  let value = 0;
  for (; at < end; at++) value = value * 10 + <i32> (byteAt(at) - ZERO);
  return value;
}

/** Two digits are 1969 to 2068, as in POSIX. */
function fullYear(year: i32): i32 {
  return year + (year < 69 ? 2000 : 1900);
}

/** Steps over what stands between the parts of a date with a named month. */
function skipGap(at: usize, end: usize): usize {
  for (const limit = min(at + 3, end); at < limit; at++) {
    const byte = byteAt(at);
    if (byte != SPACE && byte != COMMA && byte != MINUS && byte != POINT && byte != SLASH) break;
  }
  return at;
}

/** Steps over st, nd, rd or th. */
function skipOrdinal(at: usize, end: usize): usize {
  const word = wordOf(at, lettersEnd(at, end));
  return word == 0x7473 || word == 0x646e || word == 0x6472 || word == 0x6874 ? at + 2 : at;
}

/** Stores a date and whatever time follows it; returns the traits, or 0 if it is none. */
function finishDate(days: i32, traits: u32, at: usize, end: usize, out: usize): u32 {
  if (days == NO_DATE) return 0;
  let time = <i64> days * MICROS_PER_DAY;
  if (at < end) {
    const isMarked = (byteAt(at) | 0x20) == LETTER_T || byteAt(at) == COMMA;
    time = parseClock(time, skipBlanks(at + <usize> isMarked, end), end);
    traits |= CLOCK;
  }
  if (time < -MAX_TIME || time > MAX_TIME) return 0;
  store<i64>(out, time);
  return traits | TIME;
}

/** 3 Apr 2020, 03-Apr-20, April 3rd, 2020 or 2020-Apr-03, perhaps after the day of the week. */
function parseNamed(at: usize, end: usize, out: usize): u32 {
  let stop = lettersEnd(at, end);
  if (isWeekday(at, stop - at)) stop = lettersEnd(at = skipGap(stop, end), end);
  let month = monthOf(at, stop - at);
  const isMonthFirst = month != 0;
  if (isMonthFirst) at = skipGap(stop, end);
  stop = digitsEnd(at, end);
  const first = integerOf(at, stop), firstLength = stop - at;
  at = skipGap(skipOrdinal(stop, end), end);
  if (!isMonthFirst) {
    stop = lettersEnd(at, end);
    month = monthOf(at, stop - at);
    at = skipGap(stop, end);
  }
  stop = digitsEnd(at, end);
  const last = integerOf(at, stop), lastLength = stop - at;
  if (firstLength == 4 && lastLength - 1 < 2 && !isMonthFirst) {
    return finishDate(daysOf(first, month, last), 0, stop, end, out);
  }
  if (firstLength - 1 >= 2 || (lastLength != 2 && lastLength != 4)) return 0;
  const year = lastLength == 2 ? fullYear(last) : last;
  return finishDate(daysOf(year, month, first), lastLength == 2 ? SHORT_YEAR : 0, stop, end, out);
}

/** Three numbers. `order` is the trait that would rule out the order to read them in. */
function parseNumeric(start: usize, end: usize, order: u32, out: usize): u32 {
  const sign = byteAt(start), isSigned = sign == PLUS || sign == MINUS;
  const aStart = start + <usize> isSigned, aEnd = digitsEnd(aStart, end), gap = byteAt(aEnd);
  if (gap != SLASH && gap != MINUS && gap != POINT) return 0;
  // Czech, Hungarian and Korean dates have a space after each point.
  const step = 1 + <usize> (gap == POINT && byteAt(aEnd + 1) == SPACE);
  const bStart = aEnd + step, bEnd = digitsEnd(bStart, end);
  const cStart = bEnd + step, cEnd = digitsEnd(cStart, end);
  const aLength = aEnd - aStart, bLength = bEnd - bStart, cLength = cEnd - cStart;
  if (bLength - 1 >= 2 || cLength == 0 || byteAt(bEnd) != gap) return 0;
  if (byteAt(cStart - 1) != byteAt(bStart - 1)) return 0;
  const a = integerOf(aStart, aEnd), b = integerOf(bStart, bEnd), c = integerOf(cStart, cEnd);
  const stop = cEnd + <usize> (gap == POINT && cEnd < end && byteAt(cEnd) == POINT);
  // Unless padded, 2020.1.2 and 1.2.10 are more often versions, and 1-2-10 a score.
  const isPadded = aLength >= 2 && bLength == 2 && cLength >= 2;
  if (aLength == (isSigned ? 6 : 4) && cLength <= 2) {
    if ((gap == POINT && !isPadded && step == 1) || a > 275_760) return 0;
    return finishDate(daysOf(sign == MINUS ? -a : a, b, c), 0, stop, end, out);
  }
  const isShort = cLength == 2 && (gap == SLASH || isPadded);
  if (isSigned || aLength - 1 >= 2 || (cLength != 4 && !isShort)) return 0;
  const year = isShort ? fullYear(c) : c;
  const dmy = daysOf(year, b, a), mdy = daysOf(year, a, b);
  const ymd = isShort && aLength == 2 ? daysOf(fullYear(a), b, c) : NO_DATE;
  const traits: u32 = ORDERED | (isShort ? SHORT_YEAR : 0) | (dmy == NO_DATE ? NOT_DMY : 0) |
    (mdy == NO_DATE ? NOT_MDY : 0) | (ymd == NO_DATE ? NOT_YMD : 0);
  const days = order == NOT_DMY ? dmy : order == NOT_MDY ? mdy : ymd;
  return finishDate(traits & order ? max(dmy, max(mdy, ymd)) : days, traits, stop, end, out);
}

/**
 * YYYY-MM-DD and YYYY-MM-DD HH:MM:SS..., or 0. One subtraction and one comparison check sixteen
 * bytes against the pattern, and one multiplication joins the digits in pairs.
 */
function parseIso(start: usize, end: usize, out: usize): u32 {
  const pattern = i8x16(48, 48, 48, 48, 45, 48, 48, 45, 48, 48, 32, 48, 48, 58, 48, 48);
  const limits = i8x16(9, 9, 9, 9, 0, 1, 9, 0, 3, 9, -1, 2, 9, 0, 5, 9);
  const digits = i8x16.sub(v128.load(start), pattern);
  const matched = i8x16.bitmask(i8x16.le_u(digits, limits));
  if ((matched & 0x3ff) != 0x3ff) return 0;
  const packed = i8x16.shuffle(digits, digits, 0, 1, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15, 4, 4, 4, 4);
  const pairs = i16x8.shr_u(i16x8.mul(packed, i16x8.splat(0x0a01)), 8);
  const year = i16x8.extract_lane_u(pairs, 0) * 100 + i16x8.extract_lane_u(pairs, 1);
  const month = i16x8.extract_lane_u(pairs, 2), day = i16x8.extract_lane_u(pairs, 3);
  const days = inline.always(daysOf(year, month, day));
  if (days == NO_DATE) return 0;
  let time = <i64> days * MICROS_PER_DAY;
  if (end - start == 10) {
    store<i64>(out, time);
    return TIME;
  }
  const hours = <u32> i16x8.extract_lane_u(pairs, 4), gap = byteAt(start + 10);
  const seconds = inline.always(pairAt(start + 17, end));
  if (matched != 0xffff || hours > 23 || seconds > 59 || byteAt(start + 16) != COLON) return 0;
  if (gap != SPACE && (gap | 0x20) != LETTER_T) return 0;
  time += <i64> ((hours * 60 + i16x8.extract_lane_u(pairs, 5)) * 60 + seconds) * 1_000_000;
  if (end - start > 19) time = finishTime(time, hours, start + 19, end);
  if (time == NO_TIME) return 0;
  store<i64>(out, time);
  return TIME | CLOCK;
}

function parseTime(start: usize, end: usize, order: u32, out: usize): u32 {
  store<i64>(out, 0);
  end = trimBlanks(start = skipBlanks(start, end), end);
  if (start == end) return 0;
  if (!inline.always(hasDigit(start, end))) return nullOrMisfit(start, end);
  let traits = parseNumeric(start, end, order, out);
  if (!traits) traits = parseNamed(start, end, out);
  return traits ? traits : nullOrMisfit(start, end);
}

/** Stores an i64 of microseconds and a u32 of traits for each cell, and returns all the traits. */
export function parseTimes(
  cells: usize,
  count: i32,
  order: u32,
  values: usize,
  traits: usize,
): u32 {
  let all: u32 = 0;
  for (let i: usize = 0; i < <usize> count << 3; i += 8) {
    const start = load<u32>(cells + i), end = load<u32>(cells + i, 4);
    let found = end - start >= 10 ? inline.always(parseIso(start, end, values + i)) : 0;
    const mayBeFine = !found ||
      (end - start > FINE_ISO_LENGTH && isDigit(byteAt(start + FINE_ISO_LENGTH)));
    if (!found) found = parseTime(start, end, order, values + i);
    if (mayBeFine && found & CLOCK && hasFineDigits(start, end)) found |= FINE_TIME;
    store<u32>(traits + (i >> 1), found);
    all |= found;
  }
  return all;
}

/** Stores each midnight, an i64 of microseconds, as an i32 of days. As an f64 it is exact. */
export function narrowToDays(values: usize, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const days = <f64> load<i64>(values + (row << 3)) * (1.0 / <f64> MICROS_PER_DAY);
    store<i32>(out + (row << 2), <i32> nearest(days));
  }
}
