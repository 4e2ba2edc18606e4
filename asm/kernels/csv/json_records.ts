// JSON records, as cells for the CSV kernels. One pass checks the text and links the values of each
// key. Records mostly repeat their keys in order, so each key is first compared with a prediction.
// json_codes.ts gives the layout of a key, a value and the report.
import * as J from "../../json_codes";
import { byteAt, COLON, COMMA, SPACE } from "./bytes";
import {
  BACKSLASH,
  booleanEnd,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  compactValue,
  fail,
  findSpecial,
  kindOfText,
  NULL,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  skipNumber,
  skipSpace,
  skipString,
  unescape,
} from "./json_values";

/** The length up to the last brace that ends a record; 0 if there is none. */
export function findJsonRecords(text: usize, length: i32): i32 {
  const end = text + length;
  let last = text, depth = 0;
  for (let at = text; at < end; at++) {
    const byte = byteAt(at);
    if (byte == QUOTE) {
      at = inline.always(findSpecial(at + 1));
      while (at < end && byteAt(at) == BACKSLASH) at = findSpecial(at + 2);
    } else if ((byte | 0x20) == OPEN_BRACE) depth++;
    else if ((byte | 0x20) == CLOSE_BRACE && --depth == 0) last = at + 1;
  }
  return <i32> (last - text);
}

function isKeyAt(key: usize, at: usize): bool {
  let start = <usize> load<u32>(key, J.KEY_START), length = load<u32>(key, J.KEY_LENGTH);
  for (; length > 16; length -= 16, start += 16, at += 16) {
    if (v128.any_true(v128.xor(v128.load(start), v128.load(at)))) return false;
  }
  return <u32> ctz(~i8x16.bitmask(i8x16.eq(v128.load(start), v128.load(at)))) >= length;
}

/** The key that starts at `at`, which is added if it is new; or 0. The keys follow the buckets. */
function findKey(at: usize, buckets: usize, maxKeys: u32, seed: u32, report: usize): usize {
  if (byteAt(at) != QUOTE) return fail(at, J.MALFORMED, report);
  const end = skipString(at, report);
  if (!end) return 0;
  let hash = seed;
  for (let i = at; i < end; i++) hash = rotl((hash ^ byteAt(i)) * 0x9e3779b1, 13);
  const bucket = buckets + (hash % J.KEY_BUCKETS << 2);
  let key = <usize> load<u32>(bucket);
  for (; key; key = load<u32>(key, J.KEY_CHAIN)) if (isKeyAt(key, at)) return key;
  const count = load<u32>(report, J.KEY_COUNT);
  if (count == maxKeys) return fail(at, J.TOO_MANY_KEYS, report);
  store<u32>(report, count + 1, J.KEY_COUNT);
  key = buckets + (J.KEY_BUCKETS << 2) + (count + 1) * J.KEY_BYTES;
  memory.fill(key, 0, J.KEY_BYTES);
  store<u32>(key, at, J.KEY_START);
  store<u32>(key, end - at, J.KEY_LENGTH);
  store<u32>(key, key + J.KEY_FIRST_VALUE, J.KEY_LAST_LINK);
  store<u32>(key, load<u32>(bucket), J.KEY_CHAIN);
  store<u32>(bucket, key);
  return key;
}

/** Fills `value` and links it to its key. Returns the address after its text, or 0. */
function readValue(
  at: usize,
  key: usize,
  value: usize,
  row: u32,
  spans: bool,
  report: usize,
): usize {
  const byte = byteAt(at), kinds = load<u32>(key, J.KEY_KINDS);
  let start = at, end: usize = 0, kind: u32 = 0;
  if (byte == QUOTE) {
    end = inline.always(findSpecial(++start));
    if (byteAt(end) == QUOTE) {
      at = end + 1;
      kind = kinds & J.TEXT ? J.TEXT : kindOfText(start, end);
    } else {
      at = unescape(end, report);
      end = load<u32>(report, J.VALUE_END);
      kind = load<u32>(report, J.VALUE_KIND);
      // Some writers escape the plus sign of an offset.
      if (at && kind == J.TEXT) kind = kindOfText(start, end);
    }
  } else if (byte < OPEN_BRACKET) {
    at = end = inline.always(skipNumber(at, report));
    kind = J.NUMBER;
  } else if (load<u32>(at) == NULL) {
    at += 4;
    start = 0;
  } else if ((end = inline.always(booleanEnd(at)))) {
    at = end;
    kind = J.BOOLEAN;
  } else {
    store<u32>(report, at, J.VALUE_END);
    at = compactValue(at, 0, spans, report);
    end = load<u32>(report, J.VALUE_END);
    kind = J.NESTED;
  }
  store<u32>(value, start);
  store<u32>(value, end, 4);
  store<u64>(value, (row << J.KIND_BITS) | kind, J.VALUE_ROW);
  store<u32>(load<u32>(key, J.KEY_LAST_LINK), value);
  store<u32>(key, value + J.VALUE_NEXT, J.KEY_LAST_LINK);
  store<u32>(key, kinds | kind, J.KEY_KINDS);
  return at;
}

function pastSpace(at: usize, spansLines: bool, report: usize): usize {
  at += <usize> (byteAt(at) == SPACE);
  return byteAt(at) > SPACE ? at : skipSpace(at, spansLines, report);
}

/** The start of the next record, or 0 if there is none; the report then says why. */
function nextRecord(at: usize, end: usize, layout: u32, report: usize): usize {
  if ((at = skipSpace(at, true, report)) >= end) return 0;
  if (layout >= <u32> J.ARRAY_START && byteAt(at) == CLOSE_BRACKET) {
    at = skipSpace(at + 1, true, report);
    return fail(at, at < end ? J.MALFORMED : J.CLOSED, report);
  }
  if (layout == J.ARRAY_REST) {
    if (byteAt(at) != COMMA) return fail(at, J.MALFORMED, report);
    at = skipSpace(at + 1, true, report);
  }
  return byteAt(at) == OPEN_BRACE ? at : fail(at, J.NO_RECORD, report);
}

/**
 * Returns the number of whole records, and stores in `lines` a u32 for each that it began: the line
 * feeds before it. `buckets` is room for KEY_BUCKETS u32 and then `maxKeys + 1` keys, of which the
 * first is no key, and only predicts a record's first. The text is changed.
 */
export function parseJsonRecords(
  text: usize,
  length: i32,
  layout: u32,
  buckets: usize,
  maxKeys: u32,
  seed: u32,
  values: usize,
  lines: usize,
  report: usize,
): i32 {
  const spans = layout != J.LINES, root = buckets + (J.KEY_BUCKETS << 2);
  memory.fill(buckets, 0, (J.KEY_BUCKETS << 2) + J.KEY_BYTES);
  memory.fill(report, 0, J.VALUE_KIND);
  let row = 0;
  for (let at = text; (at = inline.always(nextRecord(at, text + length, layout, report))); row++) {
    if (layout == J.ARRAY_START) layout = J.ARRAY_REST;
    store<u32>(lines + (row << 2), load<u32>(report, J.LINE_COUNT));
    at = inline.always(pastSpace(at + 1, spans, report));
    for (let before = root; before != root || byteAt(at) != CLOSE_BRACE; values += J.VALUE_BYTES) {
      let key = <usize> load<u32>(before, J.KEY_SUCCESSOR);
      if (!key || !inline.always(isKeyAt(key, at))) {
        if (!(key = findKey(at, buckets, maxKeys, seed, report))) return row;
        store<u32>(before, key, J.KEY_SUCCESSOR);
      }
      before = key;
      at += load<u32>(key, J.KEY_LENGTH);
      if (byteAt(at) != COLON && byteAt(at = skipSpace(at, spans, report)) != COLON) {
        return row + <i32> fail(at, J.MALFORMED, report);
      }
      at = inline.always(pastSpace(at + 1, spans, report));
      if (!(at = inline.always(readValue(at, key, values, row, spans, report)))) return row;
      if (byteAt(at) <= SPACE) at = skipSpace(at, spans, report);
      if (byteAt(at) != COMMA) {
        values += J.VALUE_BYTES;
        break;
      }
      at = inline.always(pastSpace(at + 1, spans, report));
    }
    if (byteAt(at) != CLOSE_BRACE) return row + <i32> fail(at, J.MALFORMED, report);
    at++;
  }
  return row;
}

/** Copies a key's values to their rows of `cells`. Of two in one record, the later wins. */
export function locateJsonValues(key: usize, cells: usize): void {
  let value = <usize> load<u32>(key, J.KEY_FIRST_VALUE);
  for (; value; value = load<u32>(value, J.VALUE_NEXT)) {
    store<u64>(cells + (load<u32>(value, J.VALUE_ROW) >> J.KIND_BITS << 3), load<u64>(value));
  }
}
