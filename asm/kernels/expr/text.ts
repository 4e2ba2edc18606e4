// Functions of texts. `operands` lists the u32 address of each operand, which has 8 bytes for each
// case: an f64, or a span, which is the u32 addresses at which a text starts and ends.
import { TextBuilder, TextTest } from "../../expr_codes";
import { startOf, strideOf } from "./operand";
import { findText, isContinuation, isLike, nextPoint, previousPoint, sharedBytes } from "./search";

/** The spans of the entries at u32 `codes`, or of all in turn if that is 0. Offset 0 is at `text`. */
export function listSpans(
  text: usize,
  offsets: usize,
  codes: usize,
  out: usize,
  count: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const bounds = v128.load64_zero(offsets + (codes ? load<u32>(codes + i * 4) : i) * 4);
    v128.store64_lane(out + i * 8, i32x4.add(bounds, i32x4.splat(text)), 0);
  }
}

function cellOf(operands: usize, index: usize, i: usize): usize {
  const operand = load<u32>(operands + index * 4);
  return startOf(operand) + i * strideOf(operand, 8);
}

function passes(test: TextTest, a: usize, aEnd: usize, b: usize, bEnd: usize, work: usize): bool {
  const size = aEnd - a, length = bEnd - b;
  if (test == TextTest.Like) return isLike(a, aEnd, b, bEnd, work);
  if (test == TextTest.Contains) return findText(a, aEnd, b, length, work) != 0;
  if (test == TextTest.Less) {
    const shared = sharedBytes(a, b, min(size, length));
    return shared < length && (shared == size || load<u8>(a + shared) < load<u8>(b + shared));
  }
  if (test == TextTest.Equal ? size != length : size < length) return false;
  return sharedBytes(test == TextTest.EndsWith ? aEnd - length : a, b, length) == length;
}

/** Sets a bit for each pair of texts that passes, and returns how many do. */
export function testTexts(
  test: TextTest,
  operands: usize,
  work: usize,
  out: usize,
  count: usize,
): i32 {
  let passed = 0;
  memory.fill(out, 0, (count + 7) / 8);
  for (let i: usize = 0; i < count; i++) {
    const a = cellOf(operands, 0, i), b = cellOf(operands, 1, i);
    const bit = inline.always(
      passes(test, load<u32>(a), load<u32>(a, 4), load<u32>(b), load<u32>(b, 4), work),
    ) as i32;
    store<u8>(out + i / 8, load<u8>(out + i / 8) | (bit << ((i & 7) as i32)) as u8);
    passed += bit;
  }
  return passed;
}

function countPoints(at: usize, end: usize): usize {
  let points: usize = 0;
  for (; at < end; at += 16) {
    const firsts = i8x16.bitmask(i8x16.gt_s(v128.load(at), i8x16.splat(-65)));
    points += popcnt(end - at < 16 ? firsts & ((1 << ((end - at) as i32)) - 1) : firsts);
  }
  return points;
}

/** The number of code points in each text, as a u32. */
export function measureTexts(operands: usize, out: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const a = cellOf(operands, 0, i);
    store<u32>(out + i * 4, countPoints(load<u32>(a), load<u32>(a, 4)));
  }
}

/** Appends to the `size` bytes at `out`, unless that is 0, and returns the new size. */
function append(out: usize, size: u64, start: usize, end: usize): u64 {
  if (out) {
    for (let at = start, to = out + (size as usize); at < end; at += 16, to += 16) {
      v128.store(to, v128.load(at));
    }
  }
  return size + (end - start);
}

/** What JavaScript's `trim` removes. */
function isSpace(at: usize): bool {
  const first = load<u8>(at) as u32;
  if (first < 0x80) return first == 0x20 || first - 9 < 5;
  const bytes = bswap(load<u32>(at)) >> 8;
  return bytes >> 8 == 0xc2a0 || bytes == 0xe19a80 || bytes - 0xe28080 <= 10 ||
    bytes - 0xe280a8 <= 1 || bytes == 0xe280af || bytes == 0xe2819f || bytes == 0xe38080 ||
    bytes == 0xefbbbf;
}

function trim(out: usize, start: usize, end: usize): u64 {
  while (start < end && isSpace(start)) start = nextPoint(start, end);
  while (start < end && isSpace(previousPoint(start, end))) end = previousPoint(start, end);
  return append(out, 0, start, end);
}

function skipPoints(at: usize, end: usize, count: f64): usize {
  for (let left = count as i64; at < end; at++) {
    if (!isContinuation(at) && left-- <= 0) break;
  }
  return at;
}

/** A negative `first` counts from the end. The range may reach past either end of the text. */
function substring(out: usize, start: usize, end: usize, first: f64, length: f64): u64 {
  if (first < 0) first += countPoints(start, end) as f64;
  start = skipPoints(start, end, first);
  if (length != Infinity) end = skipPoints(start, end, length + min(first, 0));
  return append(out, 0, start, end);
}

function splitPart(
  out: usize,
  start: usize,
  end: usize,
  mark: usize,
  index: f64,
  work: usize,
): u64 {
  const separator = load<u32>(mark), length = load<u32>(mark, 4) - separator;
  if (length == 0) return substring(out, start, end, index, 1);
  if (index < 0) {
    for (let at = start; at; index++) {
      at = findText(at, end, separator, length, work);
      if (at) at += length;
    }
  }
  for (; index >= 0; index--) {
    const stop = findText(start, end, separator, length, work);
    if (index == 0) return append(out, 0, start, stop ? stop : end);
    if (!stop) break;
    start = stop + length;
  }
  return 0;
}

function replace(out: usize, start: usize, end: usize, old: usize, fresh: usize, work: usize): u64 {
  const needle = load<u32>(old), length = load<u32>(old, 4) - needle;
  let size: u64 = 0;
  while (length > 0) {
    const place = findText(start, end, needle, length, work);
    if (!place) break;
    size = append(out, append(out, size, start, place), load<u32>(fresh), load<u32>(fresh, 4));
    start = place + length;
  }
  return append(out, size, start, end);
}

function build(builder: TextBuilder, operands: usize, i: usize, work: usize, out: usize): u64 {
  const a = cellOf(operands, 0, i), b = cellOf(operands, 1, i), c = cellOf(operands, 2, i);
  const start = load<u32>(a), end = load<u32>(a, 4);
  if (builder == TextBuilder.Trim) return trim(out, start, end);
  if (builder == TextBuilder.Substring) {
    return substring(out, start, end, load<f64>(b), load<f64>(c));
  }
  if (builder == TextBuilder.SplitPart) return splitPart(out, start, end, b, load<f64>(c), work);
  if (builder == TextBuilder.Replace) return replace(out, start, end, b, c, work);
  let size: u64 = 0;
  for (let index: usize = 0; load<u32>(operands + index * 4); index++) {
    const part = cellOf(operands, index, i);
    size = append(out, size, load<u32>(part), load<u32>(part, 4));
  }
  return size;
}

/**
 * Writes the texts end to end at `out`, or only measures them if that is 0. `sizes` gets the size of
 * each, as an f64. The list of operands ends with a 0.
 */
export function buildTexts(
  builder: TextBuilder,
  operands: usize,
  work: usize,
  sizes: usize,
  out: usize,
  count: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const size = inline.always(build(builder, operands, i, work, out));
    store<f64>(sizes + i * 8, size as i64 as f64);
    if (out) out += size as usize;
  }
}
