// Times of day, as microseconds from midnight UTC; `NO_TIME` for text that is none.
import { byteAt, COLON, COMMA, isDigit, MINUS, PLUS, POINT, skipBlanks, ZERO } from "./bytes";
import { wordOf } from "./words";

export const NO_TIME = i64.MIN_VALUE;

// Little-endian, in lower case.
const Z: u64 = 0x7a;
const UTC: u64 = 0x637475;
const GMT: u64 = 0x746d67;
const AM: u64 = 0x6d61;
const PM: u64 = 0x6d70;

/** The two digits at `at`; 100 if they are not both digits before `end`. */
export function pairAt(at: usize, end: usize): u32 {
  const tens = byteAt(at) - ZERO, ones = byteAt(at + 1) - ZERO;
  return at + 2 <= end && tens < 10 && ones < 10 ? tens * 10 + ones : 100;
}

/** How far ahead of UTC a zone is: nothing, Z, UTC, GMT, +01, +0100 or +01:00. */
function parseZone(at: usize, end: usize): i64 {
  at = skipBlanks(at, end);
  if (at == end || wordOf(at, end) == Z) return 0;
  if (at + 3 <= end && (wordOf(at, at + 3) == UTC || wordOf(at, at + 3) == GMT)) at += 3;
  if (at == end) return 0;
  const sign = byteAt(at), hours = pairAt(at + 1, end);
  let minutes: u32 = 0;
  if ((at += 3) < end) {
    at += <usize> (byteAt(at) == COLON);
    minutes = pairAt(at, end);
    at += 2;
  }
  if ((sign != PLUS && sign != MINUS) || hours > 23 || minutes > 59 || at != end) return NO_TIME;
  return <i64> (hours * 60 + minutes) * (sign == PLUS ? 60_000_000 : -60_000_000);
}

/**
 * Adds what may follow the seconds to a time whose clock showed `hours`: a fraction, which is cut
 * to microseconds, AM or PM, and a zone.
 */
export function finishTime(time: i64, hours: u32, at: usize, end: usize): i64 {
  let micros: u32 = 0;
  if (at + 1 < end && (byteAt(at) == POINT || byteAt(at) == COMMA) && isDigit(byteAt(at + 1))) {
    for (let unit: u32 = 100_000; isDigit(byteAt(++at)); unit /= 10) {
      micros += unit * (byteAt(at) - ZERO);
    }
  }
  if (at + 1 != end || (byteAt(at) | 0x20) != <u32> Z) {
    at = skipBlanks(at, end);
    const half = at + 2 <= end ? wordOf(at, at + 2) : 0;
    if (half == AM || half == PM) {
      if (hours - 1 >= 12) return NO_TIME;
      time += <i64> (<i32> (half == PM) - <i32> (hours == 12)) * 43_200_000_000;
      at += 2;
    }
    const ahead = at == end ? 0 : parseZone(at, end);
    if (ahead == NO_TIME) return NO_TIME;
    time -= ahead;
  }
  return time + micros;
}

/** Adds to `midnight` a time that starts H:MM or HH:MM, with or without seconds. */
export function parseClock(midnight: i64, at: usize, end: usize): i64 {
  if (!isDigit(byteAt(at))) return NO_TIME;
  const isShort = byteAt(at + 1) == COLON;
  const hours = isShort ? byteAt(at) - ZERO : pairAt(at, end);
  at += isShort ? 1 : 2;
  const minutes = byteAt(at) == COLON ? pairAt(at + 1, end) : 100;
  let seconds: u32 = 0;
  if ((at += 3) < end && byteAt(at) == COLON) {
    seconds = pairAt(at + 1, end);
    at += 3;
  } else if (at < end && (byteAt(at) == POINT || byteAt(at) == COMMA)) return NO_TIME;
  if (hours > 23 || minutes > 59 || seconds > 59) return NO_TIME;
  return finishTime(
    midnight + <i64> ((hours * 60 + minutes) * 60 + seconds) * 1_000_000,
    hours,
    at,
    end,
  );
}

/** Whether a time loses more than zeros to `finishTime`. Only its fraction can have seven digits. */
export function hasFineDigits(at: usize, end: usize): bool {
  for (let run = 0; at < end; at++) {
    run = isDigit(byteAt(at)) ? run + 1 : 0;
    if (run > 6 && byteAt(at) != ZERO) return true;
  }
  return false;
}
