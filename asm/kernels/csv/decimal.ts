// Digits to float64, rounded as `Number` rounds them.
import { MAX_POWER, MIN_POWER } from "../../csv_codes";
import { lastBytesMask, Vector, vector } from "./vectors";

// deno-fmt-ignore
const EXACT_POWERS = memory.data<f64>([
  1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]);
// deno-fmt-ignore
const SCALES = memory.data<u64>([
  1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000,
  10_000_000_000, 100_000_000_000, 1_000_000_000_000, 10_000_000_000_000, 100_000_000_000_000,
  1_000_000_000_000_000, 10_000_000_000_000_000,
]);

/** Ten to a power from 0 to 22. */
export function exactPower(power: u32): f64 {
  return load<f64>(EXACT_POWERS + (power << 3));
}

/** XOR with this turns eight ASCII digits into their values. */
export const ZEROS: u64 = 0x3030303030303030;

/** The top bit of each byte that is not 0 to 9. Only the lowest one can be trusted. */
export function nonDigits(digits: u64): u64 {
  return ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
}

/** Eight digits, the first in the lowest byte, joined in pairs, then fours, then all. */
export function joinDigits(digits: u64): u64 {
  digits = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  digits = ((digits * 6553601) >> 16) & 0x0000ffff0000ffff;
  return (digits * 42949672960001) >> 32;
}

/** The first `count` (0 to 8) of `digits`, with zeros before them. */
export function keepDigits(digits: u64, count: usize): u64 {
  // Two shifts, because one of 64 bits would shift nothing.
  const half = <u64> (32 - (count << 2));
  return digits << half << half;
}

/** `mantissa` with the first `count` (0 to 8) of `digits` written after it. */
export function appendDigits(mantissa: u64, digits: u64, count: usize): u64 {
  return mantissa * load<u64>(SCALES + (count << 3)) +
    inline.always(joinDigits(inline.always(keepDigits(digits, count))));
}

/** The values of the `count` (up to 16) digits before `end`, with zeros before them. */
export function lastDigits(end: usize, count: usize): v128 {
  return v128.and(i8x16.sub(v128.load(end - 16), vector(Vector.Zeros)), lastBytesMask(count));
}

/** The four numbers of four digits, as i32. */
export function joinFours(digits: v128): v128 {
  const pairs = i16x8.shr_u(i16x8.mul(digits, vector(Vector.Tens)), 8);
  return i32x4.dot_i16x8_s(pairs, vector(Vector.Hundreds));
}

/** The two numbers of eight digits, as the low two i32. */
export function joinEights(digits: v128): v128 {
  const fours = inline.always(joinFours(digits));
  return i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), vector(Vector.TenThousands));
}

/** As `appendDigits`, for what `lastDigits` gives. */
export function appendVector(mantissa: u64, digits: v128, count: usize): u64 {
  const both = <u64> i64x2.extract_lane(inline.always(joinEights(digits)), 0);
  return mantissa * load<u64>(SCALES + (count << 3)) + (both & 0xffffffff) * 100_000_000 +
    (both >> 32);
}

function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff, aHigh = a >> 32, bLow = b & 0xffffffff, bHigh = b >> 32;
  const middle = aHigh * bLow + ((aLow * bLow) >> 32);
  return aHigh * bHigh + (middle >> 32) + ((aLow * bHigh + (middle & 0xffffffff)) >> 32);
}

/**
 * `mantissa * 10 ** power`, or NaN where the caller must work it out.
 *
 * Where both factors are exact in float64, so is one multiplication or division. Otherwise
 * `powers` (0 if not there yet) holds the top 64 bits of each power of ten, rounded down. The top
 * half of the product is then less than 2 below the truth, which settles the rounding unless the
 * bits to be dropped are that close to a half: about one number in 700.
 */
export function scale(mantissa: u64, power: i32, powers: usize): f64 {
  if (mantissa <= <u64> 1 << 53 && <u32> (power + 22) <= 44) {
    const exact = <f64> <i64> mantissa, factor = inline.always(exactPower(abs(power)));
    return power < 0 ? exact / factor : exact * factor;
  }
  if (mantissa == 0) return 0;
  if (!powers || power < MIN_POWER || power > MAX_POWER) return NaN;
  const shift = clz(mantissa);
  const factor = load<u64>(powers + ((power - MIN_POWER) << 3));
  const product = inline.always(multiplyHigh(mantissa << shift, factor));
  const dropped = 10 + (product >> 63), half = <u64> 1 << (dropped - 1);
  if (half - (product & (half * 2 - 1)) <= 1) return NaN;
  // 217706 / 2 ** 16 is log2(10).
  const exponent = <i64> ((power * 217706) >> 16) + <i64> (dropped - shift) + 1076;
  if (exponent < 1 || exponent > 2046) return NaN;
  // The mantissa's leading bit, and any carry from rounding, add themselves to the exponent.
  return reinterpret<f64>((<u64> (exponent - 1) << 52) + (((product >> (dropped - 1)) + 1) >> 1));
}
