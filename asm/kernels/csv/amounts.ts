// The signs around a number that make it an amount: $1,234.50, 1.200,50 €, CHF 5, (42.10) and 12%.
import {
  CODE,
  FRACTION,
  MISFIT,
  MONEY,
  PERCENT,
  POINT_CURRENCY,
  UNSURE_COMMA,
  UNSURE_POINT,
} from "../../csv_codes";
import { byteAt, hasDigit, isDigit, PLUS, POINT, skipBlanks, trimBlanks } from "./bytes";
import { minusLength, NARROW_SPACE, parseNumber, threeBytes } from "./notation";

const PERCENT_SIGN: u32 = 0x25;
const OPENING: u32 = 0x28;
const CLOSING: u32 = 0x29;
const DOLLAR: u32 = 0x24;
// Little-endian UTF-8.
const POUND: u16 = 0xa3c2;
const YEN: u16 = 0xa5c2;
const FULL_WIDTH_YEN: u32 = 0xa5bfef;
const RUPEE: u32 = 0xb982e2;
/** With the next byte from 0xa0 on, Unicode's block of currency signs. */
const SIGN_BLOCK: u16 = 0x82e2;

/** Currencies written in letters, as little-endian u32: kr, kr., zł, Kč, Ft, then ISO 4217 codes. */
// deno-fmt-ignore
const NAMES = memory.data<u32>([
  0x726b, 0x2e726b, 0x82c57a, 0x8dc44b, 0x7446,
  0x445355, 0x525545, 0x504247, 0x464843, 0x59504a, 0x594e43, 0x524e49, 0x444143, 0x445541,
  0x445a4e, 0x4b4553, 0x4b4f4e, 0x4b4b44, 0x4e4c50, 0x4b5a43, 0x4c5242, 0x4e584d, 0x52415a,
]);
const NAME_COUNT = 23;

function isCapital(byte: u32): bool {
  return byte - 0x41 < 26;
}

/** Whether these bytes are the sign of a currency that is written with a decimal point. */
function isPointCurrency(at: usize, length: usize): bool {
  if (length == 1) return byteAt(at) == DOLLAR;
  if (length == 2) return load<u16>(at) == POUND || load<u16>(at) == YEN;
  const wide = load<u32>(at) & 0xffffff;
  return length == 3 && (wide == FULL_WIDTH_YEN || wide == RUPEE);
}

function isCurrency(at: usize, length: usize): bool {
  if (length - 1 >= 3) return false;
  if (isPointCurrency(at, length)) return true;
  if (length == 3 && load<u16>(at) == SIGN_BLOCK) return byteAt(at + 2) >= 0xa0;
  // R$ and US$.
  if (byteAt(at + length - 1) == DOLLAR) return isCapital(byteAt(at));
  const name = load<u32>(at) & (<u32> -1 >> <u32> (32 - length * 8));
  for (let i = 0; i < NAME_COUNT; i++) if (load<u32>(NAMES + (i << 2)) == name) return true;
  return false;
}

/** The length of the currency that starts at `at`, or 0. */
function currencyAfter(at: usize, end: usize): usize {
  let length = min<usize>(end - at, 3);
  while (length && !isCurrency(at, length)) length--;
  return length;
}

/** The length of the currency that ends at `end`, or 0. */
function currencyBefore(start: usize, end: usize): usize {
  if (isDigit(byteAt(end - 1))) return 0;
  let length = min<usize>(end - start, 3);
  while (length && !isCurrency(end - length, length)) length--;
  return length;
}

/** A number with a currency, in brackets or with a percent sign; else MISFIT. */
export function parseAmount(
  start: usize,
  end: usize,
  decimal: u32,
  powers: usize,
  out: usize,
): u32 {
  if (!inline.always(hasDigit(start, end))) return MISFIT;
  let kind: u32 = 0, minuses = 0, usesPoint = false, hasCurrency = false;
  // Brackets and a minus stand on either side of the currency: -$5, $-5, ($5) and $(5).
  for (let pass = 0; pass < 2 && start < end; pass++) {
    if (byteAt(start) == OPENING && byteAt(end - 1) == CLOSING) {
      end = trimBlanks(start = skipBlanks(start + 1, end - 1), end - 1);
      minuses++;
      kind |= MONEY;
    } else if (minusLength(start)) {
      start = skipBlanks(start + minusLength(start), end);
      minuses++;
    } else if (byteAt(start) == PLUS) start++;
    if (hasCurrency || start >= end) break;
    const before = currencyAfter(start, end), after = before ? 0 : currencyBefore(start, end);
    hasCurrency = before + after > 0;
    if (!hasCurrency) break;
    usesPoint = isPointCurrency(start, before);
    end = trimBlanks(start = skipBlanks(start + before, end - after), end - after);
    kind |= MONEY;
  }
  if (!hasCurrency && start < end && byteAt(end - 1) == PERCENT_SIGN) {
    end = trimBlanks(start, end - 1);
    if (end - start > 3 && threeBytes(end - 3) == NARROW_SPACE) end -= 3;
    kind = PERCENT | FRACTION;
  }
  const isDigits = isDigit(byteAt(start + <usize> (byteAt(start) == POINT)));
  if (!kind || minuses > 1 || start >= end || !isDigits) return MISFIT;
  const shift = kind & PERCENT ? -2 : 0;
  let traits = parseNumber(start, end, decimal, shift, powers, out);
  if (usesPoint && traits & (UNSURE_POINT | UNSURE_COMMA)) traits |= POINT_CURRENCY;
  if (traits & (MISFIT | CODE)) return MISFIT;
  if (minuses) store<f64>(out, -load<f64>(out));
  return traits | kind;
}
