// Finds the runs of chosen voxels along x. A row becomes bits, 32 at a time, and the places where a
// bit differs from the one before it are where runs begin and end.

function bitsAt(values: usize, threshold: v128, isBackground: bool): u32 {
  let bits: u32 = 0;
  for (let i: u32 = 0; i < 32; i += 4) {
    let low = v128.load(values + (i << 3)), high = v128.load(values + (i << 3), 16);
    if (isBackground) {
      low = f64x2.abs(low);
      high = f64x2.abs(high);
    }
    const isAbove = f32x4.shuffle(f64x2.gt(low, threshold), f64x2.gt(high, threshold), 0, 2, 4, 6);
    bits |= <u32> i32x4.bitmask(isAbove) << i;
  }
  return isBackground ? ~bits : bits;
}

/**
 * `values` is `rows` rows of `width` float64 values, with room to read 32 more. A voxel is chosen if
 * it is above the threshold or, for `isBackground`, if its absolute value is not. Writes each run's
 * first x and the x after its last to `bounds`, and each row's number of runs to `counts`, as int32.
 * Returns the number of runs.
 */
export function findRuns(
  values: usize,
  width: u32,
  rows: u32,
  threshold: f64,
  isBackground: bool,
  bounds: usize,
  counts: usize,
): u32 {
  let next = bounds;
  for (let row: u32 = 0; row < rows; row++) {
    const first = next;
    let carry: u32 = 0;
    for (let x: u32 = 0; x < width; x += 32) {
      let bits = bitsAt(values + (row * width + x << 3), f64x2.splat(threshold), isBackground);
      if (width - x < 32) bits &= (1 << width - x) - 1;
      for (let edges = bits ^ (bits << 1 | carry); edges != 0; edges &= edges - 1, next += 4) {
        store<u32>(next, x + ctz(edges));
      }
      carry = bits >> 31;
    }
    store<u32>(next, width);
    next += carry << 2;
    store<u32>(counts + (row << 2), <u32> (next - first >> 3));
  }
  return <u32> (next - bounds >> 3);
}
