// Entry i of a dictionary is the bytes from `bytes + offsets[i]` to `bytes + offsets[i + 1]`, with
// u32 offsets. Text is read eight bytes at a time, so eight more must be readable after the last.
import { mix } from "./hash";
import { listRows, sortWords } from "./sort";

const WARMED: usize = 128;
/** A store here keeps the compilers from dropping reads whose values nothing needs. */
const SINK = memory.data(4);

function startOf(bytes: usize, offsets: usize, entry: usize): usize {
  return bytes + load<u32>(offsets + entry * 4);
}

function lengthOf(offsets: usize, entry: usize): usize {
  return load<u32>(offsets + entry * 4, 4) - load<u32>(offsets + entry * 4);
}

/** The next eight bytes, with zeros in place of those past `length`. */
function loadPadded(at: usize, length: usize): u64 {
  return load<u64>(at) & (length >= 8 ? u64.MAX_VALUE : (<u64> 1 << <u64> length * 8) - 1);
}

function compareBytes(a: usize, aLength: usize, b: usize, bLength: usize): i32 {
  const shared = min(aLength, bLength);
  for (let i: usize = 0; i < shared; i += 8) {
    const unequal = inline.always(loadPadded(a + i, shared - i) ^ loadPadded(b + i, shared - i));
    if (unequal == 0) continue;
    const at = i + <usize> (ctz(unequal) >> 3);
    return <i32> load<u8>(a + at) - <i32> load<u8>(b + at);
  }
  return <i32> (aLength > bLength) - <i32> (aLength < bLength);
}

function compareTexts(bytes: usize, offsets: usize, left: usize, right: usize): i32 {
  return inline.always(compareBytes(
    startOf(bytes, offsets, left),
    lengthOf(offsets, left),
    startOf(bytes, offsets, right),
    lengthOf(offsets, right),
  ));
}

/** Writes a byte for each entry: 0 if it sorts before the entry `pivot`, 1 if equal, 2 if after. */
export function compareWithText(
  bytes: usize,
  offsets: usize,
  count: usize,
  pivot: usize,
  signs: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    store<u8>(signs + i, 1 + max(min(compareTexts(bytes, offsets, i, pivot), 1), -1));
  }
}

function hashText(start: usize, length: usize, seed: u32): u32 {
  let hash = inline.always(mix(length, seed));
  for (let i: usize = 0; i < length; i += 8) {
    hash = inline.always(mix(hash ^ inline.always(loadPadded(start + i, length - i)), seed));
  }
  return <u32> hash;
}

/**
 * Reads what probing for the entries from `start` to `end` is likely to need. WASM has no prefetch,
 * but in loops with no branch the cache misses overlap.
 */
function warm(
  bytes: usize,
  offsets: usize,
  ids: usize,
  start: usize,
  end: usize,
  table: usize,
  mask: u32,
): void {
  let sum: u32 = 0;
  for (let i = start; i < end; i++) sum += load<u32>(table + (load<u32>(ids + i * 4) & mask) * 4);
  for (let i = start; i < end; i++) {
    const hash = load<u32>(ids + i * 4);
    const held = load<u32>(table + (hash & mask) * 4);
    const entry = select<u32>(max(held & mask, 1) - 1, 0, ((held ^ hash) & ~mask) == 0);
    sum += load<u32>(ids + entry * 4) + load<u8>(inline.always(startOf(bytes, offsets, entry)));
  }
  store<u32>(SINK, sum);
}

/**
 * Gives equal entries one id, in order of first appearance, and returns how many ids there are. The
 * table has `mask + 1` u32 cells, more than `count`. A cell keeps an entry plus 1 in the bits of the
 * mask and its hash in the others, so few probes need to look at the text.
 */
export function internTexts(
  bytes: usize,
  offsets: usize,
  count: usize,
  ids: usize,
  table: usize,
  mask: u32,
  seed: u32,
): u32 {
  memory.fill(table, 0, (mask + 1) * 4);
  for (let i: usize = 0; i < count; i++) {
    store<u32>(ids + i * 4, hashText(startOf(bytes, offsets, i), lengthOf(offsets, i), seed));
  }
  let known: u32 = 0;
  for (let i: usize = 0; i < count; i++) {
    if (i % WARMED == 0) warm(bytes, offsets, ids, i, min(i + WARMED, count), table, mask);
    const hash = load<u32>(ids + i * 4);
    for (let cell = hash & mask;; cell = (cell + 1) & mask) {
      const held = load<u32>(table + cell * 4);
      if (held == 0) {
        store<u32>(table + cell * 4, hash & ~mask | <u32> i + 1);
        store<u32>(ids + i * 4, known++);
        break;
      }
      const entry = (held & mask) - 1;
      if (((held ^ hash) & ~mask) == 0 && compareTexts(bytes, offsets, entry, i) == 0) {
        store<u32>(ids + i * 4, load<u32>(ids + entry * 4));
        break;
      }
    }
  }
  return known;
}

/**
 * Looks entries up in the table that `internTexts` made of another dictionary. Writes the first
 * entry there that has the same text, or `missing`.
 */
export function findTexts(
  bytes: usize,
  offsets: usize,
  count: usize,
  found: usize,
  heldBytes: usize,
  heldOffsets: usize,
  missing: u32,
  table: usize,
  mask: u32,
  seed: u32,
): void {
  for (let i: usize = 0; i < count; i++) {
    store<u32>(found + i * 4, hashText(startOf(bytes, offsets, i), lengthOf(offsets, i), seed));
  }
  for (let i: usize = 0; i < count; i++) {
    const hash = load<u32>(found + i * 4);
    let entry = missing;
    for (let cell = hash & mask; entry == missing; cell = (cell + 1) & mask) {
      const held = load<u32>(table + cell * 4);
      if (held == 0) break;
      if (((held ^ hash) & ~mask) != 0) continue;
      const other = (held & mask) - 1;
      const order = compareBytes(
        startOf(bytes, offsets, i),
        lengthOf(offsets, i),
        startOf(heldBytes, heldOffsets, other),
        lengthOf(heldOffsets, other),
      );
      if (order == 0) entry = other;
    }
    store<u32>(found + i * 4, entry);
  }
}

/** As `keepLeast`, for u32 codes; a `sign` of -1 keeps the greatest. A state's word is a code. */
export function keepLeastText(
  ids: usize,
  codes: usize,
  count: usize,
  states: usize,
  firstRow: u32,
  bytes: usize,
  offsets: usize,
  sign: i32,
): void {
  for (let i: usize = 0; i < count; i++) {
    const state = states + load<u32>(ids + i * 4) * 16;
    const code = load<u32>(codes + i * 4);
    if (load<u32>(state, 8) != 0) {
      const best = load<u32>(state);
      if (code == best || compareTexts(bytes, offsets, code, best) * sign >= 0) continue;
    }
    store<u32>(state, code);
    store<u32>(state, firstRow + <u32> i + 1, 8);
  }
}

/** Seven bytes from `depth` on, most significant first, then how many are left, up to 8. */
function prefixWord(bytes: usize, offsets: usize, entry: usize, depth: usize): u64 {
  const left = min(lengthOf(offsets, entry) - depth, 8);
  const prefix = inline.always(loadPadded(startOf(bytes, offsets, entry) + depth, min(left, 7)));
  return bswap<u64>(prefix) | <u64> left;
}

/**
 * Writes the u32 rank of each entry: how many entries sort before it, byte by byte. Sorts by seven
 * bytes at a time; each run that still ties waits on a stack as u32 start, end and depth, since
 * recursion could go as deep as a text is long. `work` has 26 bytes an entry and 16 more.
 */
export function rankTexts(
  bytes: usize,
  offsets: usize,
  count: usize,
  ranks: usize,
  order: usize,
  work: usize,
  histogram: usize,
): void {
  const spare = work + count * 8;
  const stack = spare + count * 12;
  listRows(order, count);
  for (let top = pushRun(stack, 0, count, 0); top > stack;) {
    top -= 12;
    const start: usize = load<u32>(top);
    const length = <usize> load<u32>(top, 4) - start;
    const depth: usize = load<u32>(top, 8);
    const entries = order + start * 4;
    for (let i: usize = 0; i < length; i++) {
      const entry = load<u32>(entries + i * 4);
      store<u64>(work + i * 8, inline.always(prefixWord(bytes, offsets, entry, depth)));
    }
    sortWords(work, entries, length, spare, histogram);
    for (let from: usize = 0, to: usize = 0; from < length; from = to) {
      const word = load<u64>(work + from * 8);
      for (; to < length && load<u64>(work + to * 8) == word; to++) {
        store<u32>(ranks + load<u32>(entries + to * 4) * 4, start + from);
      }
      if (to - from > 1 && <u8> word == 8) top = pushRun(top, start + from, start + to, depth + 7);
    }
  }
}

function pushRun(top: usize, start: usize, end: usize, depth: usize): usize {
  store<u32>(top, start);
  store<u32>(top, end, 4);
  store<u32>(top, depth, 8);
  return top + 12;
}
