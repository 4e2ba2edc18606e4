import { bitmapBytes } from "./bitmap.ts";
import type { Column, DataType, NumberArray } from "./column.ts";
import { dictionaryOf } from "./dictionary.ts";

const INTEGERS = [
  [Uint8Array, 0, 2 ** 8 - 1],
  [Int8Array, -(2 ** 7), 2 ** 7 - 1],
  [Int16Array, -(2 ** 15), 2 ** 15 - 1],
  [Uint16Array, 0, 2 ** 16 - 1],
  [Int32Array, -(2 ** 31), 2 ** 31 - 1],
  [Uint32Array, 0, 2 ** 32 - 1],
] as const;

/** The least and greatest values that an array of small integers can hold. */
export function integerRange(array: Column["values"]): [number, number] | undefined {
  const found = INTEGERS.find(([Storage]) => array instanceof Storage);
  return found && [found[1], found[2]];
}

/** The narrowest array that holds every integer from `least` to `greatest`. */
export function allocateIntegers(length: number, least: number, greatest: number): NumberArray {
  const found = INTEGERS.find(([, low, high]) => low <= least && greatest <= high);
  return new (found?.[0] ?? Float64Array)(length);
}

/** A column of `rows` nulls. */
export function nullColumn(type: DataType, rows: number): Column {
  const Storage = { bigint: BigInt64Array, date: Int32Array, timestamp: BigInt64Array };
  return {
    type,
    values: new (Storage[type as keyof typeof Storage] ?? Uint8Array)(rows),
    validity: rows > 0 ? new Uint8Array(bitmapBytes(rows)) : undefined,
    dictionary: type === "string" ? dictionaryOf([], true) : undefined,
  };
}
