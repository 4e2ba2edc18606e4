// Turns the cells of an Arrow or Parquet column into one of ours, exactly or not at all.
import { clearBit, fullBitmap } from "../../../column/bitmap.ts";
import { allocateCodes, type Column, type DataType, MS_PER_DAY } from "../../../column/column.ts";
import { allocateText } from "../../../column/dictionary.ts";
import { floorDivide, isTimestamp } from "../../../column/time.ts";

/** Values as a file stores them, with null for a missing one. */
export type Cells = ArrayLike<unknown>;

/** How a stored type becomes a column. `build` throws an `Inexact` for a value that would change. */
export interface Reading {
  readonly type: DataType;
  build(cells: Cells): Column;
}

/** A value that our types cannot hold. The message completes "Cannot read column X: ". */
export class Inexact extends RangeError {}

/** The range of a `Date`. */
const MAX_MS = 8.64e15;
const MICROS_PER_TICK = [1_000_000n, 1000n, 1n];

type Values = Column["values"];

/** Cells go into `Storage` through `convert`, or as they are. */
export function reading<Cell>(
  type: DataType,
  Storage: new (length: number) => Values,
  convert?: (cell: Cell) => number | bigint,
): Reading {
  return {
    type,
    build(cells) {
      const values = new Storage(cells.length);
      if (!convert && ArrayBuffer.isView(cells)) {
        (values as Float64Array).set(cells as Float64Array);
        return { type, values };
      }
      let validity: Uint8Array | undefined;
      for (let row = 0; row < cells.length; row++) {
        const cell = cells[row];
        if (cell === null) clearBit(validity ??= fullBitmap(cells.length), row);
        else if (cell === undefined) throw new Error("a value is missing");
        else values[row] = convert ? convert(cell as Cell) : cell as number;
      }
      return { type, values, validity };
    },
  };
}

function exactInt64(value: bigint): bigint {
  if (BigInt.asIntN(64, value) === value) return value;
  throw new Inexact(`${value} does not fit a signed 64-bit integer`);
}

export function unsigned64(): Reading {
  return reading("bigint", BigInt64Array, (cell: bigint) => exactInt64(BigInt.asUintN(64, cell)));
}

function significantDigits(text: string): string {
  return text.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
}

/** The number that prints as the same decimal. */
function decimalToNumber(unscaled: bigint | number, scale: number): number {
  const digits = Number(unscaled);
  if (Math.abs(digits) < 1e15 && scale >= 0 && scale <= 15) return digits / 10 ** scale;
  const text = `${unscaled}e${-scale}`;
  const value = Number(text);
  if (significantDigits(value.toExponential()) === significantDigits(text)) return value;
  throw new Inexact(`the decimal ${text} has more digits than a number holds`);
}

/** Decimals are numbers, but wide whole ones, which often are identifiers, are bigints. */
export function decimals<Cell>(
  precision: number,
  scale: number,
  unscaled: (cell: Cell) => bigint | number,
): Reading {
  return scale === 0 && precision > 15
    ? reading("bigint", BigInt64Array, (cell: Cell) => exactInt64(BigInt(unscaled(cell))))
    : reading("number", Float64Array, (cell: Cell) => decimalToNumber(unscaled(cell), scale));
}

/** Dates that are stored as `perDay` ticks for each day since 1970. */
export function dates(perDay: number): Reading {
  return reading("date", Int32Array, (ticks: number) => {
    const days = ticks / perDay;
    if (Number.isInteger(days) && Math.abs(days) <= MAX_MS / MS_PER_DAY) return days;
    throw new Inexact(`day ${days} since 1970 is no day that a Date holds`);
  });
}

/** Ticks of 10^-digits seconds, as microseconds. Finer digits are cut. */
export function ticksToMicros(ticks: bigint, digits: number): bigint {
  const micros = digits === 9 ? floorDivide(ticks, 1000n) : ticks * MICROS_PER_TICK[digits / 3]!;
  if (isTimestamp(micros)) return micros;
  throw new Inexact(`${micros} µs since 1970 is too far off for a timestamp to hold`);
}

export function timestamps(digits: number): Reading {
  return reading("timestamp", BigInt64Array, (ticks: bigint) => ticksToMicros(ticks, digits));
}

function assertUtf8(bytes: Uint8Array, offsets: Uint32Array): void {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    for (let at = 0; at < bytes.length; at += 2 ** 20) {
      decoder.decode(bytes.subarray(at, at + 2 ** 20), { stream: true });
    }
    decoder.decode();
    if (offsets.every((start) => (bytes[start]! & 0xc0) !== 0x80)) return;
  } catch { /* Reported below. */ }
  throw new Inexact("its text is not UTF-8");
}

function buildTexts(cells: Cells, repeats: boolean): Column {
  const entries: Uint8Array[] = [];
  const known = repeats ? new Map<unknown, number>() : undefined;
  const codes = new Uint32Array(cells.length);
  let validity: Uint8Array | undefined;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row] as Uint8Array | null;
    if (cell === null) {
      clearBit(validity ??= fullBitmap(cells.length), row);
      continue;
    }
    let code = known?.get(cell);
    if (code === undefined) {
      code = entries.push(cell) - 1;
      known?.set(cell, code);
    }
    codes[row] = code;
  }
  const bytes = allocateText(entries.reduce((sum, entry) => sum + entry.length, 0));
  const offsets = new Uint32Array(Math.max(entries.length, 1) + 1);
  entries.forEach((entry, code) => {
    bytes.set(entry, offsets[code]);
    offsets[code + 1] = offsets[code]! + entry.length;
  });
  assertUtf8(bytes, offsets);
  const values = allocateCodes(cells.length, entries.length);
  values.set(codes);
  return { type: "string", values, validity, dictionary: { bytes, offsets, distinct: false } };
}

/** Cells of UTF-8 bytes. With `repeats`, cells that are the same object share one entry. */
export function texts(repeats: boolean): Reading {
  return { type: "string", build: (cells) => buildTexts(cells, repeats) };
}
