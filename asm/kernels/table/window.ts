// The rows of each group lie together, and `positions` has each row's u32 place in its group, from
// 0. `validity` is 0 when no row is null. `present` is a bitmap of zeros, and gets a 1 for each row
// that has a result.
import { getBit, setBit } from "./bits";

function positionOf(positions: usize, row: usize): usize {
  return load<u32>(positions + row * 4);
}

/** Writes the u32 row that lies `distance` before each row in its group, or after it. */
export function shiftRows(
  positions: usize,
  count: usize,
  distance: usize,
  ahead: bool,
  rows: usize,
  present: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const later = ahead ? i + distance : i;
    const exists = later < count && positionOf(positions, later) >= distance;
    store<u32>(rows + i * 4, exists ? (ahead ? later : i - distance) : 0);
    setBit(present, i, exists);
  }
}

/** Writes the u32 row that has the least word of the group so far. */
export function runningLeast(
  positions: usize,
  words: usize,
  validity: usize,
  count: usize,
  rows: usize,
  present: usize,
): void {
  let best: usize = 0;
  let exists = false;
  for (let i: usize = 0; i < count; i++) {
    if (positionOf(positions, i) == 0) exists = false;
    if (getBit(validity, i)) {
      if (!exists || load<u64>(words + i * 8) < load<u64>(words + best * 8)) best = i;
      exists = true;
    }
    store<u32>(rows + i * 4, best);
    setBit(present, i, exists);
  }
}

/** `sorted` lists each group's u32 rows in the order of their words. Writes u32 ranks from 1. */
export function rankWords(
  positions: usize,
  words: usize,
  sorted: usize,
  count: usize,
  ranks: usize,
): void {
  let previous: u64 = 0;
  let rank: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const row = load<u32>(sorted + i * 4);
    const word = load<u64>(words + row * 8);
    const position = positionOf(positions, i);
    if (position == 0 || word != previous) rank = position + 1;
    store<u32>(ranks + row * 4, rank);
    previous = word;
  }
}

/** Writes how many of each row's last `width` rows have a value: 0 until there are `least` rows. */
export function countWindows(
  positions: usize,
  validity: usize,
  count: usize,
  width: usize,
  counts: usize,
  least: usize,
): void {
  let seen: u32 = 0;
  for (let i: usize = 0; i < count; i++) {
    const position = positionOf(positions, i);
    seen = (position == 0 ? 0 : seen) + <u32> getBit(validity, i);
    if (position >= width) seen -= <u32> getBit(validity, i - width);
    store<u32>(counts + i * 4, position + 1 < least ? 0 : seen);
  }
}

/**
 * Sums each row's last `width` f64 values. A group is cut into runs of `width`, and a window is the
 * end of one run and the start of the next. So nothing is subtracted, and a huge value or a NaN
 * spoils only its own windows. Each sum carries what it has rounded away, as in `sumFloats`.
 */
export function sumFloatWindows(
  positions: usize,
  floats: usize,
  validity: usize,
  count: usize,
  width: usize,
  sums: usize,
): void {
  let sum: f64 = 0;
  let error: f64 = 0;
  for (let i: usize = 0, filled: usize = 0; i < count; i++) {
    const position = positionOf(positions, i);
    if (position == 0 || filled == width) {
      if (position > 0) sumBackwards(floats + (i - width) * 8, width);
      sum = error = 0;
      filled = 0;
    }
    const value = getBit(validity, i) ? load<f64>(floats + i * 8) : 0;
    store<f64>(floats + i * 8, value);
    const before = sum;
    sum += value;
    const taken = sum - before;
    if (isFinite(sum)) error += (before - (sum - taken)) + (value - taken);
    const earlier = ++filled < width && position >= width
      ? load<f64>(floats + (i + 1 - width) * 8)
      : 0;
    store<f64>(sums + i * 8, sum + error + earlier);
  }
}

/** Replaces each value by the sum of itself and those after it. */
function sumBackwards(floats: usize, count: usize): void {
  for (let at = floats + count * 8 - 8; at > floats; at -= 8) {
    store<f64>(at - 8, load<f64>(at - 8) + load<f64>(at));
  }
}

/** The same for i64 values, in 128 bits. Returns whether every window that counts fits 64. */
export function sumBigintWindows(
  positions: usize,
  values: usize,
  validity: usize,
  count: usize,
  width: usize,
  sums: usize,
  counts: usize,
): bool {
  let low: u64 = 0;
  let high: i64 = 0;
  for (let i: usize = 0; i < count; i++) {
    const position = positionOf(positions, i);
    if (position == 0) low = high = 0;
    if (getBit(validity, i)) {
      const value = load<i64>(values + i * 8);
      low += value;
      high += (value >> 63) + <i64> (low < <u64> value);
    }
    if (position >= width && getBit(validity, i - width)) {
      const value = load<i64>(values + (i - width) * 8);
      high -= (value >> 63) + <i64> (low < <u64> value);
      low -= value;
    }
    if (high != <i64> low >> 63 && load<u32>(counts + i * 4) != 0) return false;
    store<u64>(sums + i * 8, low);
  }
  return true;
}

/** Marks the rows whose u32 count is not 0 as present, and can divide their f64 sums by it. */
export function finishWindows(
  counts: usize,
  count: usize,
  sums: usize,
  asMean: bool,
  present: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const seen = load<u32>(counts + i * 4);
    if (asMean) store<f64>(sums + i * 8, load<f64>(sums + i * 8) / <f64> seen);
    setBit(present, i, seen != 0);
  }
}
