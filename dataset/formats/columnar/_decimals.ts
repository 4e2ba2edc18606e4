// Stored decimals as columns, and back.
import type { Column, DataType } from "../../../column/column.ts";
import { Overflow, type Warn } from "./_errors.ts";
import { type Stored, textColumn, viewOf, widthOf } from "./_stored.ts";

/** Every decimal of this many digits has a number of its own, which prints as it. */
const EXACT_DIGITS = 15;
const EXACT_BELOW = 10 ** EXACT_DIGITS;
/** The greatest power of ten that a number holds exactly. */
const EXACT_SCALE = 22;
const TENS = Array.from({ length: EXACT_SCALE + 1 }, (_, power) => Number(`1e${power}`));
const BIG_TENS = TENS.map(BigInt);

/** Reads two's complement integers: big-endian where they have offsets, as Parquet's bytes are. */
function unscaledReader(stored: Stored): (index: number) => number | bigint {
  const { bytes, offsets } = stored;
  const width = widthOf(stored);
  if (!offsets && width === 4) {
    const words = viewOf(Int32Array, bytes);
    return (index) => words[index]!;
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isLittle = !offsets;
  return (index) => {
    const start = offsets ? offsets[index]! : index * width;
    const length = offsets ? offsets[index + 1]! - start : width;
    // What does not fill a word comes first, and then the words from the highest.
    const odd = length % 4;
    const step = isLittle ? -4 : 4;
    const first = isLittle ? start + length - 4 : start + odd;
    let top = length > 0 ? view.getInt8(isLittle ? start + length - 1 : start) >> 7 : 0;
    for (let i = 0; i < odd; i++) top = top << 8 | bytes[start + i]!;
    let small = top;
    for (let i = 0; i < length >> 2; i++) {
      small = small * 2 ** 32 + view.getUint32(first + i * step, isLittle);
    }
    if (Math.abs(small) < EXACT_BELOW) return small;
    let large = BigInt(top);
    for (let i = 0; i < length >> 2; i++) {
      large = large << 32n | BigInt(view.getUint32(first + i * step, isLittle));
    }
    return large;
  };
}

/** The number that equals a decimal which is long only by the zeros at its end. */
function exactNumber(unscaled: bigint, scale: number): number | undefined {
  const zeros = Math.max(Math.ceil(Math.log10(Math.abs(Number(unscaled)))) - EXACT_DIGITS, 0);
  const [unit, divisor] = [BIG_TENS[zeros], TENS[scale - zeros]];
  return unit && divisor && unscaled % unit === 0n ? Number(unscaled / unit) / divisor : undefined;
}

function decimalText(unscaled: number | bigint, scale: number): string {
  if (scale <= 0) return unscaled ? `${unscaled}${"0".repeat(-scale)}` : "0";
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function significantDigits(text: string): string {
  return text.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
}

export function readDecimals(stored: Stored, scale: number, type: DataType, warn: Warn): Column {
  const unscaledAt = unscaledReader(stored);
  if (type === "string") return textColumn(stored.count, (i) => decimalText(unscaledAt(i), scale));
  if (type === "bigint") {
    const values = new BigInt64Array(stored.count);
    for (let i = 0; i < values.length; i++) {
      const value = values[i] = BigInt(unscaledAt(i));
      if (values[i] !== value) throw new Overflow("a decimal is greater than its statistics say");
    }
    return { type, values };
  }
  const values = new Float64Array(stored.count);
  const divisor = TENS[scale];
  let isRounded = false;
  for (let i = 0; i < values.length; i++) {
    const unscaled = unscaledAt(i);
    const exact = typeof unscaled === "bigint"
      ? exactNumber(unscaled, scale)
      : divisor && unscaled / divisor;
    if (exact !== undefined) values[i] = exact;
    else {
      const text = `${unscaled}e${-scale}`;
      const value = values[i] = Number(text);
      isRounded ||= significantDigits(value.toExponential()) !== significantDigits(text);
    }
  }
  if (isRounded) {
    warn(
      "has decimals with more digits than a number holds, which are rounded; " +
        "to keep every digit, cast the column to text where the file is written",
    );
  }
  return { type, values };
}

/** Whole decimals that a number may not hold, which often are identifiers, are bigints. */
export function decimalType(precision: number, scale: number): DataType {
  return scale === 0 && precision > EXACT_DIGITS ? "bigint" : "number";
}

/** The integer that stores a decimal. A number stands for the digits that it prints as. */
export function unscaledOf(
  value: number | bigint | string,
  { precision, scale }: { readonly precision: number; readonly scale: number },
): number | bigint {
  if (typeof value !== "number") return BigInt(value);
  const near = Math.round(value * TENS[scale]!);
  if (Math.abs(near) < EXACT_BELOW) return near;
  const zeros = Math.ceil(Math.log10(Math.abs(near))) - EXACT_DIGITS;
  const short = Math.round(value * TENS[scale - zeros]!);
  const isShort = Math.abs(short) < EXACT_BELOW && short / TENS[scale - zeros]! === value;
  if (isShort && BIG_TENS[zeros] && zeros + EXACT_DIGITS < precision) {
    return BigInt(short) * BIG_TENS[zeros];
  }
  const [digits, exponent] = value.toExponential().split("e") as [string, string];
  const shift = BigInt(Number(exponent) + scale - (digits.split(".")[1]?.length ?? 0));
  const whole = BigInt(digits.replace(".", ""));
  const unscaled = shift < 0n ? whole / 10n ** -shift : whole * 10n ** shift;
  // Reading may have rounded the greatest decimal up to one more digit.
  const most = 10n ** BigInt(precision) - 1n;
  return unscaled > most ? most : unscaled < -most ? -most : unscaled;
}
