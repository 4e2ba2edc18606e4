// Loops for the commonest numbers. Each stops at the first cell of another kind, and calls nothing,
// so that its variables stay in registers. They store what `parseNumbers` would.
import { FRACTION, NEEDS_POINT, NUMBER, UNSURE_POINT } from "../../csv_codes";
import { byteAt, MINUS, POINT, ZERO } from "./bytes";
import { appendVector, exactPower, joinEights } from "./decimal";

const EACH_BYTE: u64 = 0x0101010101010101;

/** Of a number with a point. In 1.234, it may separate thousands. */
export function decimalTraits(whole: usize, places: usize, isZero: u32): u32 {
  const isUnsure = <u32> (places == 3) & <u32> (whole <= 3) & (isZero ^ 1);
  return select<u32>(NUMBER | UNSURE_POINT, NUMBER | FRACTION | NEEDS_POINT, isUnsure);
}

/**
 * Parses cells two at a time while both are integers of up to 8 bytes with no leading zero, and
 * returns how many it has parsed. Each half of a vector takes the 8 bytes that end a cell.
 */
export function parseIntegerPairs(cells: usize, count: i32, values: usize, traits: usize): i32 {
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

/**
 * From `row` on, parses nulls and numbers of up to 15 bytes after their sign, with at most 7 digits
 * before a point. Returns the row that it stopped at. The digits before the point move up over it.
 */
export function parseShortDecimals(
  cells: usize,
  row: i32,
  count: i32,
  values: usize,
  traits: usize,
): i32 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (; row < count; row++) {
    const start = load<u32>(cells + (row << 3)), end = load<u32>(cells + (row << 3), 4);
    let value: u64 = 0, found: u32 = 0;
    if (start) {
      const minus = <u32> (byteAt(start) == MINUS), length = end - start - minus;
      if (length - 1 >= 15) break;
      const bytes = v128.load(end - 16), isZero = <u32> (byteAt(start + minus) == ZERO);
      const points = <u32> i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8> POINT))) >> (16 - length);
      const whole = ctz(points | 1 << length), hasPoint = <u32> (points != 0);
      const places = length - whole - hasPoint;
      const inCell = i8x16.gt_s(lanes, i8x16.splat(<i8> (15 - length)));
      const moves = i8x16.lt_s(lanes, i8x16.splat(<i8> ((16 - places) * hasPoint)));
      const digits = i8x16.swizzle(
        v128.and(i8x16.sub(bytes, i8x16.splat(<i8> ZERO)), inCell),
        i8x16.add(lanes, moves),
      );
      if (whole - 1 >= select<u32>(1, 7, isZero) || places < hasPoint) break;
      if (v128.any_true(i8x16.sub_sat_u(digits, i8x16.splat(9)))) break;
      const mantissa = <f64> <i64> inline.always(appendVector(0, digits, 0));
      value = reinterpret<u64>(mantissa / inline.always(exactPower(places))) | <u64> minus << 63;
      found = select<u32>(inline.always(decimalTraits(whole, places, isZero)), NUMBER, hasPoint);
    }
    store<u64>(values + (row << 3), value);
    store<u32>(traits + (row << 2), found);
  }
  return row;
}
