// Kernels over one plane of a volume: rows of `width` values, end to end.
import { FLOAT32, MIRROR, ZEROS } from "../../voxel_codes";
import { combine } from "./combine";

// A margin longer than the row goes on into the other margin, which is written by then.
function mirrorEnds<T>(line: usize, width: usize, radius: usize, edges: i32): void {
  const end = line + width * sizeof<T>();
  const skip: usize = edges == MIRROR ? sizeof<T>() : 0;
  for (let at: usize = 0; at < radius * sizeof<T>(); at += sizeof<T>()) {
    store<T>(line - at - sizeof<T>(), load<T>(line + at + skip));
    store<T>(end + at, load<T>(end - at - sizeof<T>() - skip));
  }
}

/** Fills `radius` values on each side of a row. Zeros on its left are there from the start. */
function fillMargins(
  line: usize,
  valueBytes: usize,
  width: usize,
  radius: usize,
  edges: i32,
): void {
  if (edges == ZEROS) memory.fill(line + width * valueBytes, 0, radius * valueBytes);
  else if (valueBytes == 1) mirrorEnds<u8>(line, width, radius, edges);
  else if (valueBytes == 2) mirrorEnds<u16>(line, width, radius, edges);
  else if (valueBytes == 4) mirrorEnds<u32>(line, width, radius, edges);
  else mirrorEnds<u64>(line, width, radius, edges);
}

/** Copies the `height` rows whose addresses `rows` holds to `out`, each between its two margins. */
export function padPlane(
  valueBytes: usize,
  out: usize,
  width: usize,
  height: usize,
  rows: usize,
  radiusX: usize,
  edges: i32,
): void {
  for (let y: usize = 0; y < height; y++) {
    const line = out + (y * (width + 2 * radiusX) + radiusX) * valueBytes;
    memory.copy(line, load<u32>(rows + (y << 2)), width * valueBytes);
    fillMargins(line, valueBytes, width, radiusX, edges);
  }
}

/**
 * Filters a plane along y and then x, a row at a time, so that the row stays in the first cache.
 *
 * `rows` holds the addresses of the rows from -radiusY to height + radiusY - 1. `shifts` holds the
 * 2 * radiusX + 1 addresses of a line buffer at successive shifts, with margins as `edges` says.
 */
export function filterPlane(
  operation: i32,
  storage: i32,
  valueBytes: usize,
  out: usize,
  width: usize,
  height: usize,
  rows: usize,
  radiusY: i32,
  weightsY: usize,
  shifts: usize,
  radiusX: i32,
  weightsX: usize,
  edges: i32,
): void {
  const line = <usize> load<u32>(shifts + (<usize> radiusX << 2));
  const rowBytes = width * valueBytes;
  for (let y: usize = 0; y < height; y++) {
    combine(operation, storage, line, rows + (y << 2), 2 * radiusY + 1, width, weightsY);
    fillMargins(line, valueBytes, width, radiusX, edges);
    // What this writes past the end of the row is overwritten by the next one.
    combine(operation, storage, out + y * rowBytes, shifts, 2 * radiusX + 1, width, weightsX);
  }
}

function divideAs<T>(values: usize, divisors: usize, factor: T, count: usize): void {
  const common = v128.splat<T>(factor);
  for (let at: usize = 0; at < count * sizeof<T>(); at += 16) {
    const divisor = v128.mul<T>(v128.load(divisors + at), common);
    v128.store(values + at, v128.div<T>(v128.load(values + at), divisor));
  }
}

/** values[i] /= divisors[i] * factor */
export function divide(
  storage: i32,
  values: usize,
  divisors: usize,
  factor: f64,
  count: usize,
): void {
  if (storage == FLOAT32) divideAs<f32>(values, divisors, <f32> factor, count);
  else divideAs<f64>(values, divisors, factor, count);
}

function fillZerosAs<T>(sums: usize, counts: usize, values: usize, count: usize): void {
  const zero = v128.splat<T>(0);
  for (let at: usize = 0; at < count * sizeof<T>(); at += 16) {
    const value = v128.load(values + at);
    const neighbours = v128.load(counts + at);
    const fills = v128.and(v128.eq<T>(value, zero), v128.gt<T>(neighbours, zero));
    const mean = v128.div<T>(v128.load(sums + at), neighbours);
    v128.store(sums + at, v128.bitselect(mean, value, fills));
  }
}

/** sums[i] = values[i] == 0 and counts[i] > 0 ? sums[i] / counts[i] : values[i] */
export function fillZeros(
  storage: i32,
  sums: usize,
  counts: usize,
  values: usize,
  count: usize,
): void {
  if (storage == FLOAT32) fillZerosAs<f32>(sums, counts, values, count);
  else fillZerosAs<f64>(sums, counts, values, count);
}

function splitNaNAs<T>(values: usize, present: usize, count: usize): void {
  for (let at: usize = 0; at < count * sizeof<T>(); at += 16) {
    const value = v128.load(values + at);
    const isNumber = v128.eq<T>(value, value);
    v128.store(values + at, v128.and(value, isNumber));
    v128.store(present + at, v128.and(v128.splat<T>(1), isNumber));
  }
}

/** Makes each NaN 0, and sets present[i] to 0 where there was one, and to 1 elsewhere. */
export function splitNaN(storage: i32, values: usize, present: usize, count: usize): void {
  if (storage == FLOAT32) splitNaNAs<f32>(values, present, count);
  else splitNaNAs<f64>(values, present, count);
}

/** Whether two runs differ in any bit. */
export function differs(a: usize, b: usize, bytes: usize): bool {
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    if (v128.any_true(v128.xor(v128.load(a + at), v128.load(b + at)))) return true;
  }
  for (; at < bytes; at++) if (load<u8>(a + at) != load<u8>(b + at)) return true;
  return false;
}

function divideWhereAs<T>(values: usize, divisors: usize, present: usize, count: usize): void {
  for (let at: usize = 0; at < count * sizeof<T>(); at += 16) {
    const quotient = v128.div<T>(v128.load(values + at), v128.load(divisors + at));
    const isPresent = v128.ne<T>(v128.load(present + at), v128.splat<T>(0));
    v128.store(values + at, v128.bitselect(quotient, v128.splat<T>(<T> NaN), isPresent));
  }
}

/** values[i] = present[i] != 0 ? values[i] / divisors[i] : NaN */
export function divideWhere(
  storage: i32,
  values: usize,
  divisors: usize,
  present: usize,
  count: usize,
): void {
  if (storage == FLOAT32) divideWhereAs<f32>(values, divisors, present, count);
  else divideWhereAs<f64>(values, divisors, present, count);
}
