// Digits are read eight at a time from a u64. The byte after a cell is never a digit.
import { MISFIT, NUMBER } from "../../csv_codes";
import { parseAmount } from "./amounts";
import { byteAt, isDigit, MINUS, POINT, skipBlanks, trimBlanks, ZERO } from "./bytes";
import {
  appendDigits,
  appendVector,
  joinDigits,
  keepDigits,
  lastDigits,
  nonDigits,
  scale,
  ZEROS,
} from "./decimal";
import { MAX_DIGITS, minusLength, parseNumber } from "./notation";
import { decimalTraits, parseIntegers, parseShortDecimals } from "./plain_numbers";
import { Vector, vector } from "./vectors";

/**
 * Digits, a point and digits, at most 19 in all and 7 before the point; else 0. The lengths follow
 * from the cell's, so that no branch depends on a digit.
 */
function parseDecimal(first: usize, end: usize, minus: usize, powers: usize, out: usize): u32 {
  const word = load<u64>(first) ^ ZEROS, whole = <usize> ctz(inline.always(nonDigits(word))) >> 3;
  const fraction = first + whole + 1, places = end - fraction;
  const isZero = <u32> ((word & 0xff) == 0);
  const isPlain = <u32> (whole - 1 < (isZero ? 1 : 7)) & <u32> (byteAt(fraction - 1) == POINT) &
    <u32> (places - 1 < <usize> MAX_DIGITS - whole + isZero);
  if (!isPlain) return 0;
  let mantissa = inline.always(appendDigits(0, word, whole)), last = places;
  if (places > 16) {
    const digits = load<u64>(fraction) ^ ZEROS;
    if (nonDigits(inline.always(keepDigits(digits, places - 16)))) return 0;
    mantissa = inline.always(appendDigits(mantissa, digits, places - 16));
    last = 16;
  }
  const digits = inline.always(lastDigits(end, last));
  if (!i8x16.all_true(i8x16.le_u(digits, vector(Vector.Nines)))) return 0;
  mantissa = inline.always(appendVector(mantissa, digits, last));
  const value = inline.always(scale(mantissa, -<i32> places, powers));
  if (value != value) return 0;
  store<u64>(out, reinterpret<u64>(value) | (<u64> minus << 63));
  return inline.always(decimalTraits(whole, places, isZero));
}

/** Stores an f64 and a u32 of traits for each cell, and returns all the traits. */
export function parseNumbers(
  cells: usize,
  count: i32,
  decimal: u32,
  powers: usize,
  values: usize,
  traits: usize,
): u32 {
  const integers = parseIntegers(cells, count, values, traits);
  let all: u32 = integers ? NUMBER : 0;
  const plain = decimal == POINT
    ? parseShortDecimals(cells, integers, count, values, traits)
    : integers;
  for (let row = integers; row < plain; row++) all |= load<u32>(traits + (row << 2));
  for (let i = <usize> plain << 3; i < <usize> count << 3; i += 8) {
    let start = <usize> load<u32>(cells + i), end = <usize> load<u32>(cells + i, 4);
    // A plain integer of up to eight digits takes one branch.
    const minus = <usize> (byteAt(start) == MINUS), length = end - start - minus;
    const word = load<u64>(start + minus) ^ ZEROS, digits = word << <u64> (64 - (length << 3));
    const isPlain = <u32> (length - 1 < 8) & <u32> (inline.always(nonDigits(digits)) == 0) &
      (<u32> ((word & 0xff) != 0) | <u32> (length == 1));
    let found: u32 = NUMBER;
    if (isPlain) {
      const magnitude = <f64> <i32> inline.always(joinDigits(digits));
      store<u64>(values + i, reinterpret<u64>(magnitude) | (<u64> minus << 63));
    } else if (
      decimal != POINT ||
      !(found = inline.always(parseDecimal(start + minus, end, minus, powers, values + i)))
    ) {
      store<f64>(values + i, 0);
      if (!isDigit(byteAt(start + minus))) start = skipBlanks(start, end);
      if (start < end && !isDigit(byteAt(end - 1))) end = trimBlanks(start, end);
      found = start < end
        ? inline.always(parseNumber(start, end, decimal, 0, powers, values + i))
        : 0;
      if (found == MISFIT) found = parseAmount(start, end, decimal, powers, values + i);
    }
    store<u32>(traits + (i >> 1), found);
    all |= found;
  }
  return all;
}

/** Stores an i64 for each cell, which `parseNumbers` must have found to be an integer or null. */
export function parseBigints(cells: usize, count: i32, values: usize): void {
  for (let i: usize = 0; i < <usize> count << 3; i += 8) {
    const end = load<u32>(cells + i, 4), start = skipBlanks(load<u32>(cells + i), end);
    let value: i64 = 0;
    for (let at = start; at < end; at++) {
      if (isDigit(byteAt(at))) value = value * 10 + <i64> (byteAt(at) - ZERO);
    }
    store<i64>(values + i, minusLength(start) ? -value : value);
  }
}
