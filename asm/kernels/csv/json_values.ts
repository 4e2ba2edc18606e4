// Each function takes the address of a JSON value and returns the one after it, or 0 after noting
// a fault in `report`. The zeros after the text are a fault everywhere, so none needs its length.
import {
  BROKEN,
  FAULT_ADDRESS,
  LINE_COUNT,
  MALFORMED,
  MAX_DEPTH,
  NUMERAL,
  OUTCOME,
  TEXT,
  TIME,
  TOO_DEEP,
  VALUE_END,
  VALUE_KIND,
} from "../../json_codes";
import {
  byteAt,
  COLON,
  COMMA,
  CR,
  isDigit,
  LF,
  loadPrefix,
  MINUS,
  PLUS,
  POINT,
  SPACE,
  TAB,
  ZERO,
} from "./bytes";

export const QUOTE: u32 = 0x22;
export const BACKSLASH: u32 = 0x5c;
export const OPEN_BRACKET: u32 = 0x5b;
export const CLOSE_BRACKET: u32 = 0x5d;
export const OPEN_BRACE: u32 = 0x7b;
export const CLOSE_BRACE: u32 = 0x7d;

// Little-endian.
export const NULL: u32 = 0x6c6c756e;
export const TRUE: u32 = 0x65757274;
export const FALS: u32 = 0x736c6166;
const NAN_WORD: u64 = 0x4e614e;
const INFINITY: u64 = 0x7974696e69666e49;
const LETTER_E: u32 = 0x65;
const LETTER_U: u32 = 0x75;
/** The letters that may follow a backslash, and what each stands for. */
const ESCAPE_LETTERS = memory.data<u8>([0x22, 0x5c, 0x2f, 0x62, 0x66, 0x6e, 0x72, 0x74]);
const ESCAPED_BYTES = memory.data<u8>([0x22, 0x5c, 0x2f, 0x08, 0x0c, 0x0a, 0x0d, 0x09]);

export function fail(at: usize, outcome: u32, report: usize): usize {
  store<u32>(report, outcome, OUTCOME);
  store<u32>(report, at, FAULT_ADDRESS);
  return 0;
}

/** Counts the line feeds. Unless it `spansLines`, it stops at one. */
export function skipSpace(at: usize, spansLines: bool, report: usize): usize {
  for (let byte = byteAt(at); byte <= SPACE; byte = byteAt(++at)) {
    if (byte == LF && spansLines) store<u32>(report, load<u32>(report, LINE_COUNT) + 1, LINE_COUNT);
    else if (byte != SPACE && byte != TAB && byte != CR) break;
  }
  return at;
}

/** The next quote, backslash or control character. */
export function findSpecial(at: usize): usize {
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(
      i8x16.eq(bytes, i8x16.splat(<i8> QUOTE)),
      i8x16.eq(bytes, i8x16.splat(<i8> BACKSLASH)),
    );
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(<i8> SPACE))));
    if (found) return at + ctz(found);
    at += 16;
  }
}

/** The code unit of the escape `\uXXXX` at `at`, or -1 if there is none. */
function unitAt(at: usize): i32 {
  if (byteAt(at) != BACKSLASH || byteAt(at + 1) != LETTER_U) return -1;
  let unit = 0;
  for (let i: usize = 2; i < 6; i++) {
    const byte = byteAt(at + i), letter = (byte | 0x20) - 0x61;
    if (!isDigit(byte) && letter > 5) return -1;
    unit = (unit << 4) | <i32> (isDigit(byte) ? byte - ZERO : letter + 10);
  }
  return unit;
}

/** What the escape of two bytes at `at` stands for, or 0 if it is none. */
function shortEscapeAt(at: usize): u32 {
  const letters = i8x16.eq(v128.load64_zero(ESCAPE_LETTERS), i8x16.splat(load<i8>(at, 1)));
  const index = ctz(i8x16.bitmask(letters));
  return index < 8 ? byteAt(ESCAPED_BYTES + index) : 0;
}

export function skipString(at: usize, report: usize): usize {
  for (at = inline.always(findSpecial(at + 1)); byteAt(at) != QUOTE; at = findSpecial(at + 2)) {
    const isEscape = byteAt(at) == BACKSLASH && (shortEscapeAt(at) != 0 || unitAt(at) >= 0);
    if (!isEscape) return fail(at, MALFORMED, report);
  }
  return at + 1;
}

function storeUtf8(to: usize, point: u32): usize {
  const more = <u32> (point > 0x7f) + <u32> (point > 0x7ff) + <u32> (point > 0xffff);
  for (let i = more; i > 0; i--, point >>= 6) store<u8>(to + i, 0x80 | (point & 0x3f));
  store<u8>(to, more ? (0xff80 >> more) | point : point);
  return to + more + 1;
}

/** Unescapes a string in place, from its first backslash on. Reports where its text then ends. */
export function unescape(at: usize, report: usize): usize {
  let to = at;
  store<u32>(report, TEXT, VALUE_KIND);
  for (let byte = byteAt(at); byte != QUOTE; byte = byteAt(at)) {
    if (byte < SPACE) return fail(at, MALFORMED, report);
    if (byte != BACKSLASH) {
      store<u8>(to++, byte);
      at++;
    } else if ((byte = shortEscapeAt(at))) {
      store<u8>(to++, byte);
      at += 2;
    } else {
      let point = unitAt(at);
      if (point < 0) return fail(at, MALFORMED, report);
      const low = unitAt(at += 6);
      if (point >> 10 == 0xd800 >> 10 && low >> 10 == 0xdc00 >> 10) {
        point = 0x10000 + ((point & 0x3ff) << 10) + (low & 0x3ff);
        at += 6;
      } else if (point >> 11 == 0xd800 >> 11) {
        point = 0xfffd;
        store<u32>(report, TEXT | BROKEN, VALUE_KIND);
      }
      to = storeUtf8(to, point);
    }
  }
  store<u8>(to, QUOTE);
  store<u32>(report, to, VALUE_END);
  return at + 1;
}

function skipDigits(at: usize): usize {
  while (true) {
    const digits = i8x16.sub(v128.load(at), i8x16.splat(<i8> ZERO));
    const others = i8x16.bitmask(i8x16.gt_u(digits, i8x16.splat(9)));
    if (others) return at + ctz(others);
    at += 16;
  }
}

/** The end of NaN, Infinity or -Infinity, which Python writes bare; else 0. */
function nonFiniteEnd(at: usize): usize {
  if (loadPrefix(at, 3) == NAN_WORD) return at + 3;
  at += <usize> (byteAt(at) == MINUS);
  return load<u64>(at) == INFINITY ? at + 8 : 0;
}

export function skipNumber(start: usize, report: usize): usize {
  const first = start + <usize> (byteAt(start) == MINUS);
  let at = inline.always(skipDigits(first)), from = first;
  if (at == first) return nonFiniteEnd(start) || fail(start, MALFORMED, report);
  if (<u32> (byteAt(first) == ZERO) & <u32> (at - first > 1)) return fail(first, MALFORMED, report);
  if (byteAt(at) == POINT) at = inline.always(skipDigits(from = at + 1));
  if (at > from && (byteAt(at) | 0x20) == LETTER_E) {
    from = at + 1 + <usize> (byteAt(at + 1) == MINUS || byteAt(at + 1) == PLUS);
    at = skipDigits(from);
  }
  return at > from ? at : fail(at, MALFORMED, report);
}

/** The end of true or false; else 0. */
export function booleanEnd(at: usize): usize {
  if (load<u32>(at) == TRUE) return at + 4;
  return load<u32>(at) == FALS && byteAt(at + 4) == LETTER_E ? at + 5 : 0;
}

/** Whether the text is an int64 that a float64 may not hold, in its usual spelling. */
function isLargeInteger(start: usize, end: usize): bool {
  const first = start + <usize> (byteAt(start) == MINUS);
  if (end - first - 16 > 3 || byteAt(first) == ZERO || skipDigits(first) != end) return false;
  let value: u64 = 0;
  for (let at = first; at < end; at++) value = value * 10 + <u64> (byteAt(at) - ZERO);
  return value >> 53 != 0 && value <= <u64> i64.MAX_VALUE + <u64> (first - start);
}

/** Whether a string's text is TIME, NUMERAL or TEXT. */
export function kindOfText(start: usize, end: usize): u32 {
  const isSigned = byteAt(start) == MINUS || byteAt(start) == PLUS;
  const year = start + (isSigned ? 3 : 0), after = byteAt(year + 10);
  const digits = i8x16.sub(
    v128.load(year),
    i8x16(48, 48, 48, 48, 45, 48, 48, 45, 48, 48, 0, 0, 0, 0, 0, 0),
  );
  const limits = i8x16(9, 9, 9, 9, 0, 1, 9, 0, 3, 9, -1, -1, -1, -1, -1, -1);
  if (year + 10 <= end && i8x16.all_true(i8x16.le_u(digits, limits))) {
    const hasClock = (after == 0x54 || after == SPACE) && byteAt(year + 13) == COLON;
    return year + 10 == end || hasClock ? TIME : TEXT;
  }
  return nonFiniteEnd(start) == end || isLargeInteger(start, end) ? NUMERAL : TEXT;
}

/** Moves the bytes from `start` to `end` to the end of the text that is kept. */
function keep(start: usize, end: usize, report: usize): usize {
  if (!end) return 0;
  const to = <usize> load<u32>(report, VALUE_END);
  if (to != start) memory.copy(to, start, end - start);
  store<u32>(report, to + end - start, VALUE_END);
  return end;
}

/**
 * Checks any value, and closes it up in place, without the space between its parts. The report's
 * VALUE_END says where to put it, and afterwards where it ends.
 */
export function compactValue(at: usize, depth: i32, spansLines: bool, report: usize): usize {
  const opener = byteAt(at);
  if (opener == QUOTE) return keep(at, skipString(at, report), report);
  if (opener != OPEN_BRACE && opener != OPEN_BRACKET) {
    const end = load<u32>(at) == NULL ? at + 4 : booleanEnd(at) || skipNumber(at, report);
    return keep(at, end, report);
  }
  if (depth == MAX_DEPTH) return fail(at, TOO_DEEP, report);
  const closer = opener + 2;
  at = skipSpace(keep(at, at + 1, report), spansLines, report);
  for (let isFirst = true; !isFirst || byteAt(at) != closer; isFirst = false) {
    if (opener == OPEN_BRACE) {
      if (byteAt(at) != QUOTE) return fail(at, MALFORMED, report);
      if (!(at = keep(at, skipString(at, report), report))) return 0;
      if (byteAt(at = skipSpace(at, spansLines, report)) != COLON) {
        return fail(at, MALFORMED, report);
      }
      at = skipSpace(keep(at, at + 1, report), spansLines, report);
    }
    if (!(at = compactValue(at, depth + 1, spansLines, report))) return 0;
    if (byteAt(at = skipSpace(at, spansLines, report)) != COMMA) break;
    at = skipSpace(keep(at, at + 1, report), spansLines, report);
  }
  return byteAt(at) == closer ? keep(at, at + 1, report) : fail(at, MALFORMED, report);
}
