// Resampling, a row of the result at a time. `locate` works out where the row's points lie along
// each axis of the source, and `interpolate` reads the source around them.
//
// `places` holds, for x, y and z in turn, `stride` bytes of int32 indexes and then `stride` bytes
// of fractions. The source voxel [x, y, z] is at origin + x * width of a value + y * rowBytes +
// z * planeBytes. Only a box of the source is in memory, so `origin` itself may wrap around.
import { CUBIC, EDGE_TOLERANCE, FLOAT32, LINEAR, NEAREST } from "../../voxel_codes";

/**
 * For the points start + i * step, with i from `first`, along an axis of `size` voxels: writes the
 * index at or below each, or -1 if it is outside, and the fraction beyond it, in the given storage.
 * For NEAREST the index is the closest one.
 */
export function locate(
  order: i32,
  storage: i32,
  indexes: usize,
  fractions: usize,
  start: f64,
  step: f64,
  first: f64,
  count: usize,
  size: f64,
): void {
  const zero = f64x2.splat(0), last = f64x2.splat(size - 1);
  const shift = f64x2.splat(order == NEAREST ? 0.5 : 0);
  // Adding 1.5 * 2^52 leaves a whole number in the low 32 bits, faster than a conversion does.
  const toBits = f64x2.splat(6755399441055744);
  let at = f64x2(first, first + 1);
  for (let i: usize = 0; i < count; i += 2, at = f64x2.add(at, f64x2.splat(2))) {
    const point = f64x2.add(f64x2.splat(start), f64x2.mul(at, f64x2.splat(step)));
    const inside = f64x2.pmin(f64x2.pmax(point, zero), last);
    const isOutside = f64x2.gt(f64x2.abs(f64x2.sub(point, inside)), f64x2.splat(EDGE_TOLERANCE));
    const below = f64x2.floor(f64x2.add(inside, shift));
    const index = v128.or(f64x2.add(below, toBits), isOutside);
    v128.store64_lane(indexes + (i << 2), i32x4.shuffle(index, index, 0, 2, 0, 2), 0);
    const fraction = f64x2.sub(inside, below);
    if (storage != FLOAT32) v128.store(fractions + (i << 3), fraction);
    else v128.store64_lane(fractions + (i << 2), f32x4.demote_f64x2_zero(fraction), 0);
  }
}

/** Replaces the x indexes by addresses. That of a point outside the source is `zero`. */
function findAddresses(
  places: usize,
  stride: usize,
  count: usize,
  origin: usize,
  valueBytes: i32,
  rowBytes: i32,
  planeBytes: i32,
  zero: usize,
): void {
  for (let at = places; at < places + (count << 2); at += 16) {
    const x = v128.load(at), y = v128.load(at + 2 * stride), z = v128.load(at + 4 * stride);
    const inPlane = i32x4.add(
      i32x4.mul(x, i32x4.splat(valueBytes)),
      i32x4.mul(y, i32x4.splat(rowBytes)),
    );
    const plane = i32x4.add(i32x4.mul(z, i32x4.splat(planeBytes)), i32x4.splat(<i32> origin));
    const isOutside = i32x4.shr_s(v128.or(x, v128.or(y, z)), 31);
    v128.store(at, v128.bitselect(i32x4.splat(<i32> zero), i32x4.add(inPlane, plane), isOutside));
  }
}

function nearest<T>(out: usize, addresses: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<T>(out + i * sizeof<T>(), load<T>(load<u32>(addresses + (i << 2))));
  }
}

/** A neighbour of no weight counts for nothing, even if it is NaN or lies beyond the source. */
function between<T>(a: v128, b: v128, fraction: v128): v128 {
  const mixed = v128.add<T>(a, v128.mul<T>(v128.sub<T>(b, a), fraction));
  return v128.bitselect(a, mixed, v128.eq<T>(fraction, i32x4.splat(0)));
}

/** For a vector of points: one load fetches a point's two neighbours along x, in a row. */
function alongX<T>(addresses: usize, row: usize, fraction: v128): v128 {
  const p = load<u32>(addresses) + row, q = load<u32>(addresses, 4) + row;
  if (sizeof<T>() == 8) {
    const a = v128.load(p), b = v128.load(q);
    const left = f64x2.shuffle(a, b, 0, 2), right = f64x2.shuffle(a, b, 1, 3);
    return inline.always(between<T>(left, right, fraction));
  }
  const r = load<u32>(addresses, 8) + row, s = load<u32>(addresses, 12) + row;
  const a = v128.load64_lane(q, v128.load64_zero(p), 1);
  const b = v128.load64_lane(s, v128.load64_zero(r), 1);
  const left = f32x4.shuffle(a, b, 0, 2, 4, 6), right = f32x4.shuffle(a, b, 1, 3, 5, 7);
  return inline.always(between<T>(left, right, fraction));
}

function linear<T>(
  out: usize,
  places: usize,
  stride: usize,
  count: usize,
  rowBytes: usize,
  planeBytes: usize,
  zero: usize,
): void {
  for (let i: usize = 0; i < count; i += 16 / sizeof<T>()) {
    const addresses = places + (i << 2), fractions = places + stride + i * sizeof<T>();
    const x = v128.load(fractions), y = v128.load(fractions + 2 * stride);
    const a = inline.always(alongX<T>(addresses, 0, x));
    const b = inline.always(alongX<T>(addresses, rowBytes, x));
    const c = inline.always(alongX<T>(addresses, planeBytes, x));
    const d = inline.always(alongX<T>(addresses, planeBytes + rowBytes, x));
    const near = inline.always(between<T>(a, b, y)), far = inline.always(between<T>(c, d, y));
    const value = inline.always(between<T>(near, far, v128.load(fractions + 4 * stride)));
    let isOutside = i32x4.eq(v128.load(addresses), i32x4.splat(<i32> zero));
    if (sizeof<T>() == 8) isOutside = i64x2.extend_low_i32x4_s(isOutside);
    v128.store(out + i * sizeof<T>(), v128.andnot(value, isOutside));
  }
}

/** Each axis has four float64 weights and four int32 offsets, 64 bytes apart. */
const TAPS = memory.data(192, 16);

/** The cubic B-spline's taps around `index`, mirrored about the outermost voxels. */
function setTaps(taps: usize, index: i32, fraction: f64, size: i32, stepBytes: i32): void {
  const f = fraction, g = 1 - fraction, sixth = 1.0 / 6;
  store<f64>(taps, g * g * g * sixth);
  store<f64>(taps, (f * f * (f - 2) * 3 + 4) * sixth, 8);
  store<f64>(taps, (g * g * (g - 2) * 3 + 4) * sixth, 16);
  store<f64>(taps, f * f * f * sixth, 24);
  const last = i32x4.splat(size - 1);
  const at = i32x4.abs(i32x4.add(i32x4.splat(index), i32x4(-1, 0, 1, 2)));
  const mirrored = i32x4.abs(i32x4.sub(last, i32x4.abs(i32x4.sub(last, at))));
  v128.store(taps, i32x4.mul(i32x4.min_s(mirrored, last), i32x4.splat(stepBytes)), 32);
}

function splineRow<T>(row: usize): f64 {
  return load<f64>(TAPS) * <f64> load<T>(row + load<u32>(TAPS, 32)) +
    load<f64>(TAPS, 8) * <f64> load<T>(row + load<u32>(TAPS, 36)) +
    load<f64>(TAPS, 16) * <f64> load<T>(row + load<u32>(TAPS, 40)) +
    load<f64>(TAPS, 24) * <f64> load<T>(row + load<u32>(TAPS, 44));
}

function splineAt<T>(origin: usize): f64 {
  let total: f64 = 0;
  for (let z: usize = 0; z < 4; z++) {
    const plane = origin + load<u32>(TAPS + (z << 2), 160);
    let sum: f64 = 0;
    for (let y: usize = 0; y < 4; y++) {
      const row = plane + load<u32>(TAPS + (y << 2), 96);
      sum += load<f64>(TAPS + (y << 3), 64) * inline.always(splineRow<T>(row));
    }
    total += load<f64>(TAPS + (z << 3), 128) * sum;
  }
  return total;
}

function cubic<T>(
  out: usize,
  places: usize,
  stride: usize,
  count: usize,
  origin: usize,
  rowBytes: i32,
  planeBytes: i32,
  sizes: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    let isInside = true;
    for (let axis: usize = 0; axis < 3 && isInside; axis++) {
      const index = load<i32>(places + 2 * axis * stride + (i << 2));
      const fraction = load<T>(places + (2 * axis + 1) * stride + i * sizeof<T>());
      const step = axis == 0 ? <i32> sizeof<T>() : axis == 1 ? rowBytes : planeBytes;
      setTaps(TAPS + (axis << 6), index, <f64> fraction, load<i32>(sizes + (axis << 2)), step);
      isInside = index >= 0;
    }
    store<T>(out + i * sizeof<T>(), <T> (isInside ? splineAt<T>(origin) : 0));
  }
}

/**
 * Writes the values at `count` located points, and 0 for those outside. NEAREST takes values of any
 * type, and the others floats; for CUBIC they are spline coefficients. `zero` is the address of a
 * 0, `sizes` that of the source's three sizes. LINEAR reads a plane and a row beyond its voxels.
 */
export function interpolate(
  order: i32,
  valueBytes: i32,
  out: usize,
  places: usize,
  stride: usize,
  count: usize,
  origin: usize,
  rowBytes: i32,
  planeBytes: i32,
  zero: usize,
  sizes: usize,
): void {
  if (order == CUBIC) {
    if (valueBytes == 4) {
      cubic<f32>(out, places, stride, count, origin, rowBytes, planeBytes, sizes);
    } else cubic<f64>(out, places, stride, count, origin, rowBytes, planeBytes, sizes);
    return;
  }
  // The last vector of points runs past the row, to voxels that may not be in memory.
  v128.store(places + (count << 2), i32x4.splat(-1));
  findAddresses(places, stride, count, origin, valueBytes, rowBytes, planeBytes, zero);
  if (order == LINEAR) {
    if (valueBytes == 4) linear<f32>(out, places, stride, count, rowBytes, planeBytes, zero);
    else linear<f64>(out, places, stride, count, rowBytes, planeBytes, zero);
  } else if (valueBytes == 1) nearest<u8>(out, places, count);
  else if (valueBytes == 2) nearest<u16>(out, places, count);
  else if (valueBytes == 4) nearest<u32>(out, places, count);
  else nearest<u64>(out, places, count);
}
