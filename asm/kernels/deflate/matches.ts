// Finds repeats through hash chains. Two things make it quick on measured numbers, whose low bytes
// are noise: the search takes longer steps while it finds nothing, and where literals are cheap it
// hashes more bytes, since a short match would cost more than the literals that it replaces.
import {
  BLOCK_WEIGHT,
  CHAINS,
  HASH_BITS,
  HEADS,
  MAX_MATCH,
  MIN_MATCH,
  SEQUENCES,
  WINDOW,
} from "./layout";

/** In sixteenths of a bit: what a far match costs, and a literal that makes every match pay. */
const MATCH_COST: usize = 26 * 16, DEAR_LITERAL: usize = 6 * 16;
/** How far a chain is followed. A long match shows data in which a longer search pays. */
const SHORT_DEPTH = 4, LONG_DEPTH = 24;
const MAX_STEP: usize = 63;
/** Of a long match, only this many addresses at the end go into the chains. */
const MAX_INSERTS: usize = 32;

/** Puts an address in its chain, and gives the one before it. `shift` drops the bytes not hashed. */
function insert(scratch: usize, at: usize, shift: u64): u32 {
  const hash = <usize> ((load<u64>(at) << shift) * 0x9e3779b97f4a7c15 >> 64 - HASH_BITS);
  const head = scratch + (hash << 1);
  const before = <u32> load<u16>(head, HEADS);
  store<u16>(head, at, HEADS);
  store<u16>(scratch + ((at & WINDOW - 1) << 1), before, CHAINS);
  return before;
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
  literalCost: usize,
  isThorough: bool,
): u32 {
  const shortest: usize = literalCost >= DEAR_LITERAL
    ? <usize> MIN_MATCH
    : min<usize>(MATCH_COST / literalCost + 1, 8);
  const maxStep: usize = isThorough && literalCost >= DEAR_LITERAL ? 1 : MAX_STEP;
  const shift = <u64> (64 - 8 * shortest);
  let next = scratch + SEQUENCES;
  let at = start, literals = start, stop = min(start + BLOCK_WEIGHT, end), misses: usize = 0;
  while (at < stop) {
    const reach = min(at - input, WINDOW - 1), word = load<u64>(at);
    let length: usize = 0, distance: usize = 0;
    let link = inline.always(insert(scratch, at, shift));
    for (let tried = 0, last: usize = 0; tried < (length < 8 ? SHORT_DEPTH : LONG_DEPTH); tried++) {
      // A stale link gives some distance too, and the comparison tells.
      const back = <usize> (<u32> at - link & 0xffff);
      if (back <= last || back > reach) break;
      const differing = load<u64>(at - back) ^ word;
      if (differing << shift) break;
      const found = differing
        ? min<usize>(<usize> ctz(differing) >> 3, end - at)
        : inline.always(matchLength(at, back, end));
      // A nearer match takes fewer bits.
      if (found > length + <usize> (back > distance << 3)) {
        length = found;
        distance = back;
      }
      // One float32 that came before is seldom followed by the same value again.
      if (length == 4 && (back & 3) == 0) break;
      last = back;
      link = load<u16>(scratch + ((at - back & WINDOW - 1) << 1), CHAINS);
    }
    if (length < shortest) {
      at += min<usize>((misses++ >> 4) + 1, maxStep);
      continue;
    }
    const after = at + length;
    for (
      let inner = length == <usize> MIN_MATCH ? after : max(at + 1, after - MAX_INSERTS);
      inner < after;
      inner++
    ) {
      // The inside of a run would crowd out the starts of other runs.
      if (load<u64>(inner) << shift != load<u64>(inner - 4) << shift) {
        inline.always(insert(scratch, inner, shift));
      }
    }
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
    misses -= min<usize>(misses, max<usize>(length * literalCost, MATCH_COST) - MATCH_COST >> 4);
  }
  addSequence(next, min(at, end) - literals, 0, 0);
  return <u32> (next - scratch - SEQUENCES >> 3);
}
