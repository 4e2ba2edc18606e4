// The reverse of _convert.ts: a column's values as a file of its type stores them.
import { getBit } from "../../../column/bitmap.ts";
import { bytesOf, type Column, type DataType, type Field } from "../../../column/column.ts";
import { entryTexts } from "../../../column/dictionary.ts";
import type { FileType } from "../../../column/file_type.ts";
import { integerRange } from "../../../column/storage.ts";
import { putUuid, unescapeEntries } from "./_bytes.ts";
import { mayOverflow, readingOf } from "./_convert.ts";
import { unscaledOf } from "./_decimals.ts";
import { numberToHalf } from "./_numbers.ts";
import { parseInterval, parseTime } from "./_times.ts";

/** A value that its column's file type cannot hold. */
class Misfit extends Error {}

/** Stores the value of a row at an offset. */
type Put = (view: DataView, at: number, row: number) => void;

const USUAL: Record<DataType, FileType> = {
  number: { kind: "float", bits: 64 },
  bigint: { kind: "integer", bits: 64, isSigned: true },
  boolean: { kind: "boolean" },
  string: { kind: "text" },
  date: { kind: "date" },
  timestamp: { kind: "timestamp", digits: 6, zone: "UTC" },
};

const MIN_INT64 = -(2n ** 63n);
const FIRST_NANO_MICROS = MIN_INT64 / 1000n;

/** The type that a column had in its file, or else the usual one. */
export function typeToWrite({ type, fileType, isFloat32 }: Omit<Field, "name">): FileType {
  const reading = fileType && readingOf(fileType);
  const fits = reading && (reading.type === type || type === "string" && mayOverflow(reading));
  if (fits) return reading.fileType;
  return type === "number" && isFloat32 ? { kind: "float", bits: 32 } : USUAL[type];
}

function putInteger(view: DataView, at: number, width: number, value: number | bigint): void {
  if (width === 4) return view.setInt32(at, Number(value), true);
  if (typeof value === "bigint") {
    for (let i = 0; i < width; i += 8, value >>= 64n) view.setBigInt64(at + i, value, true);
    return;
  }
  view.setInt32(at, value, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  for (let i = 8; i < width; i += 4) view.setInt32(at + i, value < 0 ? -1 : 0, true);
}

/** Timestamps as counts of ticks. What lies under a null is left as zero. */
function ticksOf({ values, validity }: Column, digits: number): BigInt64Array {
  const [micros, ticks] = [values as BigInt64Array, new BigInt64Array(values.length)];
  const unit = 10n ** BigInt(Math.abs(digits - 6));
  for (let row = 0; row < ticks.length; row++) {
    if (validity && !getBit(validity, row)) continue;
    if (digits < 6) {
      ticks[row] = BigInt.asIntN(64, micros[row]! / unit);
      if (BigInt.asIntN(64, ticks[row]! * unit) !== micros[row]) {
        throw new Misfit(`${micros[row]} µs`);
      }
    } else if (micros[row]! >= FIRST_NANO_MICROS) {
      ticks[row] = BigInt.asIntN(64, micros[row]! * unit);
    } // Cutting the earliest nanosecond took it just out of range.
    else ticks[row] = MIN_INT64;
  }
  return ticks;
}

function checkEach({ values, validity }: Column, fits: (value: number) => boolean): void {
  for (let row = 0; row < values.length; row++) {
    if (fits(values[row] as number) || validity && !getBit(validity, row)) continue;
    throw new Misfit(String(values[row]));
  }
}

/** The values in one pass, where that is all that it takes. */
function copied(column: Column, type: FileType, width: number): ArrayBufferView | undefined {
  const values = column.values as Float64Array;
  if (column.type === "string") return undefined;
  if (type.kind === "date" || type.kind === "duration") return values;
  if (type.kind === "timestamp") return type.digits === 6 ? values : ticksOf(column, type.digits);
  if (type.kind === "float" && type.bits > 16) {
    const Storage = type.bits === 32 ? Float32Array : Float64Array;
    if (values.constructor === Storage) return values;
    if (type.bits === 32) checkEach(column, (value) => Object.is(Math.fround(value), value));
    return new Storage(values);
  }
  if (type.kind !== "integer") return undefined;
  if (width === 8) return values;
  const least = type.isSigned ? -(2 ** (type.bits - 1)) : 0;
  const fits = (value: number) =>
    Number.isInteger(value) && value >= least && value < least + 2 ** type.bits;
  if (!integerRange(values)?.every(fits)) checkEach(column, fits);
  return new (width === 1 ? Int8Array : width === 2 ? Int16Array : Int32Array)(values);
}

function putterOf({ values, dictionary }: Column, type: FileType, width: number): Put {
  const texts = dictionary && type.kind !== "uuid" ? entryTexts(dictionary) : undefined;
  const textAt = (row: number) => texts![values[row] as number]!;
  const integers = (valueAt: (row: number) => number | bigint): Put => (view, at, row) =>
    putInteger(view, at, width, valueAt(row));
  switch (type.kind) {
    case "float":
      return (view, at, row) => view.setUint16(at, numberToHalf(values[row] as number), true);
    case "decimal":
      return integers((row) => unscaledOf(texts ? textAt(row) : values[row]!, type));
    case "time":
      return integers((row) => parseTime(textAt(row), type.digits));
    case "interval":
      return (view, at, row) => {
        const [months, days, nanos] = parseInterval(textAt(row));
        view.setInt32(at, months, true);
        view.setInt32(at + 4, days, true);
        if (width === 16) view.setBigInt64(at + 8, nanos, true);
        else view.setUint32(at + 8, Number(nanos / 1_000_000n), true);
      };
    case "uuid":
      return (view, at, row) =>
        putUuid(view, at, dictionary!.bytes, dictionary!.offsets[values[row] as number]!);
    default:
      return integers((row) => BigInt(textAt(row)));
  }
}

/** Values of `width` bytes, with numbers little-endian. They may be the column's own memory. */
export function storeFixed(column: Column, type: FileType, width: number): Uint8Array {
  const copy = copied(column, type, width);
  if (copy) return bytesOf(copy);
  const { values: { length }, validity } = column;
  const view = new DataView(new ArrayBuffer(length * width));
  const put = putterOf(column, type, width);
  for (let row = 0; row < length; row++) {
    if (!validity || getBit(validity, row)) put(view, row * width, row);
  }
  return bytesOf(view);
}

/** The column with the bytes to store as its entries, which for a binary one need not be UTF-8. */
export function storeTexts(column: Column, type: FileType): Column {
  if (type.kind !== "binary") return column;
  return { ...column, dictionary: unescapeEntries(column.dictionary!) };
}

/** Runs the encoding of a column, and names it if a value does not fit. */
export function storing<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw new RangeError(
      `Cannot write column ${JSON.stringify(name)}: ${error.message} does not fit the type that ` +
        "the column had in its file; compute it again with derive, which drops that type",
    );
  }
}
