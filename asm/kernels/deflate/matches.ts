// Finds repeats: long ones through chains of addresses with the same eight bytes, and else the
// nearest short one. Two things make it quick on measured numbers, whose low bytes are noise: the
// search takes longer steps while it finds nothing, and it passes over a match that would cost more
// than the literals that it replaces.
import {
  CHAINS,
  HASH_BITS,
  HEADS,
  MAX_MATCH,
  MIN_MATCH,
  SEQUENCES,
  SHORT_HEADS,
  WINDOW,
} from "./layout";

/** About how many bits a match takes, besides one for each doubling of its distance. */
const MATCH_BITS: usize = 9;
/** In sixteenths of a bit: a literal so costly that searching every byte pays. */
const DEAR_LITERAL: usize = 6 * 16;
/** How far a chain is followed. After a run of one value, as in a mask, a longer search pays. */
const DEPTH = 16, RUN_DEPTH = 128;
/** The step grows by one for every 2^RAMP misses. */
const RAMP: usize = 2, MAX_STEP: usize = 63;
/** Of a long match, only this many addresses at the end go into the chains. */
const MAX_INSERTS: usize = 1024;

function headOf(scratch: usize, word: u64): usize {
  return scratch + (<usize> (word * 0x9e3779b97f4a7c15 >> 64 - HASH_BITS) << 1);
}

/** Puts an address in both tables. */
function insert(scratch: usize, at: usize, word: u64): void {
  const head = inline.always(headOf(scratch, word));
  store<u16>(scratch + ((at & WINDOW - 1) << 1), load<u16>(head, HEADS), CHAINS);
  store<u16>(head, at, HEADS);
  store<u16>(inline.always(headOf(scratch, word << 32)), at, SHORT_HEADS);
}

/** Reads up to 16 bytes past `end`. */
function matchLength(at: usize, distance: usize, end: usize): usize {
  let next = at;
  while (next < end) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(next), v128.load(next - distance)));
    if (differing) return min(next + <usize> ctz(differing), end) - at;
    next += 16;
  }
  return end - at;
}

/**
 * The best match at `at`, as `length << 16 | distance`, among the earlier places of the eight bytes
 * at `key`. `link` is the latest of those.
 */
function searchChain(
  scratch: usize,
  at: usize,
  key: usize,
  link: u32,
  depth: i32,
  reach: usize,
  end: usize,
): u64 {
  let length: usize = 0, distance: usize = 0;
  for (let tried = 0, last: usize = 0; tried < depth; tried++) {
    // A stale link gives some distance too, and the comparison tells.
    const back = <usize> (<u32> key - link & 0xffff);
    if (back <= last || back > reach) break;
    // Most places fail on the bytes that would make the match longer.
    if (length < 4 || load<u32>(at + length - 3 - back) == load<u32>(at + length - 3)) {
      const found = inline.always(matchLength(at, back, end));
      // A nearer match takes fewer bits.
      if (found > length + <usize> (back > distance << 3)) {
        length = found;
        distance = back;
      }
    }
    last = back;
    link = load<u16>(scratch + ((key - back & WINDOW - 1) << 1), CHAINS);
  }
  return <u64> length << 16 | distance;
}

/** In a run, the bytes around its end tell more than those at `at`. */
function searchRun(scratch: usize, at: usize, reach: usize, end: usize): u64 {
  const run = matchLength(at + 4, 4, end) + 4, key = at + run - 4;
  const link = load<u16>(headOf(scratch, load<u64>(key)), HEADS);
  const best = searchChain(scratch, at, key, link, RUN_DEPTH, reach, end);
  if (<usize> (best >> 16) > run + 2 || reach < 4) return best;
  if (load<u32>(at - 1) == load<u32>(at)) return <u64> run << 16 | 1;
  return load<u32>(at - 4) == load<u32>(at) ? <u64> run << 16 | 4 : best;
}

/** Inserts the addresses in a match, but for the inside of a run, which would crowd out others. */
function insertAll(scratch: usize, at: usize, end: usize, step: usize): void {
  for (; at < end; at += step) {
    const word = load<u64>(at);
    if (word != load<u64>(at - 4)) inline.always(insert(scratch, at, word));
    else at += max<usize>(inline.always(matchLength(at, 4, end)), 8) - 8 & ~3;
  }
}

function addSequence(next: usize, literals: usize, length: usize, distance: usize): usize {
  store<u32>(next, literals);
  store<u32>(next, length | distance << 16, 4);
  return next + 8;
}

/**
 * Writes the sequences of the block that begins at `start`; the last has a length of 0. Matches reach
 * back no further than `input`. `literalCost` is in sixteenths of a bit. Gives how many matches.
 */
export function findMatches(
  scratch: usize,
  input: usize,
  start: usize,
  end: usize,
  weight: usize,
  literalCost: usize,
  isThorough: bool,
): u32 {
  const maxStep: usize = isThorough && literalCost >= DEAR_LITERAL ? 1 : MAX_STEP;
  let next = scratch + SEQUENCES;
  let at = start, literals = start, stop = min(start + weight, end), misses: usize = 0;
  while (at < stop) {
    const reach = min(at - input, WINDOW - 1), word = load<u64>(at);
    const link = <u32> load<u16>(inline.always(headOf(scratch, word)), HEADS);
    const last = <u32> load<u16>(inline.always(headOf(scratch, word << 32)), SHORT_HEADS);
    const near = <usize> (<u32> at - last & 0xffff), far = <usize> (<u32> at - link & 0xffff);
    let best: u64 = 0;
    if (word == rotl<u64>(word, 32) && word == load<u64>(at + 8) && at + 16 <= end) {
      best = searchRun(scratch, at, reach, end);
    }
    // A distance of 0 wraps around, and so is out of reach.
    if (best >> 16 < 8 && far - 1 < reach && load<u64>(at - far) == word) {
      best = inline.always(searchChain(scratch, at, at, link, DEPTH, reach, end));
    }
    if (best >> 16 < 8 && near - 1 < reach) {
      best = <u64> min<usize>(<usize> ctz(load<u64>(at - near) ^ word) >> 3, end - at) << 16 | near;
    }
    inline.always(insert(scratch, at, word));
    let length = <usize> (best >> 16);
    const distance = <usize> (best & 0xffff);
    const cost = MATCH_BITS + 32 - clz(distance) << 4;
    if (length < <usize> MIN_MATCH || length * literalCost <= cost) {
      at += min<usize>((misses++ >> RAMP) + 1, maxStep);
      continue;
    }
    const after = at + length;
    // A match of whole float32 values will next be found at the start of one of them.
    const step: usize = (length | distance) & 3 ? 1 : 4;
    inline.always(
      insertAll(scratch, length > MAX_INSERTS ? after - MAX_INSERTS : at + step, after, step),
    );
    while (
      at > literals && at - distance > input && load<u8>(at - 1) == load<u8>(at - 1 - distance)
    ) {
      at--;
    }
    length = after - at;
    stop = min(stop + length - <usize> MIN_MATCH, end);
    for (; length > <usize> MAX_MATCH; literals = at) {
      const piece = min(<usize> MAX_MATCH, length - <usize> MIN_MATCH);
      next = inline.always(addSequence(next, at - literals, piece, distance));
      at += piece;
      length -= piece;
    }
    next = inline.always(addSequence(next, at - literals, length, distance));
    at = literals = after;
    // Only what a match saves makes the steps shorter again.
    misses -= min<usize>(misses, length * literalCost - cost >> 4);
  }
  addSequence(next, min(at, end) - literals, 0, 0);
  return <u32> (next - scratch - SEQUENCES >> 3);
}
