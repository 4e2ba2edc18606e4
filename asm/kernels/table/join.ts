// The rows that share a key are a chain: `heads` has the first row of each slot, and `next` the row
// after each row. Both are u32, and -1 ends a chain.

/** Writes each word less `least`, or `slots` if that is not below `slots`. */
export function toOffsets(words: usize, count: usize, least: u64, slots: u32, ids: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<u32>(ids + i * 4, <u32> min<u64>(load<u64>(words + i * 8) - least, slots));
  }
}

/**
 * Puts these rows, last first, at the heads of their chains, and replaces each id by the row's
 * `next`. Rows with the id `missing` join no chain. Returns whether any row has a next.
 */
export function chainRows(
  ids: usize,
  count: usize,
  firstRow: u32,
  heads: usize,
  missing: u32,
): bool {
  let all = u32.MAX_VALUE;
  for (let i = count; i-- > 0;) {
    const id = load<u32>(ids + i * 4);
    const next = load<u32>(heads + id * 4);
    if (id != missing) store<u32>(heads + id * 4, firstRow + <u32> i);
    store<u32>(ids + i * 4, next);
    all &= next;
  }
  return all != u32.MAX_VALUE;
}

/** Replaces each -1 by 0, so that every row can be read. Works in whole vectors, past `count`. */
export function zeroMisses(rows: usize, count: usize): void {
  for (let at = rows; at < rows + count * 4; at += 16) {
    const four = v128.load(at);
    v128.store(at, v128.andnot(four, i32x4.eq(four, i32x4.splat(-1))));
  }
}
