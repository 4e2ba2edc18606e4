import { mix } from "./hash";

/** Copies each f64 to the place in `out` that its id names. */
export function scatterFloats(ids: usize, floats: usize, count: usize, out: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<f64>(out + load<u32>(ids + i * 4) * 8, load<f64>(floats + i * 8));
  }
}

/** Moves the values below `limit` to the front, with no branch, and returns where the rest begin. */
function partition(start: usize, end: usize, limit: f64, orEqual: bool): usize {
  let border = start;
  for (let at = start; at < end; at += 8) {
    const value = load<f64>(at);
    store<f64>(at, load<f64>(border));
    store<f64>(border, value);
    border += <usize> (orEqual ? value <= limit : value < limit) << 3;
  }
  return border;
}

/** Quickselect: puts at `wanted` the value that a sort would, and none that is less after it. */
function selectAt(start: usize, end: usize, wanted: usize, seed: u32): void {
  while (end - start > 8) {
    const hash = mix(<u64> start << 32 | end, seed);
    const length = <u64> (end - start) >> 3;
    const a = load<f64>(start + <usize> ((hash & 0xffffffff) * length >> 32) * 8);
    const b = load<f64>(start + <usize> ((hash >> 32) * length >> 32) * 8);
    const c = load<f64>(wanted);
    const pivot = max(min(a, b), min(max(a, b), c));
    const border = inline.always(partition(start, end, pivot, false));
    if (wanted < border) end = border;
    else if (border > start) start = border;
    else {
      // The pivot was the least value, so its equals are split off instead.
      start = inline.always(partition(start, end, pivot, true));
      if (wanted < start) return;
    }
  }
}

function leastOf(start: usize, end: usize): f64 {
  let least = f64x2.splat(load<f64>(end - 8));
  for (let at = start; at + 16 <= end; at += 16) least = f64x2.pmin(least, v128.load(at));
  return min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
}

function hasNaN(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 8) if (isNaN(load<f64>(at))) return true;
  return false;
}

/** Works from the nearer end, as NumPy does. The last form is for a gap that is not finite. */
function interpolate(low: f64, high: f64, share: f64): f64 {
  const gap = high - low;
  if (!isFinite(gap)) return low * (1 - share) + high * share;
  return share < 0.5 ? low + gap * share : high - gap * (1 - share);
}

/**
 * Writes the quantile of each run of f64 values, and shuffles the runs. They lie end to end, and
 * `ends` has the u32 index after each. A run that is empty or has a NaN gives NaN.
 */
export function findQuantiles(
  floats: usize,
  ends: usize,
  runs: usize,
  probability: f64,
  out: usize,
  seed: u32,
): void {
  let start = floats;
  for (let run: usize = 0; run < runs; run++) {
    const end = floats + load<u32>(ends + run * 4) * 8;
    let result = NaN;
    if (end > start && !hasNaN(start, end)) {
      const place = <f64> (((end - start) >> 3) - 1) * probability;
      const at = start + <usize> place * 8;
      selectAt(start, end, at, seed);
      result = load<f64>(at);
      const share = place - floor(place);
      if (share > 0) result = interpolate(result, leastOf(at + 8, end), share);
    }
    // Which of 0 and -0 is selected depends on the seed, and adding 0 makes them one.
    store<f64>(out + run * 8, result + 0.0);
    start = end;
  }
}
