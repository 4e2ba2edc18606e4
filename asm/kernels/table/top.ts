// Finds the rows that may be among the first of an order, so that only those are sorted.
import { getBit } from "./bits";

/**
 * Lists the u32 rows whose words are at most `pivot`, and returns how many there are. Few are, so
 * four words at a time are passed over by their upper halves.
 */
export function listUpTo(words: usize, count: usize, firstRow: u32, pivot: u64, rows: usize): u32 {
  const upper = i32x4.splat(<u32> (pivot >> 32));
  let found: u32 = 0;
  for (let four: usize = 0; four < count; four += 4) {
    const at = words + four * 8;
    const uppers = i32x4.shuffle(v128.load(at), v128.load(at, 16), 1, 3, 5, 7);
    if (!v128.any_true(i32x4.le_u(uppers, upper))) continue;
    for (let i = four; i < min(four + 4, count); i++) {
      store<u32>(rows + found * 4, firstRow + <u32> i);
      found += <u32> (load<u64>(words + i * 8) <= pivot);
    }
  }
  return found;
}

/** The same for f64 values, which need not become words first. A NaN, the last of all, is left out. */
export function listFloatsUpTo(
  floats: usize,
  count: usize,
  firstRow: u32,
  pivot: f64,
  descending: bool,
  rows: usize,
): u32 {
  const least = descending ? pivot : -Infinity;
  const greatest = descending ? Infinity : pivot;
  const limits = f64x2.splat(pivot);
  let found: u32 = 0;
  for (let eight: usize = 0; eight < count; eight += 8) {
    const at = floats + eight * 8;
    const reaches = descending
      ? inline.always(anyReaches(at, limits, true))
      : inline.always(anyReaches(at, limits, false));
    if (!reaches) continue;
    for (let i = eight; i < min(eight + 8, count); i++) {
      const value = load<f64>(floats + i * 8);
      store<u32>(rows + found * 4, firstRow + <u32> i);
      found += <u32> (value >= least) & <u32> (value <= greatest);
    }
  }
  return found;
}

function reach(at: usize, limits: v128, descending: bool): v128 {
  return descending ? f64x2.ge(v128.load(at), limits) : f64x2.le(v128.load(at), limits);
}

function anyReaches(at: usize, limits: v128, descending: bool): bool {
  const low = v128.or(
    inline.always(reach(at, limits, descending)),
    inline.always(reach(at + 16, limits, descending)),
  );
  const high = v128.or(
    inline.always(reach(at + 32, limits, descending)),
    inline.always(reach(at + 48, limits, descending)),
  );
  return v128.any_true(v128.or(low, high));
}

/** Gives the last word of all to each null row. */
export function nullWordsLast(words: usize, count: usize, validity: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<u64>(words + i * 8, load<u64>(words + i * 8) | <u64> getBit(validity, i) - 1);
  }
}

/** Keeps the `size` least words of each slot in a heap, with the greatest of them on top. */
export function keepLeastWords(
  ids: usize,
  words: usize,
  count: usize,
  heaps: usize,
  size: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const heap = heaps + load<u32>(ids + i * 4) * size * 8;
    const word = load<u64>(words + i * 8);
    if (word >= load<u64>(heap)) continue;
    let hole: usize = 0;
    for (let child: usize = 1; child < size; child = hole * 2 + 1) {
      const at = heap + child * 8;
      if (child + 1 < size && load<u64>(at, 8) > load<u64>(at)) child++;
      if (load<u64>(heap + child * 8) <= word) break;
      store<u64>(heap + hole * 8, load<u64>(heap + child * 8));
      hole = child;
    }
    store<u64>(heap + hole * 8, word);
  }
}

/** Replaces each id by 0 if the row's word is at most the top of its heap, and else by 1. */
export function compareWithHeaps(
  ids: usize,
  words: usize,
  count: usize,
  heaps: usize,
  size: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const top = load<u64>(heaps + load<u32>(ids + i * 4) * size * 8);
    store<u32>(ids + i * 4, <u32> (load<u64>(words + i * 8) > top));
  }
}
