// Filters over time. `runs` is `frames` runs of `count` float64 values, `stride` bytes apart, one
// per time point, and so is `out`. Eight voxels go through all of their time points together.

function addTap(total: v128, weight: v128, value: v128, centre: v128): v128 {
  return f64x2.add(total, f64x2.mul(weight, f64x2.sub(value, centre)));
}

/**
 * Fits each time point from those within `radius` of it, and writes the fit or, for `isResidual`,
 * what the fit leaves. At time t, the point d later weighs bell[|d|] * (a + b * d), where `lines`
 * holds a and b for each t. The weights add up to 1, so what is summed is each point's difference
 * from the centre, and a constant series stays exactly constant.
 */
export function filterSeries(
  out: usize,
  runs: usize,
  stride: usize,
  frames: i32,
  count: usize,
  bell: usize,
  radius: i32,
  lines: usize,
  isResidual: bool,
): void {
  const sign = f64x2.splat(isResidual ? -1 : 1), keeps = i32x4.splat(isResidual ? 0 : -1);
  for (let column: usize = 0; column < count << 3; column += 64) {
    for (let t = 0; t < frames; t++) {
      const at = column + t * stride;
      const centreA = v128.load(runs + at, 0), centreB = v128.load(runs + at, 16);
      const centreC = v128.load(runs + at, 32), centreD = v128.load(runs + at, 48);
      const level = load<f64>(lines + (t << 4)), slope = load<f64>(lines + (t << 4), 8);
      let a = f64x2.splat(0), b = a, c = a, d = a;
      for (let gap = max(-radius, -t), last = min(radius, frames - 1 - t); gap <= last; gap++) {
        const weight = f64x2.splat(load<f64>(bell + (abs(gap) << 3)) * (level + slope * gap));
        const run = runs + at + gap * stride;
        a = inline.always(addTap(a, weight, v128.load(run, 0), centreA));
        b = inline.always(addTap(b, weight, v128.load(run, 16), centreB));
        c = inline.always(addTap(c, weight, v128.load(run, 32), centreC));
        d = inline.always(addTap(d, weight, v128.load(run, 48), centreD));
      }
      v128.store(out + at, f64x2.add(v128.and(centreA, keeps), f64x2.mul(a, sign)), 0);
      v128.store(out + at, f64x2.add(v128.and(centreB, keeps), f64x2.mul(b, sign)), 16);
      v128.store(out + at, f64x2.add(v128.and(centreC, keeps), f64x2.mul(c, sign)), 32);
      v128.store(out + at, f64x2.add(v128.and(centreD, keeps), f64x2.mul(d, sign)), 48);
    }
  }
}

/** Subtracts each voxel's mean over time, in place. */
export function removeMeans(runs: usize, stride: usize, frames: i32, count: usize): void {
  for (let first = runs; first < runs + (count << 3); first += 16) {
    const end = first + frames * stride;
    let sum = f64x2.splat(0);
    for (let at = first; at < end; at += stride) sum = f64x2.add(sum, v128.load(at));
    const mean = f64x2.div(sum, f64x2.splat(frames));
    for (let at = first; at < end; at += stride) v128.store(at, f64x2.sub(v128.load(at), mean));
  }
}
