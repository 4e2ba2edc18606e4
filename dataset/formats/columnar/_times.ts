// Stored dates, timestamps, times of day and intervals as columns.
import { clearBit, fullBitmap } from "../../../column/bitmap.ts";
import { type Column, MS_PER_DAY } from "../../../column/column.ts";
import type { Warn } from "./_errors.ts";
import { bytesAt, type Stored, textColumn, viewOf, widthOf } from "./_stored.ts";

/** The range of a `Date`. */
const MAX_DAYS = 1e8;
const MICROS_PER_DAY = 86_400_000_000n;
const MAX_MICROS = BigInt(MAX_DAYS) * MICROS_PER_DAY;
const JULIAN_DAY_OF_1970 = 2_440_588;
const INT96_BYTES = 12;

const TOO_FAR = "has times that a Date cannot hold, such as infinity; they are read as null";
const CUT = "has digits finer than a microsecond, which are cut off";

/** Makes null each row that `isHeld` refuses. */
function nullWhereFar(column: Column, warn: Warn, isHeld: (row: number) => boolean): Column {
  const { values } = column;
  let validity: Uint8Array | undefined;
  for (let row = 0; row < values.length; row++) {
    if (isHeld(row)) continue;
    clearBit(validity ??= fullBitmap(values.length), row);
    values[row] = column.type === "date" ? 0 : 0n;
  }
  if (!validity) return column;
  warn(TOO_FAR);
  return { ...column, validity };
}

/** Days in 32 bits, or milliseconds in 64. */
export function readDates(stored: Stored, warn: Warn): Column {
  if (widthOf(stored) === 4) {
    const values = viewOf(Int32Array, stored.bytes);
    return nullWhereFar(
      { type: "date", values },
      warn,
      (row) => Math.abs(values[row]!) <= MAX_DAYS,
    );
  }
  const days = Array.from(viewOf(BigInt64Array, stored.bytes), (ms) => Number(ms) / MS_PER_DAY);
  if (!days.every(Number.isInteger)) warn("has dates with a time of day, which is cut off");
  const values = Int32Array.from(days, Math.floor);
  return nullWhereFar({ type: "date", values }, warn, (row) => Math.abs(days[row]!) <= MAX_DAYS);
}

/** Spark's and Impala's timestamp: the nanoseconds of the day, and then the Julian day. */
function readInt96({ bytes, count }: Stored, warn: Warn): Column {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const values = new BigInt64Array(count);
  let isCut = false;
  for (let row = 0, at = 0; row < count; row++, at += INT96_BYTES) {
    const nanos = view.getBigInt64(at, true);
    const days = view.getInt32(at + 8, true) - JULIAN_DAY_OF_1970;
    isCut ||= nanos % 1000n !== 0n;
    // Spark lets its microseconds wrap when it moves them to Julian days, and this wraps them back.
    values[row] = BigInt(days) * MICROS_PER_DAY + nanos / 1000n;
  }
  if (isCut) warn(CUT);
  return scaleTicks(values, 1n, warn);
}

function scaleTicks(values: BigInt64Array, factor: bigint, warn: Warn): Column {
  const limit = MAX_MICROS / factor;
  // The upper halves settle nearly every row, with no bigint.
  const [halves, surely] = [viewOf(Int32Array, values), Number(limit >> 32n)];
  let row = 0;
  while (row < values.length && Math.abs(halves[row * 2 + 1]!) < surely) row++;
  let column: Column = { type: "timestamp", values };
  if (row < values.length) {
    column = nullWhereFar(column, warn, (row) => values[row]! <= limit && values[row]! >= -limit);
  }
  for (let row = 0; factor > 1n && row < values.length; row++) {
    values[row] = BigInt.asIntN(64, values[row]! * factor);
  }
  return column;
}

function cutNanos(values: BigInt64Array, warn: Warn): Column {
  let isCut = false;
  for (let row = 0; row < values.length; row++) {
    const rest = BigInt.asIntN(64, values[row]! % 1000n);
    const whole = BigInt.asIntN(64, values[row]! / 1000n);
    if (rest !== 0n) isCut = true;
    if (rest < 0n) values[row] = whole - 1n;
    else values[row] = whole;
  }
  if (isCut) warn(CUT);
  return { type: "timestamp", values };
}

export function readTimestamps(stored: Stored, digits: number, warn: Warn): Column {
  if (widthOf(stored) === INT96_BYTES) return readInt96(stored, warn);
  const ticks = viewOf(BigInt64Array, stored.bytes);
  return digits === 9 ? cutNanos(ticks, warn) : scaleTicks(ticks, 10n ** BigInt(6 - digits), warn);
}

/** Seconds, with a fraction only if there is one. */
function secondsText(ticks: bigint, digits: number, wholeDigits: number): string {
  const text = String(ticks < 0n ? -ticks : ticks).padStart(digits + wholeDigits, "0");
  const fraction = text.slice(text.length - digits).replace(/0+$/, "");
  return (ticks < 0n ? "-" : "") + text.slice(0, text.length - digits) +
    (fraction && `.${fraction}`);
}

/** Times of day as text such as 09:30:00.25, which sorts as they do. */
export function readTimes(stored: Stored, digits: number): Column {
  const { bytes, count } = stored;
  const ticks = widthOf(stored) === 4 ? viewOf(Int32Array, bytes) : viewOf(BigInt64Array, bytes);
  const perMinute = 60n * 10n ** BigInt(digits);
  const two = (part: bigint) => String(part).padStart(2, "0");
  return textColumn(count, (row) => {
    const signed = BigInt(ticks[row]!);
    const size = signed < 0n ? -signed : signed;
    const minutes = size / perMinute;
    const seconds = secondsText(size % perMinute, digits, 2);
    return `${signed < 0n ? "-" : ""}${two(minutes / 60n)}:${two(minutes % 60n)}:${seconds}`;
  });
}

/** The months, days and nanoseconds of each layout, which their lengths tell apart. */
function intervalParts(view: DataView): [number, number, bigint] {
  const int = (at: number) => view.getInt32(at, true);
  switch (view.byteLength) {
    case 4:
      return [int(0), 0, 0n];
    case 8:
      return [0, int(0), BigInt(int(4)) * 1_000_000n];
    case 12:
      return [int(0), int(4), BigInt(int(8) >>> 0) * 1_000_000n];
    default:
      return [int(0), int(4), view.getBigInt64(8, true)];
  }
}

/** Intervals as ISO 8601 text such as P1M2DT3.5S. */
export function readIntervals(stored: Stored): Column {
  return textColumn(stored.count, (row) => {
    const { buffer, byteOffset, length } = bytesAt(stored, row);
    const [months, days, nanos] = intervalParts(new DataView(buffer, byteOffset, length));
    const date = (months ? `${months}M` : "") + (days ? `${days}D` : "");
    return `P${date}${nanos || !date ? `T${secondsText(nanos, 9, 1)}S` : ""}`;
  });
}

function parseSeconds(text: string, digits: number): bigint {
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(digits, "0"));
}

/** The ticks of a text from {@linkcode readTimes}. */
export function parseTime(text: string, digits: number): bigint {
  const [hours, minutes, seconds] = text.replace("-", "").split(":") as [string, string, string];
  const ticks = (BigInt(hours) * 60n + BigInt(minutes)) * 60n * 10n ** BigInt(digits) +
    parseSeconds(seconds, digits);
  return text.startsWith("-") ? -ticks : ticks;
}

/** The months, days and nanoseconds of a text from {@linkcode readIntervals}. */
export function parseInterval(text: string): [number, number, bigint] {
  const [, months = "0", days = "0", seconds = "0"] = /^P(?:(.+)M)?(?:(.+)D)?(?:T(.+)S)?$/.exec(
    text,
  )!;
  return [Number(months), Number(days), parseSeconds(seconds, 9)];
}
