import { Lane } from "../../expr_codes";
import { setBit } from "./bits";

const SIGN: u64 = 0x8000000000000000;

function loadFour<T>(at: usize): v128 {
  if (sizeof<T>() == 4) return v128.load(at);
  if (sizeof<T>() == 2) return isSigned<T>() ? v128.load16x4_s(at) : v128.load16x4_u(at);
  return isSigned<T>()
    ? i32x4.extend_low_i16x8_s(v128.load8x8_s(at))
    : i32x4.extend_low_i16x8_u(v128.load8x8_u(at));
}

function widen<T>(source: usize, count: usize, base: i32, ids: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const at = source + i * sizeof<T>();
    const four = sizeof<T>() == 8
      ? i32x4.shuffle(v128.load(at), v128.load(at, 16), 0, 2, 4, 6)
      : inline.always(loadFour<T>(at));
    v128.store(ids + i * 4, i32x4.sub(four, i32x4.splat(base)));
  }
}

/** Writes each integer less `base`, modulo 2^32. Works in whole vectors, past `count`. */
export function toIds(lane: Lane, source: usize, count: usize, base: i32, ids: usize): void {
  if (lane == Lane.I8) widen<i8>(source, count, base, ids);
  else if (lane == Lane.U8) widen<u8>(source, count, base, ids);
  else if (lane == Lane.I16) widen<i16>(source, count, base, ids);
  else if (lane == Lane.U16) widen<u16>(source, count, base, ids);
  else if (lane == Lane.I64) widen<i64>(source, count, base, ids);
  else widen<i32>(source, count, base, ids);
}

function rangeOf<T>(source: usize, count: usize, range: usize): void {
  let least = load<i64>(range);
  let greatest = load<i64>(range, 8);
  const LANES: usize = 16 / sizeof<T>();
  if (sizeof<T>() < 8 && count > 2 * LANES) {
    // The last vector overlaps the one before. The two results take the place of the first values.
    let low = v128.load(source + (count - LANES) * sizeof<T>());
    let high = low;
    for (let i: usize = 0; i + LANES <= count; i += LANES) {
      const values = v128.load(source + i * sizeof<T>());
      if (sizeof<T>() < 8) low = v128.min<T>(low, values);
      if (sizeof<T>() < 8) high = v128.max<T>(high, values);
    }
    v128.store(source, low);
    v128.store(source, high, 16);
    count = 2 * LANES;
  }
  for (let i: usize = 0; i < count; i++) {
    const value = <i64> load<T>(source + i * sizeof<T>());
    least = min(least, value);
    greatest = max(greatest, value);
  }
  store<i64>(range, least);
  store<i64>(range, greatest, 8);
}

/** Widens `range`, an i64 least and greatest, to hold these integers. Overwrites some of them. */
export function widenRange(lane: Lane, source: usize, count: usize, range: usize): void {
  if (lane == Lane.I8) rangeOf<i8>(source, count, range);
  else if (lane == Lane.U8) rangeOf<u8>(source, count, range);
  else if (lane == Lane.I16) rangeOf<i16>(source, count, range);
  else if (lane == Lane.U16) rangeOf<u16>(source, count, range);
  else if (lane == Lane.I32) rangeOf<i32>(source, count, range);
  else if (lane == Lane.U32) rangeOf<u32>(source, count, range);
  else rangeOf<i64>(source, count, range);
}

function vectorFloats<T>(source: usize, count: usize, floats: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const four = inline.always(loadFour<T>(source + i * sizeof<T>()));
    v128.store(floats + i * 8, f64x2.convert_low_i32x4_s(four));
    v128.store(floats + i * 8, f64x2.convert_low_i32x4_s(i64x2.shuffle(four, four, 1, 1)), 16);
  }
}

function scalarFloats<T>(source: usize, count: usize, floats: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<f64>(floats + i * 8, <f64> load<T>(source + i * sizeof<T>()));
  }
}

/** Converts values to f64. Works in whole vectors, past `count`. */
export function toFloats(lane: Lane, source: usize, count: usize, floats: usize): void {
  if (lane == Lane.I8) vectorFloats<i8>(source, count, floats);
  else if (lane == Lane.U8) vectorFloats<u8>(source, count, floats);
  else if (lane == Lane.I16) vectorFloats<i16>(source, count, floats);
  else if (lane == Lane.U16) vectorFloats<u16>(source, count, floats);
  else if (lane == Lane.I32) vectorFloats<i32>(source, count, floats);
  else if (lane == Lane.U32) scalarFloats<u32>(source, count, floats);
  else if (lane == Lane.F32) scalarFloats<f32>(source, count, floats);
  else if (lane == Lane.F64) memory.copy(floats, source, count * 8);
  else scalarFloats<i64>(source, count, floats);
}

function floatWords(floats: usize, count: usize, words: usize, flip: u64, nan: u64): void {
  for (let at: usize = 0; at < count * 8; at += 16) {
    // Adding 0 turns -0 into 0. A negative float orders backwards, so all its bits are inverted.
    const bits = f64x2.add(v128.load(floats + at), f64x2.splat(0));
    const inverted = v128.or(f64x2.lt(bits, f64x2.splat(0)), i64x2.splat(SIGN));
    const word = v128.xor(v128.xor(bits, inverted), i64x2.splat(flip));
    v128.store(words + at, v128.bitselect(word, i64x2.splat(nan), f64x2.eq(bits, bits)));
  }
}

function wordsOf<T>(source: usize, count: usize, words: usize, flip: u64): void {
  for (let i: usize = 0; i < count; i++) {
    store<u64>(words + i * 8, <u64> <i64> load<T>(source + i * sizeof<T>()) ^ SIGN ^ flip);
  }
}

/**
 * Converts values to words, and may write one word past `count`. Every NaN gets the same word: the
 * first or the last of all.
 */
export function toWords(
  lane: Lane,
  source: usize,
  count: usize,
  words: usize,
  descending: bool,
  nanLast: bool,
): void {
  const flip: u64 = descending ? u64.MAX_VALUE : 0;
  const nan: u64 = nanLast ? u64.MAX_VALUE : 0;
  if (lane == Lane.I8) wordsOf<i8>(source, count, words, flip);
  else if (lane == Lane.U8) wordsOf<u8>(source, count, words, flip);
  else if (lane == Lane.I16) wordsOf<i16>(source, count, words, flip);
  else if (lane == Lane.U16) wordsOf<u16>(source, count, words, flip);
  else if (lane == Lane.I32) wordsOf<i32>(source, count, words, flip);
  else if (lane == Lane.U32) wordsOf<u32>(source, count, words, flip);
  else if (lane == Lane.I64) wordsOf<i64>(source, count, words, flip);
  else {
    if (lane == Lane.F32) scalarFloats<f32>(source, count, words);
    floatWords(lane == Lane.F32 ? words : source, count, words, flip, nan);
  }
}

/**
 * Turns i64 items into f64, or f64 into i64, in place. Writes a bitmap with 1 for each that has kept
 * its value.
 */
export function convertExactly(items: usize, count: usize, toFloat: bool, bitmap: usize): void {
  memory.fill(bitmap, 0, (count + 7) >> 3);
  for (let i: usize = 0; i < count; i++) {
    const at = items + i * 8;
    const float = toFloat ? <f64> load<i64>(at) : load<f64>(at);
    const integer = toFloat ? load<i64>(at) : <i64> float;
    // The conversion saturates, so 2^63 would pass for the greatest i64.
    const isExact = <f64> integer == float && <i64> float == integer && float < <f64> SIGN;
    store<i64>(at, toFloat ? reinterpret<i64>(float) : integer);
    setBit(bitmap, i, isExact);
  }
}

/** Gives each null row the id `spare`, so that no other kernel needs to know of nulls. */
export function divertNulls(validity: usize, ids: usize, count: usize, spare: u32): void {
  const laneBits = i32x4(1, 2, 4, 8);
  for (let i: usize = 0; i < count; i += 4) {
    const bits = i32x4.splat(<i32> load<u8>(validity + (i >> 3)) >> <i32> (i & 4));
    const isValid = i32x4.eq(v128.and(bits, laneBits), laneBits);
    v128.store(ids + i * 4, v128.bitselect(v128.load(ids + i * 4), i32x4.splat(spare), isValid));
  }
}
