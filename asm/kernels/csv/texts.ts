// A text of up to 7 bytes is its own key, with its length in the top byte, so that finding it
// compares no bytes. A longer one's key is a hash with the top byte all ones.
import { loadPrefix } from "./bytes";

const GOLDEN: u64 = 0x9e3779b97f4a7c15;
const LONG: u64 = 0xff00000000000000;
/** After this many entries, the repeats so far show whether looking texts up is worth its time. */
const TRIAL_ENTRIES: u32 = 512;
/** So many probes for one text mean keys chosen to collide. */
const MAX_PROBES = 200;

function mix(hash: u64, word: u64): u64 {
  hash = (hash ^ word) * GOLDEN;
  return hash ^ (hash >> 29);
}

function hashLong(start: usize, end: usize): u64 {
  let hash = <u64> (end - start);
  for (; start + 8 < end; start += 8) hash = inline.always(mix(hash, load<u64>(start)));
  return inline.always(mix(hash, load<u64>(end - 8))) | LONG;
}

/** For texts of at least 8 bytes. */
function isSame(a: usize, b: usize, length: usize): bool {
  let difference = load<u64>(a + length - 8) ^ load<u64>(b + length - 8);
  for (let i: usize = 0; i + 8 < length; i += 8) difference |= load<u64>(a + i) ^ load<u64>(b + i);
  return difference == 0;
}

/** It may write up to 16 bytes too many. */
function copy(from: usize, length: usize, to: usize): void {
  let done: usize = 0;
  do v128.store(to + done, v128.load(from + done)); while ((done += 16) < length);
}

/** Among `n` of `d` texts, about `n * n / 2 / d` repeat. Rare means `d` is over twice `count`. */
function areRare(repeats: u32, count: i32): bool {
  return <u64> repeats * count < TRIAL_ENTRIES * TRIAL_ENTRIES / 4;
}

/**
 * From `row` on, gives cells their codes while each is a short text that is in its first slot.
 * Returns the row that it stopped at. So small a loop keeps its variables in registers.
 */
function findShortTexts(
  cells: usize,
  row: u32,
  count: u32,
  table: usize,
  bits: u32,
  keys: usize,
  codes: usize,
): u32 {
  for (; row < count; row++) {
    const start = load<u32>(cells + (row << 3)), length = load<u32>(cells + (row << 3), 4) - start;
    if (length - 1 > 6) break;
    const key = inline.always(loadPrefix(start, length)) | (<u64> length << 56);
    const entry = load<u32>(table + (<u32> ((key * GOLDEN) >> <u64> (64 - bits)) << 2));
    if (!entry || load<u64>(keys + ((entry - 1) << 3)) != key) break;
    store<u32>(codes + (row << 2), entry - 1);
  }
  return row;
}

/** Gives each cell from `row` on an entry of its own, and returns the number of entries. */
function appendAll(
  cells: usize,
  row: u32,
  count: u32,
  entries: u32,
  codes: usize,
  filled: usize,
  offsets: usize,
  bytes: usize,
): u32 {
  for (let offset = load<u32>(offsets + (entries << 2)); row < count; row++) {
    const start = load<u32>(cells + (row << 3)), length = load<u32>(cells + (row << 3), 4) - start;
    store<u32>(codes + (row << 2), start ? entries++ : 0);
    store<u32>(filled + (row << 2), start);
    inline.always(copy(start, length, bytes + offset));
    store<u32>(offsets + (entries << 2), offset += length);
  }
  return entries;
}

/**
 * Stores a u32 code for each cell, a u32 of `filled` that is 0 for null, and the dictionary in
 * `offsets` and `bytes`. `table` is room for `2 ** bits` u32, at least twice `count`, and `keys`
 * for `count` u64. With 0 `bits`, every cell gets an entry of its own. Returns the number of
 * entries, negated if some of them may be equal.
 */
export function parseTexts(
  cells: usize,
  count: i32,
  table: usize,
  bits: u32,
  keys: usize,
  codes: usize,
  filled: usize,
  offsets: usize,
  bytes: usize,
): i32 {
  const mask = (<u32> 1 << bits) - 1;
  let entries: u32 = 0, nulls: u32 = 0, isDistinct = bits > 0;
  memory.fill(table, 0, 4 << bits);
  memory.fill(filled, 1, count << 2);
  store<u32>(offsets, 0);
  let row: u32 = 0;
  for (; row < <u32> count && isDistinct; row++) {
    const start = load<u32>(cells + (row << 3)), end = load<u32>(cells + (row << 3), 4);
    const length = end - start;
    // Counted from 1, as in the table, where 0 is a free slot.
    let entry = <u32> (start == 0);
    nulls += entry;
    if (start) {
      const key = length > 7
        ? inline.always(hashLong(start, end))
        : length
        ? inline.always(loadPrefix(start, length)) | (<u64> length << 56)
        : 0;
      let slot = <u32> ((key * GOLDEN) >> <u64> (64 - bits)), probes = 0;
      while ((entry = load<u32>(table + (slot << 2))) != 0) {
        if (load<u64>(keys + ((entry - 1) << 3)) == key) {
          if (length <= 7) break;
          const from = load<u32>(offsets + ((entry - 1) << 2));
          const isAsLong = load<u32>(offsets + (entry << 2)) - from == length;
          if (isAsLong && inline.always(isSame(start, bytes + from, length))) break;
        }
        slot = (slot + 1) & mask;
        if (++probes == MAX_PROBES) isDistinct = false;
      }
      if (!entry) {
        store<u32>(table + (slot << 2), entries + 1);
        store<u64>(keys + (entries << 3), key);
        if (entries == TRIAL_ENTRIES && areRare(row - nulls - entries, count)) isDistinct = false;
      }
    }
    const isKnown = entry != 0;
    if (!entry) {
      const offset = load<u32>(offsets + (entries << 2));
      inline.always(copy(start, length, bytes + offset));
      store<u32>(offsets + ((entry = ++entries) << 2), offset + length);
    }
    store<u32>(codes + (row << 2), entry - 1);
    if (!start) store<u32>(filled + (row << 2), 0);
    else if (isKnown && length <= 7) {
      row = findShortTexts(cells, row + 1, count, table, bits, keys, codes) - 1;
    }
  }
  return isDistinct
    ? entries
    : -appendAll(cells, row, count, entries, codes, filled, offsets, bytes);
}
