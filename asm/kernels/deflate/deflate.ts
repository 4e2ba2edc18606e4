// Deflate (RFC 1951): for each block, finds matches, counts symbols, builds codes and writes bits.
import { buildCode } from "./codes";
import {
  BLOCK_WEIGHT,
  count,
  COUNTS_END,
  DISTANCE_SYMBOLS,
  DISTANCES,
  distanceSymbol,
  END_OF_BLOCK,
  lengthSymbol,
  LITERAL_SYMBOLS,
  LITERALS,
  MORE_COUNTS,
  SEQUENCES,
  SHORT_HEADS,
  WORK,
} from "./layout";
import { findMatches } from "./matches";
import { put, writeHeader, writeSequences } from "./write";

const MAX_CODE_BITS = 14;
/**
 * Floats of a few thousand levels repeat, but only a search of every byte shows it. One short block in
 * so many gets such a search, and so does each that follows a block with enough matches.
 */
const PROBE_BLOCKS = 16, LITERALS_PER_MATCH: u32 = 20;
const SAMPLE_BYTES: u32 = 4096, SHORT_MATCH: usize = 16;

/** Counts the symbols of the block that begins at `at`, and gives its end. */
function countSymbols(scratch: usize, at: usize): usize {
  memory.fill(scratch, 0, COUNTS_END);
  const more = scratch + MORE_COUNTS;
  for (let next = scratch + SEQUENCES;; next += 8) {
    const end = at + <usize> load<u32>(next);
    for (; at + 4 <= end; at += 4) {
      inline.always(count(scratch + LITERALS, load<u8>(at)));
      inline.always(count(more, load<u8>(at, 1)));
      inline.always(count(more + 1024, load<u8>(at, 2)));
      inline.always(count(more + 2048, load<u8>(at, 3)));
    }
    for (; at < end; at++) inline.always(count(scratch + LITERALS, load<u8>(at)));
    const length = <u32> load<u16>(next, 4);
    if (length == 0) break;
    inline.always(count(scratch + LITERALS, inline.always(lengthSymbol(length))));
    inline.always(count(scratch + DISTANCES, inline.always(distanceSymbol(load<u16>(next, 6)))));
    at += <usize> length;
  }
  count(scratch + LITERALS, END_OF_BLOCK);
  return at;
}

/** Adds up the four tables of literals, and gives their total. */
function joinCounts(scratch: usize): u32 {
  let total: u32 = 0;
  for (let at = scratch; at < scratch + 1024; at += 4) {
    const sum = load<u32>(at, LITERALS) + load<u32>(at, MORE_COUNTS) +
      load<u32>(at, MORE_COUNTS + 1024) + load<u32>(at, MORE_COUNTS + 2048);
    store<u32>(at, sum, LITERALS);
    total += sum;
  }
  return total;
}

/**
 * What a byte at the start of a block would cost without short matches, in sixteenths of a bit.
 * The literals that those leave are the rarer bytes, and would overstate it.
 */
function costAsLiterals(scratch: usize, at: usize): u32 {
  const counts = scratch + MORE_COUNTS;
  memory.fill(counts, 0, 1024);
  let seen: u32 = 0;
  for (let next = scratch + SEQUENCES; seen < SAMPLE_BYTES; next += 8) {
    const literals = <usize> load<u32>(next), length = <usize> load<u16>(next, 4);
    const end = at + literals + (length < SHORT_MATCH ? length : 0);
    for (let byte = at; byte < end && seen < SAMPLE_BYTES; byte++, seen++) {
      count(counts, load<u8>(byte));
    }
    if (length == 0) break;
    at += literals + length;
  }
  return max<u32>(
    16,
    16 * buildCode(counts, 256, MAX_CODE_BITS, scratch + WORK) / max<u32>(seen, 1),
  );
}

/**
 * Compresses `length` bytes to `output`, which has room for twice as many and 1 KiB, and gives the
 * new length. The result ends on a byte and leaves the stream open, so that results can be joined.
 */
export function deflate(input: usize, length: usize, output: usize, scratch: usize): usize {
  const end = input + length;
  memory.fill(scratch + SHORT_HEADS, 0, SEQUENCES - SHORT_HEADS);
  store<u8>(output, 0);
  let place = <u64> output << 3;
  let literalCost: u32 = 8 * 16, isRewarding = false;
  for (let at = input, block = 0; at < end; block++) {
    const isProbe = !isRewarding && block % PROBE_BLOCKS == 0;
    const weight = isProbe ? BLOCK_WEIGHT / 4 : BLOCK_WEIGHT;
    const matches = findMatches(
      scratch,
      input,
      at,
      end,
      weight,
      literalCost,
      isProbe || isRewarding,
    );
    const next = countSymbols(scratch, at);
    const literals = joinCounts(scratch);
    const bits = buildCode(scratch + LITERALS, LITERAL_SYMBOLS, MAX_CODE_BITS, scratch + WORK);
    buildCode(scratch + DISTANCES, DISTANCE_SYMBOLS, MAX_CODE_BITS, scratch + WORK);
    place = writeSequences(scratch, at, writeHeader(scratch, place));
    isRewarding = matches * LITERALS_PER_MATCH >= literals;
    literalCost = isRewarding ? costAsLiterals(scratch, at) : 16 * bits / literals;
    at = next;
  }
  // An empty stored block.
  const last = <usize> (put(place, 0, 3) + 7 >> 3);
  store<u32>(last, 0xffff0000);
  return last + 4 - output;
}
