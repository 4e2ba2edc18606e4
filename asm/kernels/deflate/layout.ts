// The scratch memory of deflate, as offsets, and the alphabets of RFC 1951.

export const WINDOW: usize = 32_768;
export const HASH_BITS = 15;
export const MIN_MATCH: u32 = 4;
export const MAX_MATCH: u32 = 258;
/** A block gets codes of its own after this many bytes, where a match counts as MIN_MATCH. */
export const BLOCK_WEIGHT: usize = 65_536;

export const END_OF_BLOCK: u32 = 256;
export const LITERAL_SYMBOLS: u32 = 286;
export const DISTANCE_SYMBOLS: u32 = 30;
export const HEADER_SYMBOLS: u32 = 19;

// An alphabet has a u32 for each symbol: first its count, and then `code << 8 | bits`.
export const LITERALS: usize = 0;
export const DISTANCES: usize = LITERALS + 4 * <usize> LITERAL_SYMBOLS;
export const HEADER: usize = DISTANCES + 4 * <usize> DISTANCE_SYMBOLS;
/** Three more tables of 256 counts, so that equal bytes in a row do not wait for each other. */
export const MORE_COUNTS: usize = 2048;
export const COUNTS_END: usize = MORE_COUNTS + 3 * 1024;
/** For building a code, and then a header. */
export const WORK: usize = 8192;
export const HEADER_RUNS: usize = 14_336;
/** For each hash of four bytes, the low 16 bits of the last address that had it. */
export const SHORT_HEADS: usize = 16_384;
/** The same for each hash of eight bytes. */
export const HEADS: usize = SHORT_HEADS + (2 << HASH_BITS);
/** For each address in the window, the same of the one before it with that hash. */
export const CHAINS: usize = HEADS + (2 << HASH_BITS);
/** Eight bytes each: a u32 count of literals, and then a match's u16 length and u16 distance. */
export const SEQUENCES: usize = CHAINS + 2 * WINDOW;

/** How many bits follow the symbol of a length. */
export function lengthBits(length: u32): u32 {
  return length == MAX_MATCH ? 0 : 29 - clz<u32>(length - 3 | 4);
}

export function lengthSymbol(length: u32): u32 {
  const bits = inline.always(lengthBits(length));
  return length == MAX_MATCH ? 285 : 257 + (bits << 2) + (length - 3 >> bits);
}

export function distanceBits(distance: u32): u32 {
  return 30 - clz<u32>(distance - 1 | 2);
}

export function distanceSymbol(distance: u32): u32 {
  const bits = inline.always(distanceBits(distance));
  return (bits << 1) + (distance - 1 >> bits);
}

export function entryAt(alphabet: usize, symbol: u32): usize {
  return alphabet + (<usize> symbol << 2);
}

export function count(alphabet: usize, symbol: u32): void {
  const at = alphabet + (<usize> symbol << 2);
  store<u32>(at, load<u32>(at) + 1);
}
