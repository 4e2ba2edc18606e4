// Whether each packed value lies between two bounds, which is every comparison with a constant.
// `bounds` holds the least and the greatest value that pass, of the lane's own type.
import { Lane } from "../../expr_codes";

/** The bounds that a float is compared with. An infinite one needs no comparison. */
enum Sides {
  Low,
  High,
  Both,
}

/**
 * A float's mask is set if it lies inside. An integer's is set if it lies outside: `first` moves the
 * least bound to the least signed value, which wraps whatever is below it to above `second`.
 */
function mask<T>(sides: Sides, values: v128, first: v128, second: v128): v128 {
  if (!isFloat<T>()) return v128.gt<T>(v128.add<T>(values, first), second);
  if (sides == Sides.Low) return v128.le<T>(first, values);
  if (sides == Sides.High) return v128.le<T>(values, second);
  return v128.and(v128.le<T>(first, values), v128.le<T>(values, second));
}

/** The masks of 32 bytes, packed into 16. */
function halved<T>(sides: Sides, low: v128, high: v128, first: v128, second: v128): v128 {
  const lowMask = inline.always(mask<T>(sides, low, first, second));
  const highMask = inline.always(mask<T>(sides, high, first, second));
  return sizeof<T>() == 2
    ? v128.narrow<i16>(lowMask, highMask)
    : v128.narrow<i32>(lowMask, highMask);
}

/** Tests 128 bytes. */
function testLine<T>(
  sides: Sides,
  a: usize,
  first: v128,
  second: v128,
  flip: i32,
  out: usize,
): void {
  if (sizeof<T>() == 1) {
    for (let i: usize = 0; i < 4; i++, a += 32, out += 4) {
      const low = i8x16.bitmask(inline.always(mask<T>(sides, v128.load(a), first, second)));
      const high = i8x16.bitmask(inline.always(mask<T>(sides, v128.load(a, 16), first, second)));
      store<i32>(out, (low | high << 16) ^ flip);
    }
    return;
  }
  const p = inline.always(halved<T>(sides, v128.load(a), v128.load(a, 16), first, second));
  const q = inline.always(halved<T>(sides, v128.load(a, 32), v128.load(a, 48), first, second));
  const r = inline.always(halved<T>(sides, v128.load(a, 64), v128.load(a, 80), first, second));
  const s = inline.always(halved<T>(sides, v128.load(a, 96), v128.load(a, 112), first, second));
  if (sizeof<T>() == 2) {
    store<i32>(out, (i8x16.bitmask(p) | i8x16.bitmask(q) << 16) ^ flip);
    store<i32>(out, (i8x16.bitmask(r) | i8x16.bitmask(s) << 16) ^ flip, 4);
  } else if (sizeof<T>() == 4) {
    const low = i8x16.bitmask(v128.narrow<i16>(p, q));
    store<i32>(out, (low | i8x16.bitmask(v128.narrow<i16>(r, s)) << 16) ^ flip);
  } else {
    const bytes = v128.narrow<i16>(v128.narrow<i32>(p, q), v128.narrow<i32>(r, s));
    store<u16>(out, i8x16.bitmask(bytes) ^ flip);
  }
}

function loop<T>(sides: Sides, flip: i32, bounds: usize, a: usize, out: usize, rows: usize): void {
  let first = v128.load_splat<T>(bounds);
  let second = v128.load_splat<T>(bounds + sizeof<T>());
  if (!isFloat<T>()) {
    first = v128.sub<T>(v128.shl<T>(i8x16.splat(-1), 8 * sizeof<T>() - 1), first);
    second = v128.add<T>(second, first);
    flip = ~flip;
  }
  for (const end = a + rows * sizeof<T>(); a < end; a += 128, out += 16 / sizeof<T>()) {
    inline.always(testLine<T>(sides, a, first, second, flip, out));
  }
}

function floatLoop<T>(flip: i32, bounds: usize, a: usize, out: usize, rows: usize): void {
  if (load<T>(bounds + sizeof<T>()) == Infinity) {
    inline.always(loop<T>(Sides.Low, flip, bounds, a, out, rows));
  } else if (load<T>(bounds) == -Infinity) {
    inline.always(loop<T>(Sides.High, flip, bounds, a, out, rows));
  } else inline.always(loop<T>(Sides.Both, flip, bounds, a, out, rows));
}

/** `a` is not a constant. */
export function inInterval(
  lane: Lane,
  inverted: bool,
  bounds: usize,
  a: usize,
  out: usize,
  rows: usize,
): void {
  const flip = inverted ? -1 : 0;
  if (lane <= Lane.U8) loop<i8>(Sides.Both, flip, bounds, a, out, rows);
  else if (lane <= Lane.U16) loop<i16>(Sides.Both, flip, bounds, a, out, rows);
  else if (lane <= Lane.U32) loop<i32>(Sides.Both, flip, bounds, a, out, rows);
  else if (lane == Lane.F32) floatLoop<f32>(flip, bounds, a, out, rows);
  else if (lane == Lane.F64) floatLoop<f64>(flip, bounds, a, out, rows);
  else loop<i64>(Sides.Both, flip, bounds, a, out, rows);
}

const LANES = memory.data(32, 16);

function boundsOf<T>(a: usize, bounds: usize, rows: usize): void {
  let least = load<T>(a), greatest = least;
  const end = a + rows * sizeof<T>();
  if (isInteger<T>() && sizeof<T>() <= 4) {
    let lows = v128.load_splat<T>(a), highs = lows;
    for (; a + 32 <= end; a += 32) {
      lows = v128.min<T>(lows, v128.min<T>(v128.load(a), v128.load(a, 16)));
      highs = v128.max<T>(highs, v128.max<T>(v128.load(a), v128.load(a, 16)));
    }
    v128.store(LANES, lows);
    v128.store(LANES, highs, 16);
    for (let at: usize = 0; at < 16; at += sizeof<T>()) {
      least = min<T>(least, load<T>(LANES + at));
      greatest = max<T>(greatest, load<T>(LANES + at, 16));
    }
  }
  for (; a < end; a += sizeof<T>()) {
    least = min<T>(least, load<T>(a));
    greatest = max<T>(greatest, load<T>(a));
  }
  store<T>(bounds, least);
  store<T>(bounds + sizeof<T>(), greatest);
}

/** Writes the least and the greatest of one or more values. A NaN makes both NaN. */
export function findBounds(lane: Lane, a: usize, bounds: usize, rows: usize): void {
  if (lane == Lane.I8) boundsOf<i8>(a, bounds, rows);
  else if (lane == Lane.U8) boundsOf<u8>(a, bounds, rows);
  else if (lane == Lane.I16) boundsOf<i16>(a, bounds, rows);
  else if (lane == Lane.U16) boundsOf<u16>(a, bounds, rows);
  else if (lane == Lane.I32) boundsOf<i32>(a, bounds, rows);
  else if (lane == Lane.U32) boundsOf<u32>(a, bounds, rows);
  else if (lane == Lane.F32) boundsOf<f32>(a, bounds, rows);
  else if (lane == Lane.F64) boundsOf<f64>(a, bounds, rows);
  else boundsOf<i64>(a, bounds, rows);
}
