// Digits are read eight at a time from a u64. The byte after a cell is never a digit.
import { FRACTION, MISFIT, NEEDS_POINT, NUMBER, UNSURE_POINT } from "../../csv_codes";
import { parseAmount } from "./amounts";
import { byteAt, isDigit, MINUS, POINT, skipBlanks, trimBlanks, ZERO } from "./bytes";
import {
  appendDigits,
  appendVector,
  joinDigits,
  joinEights,
  keepDigits,
  lastDigits,
  nonDigits,
  scale,
  ZEROS,
} from "./decimal";
import { MAX_DIGITS, minusLength, parseNumber } from "./notation";

const EACH_BYTE: u64 = 0x0101010101010101;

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
  if (!i8x16.all_true(i8x16.le_u(digits, i8x16.splat(9)))) return 0;
  mantissa = inline.always(appendVector(mantissa, digits, last));
  const value = inline.always(scale(mantissa, -<i32> places, powers));
  if (value != value) return 0;
  store<u64>(out, reinterpret<u64>(value) | (<u64> minus << 63));
  const isUnsure = <u32> (places == 3) & <u32> (whole <= 3) & (isZero ^ 1);
  return select<u32>(NUMBER | UNSURE_POINT, NUMBER | FRACTION | NEEDS_POINT, isUnsure);
}

/**
 * Parses cells two at a time while both are integers of up to 8 bytes with no leading zero, and
 * returns how many it has parsed. Each half of a vector takes the 8 bytes that end a cell.
 */
function parseIntegerPairs(cells: usize, count: i32, values: usize, traits: usize): i32 {
  const places = i64x2.splat(0x0001020304050607), isLast = i8x16.eq(places, i8x16.splat(0));
  let row = 0;
  for (; row + 2 <= count; row += 2) {
    const at = cells + (row << 3), ends = load<u32>(at, 4), nextEnd = load<u32>(at, 12);
    const top = ends - load<u32>(at) - 1, nextTop = nextEnd - load<u32>(at, 8) - 1;
    if ((top | nextTop) > 7) break;
    const bytes = v128.load64_lane(nextEnd - 8, v128.load64_zero(ends - 8), 1);
    const tops = i64x2.replace_lane(i64x2.splat(EACH_BYTE * top), 1, EACH_BYTE * nextTop);
    const isFirst = i8x16.eq(places, tops);
    const isMinus = v128.and(isFirst, i8x16.eq(bytes, i8x16.splat(<i8> MINUS)));
    const digits = v128.andnot(
      i8x16.sub(bytes, i8x16.splat(<i8> ZERO)),
      v128.or(i8x16.gt_s(places, tops), isMinus),
    );
    const isLead = v128.or(v128.xor(isFirst, isMinus), i64x2.shl(isMinus, 8));
    const isPadded = v128.and(isLead, i8x16.eq(digits, i8x16.splat(0)));
    const faults = v128.or(
      i8x16.sub_sat_u(digits, i8x16.splat(9)),
      v128.bitselect(isMinus, isPadded, isLast),
    );
    if (v128.any_true(faults)) break;
    const magnitudes = f64x2.convert_low_i32x4_s(inline.always(joinEights(digits)));
    const signs = i64x2.shl(i64x2.ne(isMinus, i8x16.splat(0)), 63);
    v128.store(values + (row << 3), v128.or(magnitudes, signs));
    store<u64>(traits + (row << 2), <u64> NUMBER << 32 | NUMBER);
  }
  return row;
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
  const integers = parseIntegerPairs(cells, count, values, traits);
  let all: u32 = integers ? NUMBER : 0;
  for (let i = <usize> integers << 3; i < <usize> count << 3; i += 8) {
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
