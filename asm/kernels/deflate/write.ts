// Writes a block's bits. A place in the output is a u64: its address times 8, plus the bits that
// the byte there already holds. Every write stores eight bytes, with zeros after its own bits.
import { buildCode } from "./codes";
import {
  count,
  DISTANCE_SYMBOLS,
  distanceBits,
  DISTANCES,
  distanceSymbol,
  END_OF_BLOCK,
  entryAt,
  HEADER,
  HEADER_RUNS,
  HEADER_SYMBOLS,
  lengthBits,
  lengthSymbol,
  LITERAL_SYMBOLS,
  LITERALS,
  SEQUENCES,
  WORK,
} from "./layout";

const HEADER_ORDER = memory.data<u8>([
  16,
  17,
  18,
  0,
  8,
  7,
  9,
  6,
  10,
  5,
  11,
  4,
  12,
  3,
  13,
  2,
  14,
  1,
  15,
]);
const DYNAMIC_BLOCK = 0b100;

export function put(place: u64, value: u32, bits: u32): u64 {
  const at = <usize> (place >> 3);
  store<u64>(at, <u64> load<u8>(at) | <u64> value << (place & 7));
  return place + bits;
}

function putSymbol(place: u64, alphabet: usize, symbol: u32): u64 {
  const entry = load<u32>(entryAt(alphabet, symbol));
  return put(place, entry >> 8, entry & 255);
}

/** The lengths of both codes, with runs shortened, as `extra bits' value << 8 | symbol`. */
function findRuns(scratch: usize): usize {
  const total = LITERAL_SYMBOLS + DISTANCE_SYMBOLS;
  let next = scratch + HEADER_RUNS;
  for (let i: u32 = 0, previous: u32 = 0; i < total; next += 4) {
    const bits = <u32> load<u8>(entryAt(scratch + LITERALS, i));
    const longest = min<u32>(total - i, bits == 0 ? 138 : bits == previous ? 6 : 1);
    let run: u32 = 1;
    while (run < longest && load<u8>(entryAt(scratch + LITERALS, i + run)) == bits) run++;
    const entry = run < 3 ? bits : run > 10 ? run - 11 << 8 | 18 : run - 3 << 8 | (bits ? 16 : 17);
    store<u32>(next, entry);
    count(scratch + HEADER, entry & 255);
    i += run < 3 ? 1 : run;
    previous = bits;
  }
  return next;
}

export function writeHeader(scratch: usize, place: u64): u64 {
  const end = findRuns(scratch);
  buildCode(scratch + HEADER, HEADER_SYMBOLS, 7, scratch + WORK);
  place = put(place, DYNAMIC_BLOCK, 3);
  place = put(place, LITERAL_SYMBOLS - 257, 5);
  place = put(place, DISTANCE_SYMBOLS - 1, 5);
  place = put(place, HEADER_SYMBOLS - 4, 4);
  for (let i: usize = 0; i < <usize> HEADER_SYMBOLS; i++) {
    place = put(place, load<u8>(entryAt(scratch + HEADER, load<u8>(HEADER_ORDER + i))), 3);
  }
  for (let next = scratch + HEADER_RUNS; next < end; next += 4) {
    const symbol = <u32> load<u8>(next);
    place = putSymbol(place, scratch + HEADER, symbol);
    if (symbol >= 16) place = put(place, load<u8>(next, 1), symbol == 18 ? 7 : symbol - 14);
  }
  return place;
}

/** Codes have at most 14 bits, so four literals or a match fit beside a byte's leftover bits. */
export function writeSequences(scratch: usize, at: usize, place: u64): u64 {
  let out = <usize> (place >> 3), filled = place & 7, held = <u64> load<u8>(out);
  for (let next = scratch + SEQUENCES;; next += 8) {
    const end = at + <usize> load<u32>(next);
    for (; at + 4 <= end; at += 4) {
      const a = <u64> load<u32>(scratch + (<usize> load<u8>(at) << 2), LITERALS);
      const b = <u64> load<u32>(scratch + (<usize> load<u8>(at, 1) << 2), LITERALS);
      const c = <u64> load<u32>(scratch + (<usize> load<u8>(at, 2) << 2), LITERALS);
      const d = <u64> load<u32>(scratch + (<usize> load<u8>(at, 3) << 2), LITERALS);
      // A shift takes its count modulo 64, which leaves just the lengths.
      held |= (a >> 8 | b >> 8 << a | (c >> 8 | d >> 8 << c) << a + b) << filled;
      filled += a + b + c + d & 63;
      store<u64>(out, held);
      out += <usize> (filled >> 3);
      held >>= filled & 56;
      filled &= 7;
    }
    for (; at < end; at++) {
      const entry = <u64> load<u32>(scratch + (<usize> load<u8>(at) << 2), LITERALS);
      held |= entry >> 8 << filled;
      filled += entry & 63;
    }
    store<u64>(out, held);
    out += <usize> (filled >> 3);
    held >>= filled & 56;
    filled &= 7;

    const length = <u32> load<u16>(next, 4), distance = <u32> load<u16>(next, 6);
    if (length == 0) break;
    const first = <u64> load<u32>(entryAt(scratch + LITERALS, inline.always(lengthSymbol(length))));
    const second = <u64> load<u32>(
      entryAt(scratch + DISTANCES, inline.always(distanceSymbol(distance))),
    );
    const firstExtra = inline.always(lengthBits(length));
    const secondExtra = inline.always(distanceBits(distance));
    held |= (first >> 8 | <u64> (length - 3 & (1 << firstExtra) - 1) << first) << filled;
    filled += (first & 63) + firstExtra;
    held |= (second >> 8 | <u64> (distance - 1 & (1 << secondExtra) - 1) << second) << filled;
    filled += (second & 63) + secondExtra;
    store<u64>(out, held);
    out += <usize> (filled >> 3);
    held >>= filled & 56;
    filled &= 7;
    at += <usize> length;
  }
  store<u64>(out, held);
  return putSymbol((<u64> out << 3) + filled, scratch + LITERALS, END_OF_BLOCK);
}
