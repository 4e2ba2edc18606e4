// Stored integers and floats as columns.
import type { Column, DataType } from "../../../column/column.ts";
import { allocateIntegers } from "../../../column/storage.ts";
import { Overflow } from "./_errors.ts";
import { type Stored, textColumn, viewOf, widthOf } from "./_stored.ts";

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

/** The bits of a number that is a float16. */
export function numberToHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const size = Math.min(Math.abs(value), 2 ** 16);
  const exponent = Math.max(31 - Math.clz32(size * 2 ** 14), 0);
  return (value < 0 || Object.is(value, -0) ? 0x8000 : 0) + exponent * 1024 +
    size * 2 ** (24 - exponent);
}
