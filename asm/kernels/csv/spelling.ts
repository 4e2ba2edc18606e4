// Which cells a CSV writer can copy as they are, in place of spelling their values anew.
import { NUMBER, TIME } from "../../csv_codes";
import { byteAt, COMMA, isDigit, MINUS, skipBlanks, SPACE, trimBlanks, ZERO } from "./bytes";

const LETTER_A: u32 = 0x61;
const LETTER_P: u32 = 0x70;

/** Whether a time starts YYYY-MM-DD, and has no comma, AM or PM, and no blank but a space. */
function isIso(start: usize, end: usize): bool {
  if (end - start < 10 || byteAt(start + 4) != MINUS || byteAt(start + 7) != MINUS) return false;
  if (!isDigit(byteAt(start)) || !isDigit(byteAt(start + 9))) return false;
  for (let at = start + 10; at < end; at++) {
    const byte = byteAt(at), letter = byte | 0x20;
    if (byte - SPACE >= 0x5f || byte == COMMA || letter == LETTER_A || letter == LETTER_P) {
      return false;
    }
  }
  return true;
}

/**
 * Trims the cells, and makes null those with a `foreign` trait, those in another notation than the
 * writer's, and plain integers, which it would spell the same. Returns how many are left.
 */
export function keepCopiable(cells: usize, count: i32, traits: usize, foreign: u32): i32 {
  let kept = 0;
  for (let i: usize = 0; i < <usize> count << 3; i += 8) {
    let start = <usize> load<u32>(cells + i), end = <usize> load<u32>(cells + i, 4);
    const found = load<u32>(traits + (i >> 1));
    const digit = byteAt(start + <usize> (byteAt(start) == MINUS));
    let isKept = !(found & foreign) && (found != NUMBER || digit - ZERO - 1 >= 9);
    if (isKept) {
      end = inline.always(trimBlanks(start = inline.always(skipBlanks(start, end)), end));
      isKept = start < end && byteAt(start) < 0x80 && (!(found & TIME) || isIso(start, end));
    }
    store<u32>(cells + i, isKept ? start : 0);
    store<u32>(cells + i, isKept ? end : 0, 4);
    kept += <i32> isKept;
  }
  return kept;
}
