// A hash table here is `mask + 1` u32 cells, probed in turn, each 0 or an id plus 1. The word of
// each id lies apart, in `keys`, so the table stays small and can be rebuilt at any size.
import { mix } from "./hash";

/**
 * Writes the id in each word's first cell if that is the word's own, and else -1. Two passes with no
 * branch let the cache misses of many rows overlap, and settle most rows.
 */
function guessIds(
  words: usize,
  count: usize,
  ids: usize,
  keys: usize,
  table: usize,
  mask: u32,
  seed: u32,
): void {
  for (let i: usize = 0; i < count; i++) {
    const cell = <u32> inline.always(mix(load<u64>(words + i * 8), seed)) & mask;
    store<u32>(ids + i * 4, load<u32>(table + cell * 4));
  }
  for (let i: usize = 0; i < count; i++) {
    const id = load<u32>(ids + i * 4) - 1;
    const differs = load<u64>(keys + id * 8) != load<u64>(words + i * 8);
    store<u32>(ids + i * 4, id | -<u32> differs);
  }
}

/** Writes each word's id, or `missing` if the table does not hold it. */
export function findIds(
  words: usize,
  count: usize,
  ids: usize,
  keys: usize,
  missing: u32,
  table: usize,
  mask: u32,
  seed: u32,
): void {
  guessIds(words, count, ids, keys, table, mask, seed);
  for (let i: usize = 0; i < count; i++) {
    if (load<u32>(ids + i * 4) != u32.MAX_VALUE) continue;
    const word = load<u64>(words + i * 8);
    for (let cell = <u32> inline.always(mix(word, seed)) & mask;; cell = (cell + 1) & mask) {
      const id = load<u32>(table + cell * 4) - 1;
      if (id != u32.MAX_VALUE && load<u64>(keys + id * 8) != word) continue;
      store<u32>(ids + i * 4, min(id, missing));
      break;
    }
  }
}

/** Gives equal words one id, numbering new ones from `known`, and returns how many are known now. */
export function assignIds(
  words: usize,
  count: usize,
  ids: usize,
  keys: usize,
  known: u32,
  table: usize,
  mask: u32,
  seed: u32,
): u32 {
  guessIds(words, count, ids, keys, table, mask, seed);
  for (let i: usize = 0; i < count; i++) {
    const word = load<u64>(words + i * 8);
    let id = load<u32>(ids + i * 4);
    if (id == u32.MAX_VALUE) {
      for (let cell = <u32> inline.always(mix(word, seed)) & mask;; cell = (cell + 1) & mask) {
        id = load<u32>(table + cell * 4) - 1;
        if (id == u32.MAX_VALUE) {
          id = known++;
          store<u32>(table + cell * 4, known);
          store<u64>(keys + id * 8, word);
          break;
        }
        if (load<u64>(keys + id * 8) == word) break;
      }
    }
    store<u32>(ids + i * 4, id);
  }
  return known;
}

/** Fills a table anew with the first `known` keys. */
export function rebuildTable(keys: usize, known: u32, table: usize, mask: u32, seed: u32): void {
  memory.fill(table, 0, (mask + 1) * 4);
  for (let id: u32 = 0; id < known; id++) {
    let cell = <u32> inline.always(mix(load<u64>(keys + id * 8), seed)) & mask;
    while (load<u32>(table + cell * 4) != 0) cell = (cell + 1) & mask;
    store<u32>(table + cell * 4, id + 1);
  }
}

/** Replaces each id by `id * otherSlots + other`. Works in whole vectors, past `count`. */
export function pairIds(ids: usize, others: usize, count: usize, otherSlots: u32): void {
  for (let at: usize = 0; at < count * 4; at += 16) {
    const scaled = i32x4.mul(v128.load(ids + at), i32x4.splat(otherSlots));
    v128.store(ids + at, i32x4.add(scaled, v128.load(others + at)));
  }
}

/** Replaces each word by `word * slots + id`. With 0 slots, the words begin anew. */
export function appendIds(words: usize, ids: usize, count: usize, slots: u32): void {
  for (let i: usize = 0; i < count; i++) {
    store<u64>(words + i * 8, load<u64>(words + i * 8) * slots + load<u32>(ids + i * 4));
  }
}

/** Replaces each id by the u32 that `table` holds for it. */
export function mapIds(ids: usize, count: usize, table: usize): void {
  for (let at = ids; at < ids + count * 4; at += 4) {
    store<u32>(at, load<u32>(table + load<u32>(at) * 4));
  }
}

/** Replaces each id by its slot's u32 counter, and adds 1 to that counter. */
export function numberRows(ids: usize, count: usize, counters: usize): void {
  for (let at = ids; at < ids + count * 4; at += 4) {
    const counter = counters + load<u32>(at) * 4;
    const position = load<u32>(counter);
    store<u32>(counter, position + 1);
    store<u32>(at, position);
  }
}

/** Writes a bitmap with 1 for each id below `limit`. Works in whole bytes, past `count`. */
export function markBelow(ids: usize, count: usize, limit: u32, bitmap: usize): void {
  const limits = i32x4.splat(limit);
  for (let i: usize = 0; i < count; i += 8) {
    const low = i32x4.bitmask(i32x4.lt_u(v128.load(ids + i * 4), limits));
    const high = i32x4.bitmask(i32x4.lt_u(v128.load(ids + i * 4, 16), limits));
    store<u8>(bitmap + (i >> 3), low | high << 4);
  }
}

function areFourSeen(ids: usize, seen: usize): bool {
  const first = load<u8>(seen + load<u32>(ids)) & load<u8>(seen + load<u32>(ids, 4));
  return (first & load<u8>(seen + load<u32>(ids, 8)) & load<u8>(seen + load<u32>(ids, 12))) != 0;
}

/**
 * Appends the row at which each id first shows to `rows`, and the id to `slots`. Both are lists of
 * `found` u32s, and the new length is returned. `seen` has a byte for each slot. The first id is that
 * of `firstRow`.
 */
export function findFirstRows(
  ids: usize,
  count: usize,
  firstRow: u32,
  seen: usize,
  rows: usize,
  slots: usize,
  found: u32,
): u32 {
  for (let i: usize = 0; i < count; i++) {
    while (i + 4 < count && inline.always(areFourSeen(ids + i * 4, seen))) i += 4;
    const id = load<u32>(ids + i * 4);
    if (load<u8>(seen + id) != 0) continue;
    store<u8>(seen + id, 1);
    store<u32>(slots + found * 4, id);
    store<u32>(rows + found++ * 4, firstRow + <u32> i);
  }
  return found;
}
