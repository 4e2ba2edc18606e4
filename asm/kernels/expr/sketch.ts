// Fixed-point stand-ins for float64s. A code is an i16 from -32767 to 32767, so that a vector holds
// eight rows in place of two. No operand here is a constant.
import { MAX_CODE } from "../../expr_codes";

/** Adding this leaves a float's nearest whole number in its low bits. */
const ROUNDER = 6755399441055744.0;

/** The codes of four rows, as i32s. */
function fourCodes(a: usize, centre: v128, scale: v128): v128 {
  const most = f64x2.splat(MAX_CODE), rounder = f64x2.splat(ROUNDER);
  const low = f64x2.mul(f64x2.sub(v128.load(a), centre), scale);
  const high = f64x2.mul(f64x2.sub(v128.load(a, 16), centre), scale);
  return v128.bitselect(
    v128.shuffle<i32>(f64x2.add(low, rounder), f64x2.add(high, rounder), 0, 2, 4, 6),
    i32x4.splat(-MAX_CODE - 1),
    v128.shuffle<i32>(f64x2.le(f64x2.abs(low), most), f64x2.le(f64x2.abs(high), most), 0, 2, 4, 6),
  );
}

/** Rounds each `(a - centre) * scale`. One that is out of range, or NaN, gets `-MAX_CODE - 1`. */
export function quantize(a: usize, centre: f64, scale: f64, out: usize, rows: usize): void {
  const centres = f64x2.splat(centre), scales = f64x2.splat(scale);
  for (const end = out + rows * 2; out < end; a += 64, out += 16) {
    const low = inline.always(fourCodes(a, centres, scales));
    v128.store(out, v128.narrow<i32>(low, inline.always(fourCodes(a + 32, centres, scales))));
  }
}

function weigh(a: v128, aWeight: v128, b: v128, bWeight: v128, bias: v128): v128 {
  const sum = i16x8.add(i16x8.q15mulr_sat_s(a, aWeight), i16x8.q15mulr_sat_s(b, bWeight));
  return i16x8.add(sum, bias);
}

/** `(a * aWeight + b * bWeight) / 32768 + bias`, with each product rounded. */
export function addCodes(
  a: usize,
  aWeight: i16,
  b: usize,
  bWeight: i16,
  bias: i16,
  out: usize,
  rows: usize,
): void {
  const u = i16x8.splat(aWeight), v = i16x8.splat(bWeight), w = i16x8.splat(bias);
  for (const end = out + rows * 2; out < end; a += 64, b += 64, out += 64) {
    v128.store(out, weigh(v128.load(a), u, v128.load(b), v, w));
    v128.store(out, weigh(v128.load(a, 16), u, v128.load(b, 16), v, w), 16);
    v128.store(out, weigh(v128.load(a, 32), u, v128.load(b, 32), v, w), 32);
    v128.store(out, weigh(v128.load(a, 48), u, v128.load(b, 48), v, w), 48);
  }
}

/** `a * b / 32768`, rounded. */
export function multiplyCodes(a: usize, b: usize, out: usize, rows: usize): void {
  for (const end = out + rows * 2; out < end; a += 64, b += 64, out += 64) {
    v128.store(out, i16x8.q15mulr_sat_s(v128.load(a), v128.load(b)));
    v128.store(out, i16x8.q15mulr_sat_s(v128.load(a, 16), v128.load(b, 16)), 16);
    v128.store(out, i16x8.q15mulr_sat_s(v128.load(a, 32), v128.load(b, 32)), 32);
    v128.store(out, i16x8.q15mulr_sat_s(v128.load(a, 48), v128.load(b, 48)), 48);
  }
}

/** How far each of 16 codes lies above `low`, saturated to a byte. */
function distances(a: usize, low: v128): v128 {
  return v128.narrow<i16>(
    i16x8.sub_sat_s(v128.load(a), low),
    i16x8.sub_sat_s(v128.load(a, 16), low),
  );
}

/** Writes two bitmaps: the codes below `low`, and those from there to `low + width` (under 127). */
export function siftCodes(
  a: usize,
  low: i16,
  width: i8,
  below: usize,
  near: usize,
  rows: usize,
): void {
  const lows = i16x8.splat(low), widths = i8x16.splat(width);
  for (const end = a + rows * 2; a < end; a += 64, below += 4, near += 4) {
    const first = inline.always(distances(a, lows));
    const second = inline.always(distances(a + 32, lows));
    const under = i8x16.bitmask(first) | i8x16.bitmask(second) << 16;
    const over = i8x16.bitmask(i8x16.gt_s(first, widths)) |
      i8x16.bitmask(i8x16.gt_s(second, widths)) << 16;
    store<i32>(below, under);
    store<i32>(near, ~(under | over));
  }
}
