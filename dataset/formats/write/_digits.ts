// Each function writes ASCII at `at` and returns where it ended. It may scribble on up to
// MAX_CELL_BYTES from `at`, since digits are stored several at a time.
import { formatDate, formatTimestamp } from "../../../column/time.ts";

export const MAX_CELL_BYTES = 40;

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const SECONDS_PER_DAY = 86_400;
const FIRST_DAY_OF_YEAR_0 = -719_528;
const LAST_DAY_OF_YEAR_9999 = 2_932_896;

export function putAscii(view: DataView, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) view.setUint8(at + i, text.charCodeAt(i));
  return at + text.length;
}

/** The two digits of a number below 100, the first in the low byte. */
function twoDigits(value: number): number {
  const tens = (value * 103) >> 10;
  return 0x3030 | tens | (value - tens * 10) << 8;
}

/** The four digits of a number below 10,000, the first in the low byte. */
function fourDigits(value: number): number {
  const hundreds = (value * 5243) >> 19;
  return twoDigits(hundreds) | twoDigits(value - hundreds * 100) << 16;
}

/** A whole number from 0 to 2^31 - 1. */
function putDigits(view: DataView, at: number, value: number): number {
  if (value >= 10_000) {
    const high = (value / 10_000) | 0;
    at = putDigits(view, at, high);
    view.setInt32(at, fourDigits(value - high * 10_000), true);
    return at + 4;
  }
  // Leading zeros are counted from sign bits, as branches on them would be mispredicted.
  const zeros = ((value - 10) >>> 31) + ((value - 100) >>> 31) + ((value - 1000) >>> 31);
  view.setInt32(at, fourDigits(value) >> (zeros << 3), true);
  return at + 4 - zeros;
}

function putSixDigits(view: DataView, at: number, value: number): number {
  const high = (value / 100) | 0;
  view.setInt32(at, fourDigits(high), true);
  view.setUint16(at + 4, twoDigits(value - high * 100), true);
  return at + 6;
}

/** The shortest digits that read back as the same number. */
export function putNumber(view: DataView, at: number, value: number): number {
  const size = Math.abs(value);
  if (size < 1e9 && size > 0) {
    view.setUint8(at, MINUS);
    const digits = at + +(value < 0);
    const whole = size | 0;
    if (whole === size) return putDigits(view, digits, whole);
    // No two decimals of 15 digits are the same double, so one that divides back is the shortest.
    const millionths = Math.round(size * 1e6);
    if (millionths / 1e6 === size) {
      at = putDigits(view, digits, whole);
      view.setUint8(at, POINT);
      at = putSixDigits(view, at + 1, (millionths - whole * 1e6) | 0);
      while (view.getUint8(at - 1) === ZERO) at--;
      return at;
    }
  }
  if (value === 0) return putAscii(view, at, Object.is(value, 0) ? "0" : "-0.0");
  // Written out in full, these would be read as exact integers, which they are not.
  return putAscii(view, at, size >= 2 ** 53 ? value.toExponential() : String(value));
}

/** An int64, from its halves. */
export function putInt64(view: DataView, at: number, low: number, high: number): number {
  if (high < 0) {
    view.setUint8(at++, MINUS);
    high = ~high + +(low === 0);
    low = -low;
  }
  high >>>= 0;
  low >>>= 0;
  // 2^32 is 4294 millions and 967,296, which keeps every step below 2^53.
  const rest = high * 967_296 + low;
  const carry = Math.floor(rest / 1e6);
  const millions = high * 4294 + carry;
  const units = (rest - carry * 1e6) | 0;
  if (millions === 0) return putDigits(view, at, units);
  const top = Math.floor(millions / 1e6) | 0;
  const middle = (millions - top * 1e6) | 0;
  at = top > 0 ? putSixDigits(view, putDigits(view, at, top), middle) : putDigits(view, at, middle);
  return putSixDigits(view, at, units);
}

/** Days since 1970, as YYYY-MM-DD. */
export function putDate(view: DataView, at: number, days: number): number {
  if (days < FIRST_DAY_OF_YEAR_0 || days > LAST_DAY_OF_YEAR_9999) {
    return putAscii(view, at, formatDate(days));
  }
  // Years are counted from 1 March of -400, so that a leap day comes last and nothing is negative.
  const quarterDays = ((days | 0) + 865_565) * 4 + 3;
  const century = (quarterDays / 146_097) | 0;
  const inCentury = (quarterDays - century * 146_097) | 3;
  const years = (inCentury / 1461) | 0;
  const inYear = (inCentury - years * 1461) >> 2;
  const months = ((inYear * 5 + 2) / 153) | 0;
  const day = inYear - (((months * 153 + 2) / 5) | 0) + 1;
  const wraps = +(months >= 10);
  view.setInt32(at, fourDigits(century * 100 + years - 400 + wraps), true);
  view.setInt32(at + 4, MINUS | twoDigits(months + 3 - wraps * 12) << 8 | MINUS << 24, true);
  view.setUint16(at + 8, twoDigits(day), true);
  return at + 10;
}

/** Microseconds since 1970, from their halves, as ISO 8601 with Z and 0, 3 or 6 digits of fraction. */
export function putTimestamp(view: DataView, at: number, low: number, high: number): number {
  // Split as in `putInt64`.
  const rest = high * 967_296 + (low >>> 0);
  const carry = Math.floor(rest / 1e6);
  const whole = high * 4294 + carry;
  const fraction = (rest - carry * 1e6) | 0;
  const days = Math.floor(whole / SECONDS_PER_DAY);
  if (days < FIRST_DAY_OF_YEAR_0 || days > LAST_DAY_OF_YEAR_9999) {
    return putAscii(view, at, formatTimestamp(BigInt(whole) * 1_000_000n + BigInt(fraction)));
  }
  at = putDate(view, at, days | 0);
  const seconds = (whole - days * SECONDS_PER_DAY) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  view.setInt32(at, 0x54 | twoDigits(hours) << 8 | COLON << 24, true);
  view.setInt32(at + 4, twoDigits(minutes - hours * 60) | COLON << 16, true);
  view.setInt32(at + 7, twoDigits(seconds - minutes * 60) | POINT << 16, true);
  if (fraction === 0) at += 9;
  else at = putSixDigits(view, at + 10, fraction) - (fraction % 1000 === 0 ? 3 : 0);
  view.setUint8(at, 0x5a);
  return at + 1;
}
