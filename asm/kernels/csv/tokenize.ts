// Text is read in blocks of 64 bytes, as masks with a bit per byte. A running XOR over the mask of
// quotes gives the bytes inside quotes without a branch; only a block with a quote in an odd place
// (5" disk) is walked quote by quote.
import { byteAt, CR, LF, SPACE } from "./bytes";

function join(a: v128, b: v128, c: v128, d: v128): u64 {
  return <u64> <u32> (i8x16.bitmask(a) | (i8x16.bitmask(b) << 16)) |
    (<u64> (i8x16.bitmask(c) | (i8x16.bitmask(d) << 16)) << 32);
}

function match(block: usize, byte: v128): u64 {
  return inline.always(join(
    i8x16.eq(v128.load(block), byte),
    i8x16.eq(v128.load(block, 16), byte),
    i8x16.eq(v128.load(block, 32), byte),
    i8x16.eq(v128.load(block, 48), byte),
  ));
}

function matchAny(block: usize, byte: v128): v128 {
  return v128.or(
    v128.or(i8x16.eq(v128.load(block), byte), i8x16.eq(v128.load(block, 16), byte)),
    v128.or(i8x16.eq(v128.load(block, 32), byte), i8x16.eq(v128.load(block, 48), byte)),
  );
}

/** Adds to the line feeds each CR that no line feed follows. */
function withLoneReturns(block: usize, feeds: u64, returns: v128): u64 {
  const beforeFeed = (feeds >> 1) | (<u64> (byteAt(block + 64) == LF) << 63);
  return feeds | (inline.always(match(block, returns)) & ~beforeFeed);
}

function runningXor(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

function isBorder(byte: u32, delimiter: u32): bool {
  return byte == delimiter || byte == LF || byte == CR;
}

/** Whether only spaces lie between `at` and the nearest border in the direction `step`. */
function touchesBorder(at: usize, step: isize, delimiter: u32): bool {
  do at += step; while (byteAt(at) == SPACE && delimiter != SPACE);
  return inline.always(isBorder(byteAt(at), delimiter));
}

/**
 * The quotes that open or close: not those inside an unquoted cell. `inside` is all ones when the
 * block starts in quotes, and `afterQuote` is 1 when the byte before it was such a quote.
 */
function activeQuotes(block: usize, quotes: u64, inside: u64, afterQuote: u64, by: u32): u64 {
  let active: u64 = 0;
  for (; quotes; quotes &= quotes - 1) {
    const bit = quotes & (0 - quotes);
    const isDoubled = (bit & ((active << 1) | afterQuote)) != 0;
    if (inside || isDoubled || touchesBorder(block + <usize> ctz(bit), -1, by)) {
      active |= bit;
      inside = ~inside;
    }
  }
  return active;
}

/** The same, at once where each quote that would open follows a border or another quote. */
function toggles(block: usize, quotes: u64, borders: u64, inside: u64, after: u64, by: u32): u64 {
  const openers = quotes & (inline.always(runningXor(quotes)) ^ inside);
  const first = after | <u64> inline.always(isBorder(byteAt(block - 1), by));
  if ((openers & ~(((borders | quotes) << 1) | first)) == 0) return quotes;
  return activeQuotes(block, quotes, inside, after, by);
}

function skipSpaces(at: usize): usize {
  while (byteAt(at) == SPACE) at++;
  return at;
}

/** The first of the closing quotes that has text after it, as a bit; 0 when all is well. */
function strayCloser(block: usize, closers: u64, delimiter: u32, quote: u32, end: usize): u64 {
  for (; closers; closers &= closers - 1) {
    const at = block + <usize> ctz(closers);
    if (byteAt(at + 1) == quote || touchesBorder(at, 1, delimiter)) continue;
    // What follows the end of the text is not known yet.
    if (skipSpaces(at + 1) < end) return closers & (0 - closers);
  }
  return 0;
}

/**
 * Returns the length of the whole records at the start of the text, before any text after a closing
 * quote. Stores two u32 at `report`: the number of line ends in them, quoted ones included, and
 * whether it met such text.
 */
export function findRecords(
  text: usize,
  length: i32,
  delimiter: u32,
  quote: u32,
  report: usize,
): i32 {
  const delimiters = i8x16.splat(<i8> delimiter), quoteBytes = i8x16.splat(<i8> quote);
  const feeds = i8x16.splat(<i8> LF), returns = i8x16.splat(<i8> CR);
  let inside: u64 = 0, afterQuote: u64 = 0, seen: u64 = 0, stray: u64 = 0;
  let lastBlock = text, lastOuter: u64 = 0, lastEnds: u64 = 0, lastSeen: u64 = 0;
  for (let block = text; block < text + length && !stray; block += 64) {
    let ends = inline.always(match(block, feeds));
    let quoted = inside, active: u64 = 0;
    const special = v128.or(
      inline.always(matchAny(block, quoteBytes)),
      inline.always(matchAny(block, returns)),
    );
    if (v128.any_true(special)) {
      ends = inline.always(withLoneReturns(block, ends, returns));
      const quotes = inline.always(match(block, quoteBytes));
      if (quotes) {
        const borders = ends | inline.always(match(block, delimiters));
        active = inline.always(toggles(block, quotes, borders, inside, afterQuote, delimiter));
        quoted ^= inline.always(runningXor(active));
        inside = <u64> (<i64> quoted >> 63);
        const suspects = active & ~quoted & ~((borders | quotes) >> 1);
        if (suspects) stray = strayCloser(block, suspects, delimiter, quote, text + length);
        ends &= stray - 1;
      }
    }
    afterQuote = active >> 63;
    seen += popcnt(ends);
    if (ends & ~quoted) {
      lastBlock = block;
      lastOuter = ends & ~quoted;
      lastEnds = ends;
      lastSeen = seen;
    }
  }
  const last = 63 - clz(lastOuter);
  store<u32>(report, <u32> (lastSeen - popcnt(lastEnds >> last >> 1)));
  store<u32>(report, stray != 0, 4);
  return <i32> (lastBlock - text) + <i32> last + 1;
}

/** Stores the addresses of the four lowest bits, whether or not there are four; returns the rest. */
function storeFour(out: usize, block: usize, bits: u64): u64 {
  store<u32>(out, block + <u32> ctz(bits));
  bits &= bits - 1;
  store<u32>(out, block + <u32> ctz(bits), 4);
  bits &= bits - 1;
  store<u32>(out, block + <u32> ctz(bits), 8);
  bits &= bits - 1;
  store<u32>(out, block + <u32> ctz(bits), 12);
  return bits & (bits - 1);
}

/** Stores where in `separators` the lowest line end went, given where the block's first one did. */
function storeLineEnd(out: usize, first: usize, separators: u64, ends: u64): u64 {
  store<u32>(out, first + (<u32> popcnt(separators & (ends - 1) & ~ends) << 2));
  return ends & (ends - 1);
}

/**
 * Fills `separators` with the address of the byte before the text, then of each delimiter and line
 * end outside quotes; and `lineEnds` with a pointer into `separators` for each line end. Returns
 * the number of records. It stops at text after a closing quote. Stores four u32 at `report`: the
 * address of that cell, or else 0; the number of line ends; whether it ended in quotes; and whether
 * it met a quote at all.
 */
export function tokenize(
  text: usize,
  length: i32,
  delimiter: u32,
  quote: u32,
  separators: usize,
  lineEnds: usize,
  report: usize,
): i32 {
  const delimiters = i8x16.splat(<i8> delimiter), quoteBytes = i8x16.splat(<i8> quote);
  const feeds = i8x16.splat(<i8> LF), returns = i8x16.splat(<i8> CR);
  let inside: u64 = 0, afterQuote: u64 = 0, stray: u64 = 0, quotedEnds: u64 = 0;
  let out = separators + 4, outEnds = lineEnds;
  store<u32>(separators, text - 1);
  store<u32>(report, 0, 12);
  for (let block = text; block < text + length && !stray; block += 64) {
    let ends = inline.always(match(block, feeds));
    let borders = ends | inline.always(match(block, delimiters));
    let quoted = inside, active: u64 = 0;
    const special = v128.or(
      inline.always(matchAny(block, quoteBytes)),
      inline.always(matchAny(block, returns)),
    );
    if (v128.any_true(special) || inside) {
      ends = inline.always(withLoneReturns(block, ends, returns));
      borders |= ends;
      const quotes = inline.always(match(block, quoteBytes));
      if (quotes) {
        store<u32>(report, 1, 12);
        active = inline.always(toggles(block, quotes, borders, inside, afterQuote, delimiter));
        quoted ^= inline.always(runningXor(active));
        inside = <u64> (<i64> quoted >> 63);
        const suspects = active & ~quoted & ~((borders | quotes) >> 1);
        if (suspects) stray = strayCloser(block, suspects, delimiter, quote, text + length);
        borders &= stray - 1;
      }
      quotedEnds += popcnt(ends & quoted);
      borders &= ~quoted;
      ends &= borders;
    }
    afterQuote = active >> 63;

    // Storing more than there are, and advancing by the true count, spares mispredicted branches.
    let to = outEnds;
    outEnds += <usize> popcnt(ends) << 2;
    do {
      ends = inline.always(storeLineEnd(to, out, borders, ends));
      ends = inline.always(storeLineEnd(to + 4, out, borders, ends));
      to += 8;
    } while (ends);
    to = out;
    out += <usize> popcnt(borders) << 2;
    do {
      borders = inline.always(storeFour(to, block, borders));
      borders = inline.always(storeFour(to + 16, block, borders));
      borders = inline.always(storeFour(to + 32, block, borders));
      to += 48;
    } while (borders);
  }
  const records = <i32> ((outEnds - lineEnds) >> 2);
  store<u32>(report, stray ? load<u32>(out - 4) + 1 : 0);
  store<u32>(report, records + <i32> quotedEnds, 4);
  store<u32>(report, inside != 0, 8);
  return records;
}
