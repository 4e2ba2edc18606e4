// Resampling, some rows of one plane of the result at a time.
//
// `grid` holds six float64 numbers for each axis of the source: its row of the matrix that takes a
// voxel of the result to the source, its size, and the bytes from one index to the next. The source
// voxel [0, 0, 0] is at `origin`. Only a box of the source is in memory, so that may wrap around.
import { CUBIC, EDGE_TOLERANCE, LINEAR } from "../../voxel_codes";
import { linearRun } from "./linear";

const AXIS_BYTES = 48;

/** For each axis: where the row starts, its step, the last index, and then an int32 of bytes. */
const ROW = memory.data(96, 16);

function placeAt(axis: usize, x: i32): f64 {
  return load<f64>(ROW + (axis << 5)) + load<f64>(ROW + (axis << 5), 8) * x;
}

function lastOf(axis: usize): f64 {
  return load<f64>(ROW + (axis << 5), 16);
}

function bytesOf(axis: usize): i32 {
  return load<i32>(ROW + (axis << 5), 24);
}

/** A point just beyond the outermost voxel is moved onto it. */
function insideAt(axis: usize, x: i32): f64 {
  const place = inline.always(placeAt(axis, x)), last = inline.always(lastOf(axis));
  return place < 0 ? 0 : place > last ? last : place;
}

function indexOf(place: f64): i32 {
  // Adding 1.5 * 2^52 leaves a whole number in the low 32 bits, faster than a conversion does.
  return <i32> reinterpret<i64>(floor(place) + 6755399441055744);
}

function offsetOf(axis: usize, place: f64): i32 {
  return inline.always(indexOf(place)) * inline.always(bytesOf(axis));
}

function nearest<T>(out: usize, origin: usize, first: i32, end: i32): void {
  for (let x = first; x < end; x++) {
    // The tolerance is less than half a voxel, so these need no clamping.
    const offset = inline.always(offsetOf(0, inline.always(placeAt(0, x)) + 0.5)) +
      inline.always(offsetOf(1, inline.always(placeAt(1, x)) + 0.5)) +
      inline.always(offsetOf(2, inline.always(placeAt(2, x)) + 0.5));
    store<T>(out + x * sizeof<T>(), load<T>(origin + offset));
  }
}

/** A neighbour of no weight counts for nothing, even if it is NaN or lies beyond the source. */
function between(a: f64, b: f64, fraction: f64): f64 {
  return fraction == 0 ? a : a + (b - a) * fraction;
}

function inPlane<T>(at: usize, u: f64, v: f64): f64 {
  const next = at + inline.always(bytesOf(1));
  const near = inline.always(between(load<T>(at), load<T>(at, sizeof<T>()), u));
  const far = inline.always(between(load<T>(next), load<T>(next, sizeof<T>()), u));
  return inline.always(between(near, far, v));
}

function linear<T>(out: usize, origin: usize, first: i32, end: i32): void {
  for (let x = first; x < end; x++) {
    const p = inline.always(insideAt(0, x)), q = inline.always(insideAt(1, x));
    const r = inline.always(insideAt(2, x));
    const at = origin + inline.always(offsetOf(0, p)) + inline.always(offsetOf(1, q)) +
      inline.always(offsetOf(2, r));
    const near = inline.always(inPlane<T>(at, p - floor(p), q - floor(q)));
    const far = inline.always(inPlane<T>(at + bytesOf(2), p - floor(p), q - floor(q)));
    store<T>(out + x * sizeof<T>(), <T> inline.always(between(near, far, r - floor(r))));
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

function cubic<T>(out: usize, origin: usize, first: i32, end: i32): void {
  for (let x = first; x < end; x++) {
    for (let axis: usize = 0; axis < 3; axis++) {
      const place = inline.always(insideAt(axis, x)), size = indexOf(lastOf(axis)) + 1;
      setTaps(TAPS + (axis << 6), indexOf(place), place - floor(place), size, bytesOf(axis));
    }
    store<T>(out + x * sizeof<T>(), <T> splineAt<T>(origin));
  }
}

/** In 2^32ths of a voxel. */
function fixed(place: f64): i64 {
  return <i64> Math.floor(place * 4294967296 + 0.5);
}

/** Fixed-point places are counted from the row's point `anchor`, however the row is cut. */
function fixedAt(axis: usize, anchor: i32, x: i32): i64 {
  return fixed(placeAt(axis, anchor)) + fixed(load<f64>(ROW + (axis << 5), 8)) * (x - anchor);
}

function isWithin(anchor: i32, x: i32): bool {
  for (let axis: usize = 0; axis < 3; axis++) {
    if (<u64> fixedAt(axis, anchor, x) > <u64> fixed(lastOf(axis))) return false;
  }
  return true;
}

/** Only the points that need no clamping go four at a time. */
function linearFloat32(out: usize, origin: usize, anchor: i32, first: i32, end: i32): void {
  let start = first, stop = end;
  while (start < stop && !isWithin(anchor, start)) start++;
  while (start < stop && !isWithin(anchor, stop - 1)) stop--;
  const x = fixedAt(0, anchor, start), y = fixedAt(1, anchor, start), z = fixedAt(2, anchor, start);
  const stepX = fixed(load<f64>(ROW, 8)), stepY = fixed(load<f64>(ROW, 40));
  const stepZ = fixed(load<f64>(ROW, 72));
  const at = out + (start << 2);
  linearRun(at, stop - start, origin, bytesOf(1), bytesOf(2), x, y, z, stepX, stepY, stepZ);
  linear<f32>(out, origin, first, start);
  linear<f32>(out, origin, stop, end);
}

/** Sets ROW. Returns the first x whose point is inside the source, and the x after the last. */
function beginRow(grid: usize, y: i32, z: i32, limit: f64): v128 {
  let first: f64 = 0, end = limit;
  for (let axis: usize = 0; axis < 3; axis++) {
    const entry = grid + axis * AXIS_BYTES, row = ROW + (axis << 5);
    const step = load<f64>(entry), last = load<f64>(entry, 32) - 1;
    const start = load<f64>(entry, 8) * y + load<f64>(entry, 16) * z + load<f64>(entry, 24);
    v128.store(row, f64x2(start, step));
    store<f64>(row, last, 16);
    store<i32>(row, <i32> <i64> load<f64>(entry, 40), 24);
    const low = -EDGE_TOLERANCE - start, high = last + EDGE_TOLERANCE - start;
    if (step != 0) {
      first = max(first, ceil((step > 0 ? low : high) / step));
      end = min(end, floor((step > 0 ? high : low) / step) + 1);
    } else if (low > 0 || high < 0) end = 0;
  }
  return i32x4(<i32> min(first, limit), <i32> max(end, 0), 0, 0);
}

/**
 * Writes the voxels from `left` to `right` of the rows from `top` to `bottom` of plane `z`, end to
 * end, with 0 for those outside the source. NEAREST takes values of any type, and the others floats;
 * for CUBIC they are spline coefficients. LINEAR reads a plane and a row beyond its voxels.
 */
export function interpolate(
  order: i32,
  valueBytes: i32,
  out: usize,
  grid: usize,
  origin: usize,
  left: i32,
  right: i32,
  top: i32,
  bottom: i32,
  z: i32,
): void {
  let row = out - left * valueBytes;
  for (let y = top; y < bottom; y++, row += (right - left) * valueBytes) {
    const inside = beginRow(grid, y, z, right);
    const anchor = i32x4.extract_lane(inside, 0), first = max(anchor, left);
    const end = max(first, i32x4.extract_lane(inside, 1));
    if (order == LINEAR) {
      if (valueBytes == 4) linearFloat32(row, origin, anchor, first, end);
      else linear<f64>(row, origin, first, end);
    } else if (order == CUBIC) {
      if (valueBytes == 4) cubic<f32>(row, origin, first, end);
      else cubic<f64>(row, origin, first, end);
    } else if (valueBytes == 1) nearest<u8>(row, origin, first, end);
    else if (valueBytes == 2) nearest<u16>(row, origin, first, end);
    else if (valueBytes == 4) nearest<u32>(row, origin, first, end);
    else nearest<u64>(row, origin, first, end);
    if (first > left) memory.fill(row + left * valueBytes, 0, (first - left) * valueBytes);
    if (end < right) memory.fill(row + end * valueBytes, 0, (right - end) * valueBytes);
  }
}
