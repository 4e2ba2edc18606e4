// exp and log of packed floats, without branches. `T` is f32 or f64 and `Bits` the integer as wide.
// Adding `Shifter` to a small float rounds it, and leaves that whole number in the low bits.
import { startOf, strideOf } from "./operand";

// V8 builds a vector constant anew at every use, in several instructions. A load takes one.
enum Constant {
  Shifter,
  /** ln 2 in two parts; the first is short enough that its product with an exponent is exact. */
  Ln2High,
  Ln2Low,
  Log2E,
  /** Beyond these two, e^x is 0 or infinite. */
  Lowest,
  Highest,
  /** Nearer to 0 than this, e^x is a normal float. */
  Moderate,
  /** 1/0!, 1/1!, 1/2! and so on. For f32 six terms do, adjusted to make the worst error least. */
  Taylor,
}
// deno-fmt-ignore
const SINGLES = memory.data<f32>([
  12582912, 0.693359375, -2.1219444005469057e-4, Math.LOG2E as f32, -104, 89, 86,
  1, 1, 0.499992311000824, 0.16667115688323975, 0.04189027100801468, 0.008312507532536983,
]);
// deno-fmt-ignore
const DOUBLES = memory.data<f64>([
  6755399441055744, 0.6931471803691238, 1.9082149292705877e-10, Math.LOG2E, -746, 710, 707,
  1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880,
  1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
]);

const STRIP_BYTES = 1024;
/** The k of each value in a strip, with `Shifter` added, between the two passes of `expAll`. */
const POWERS = memory.data(STRIP_BYTES, 16);

function constant<T>(which: Constant): v128 {
  return v128.load_splat<T>((sizeof<T>() == 4 ? SINGLES : DOUBLES) + which * sizeof<T>());
}

function all<T>(value: f64): v128 {
  return v128.splat<T>(value as T);
}

function mantissaBits<T>(): i32 {
  return sizeof<T>() == 4 ? 23 : 52;
}

/** One step of Horner's rule. */
function horner<T>(sum: v128, x: v128, coefficient: f64): v128 {
  return v128.add<T>(v128.mul<T>(sum, x), all<T>(coefficient));
}

/** low + high x */
function join<T>(low: v128, high: v128, x: v128): v128 {
  return v128.add<T>(low, v128.mul<T>(high, x));
}

/** 1/n! + x/(n + 1)! */
function pair<T>(n: i32, x: v128): v128 {
  const low = inline.always(constant<T>(Constant.Taylor + n));
  return join<T>(low, inline.always(constant<T>(Constant.Taylor + n + 1)), x);
}

/** The Taylor series of e^r for |r| <= ln 2 / 2, in pairs of terms that do not wait on each other. */
function expNearZero<T>(r: v128): v128 {
  const r2 = v128.mul<T>(r, r);
  let from2 = join<T>(pair<T>(2, r), pair<T>(4, r), r2);
  if (sizeof<T>() == 8) {
    const r4 = v128.mul<T>(r2, r2);
    const from10 = join<T>(pair<T>(10, r), pair<T>(12, r), r2);
    from2 = join<T>(from2, join<T>(join<T>(pair<T>(6, r), pair<T>(8, r), r2), from10, r4), r4);
  }
  return v128.add<T>(join<T>(r, from2, r2), constant<T>(Constant.Taylor));
}

/** Stores the k and the r of e^x = 2^k e^r. */
function splitExponent<T>(x: v128, kAt: usize, rAt: usize): void {
  // With x first, pmin and pmax keep a NaN.
  x = v128.pmax<T>(v128.pmin<T>(x, constant<T>(Constant.Highest)), constant<T>(Constant.Lowest));
  const shifter = constant<T>(Constant.Shifter);
  const shifted = join<T>(shifter, x, constant<T>(Constant.Log2E));
  const k = v128.sub<T>(shifted, shifter);
  const high = v128.sub<T>(x, v128.mul<T>(k, constant<T>(Constant.Ln2High)));
  v128.store(kAt, shifted);
  v128.store(rAt, v128.sub<T>(high, v128.mul<T>(k, constant<T>(Constant.Ln2Low))));
}

/** value 2^k. The power comes as two factors, so that overflow and underflow are right. */
function scale<T, Bits>(value: v128, shifted: v128): v128 {
  const one = constant<T>(Constant.Taylor);
  const half = v128.shl<Bits>(v128.shr<u32>(shifted, 1), mantissaBits<T>());
  const rest = v128.sub<Bits>(v128.shl<Bits>(shifted, mantissaBits<T>()), half);
  return v128.mul<T>(v128.mul<T>(value, v128.add<Bits>(half, one)), v128.add<Bits>(rest, one));
}

/** log(1 + f) = 2 atanh(s) with s = f / (2 + f), arranged so that the largest term, f, is exact. */
function logNearOne<T>(f: v128): v128 {
  const s = v128.div<T>(f, v128.add<T>(f, all<T>(2)));
  const z = v128.mul<T>(s, s);
  let sum = all<T>(2.0 / 9);
  if (sizeof<T>() == 8) {
    sum = horner<T>(horner<T>(horner<T>(all<T>(2.0 / 21), z, 2.0 / 19), z, 2.0 / 17), z, 2.0 / 15);
    sum = horner<T>(horner<T>(horner<T>(sum, z, 2.0 / 13), z, 2.0 / 11), z, 2.0 / 9);
  }
  sum = horner<T>(horner<T>(horner<T>(sum, z, 2.0 / 7), z, 2.0 / 5), z, 2.0 / 3);
  return v128.sub<T>(f, v128.mul<T>(s, v128.sub<T>(f, v128.mul<T>(sum, z))));
}

/** log x = k ln 2 + log m, with m between the square roots of 1/2 and 2. */
function log<T, Bits>(x: v128): v128 {
  const shifter = constant<T>(Constant.Shifter);
  const leastNormal = all<T>(sizeof<T>() == 4 ? f32.MIN_NORMAL_VALUE as f64 : f64.MIN_NORMAL_VALUE);
  const subnormal = v128.lt<T>(x, leastNormal);
  const normal = v128.bitselect(v128.mul<T>(x, all<T>(18014398509481984.0)), x, subnormal);
  const exponent = v128.shr<Bits>(v128.sub<Bits>(normal, all<T>(Math.SQRT1_2)), mantissaBits<T>());
  const m = v128.sub<Bits>(normal, v128.shl<Bits>(exponent, mantissaBits<T>()));
  const k = v128.sub<T>(
    v128.sub<T>(v128.add<Bits>(exponent, shifter), shifter),
    v128.and(subnormal, all<T>(54)),
  );
  const small = v128.add<T>(
    inline.always(logNearOne<T>(v128.sub<T>(m, all<T>(1)))),
    v128.mul<T>(k, constant<T>(Constant.Ln2Low)),
  );
  let result = v128.add<T>(small, v128.mul<T>(k, constant<T>(Constant.Ln2High)));
  result = v128.bitselect(result, x, v128.lt<T>(x, all<T>(Infinity)));
  result = v128.bitselect(all<T>(-Infinity), result, v128.eq<T>(x, all<T>(0)));
  return v128.bitselect(all<T>(NaN), result, v128.lt<T>(x, all<T>(0)));
}

/** Where 2^k e^r is a normal float, k is simply added to its exponent. Returns false elsewhere. */
function expOfModerate<T, Bits>(a: usize, stride: usize, out: usize, bytes: usize): bool {
  const shifter = constant<T>(Constant.Shifter), log2E = constant<T>(Constant.Log2E);
  const ln2High = constant<T>(Constant.Ln2High), ln2Low = constant<T>(Constant.Ln2Low);
  const limit = constant<T>(Constant.Moderate);
  let areModerate = i8x16.splat(-1);
  for (let at: usize = 0; at < bytes; at += 16, a += stride) {
    const x = v128.load(a);
    areModerate = v128.and(areModerate, v128.lt<T>(v128.abs<T>(x), limit));
    const shifted = join<T>(shifter, x, log2E);
    const k = v128.sub<T>(shifted, shifter);
    v128.store(at, v128.shl<Bits>(shifted, mantissaBits<T>()), POWERS);
    v128.store(
      out + at,
      v128.sub<T>(v128.sub<T>(x, v128.mul<T>(k, ln2High)), v128.mul<T>(k, ln2Low)),
    );
  }
  if (!i8x16.all_true(areModerate)) return false;
  // With no store between them, two vectors share the loads of the series' terms.
  for (let at: usize = 0; at < bytes; at += 32) {
    const first = inline.always(expNearZero<T>(v128.load(out + at)));
    const second = inline.always(expNearZero<T>(v128.load(out + at, 16)));
    v128.store(out + at, v128.add<Bits>(first, v128.load(at, POWERS)));
    v128.store(out + at, v128.add<Bits>(second, v128.load(at, POWERS + 16)), 16);
  }
  return true;
}

/** Two short loops over a strip beat one long one, whose steps all wait on each other. */
export function expAll<T, Bits>(a: usize, out: usize, rows: usize): void {
  const stride = strideOf(a, 16);
  a = startOf(a);
  for (
    const end = out + rows * sizeof<T>();
    out < end;
    out += STRIP_BYTES, a += stride * (STRIP_BYTES / 16)
  ) {
    const bytes = min<usize>(STRIP_BYTES, end - out);
    if (expOfModerate<T, Bits>(a, stride, out, bytes)) continue;
    for (let at: usize = 0; at < bytes; at += 16) {
      inline.always(splitExponent<T>(v128.load(a + at / 16 * stride), POWERS + at, out + at));
    }
    for (let at: usize = 0; at < bytes; at += 16) {
      const nearOne = inline.always(expNearZero<T>(v128.load(out + at)));
      v128.store(out + at, inline.always(scale<T, Bits>(nearOne, v128.load(POWERS + at))));
    }
  }
}

export function logAll<T, Bits>(a: usize, out: usize, rows: usize): void {
  const stride = strideOf(a, 16);
  a = startOf(a);
  for (const end = out + rows * sizeof<T>(); out < end; out += 16, a += stride) {
    v128.store(out, inline.always(log<T, Bits>(v128.load(a))));
  }
}
