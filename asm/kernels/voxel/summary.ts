// Statistics of a block of float64 values, in which NaN marks those that do not count.

/**
 * Turns into NaN the values where `mask` is 0 or NaN, if its address is not 0, and for `dropsZeros`
 * the zeros. Returns how many values inside the mask were NaN already.
 */
export function excludeValues(values: usize, mask: usize, dropsZeros: bool, count: usize): i32 {
  const zero = f64x2.splat(0), drops = i32x4.splat(dropsZeros ? -1 : 0);
  let nans = i64x2.splat(0);
  store<f64>(values + (count << 3), 0);
  for (let at: usize = 0; at < count << 3; at += 16) {
    const value = v128.load(values + at);
    const isInside = mask ? f64x2.gt(f64x2.abs(v128.load(mask + at)), zero) : i32x4.splat(-1);
    nans = i64x2.sub(nans, v128.and(isInside, f64x2.ne(value, value)));
    const isKept = v128.andnot(isInside, v128.and(drops, f64x2.eq(value, zero)));
    v128.store(values + at, v128.or(value, v128.not(isKept)));
  }
  return <i32> (i64x2.extract_lane(nans, 0) + i64x2.extract_lane(nans, 1));
}

/**
 * Writes eight float64 numbers to `out`: the count, the sum, the sum of squared distances from the
 * mean, the least, the greatest, and the sums of the values times their x, y and z. The block
 * begins at [x, y, z] of a volume that is `width` by `height`.
 */
export function summarize(
  out: usize,
  values: usize,
  count: i32,
  x: i32,
  y: i32,
  z: i32,
  width: i32,
  height: i32,
): void {
  const end = values + (count << 3);
  let n = 0, sum: f64 = 0, least = Infinity, greatest = -Infinity;
  let sumX: f64 = 0, sumY: f64 = 0, sumZ: f64 = 0;
  for (let at = values; at < end; x = 0) {
    const rowEnd = at + (min(<i32> (end - at >> 3), width - x) << 3);
    let rowSum: f64 = 0;
    for (; at < rowEnd; at += 8, x++) {
      const value = load<f64>(at);
      if (value != value) continue;
      n++;
      sum += value;
      rowSum += value;
      sumX += value * x;
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
    sumY += rowSum * y;
    sumZ += rowSum * z;
    if (++y < height) continue;
    y = 0;
    z++;
  }
  const mean = sum / n;
  let squares: f64 = 0;
  for (let at = values; at < end; at += 8) {
    const value = load<f64>(at);
    if (value == value) squares += (value - mean) * (value - mean);
  }
  v128.store(out, f64x2(n, sum));
  v128.store(out, f64x2(squares, least), 16);
  v128.store(out, f64x2(greatest, sumX), 32);
  v128.store(out, f64x2(sumY, sumZ), 48);
}
