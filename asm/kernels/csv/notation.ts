// One number in any notation: with a sign, groups of thousands, either decimal mark or an exponent.
import {
  BARE_EXPONENT,
  BIG,
  CODE,
  DEFERRED,
  DOTTED,
  FRACTION,
  GROUPED,
  HUGE,
  MISFIT,
  NEEDS_COMMA,
  NEEDS_POINT,
  NUMBER,
  UNSURE_COMMA,
  UNSURE_POINT,
} from "../../csv_codes";
import {
  APOSTROPHE,
  byteAt,
  COMMA,
  isDigit,
  MINUS,
  NO_BREAK_SPACE,
  PLUS,
  POINT,
  SPACE,
  ZERO,
} from "./bytes";
import { appendDigits, nonDigits, scale, ZEROS } from "./decimal";
import { nullOrMisfit, wordOf } from "./words";

// Little-endian UTF-8.
const MINUS_SIGN: u32 = 0x9288e2;
export const NARROW_SPACE: u32 = 0xaf80e2;
const THIN_SPACE: u32 = 0x8980e2;
const CURLY_APOSTROPHE: u32 = 0x9980e2;
const NAN_WORD: u64 = 0x6e616e;
const INF: u64 = 0x666e69;
const INFINITY: u64 = 0x7974696e69666e69;
const LETTER_E: u32 = 0x65;

/** More digits than this may not fit in a u64. */
export const MAX_DIGITS = 19;
/** A plus sign before this many digits starts a telephone number. */
const PHONE_DIGITS = 8;

export function threeBytes(at: usize): u32 {
  return load<u32>(at) & 0xffffff;
}

export function minusLength(at: usize): usize {
  return inline.always(threeBytes(at)) == MINUS_SIGN ? 3 : <usize> (byteAt(at) == MINUS);
}

/** The length of the thousands separator at `at`, or 0. */
function separatorLength(at: usize): usize {
  const byte = byteAt(at), wide = threeBytes(at);
  if (byte == COMMA || byte == POINT || byte == SPACE || byte == APOSTROPHE) return 1;
  if (load<u16>(at) == NO_BREAK_SPACE) return 2;
  return wide == NARROW_SPACE || wide == THIN_SPACE || wide == CURLY_APOSTROPHE ? 3 : 0;
}

/** Rules out, cheaply, a point with any number of digits after it but three. */
function startsGroup(at: usize): bool {
  return byteAt(at) != POINT || ctz(inline.always(nonDigits(load<u64>(at + 1) ^ ZEROS))) >> 3 == 3;
}

/**
 * Where the groups end in 1,234,567 or 12,34,567 (Indian), given the place of the first separator.
 * Returns that place again when what follows is no group.
 */
function groupsEnd(first: usize, end: usize): usize {
  const length = separatorLength(first);
  let complete = first;
  for (let at = first; length && at < end && memory.compare(at, first, length) == 0;) {
    const digits = <usize> ctz(nonDigits(load<u64>(at + length) ^ ZEROS)) >> 3;
    at += length + digits;
    if (at > end) break;
    if (digits == 3) complete = at;
    else if (digits != 2 || complete != first || byteAt(first) != COMMA) break;
  }
  return complete;
}

/** Whether the digits of 192.168.100.200, read as one integer, could be a network address. */
function isDottedQuad(value: u64, digits: i32): bool {
  if (digits < 10 || digits > 12) return false;
  // An address pads no part with zeros.
  while (value > 999 && value % 1000 - 100 < 156) value /= 1000;
  return value < 256;
}

function parseWord(start: usize, unsigned: usize, end: usize, sign: f64, out: usize): u32 {
  const word = wordOf(unsigned, end);
  if (word != NAN_WORD && word != INF && word != INFINITY) return nullOrMisfit(start, end);
  store<f64>(out, word == NAN_WORD ? NaN : sign * Infinity);
  return NUMBER | FRACTION;
}

/** The exponent from `at` to `end`, kept within bounds; i32.MIN_VALUE if it is none. */
function parseExponent(at: usize, end: usize): i32 {
  if ((byteAt(at++) | 0x20) != LETTER_E) return i32.MIN_VALUE;
  const isNegative = byteAt(at) == MINUS;
  at += <usize> (isNegative || byteAt(at) == PLUS);
  if (at >= end) return i32.MIN_VALUE;
  let exponent = 0;
  for (; at < end; at++) {
    if (!isDigit(byteAt(at))) return i32.MIN_VALUE;
    exponent = min(exponent * 10 + <i32> (byteAt(at) - ZERO), 100_000_000);
  }
  return isNegative ? -exponent : exponent;
}

function integerTraits(mantissa: u64, digits: i32, isNegative: bool): u32 {
  if (digits > MAX_DIGITS || mantissa > <u64> i64.MAX_VALUE + <u64> isNegative) return BIG | HUGE;
  return mantissa >> 53 ? BIG : 0;
}

/** Reads any form of number, times `10 ** shift`. `decimal` is the mark to assume in 1.234. */
export function parseNumber(
  start: usize,
  end: usize,
  decimal: u32,
  shift: i32,
  powers: usize,
  out: usize,
): u32 {
  const isNegative = inline.always(minusLength(start)) != 0, isPlus = byteAt(start) == PLUS;
  const first = start + inline.always(minusLength(start)) + <usize> isPlus;
  const sign: f64 = select<f64>(-1, 1, isNegative);
  let traits: u32 = NUMBER, mantissa: u64 = 0, at = first, run: usize;
  do {
    const word = load<u64>(at) ^ ZEROS;
    at += run = <usize> ctz(inline.always(nonDigits(word))) >> 3;
    mantissa = inline.always(appendDigits(mantissa, word, run));
  } while (run == 8);
  let digits = <i32> (at - first), power = 0, mark = at < end ? byteAt(at) : 0, group: u32 = 0;
  const startsWithZero = byteAt(first) == ZERO;
  if (<u32> startsWithZero & <u32> (digits > 1)) traits |= CODE;

  const mayBeGrouped = mark && <u32> (digits - 1) < 3 && !startsWithZero &&
    inline.always(startsGroup(at));
  const afterGroups = mayBeGrouped ? groupsEnd(at, end) : at;
  if (afterGroups > at) {
    const isUnsure = (mark == POINT || mark == COMMA) && afterGroups == end && end - at == 4;
    const isExponent = afterGroups - at == 4 && (byteAt(afterGroups) | 0x20) == LETTER_E;
    if (isUnsure) traits |= mark == POINT ? UNSURE_POINT : UNSURE_COMMA;
    if (isUnsure ? mark != decimal : !isExponent) {
      for (group = mark; at < afterGroups; at++) {
        if (!isDigit(byteAt(at))) continue;
        mantissa = mantissa * 10 + <u64> (byteAt(at) - ZERO);
        digits++;
      }
      mark = at < end ? byteAt(at) : 0;
      if (!isUnsure) traits |= GROUPED;
      if (group == POINT && !mark && isDottedQuad(mantissa, digits)) traits |= DOTTED;
      else if (!isUnsure) traits |= group == POINT ? NEEDS_COMMA : group == COMMA ? NEEDS_POINT : 0;
    }
  }

  if ((mark == POINT || mark == COMMA) && mark != group) {
    const fraction = ++at;
    do {
      const word = load<u64>(at) ^ ZEROS;
      at += run = <usize> ctz(inline.always(nonDigits(word))) >> 3;
      mantissa = inline.always(appendDigits(mantissa, word, run));
    } while (run == 8);
    power = <i32> (fraction - at);
    digits -= power;
    if (mark == COMMA && !power) return MISFIT;
    if (!(traits & (UNSURE_POINT | UNSURE_COMMA))) {
      traits |= FRACTION | (mark == POINT ? NEEDS_POINT : NEEDS_COMMA);
    }
  }
  if (digits == 0) return parseWord(start, first, end, sign, out);
  if (at != end) {
    const exponent = parseExponent(at, end);
    if (exponent == i32.MIN_VALUE) return MISFIT;
    power += exponent;
    if (traits == NUMBER && first == start && isDigit(byteAt(at + 1))) traits |= BARE_EXPONENT;
    traits |= FRACTION;
  }
  if (isPlus && digits >= PHONE_DIGITS && !(traits & FRACTION)) traits |= CODE;
  if (digits > MAX_DIGITS) {
    for (at = first; at < end && byteAt(at) <= ZERO; at++) digits -= <i32> (byteAt(at) == ZERO);
  }
  if (!(traits & FRACTION)) traits |= inline.always(integerTraits(mantissa, digits, isNegative));
  const value = digits > MAX_DIGITS ? NaN : inline.always(scale(mantissa, power + shift, powers));
  store<f64>(out, sign * value);
  return value != value ? traits | DEFERRED : traits;
}
