// Loops for the commonest numbers. Each stops at the first cell of another kind, and calls nothing,
// so that its variables stay in registers. They store what `parseNumbers` would.
import { FRACTION, NEEDS_POINT, NUMBER, UNSURE_POINT } from "../../csv_codes";
import { byteAt, MINUS, ZERO } from "./bytes";
import { exactPower, joinEights, joinFours } from "./decimal";
import { firstBytesMask, lastBytesMask, Vector, vector } from "./vectors";

/** Of a number with a point. In 1.234, it may separate thousands. */
export function decimalTraits(whole: usize, places: usize, isZero: u32): u32 {
  const isUnsure = <u32> (places == 3) & <u32> (whole <= 3) & (isZero ^ 1);
  return select<u32>(NUMBER | UNSURE_POINT, NUMBER | FRACTION | NEEDS_POINT, isUnsure);
}

/** In each lane, the bytes that end one of the cells at `at`. */
function lastBytes<Lane>(at: usize): v128 {
  const size = sizeof<Lane>();
  const first = v128.load_zero<Lane>(load<u32>(at, 4) - size);
  const two = v128.load_lane<Lane>(load<u32>(at, 12) - size, first, 1);
  if (size == 8) return two;
  const three = v128.load32_lane(load<u32>(at, 20) - 4, two, 2);
  return v128.load32_lane(load<u32>(at, 28) - 4, three, 3);
}

/** The length of each of those cells, less 1, in the low 32 bits of its lane. */
function topsOf<Lane>(at: usize): v128 {
  const a = v128.load(at), one = i32x4.splat(1);
  if (sizeof<Lane>() == 8) return i64x2.shr_u(i32x4.sub(i32x4.sub(a, i64x2.shl(a, 32)), one), 32);
  const b = v128.load(at, 16);
  return i32x4.sub(
    i32x4.sub(i32x4.shuffle(a, b, 1, 3, 5, 7), i32x4.shuffle(a, b, 0, 2, 4, 6)),
    one,
  );
}

function storeIntegers<Lane>(out: usize, digits: v128, isMinus: v128): void {
  const signs = v128.shl<Lane>(v128.ne<Lane>(isMinus, i8x16.splat(0)), 8 * sizeof<Lane>() - 1);
  if (sizeof<Lane>() == 8) {
    return v128.store(
      out,
      v128.or(f64x2.convert_low_i32x4_s(inline.always(joinEights(digits))), signs),
    );
  }
  const four = v128.or(f32x4.convert_i32x4_s(inline.always(joinFours(digits))), signs);
  v128.store(out, f64x2.promote_low_f32x4(four));
  v128.store(out, f64x2.promote_low_f32x4(i64x2.shuffle(four, four, 1, 1)), 16);
}

/**
 * From `row` on, parses a cell in each lane of a vector, while all are integers that fit a lane and
 * have no leading zero. Returns the row that it stopped at.
 */
function parseInLanes<Lane>(cells: usize, row: i32, count: i32, values: usize, traits: usize): i32 {
  const size = <i32> sizeof<Lane>(), step = 16 / size;
  const places = vector(size == 8 ? Vector.PlacesIn8 : Vector.PlacesIn4);
  const isLast = i8x16.eq(places, i8x16.splat(0));
  for (; row + step <= count; row += step) {
    const at = cells + (row << 3), lengths = inline.always(topsOf<Lane>(at));
    if (v128.any_true(i32x4.shr_u(lengths, size == 8 ? 3 : 2))) break;
    const bytes = inline.always(lastBytes<Lane>(at));
    const tops = size == 8
      ? i8x16.shuffle(lengths, lengths, 0, 0, 0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 8, 8, 8)
      : i32x4.mul(lengths, i32x4.splat(0x01010101));
    const isFirst = i8x16.eq(places, tops);
    const isMinus = v128.and(isFirst, i8x16.eq(bytes, vector(Vector.Minuses)));
    const digits = v128.andnot(
      i8x16.sub(bytes, vector(Vector.Zeros)),
      v128.or(i8x16.gt_s(places, tops), isMinus),
    );
    const isLead = v128.or(v128.xor(isFirst, isMinus), v128.shl<Lane>(isMinus, 8));
    const isPadded = v128.and(isLead, i8x16.eq(digits, i8x16.splat(0)));
    const faults = v128.or(
      i8x16.sub_sat_u(digits, vector(Vector.Nines)),
      v128.bitselect(isMinus, isPadded, isLast),
    );
    if (v128.any_true(faults)) break;
    inline.always(storeIntegers<Lane>(values + (row << 3), digits, isMinus));
    v128.store(traits + (row << 2), i32x4.splat(NUMBER));
  }
  return row;
}

/** Four cells at a time while they have up to 4 bytes, and then two. Returns how many it parsed. */
export function parseIntegers(cells: usize, count: i32, values: usize, traits: usize): i32 {
  const short = parseInLanes<i32>(cells, 0, count, values, traits);
  return parseInLanes<i64>(cells, short, count, values, traits);
}

const STRIP_ROWS = 64;
/** For each row of a strip, the f64 power of ten that its digits are divided by, with its sign. */
const DIVISORS = memory.data((STRIP_ROWS + 1) * 8, 16);

/**
 * Stores the digits of each cell in `values`, as two u32 of eight digits each, and its divisor.
 * Returns how many cells it has read. The digits before the point move up over it.
 */
function readDigits(cells: usize, count: i32, values: usize, traits: usize): i32 {
  let row = 0;
  for (; row < count; row++) {
    const start = load<u32>(cells + (row << 3)), end = load<u32>(cells + (row << 3), 4);
    let eights = i32x4.splat(0), divisor = reinterpret<u64>(1.0), found: u32 = 0;
    if (start) {
      const minus = <u32> (byteAt(start) == MINUS), length = end - start - minus;
      if (length - 1 >= 15) break;
      const bytes = v128.load(end - 16), isZero = <u32> (byteAt(start + minus) == ZERO);
      const points = <u32> i8x16.bitmask(i8x16.eq(bytes, vector(Vector.Points))) >> (16 - length);
      const whole = ctz(points | 1 << length), hasPoint = <u32> (points != 0);
      const places = length - whole - hasPoint;
      const digits = i8x16.swizzle(
        v128.and(i8x16.sub(bytes, vector(Vector.Zeros)), lastBytesMask(length)),
        i8x16.add(vector(Vector.Lanes), firstBytesMask((16 - places) * hasPoint)),
      );
      if (whole - 1 >= select<u32>(1, 7, isZero) || places < hasPoint) break;
      if (v128.any_true(i8x16.sub_sat_u(digits, vector(Vector.Nines)))) break;
      eights = inline.always(joinEights(digits));
      divisor = reinterpret<u64>(inline.always(exactPower(places))) | <u64> minus << 63;
      found = select<u32>(inline.always(decimalTraits(whole, places, isZero)), NUMBER, hasPoint);
    }
    v128.store64_lane(values + (row << 3), eights, 0);
    store<u64>(DIVISORS + (row << 3), divisor);
    store<u32>(traits + (row << 2), found);
  }
  return row;
}

/** Turns what `readDigits` stored into f64s, two at a time. Fifteen digits are exact in an f64. */
function divideDigits(values: usize, count: i32): void {
  const scale = f64x2.splat(1e8);
  for (let at: usize = 0; at < <usize> count << 3; at += 16) {
    const halves = v128.load(values + at);
    const high = f64x2.convert_low_i32x4_s(i32x4.shuffle(halves, halves, 0, 2, 0, 2));
    const low = f64x2.convert_low_i32x4_s(i32x4.shuffle(halves, halves, 1, 3, 1, 3));
    v128.store(
      values + at,
      f64x2.div(f64x2.add(f64x2.mul(high, scale), low), v128.load(at, DIVISORS)),
    );
  }
}

/**
 * From `row` on, parses nulls and numbers of up to 15 bytes after their sign, with at most 7 digits
 * before a point. Returns the row that it stopped at, whose value it may have written over. Two short
 * loops over a strip beat one long one, whose steps all wait on each other.
 */
export function parseShortDecimals(
  cells: usize,
  row: i32,
  count: i32,
  values: usize,
  traits: usize,
): i32 {
  for (let read = STRIP_ROWS; read == STRIP_ROWS; row += read) {
    const out = values + (row << 3);
    read = readDigits(cells + (row << 3), min(count - row, STRIP_ROWS), out, traits + (row << 2));
    divideDigits(out, read);
  }
  return row;
}
