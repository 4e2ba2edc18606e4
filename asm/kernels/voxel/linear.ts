// Linear interpolation of float32 values at evenly spaced points, four at a time.
//
// A place along an axis is a 64-bit number of 2^32ths of a voxel, so its upper half is an index and
// its lower half a fraction, and moving on is an exact addition. Where the points follow a row of
// the source, its four neighbouring rows are first blended into one line, which saves most loads.

/** A neighbour of no weight counts for nothing, even if it is NaN or lies beyond the source. */
function between(a: v128, b: v128, fraction: v128, counts: v128): v128 {
  return f32x4.add(a, v128.and(f32x4.mul(f32x4.sub(b, a), fraction), counts));
}

/** One load fetches both of a point's neighbours along x. */
function alongX(p: usize, q: usize, r: usize, s: usize, fraction: v128, counts: v128): v128 {
  const a = v128.load64_lane(q, v128.load64_zero(p), 1);
  const b = v128.load64_lane(s, v128.load64_zero(r), 1);
  const left = f32x4.shuffle(a, b, 0, 2, 4, 6), right = f32x4.shuffle(a, b, 1, 3, 5, 7);
  return inline.always(between(left, right, fraction, counts));
}

const CHUNK = 256;
/** For each four points, a vector of their offsets, and then one of fractions for each axis. */
const POINTS = memory.data(CHUNK * 16, 16);

function addAxis(count: i32, axis: usize, place: i64, step: i64, bytes: i32, unit: v128): void {
  let near = i64x2(place, place + step), far = i64x2.add(near, i64x2.splat(2 * step));
  const advance = i64x2.splat(4 * step), stride = i32x4.splat(bytes);
  for (let at = POINTS; at < POINTS + (count << 4); at += 64) {
    const offsets = i32x4.mul(i32x4.shuffle(near, far, 1, 3, 5, 7), stride);
    const fractions = i32x4.shr_u(i32x4.shuffle(near, far, 0, 2, 4, 6), 8);
    v128.store(at, axis == 0 ? offsets : i32x4.add(v128.load(at), offsets));
    v128.store(at + (axis << 4), f32x4.mul(f32x4.convert_i32x4_s(fractions), unit), 16);
    near = i64x2.add(near, advance);
    far = i64x2.add(far, advance);
  }
}

function blend(out: usize, count: i32, origin: usize, rowBytes: usize, planeBytes: usize): void {
  const zero = f32x4.splat(0);
  for (let at = POINTS; at < POINTS + (count << 4); at += 64, out += 16) {
    let p = origin + load<u32>(at), q = origin + load<u32>(at, 4);
    let r = origin + load<u32>(at, 8), s = origin + load<u32>(at, 12);
    const x = v128.load(at, 16), y = v128.load(at, 32), z = v128.load(at, 48);
    const hasX = f32x4.ne(x, zero), hasY = f32x4.ne(y, zero), n = rowBytes;
    const a = inline.always(alongX(p, q, r, s, x, hasX));
    const b = inline.always(alongX(p + n, q + n, r + n, s + n, x, hasX));
    const near = inline.always(between(a, b, y, hasY));
    p += planeBytes, q += planeBytes, r += planeBytes, s += planeBytes;
    const c = inline.always(alongX(p, q, r, s, x, hasX));
    const d = inline.always(alongX(p + n, q + n, r + n, s + n, x, hasX));
    const far = inline.always(between(c, d, y, hasY));
    v128.store(out, inline.always(between(near, far, z, f32x4.ne(z, zero))));
  }
}

/** A row of the source is worth blending whole if points are at most this far apart along it. */
const MAX_LINE_STEP = 2;
const LINE = memory.data((MAX_LINE_STEP * CHUNK + 8) * 4, 16);

function fractionOf(place: i64): v128 {
  return f32x4.splat(<f32> (<u32> place >> 8) / <f32> (1 << 24));
}

/** Fills LINE with `count` values from `at`, blended between four rows at the places y and z. */
function blendRows(
  at: usize,
  count: i32,
  rowBytes: usize,
  planeBytes: usize,
  y: i64,
  z: i64,
): void {
  const v = fractionOf(y), hasV = f32x4.ne(v, f32x4.splat(0));
  const w = fractionOf(z), hasW = f32x4.ne(w, f32x4.splat(0));
  for (let to = LINE; to < LINE + (count << 2); to += 16, at += 16) {
    const next = at + planeBytes;
    const near = inline.always(between(v128.load(at), v128.load(at + rowBytes), v, hasV));
    const far = inline.always(between(v128.load(next), v128.load(next + rowBytes), v, hasV));
    v128.store(to, inline.always(between(near, far, w, hasW)));
  }
}

function blendLine(out: usize, count: i32, origin: usize): void {
  for (let at = POINTS; at < POINTS + (count << 4); at += 64, out += 16) {
    const p = origin + load<u32>(at), q = origin + load<u32>(at, 4);
    const r = origin + load<u32>(at, 8), s = origin + load<u32>(at, 12);
    const x = v128.load(at, 16);
    v128.store(out, inline.always(alongX(p, q, r, s, x, f32x4.ne(x, f32x4.splat(0)))));
  }
}

/** The `count` points lie within the source. Writes up to three values past the end. */
export function linearRun(
  out: usize,
  count: i32,
  origin: usize,
  rowBytes: i32,
  planeBytes: i32,
  x: i64,
  y: i64,
  z: i64,
  stepX: i64,
  stepY: i64,
  stepZ: i64,
): void {
  const unit = f32x4.splat(1 / <f32> (1 << 24));
  const isOnLine = stepY == 0 && stepZ == 0 && abs(stepX) <= <i64> MAX_LINE_STEP << 32;
  for (let done = 0; done < count; done += CHUNK) {
    const size = min(CHUNK, count - done), start = x + done * stepX;
    inline.always(addAxis(size, 0, start, stepX, 4, unit));
    if (!isOnLine) {
      inline.always(addAxis(size, 1, y + done * stepY, stepY, rowBytes, unit));
      inline.always(addAxis(size, 2, z + done * stepZ, stepZ, planeBytes, unit));
    }
    // The last vector runs on to points that may not be in memory.
    const last = POINTS + (size - 1 >> 2 << 6);
    for (let lane = size; lane & 3; lane++) store<u32>(last + ((lane & 3) << 2), load<u32>(last));
    if (isOnLine) {
      const end = start + (size - 1) * stepX;
      const left = <i32> (min(start, end) >> 32), right = <i32> (max(start, end) >> 32);
      const row = origin + <i32> (y >> 32) * rowBytes + <i32> (z >> 32) * planeBytes;
      blendRows(row + (left << 2), right - left + 2, rowBytes, planeBytes, y, z);
      blendLine(out + (done << 2), size, LINE - (left << 2));
    } else blend(out + (done << 2), size, origin, rowBytes, planeBytes);
  }
}
