// Stored integers, floats and decimals as columns.
import type { Column, DataType } from "../../../column/column.ts";
import { allocateIntegers } from "../../../column/storage.ts";
import { Overflow, type Warn } from "./_errors.ts";
import { type Stored, textColumn, viewOf, widthOf } from "./_stored.ts";

/** Every decimal of this many digits has a number of its own, which prints as it. */
const EXACT_DIGITS = 15;
const EXACT_BELOW = 10 ** EXACT_DIGITS;
/** The greatest power of ten that a number holds exactly. */
const EXACT_SCALE = 22;

function narrowest(words: Int32Array): Column["values"] {
  let [least, greatest] = [0, 0];
  for (let i = 0; i < words.length; i++) {
    const word = words[i]!;
    if (word < least) least = word;
    if (word > greatest) greatest = word;
  }
  if (allocateIntegers(0, least, greatest).BYTES_PER_ELEMENT === 4) return words;
  const values = allocateIntegers(words.length, least, greatest);
  values.set(words);
  return values;
}

export function readIntegers(stored: Stored, isSigned: boolean, type: DataType): Column {
  const { bytes, count } = stored;
  switch (widthOf(stored)) {
    case 1:
      return { type, values: isSigned ? viewOf(Int8Array, bytes) : bytes };
    case 2:
      return { type, values: isSigned ? viewOf(Int16Array, bytes) : viewOf(Uint16Array, bytes) };
    case 4: {
      const words = viewOf(Int32Array, bytes);
      const isLarge = !isSigned && words.some((word) => word < 0);
      return { type, values: isLarge ? viewOf(Uint32Array, bytes) : narrowest(words) };
    }
  }
  if (type === "string") {
    const unsigned = viewOf(BigUint64Array, bytes);
    return textColumn(count, (i) => String(unsigned[i]));
  }
  for (let at = 7; !isSigned && at < bytes.length; at += 8) {
    if (bytes[at]! >= 128) throw new Overflow("an integer is greater than its statistics say");
  }
  return { type, values: viewOf(BigInt64Array, bytes) };
}

function halfToNumber(bits: number): number {
  const [exponent, fraction] = [bits >> 10 & 31, (bits & 1023) / 1024];
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

export function readFloats({ bytes }: Stored, bits: number): Column {
  const values = bits === 16
    ? Float32Array.from(viewOf(Uint16Array, bytes), halfToNumber)
    : bits === 32
    ? viewOf(Float32Array, bytes)
    : viewOf(Float64Array, bytes);
  return { type: "number", values };
}

/** Reads two's complement integers: big-endian where they have offsets, as Parquet's bytes are. */
function unscaledReader(stored: Stored): (index: number) => number | bigint {
  const { bytes, offsets } = stored;
  const width = widthOf(stored);
  const step = offsets ? 1 : -1;
  return (index) => {
    const first = offsets ? offsets[index]! : (index + 1) * width - 1;
    const length = offsets ? offsets[index + 1]! - first : width;
    if (length === 0) return 0;
    let small = bytes[first]! << 24 >> 24;
    for (let i = 1; i < length; i++) small = small * 256 + bytes[first + i * step]!;
    if (Math.abs(small) < EXACT_BELOW) return small;
    let large = 0n;
    for (let i = 0; i < length; i++) large = large << 8n | BigInt(bytes[first + i * step]!);
    return BigInt.asIntN(length * 8, large);
  };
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
  const divisor = scale >= 0 && scale <= EXACT_SCALE ? Number(`1e${scale}`) : undefined;
  let isRounded = false;
  for (let i = 0; i < values.length; i++) {
    const unscaled = unscaledAt(i);
    if (divisor && typeof unscaled === "number") values[i] = unscaled / divisor;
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

/** The bits of a number that is a float16. */
export function numberToHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const size = Math.min(Math.abs(value), 2 ** 16);
  const exponent = Math.max(31 - Math.clz32(size * 2 ** 14), 0);
  return (value < 0 || Object.is(value, -0) ? 0x8000 : 0) + exponent * 1024 +
    size * 2 ** (24 - exponent);
}

/** The integer that stores a decimal. A number stands for the digits that it prints as. */
export function unscaledOf(
  value: number | bigint | string,
  { precision, scale }: { readonly precision: number; readonly scale: number },
): bigint {
  if (typeof value !== "number") return BigInt(value);
  const near = Math.round(value * 10 ** scale);
  if (Math.abs(near) < EXACT_BELOW && scale >= 0 && scale <= EXACT_SCALE) return BigInt(near);
  const [digits, exponent] = value.toExponential().split("e") as [string, string];
  const shift = BigInt(Number(exponent) + scale - (digits.split(".")[1]?.length ?? 0));
  const whole = BigInt(digits.replace(".", ""));
  const unscaled = shift < 0n ? whole / 10n ** -shift : whole * 10n ** shift;
  // Reading may have rounded the greatest decimal up to one more digit.
  const most = 10n ** BigInt(precision) - 1n;
  return unscaled > most ? most : unscaled < -most ? -most : unscaled;
}
