// A date is a number of days since 1970, and a timestamp a bigint of microseconds.
import { MS_PER_DAY } from "./column.ts";

export const MICROS_PER_DAY = 86_400_000_000n;
/** How far from 1970 a `Date` reaches, and so a timestamp. */
export const MAX_MICROS = 8_640_000_000_000_000_000n;

const ISO = new RegExp(
  String.raw`^(?<date>(?:\d{4}|[-+]\d{6})-\d\d-(?<day>\d\d))` +
    String.raw`(?:[T ](?<clock>\d\d:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,](?<fraction>\d+))?` +
    String.raw` ?(?:Z|(?<sign>[-+])(?<hours>[01]\d|2[0-3])(?::?(?<minutes>[0-5]\d))?)?)?$`,
  "i",
);

/** Reads an ISO 8601 date, or date and time, to the microsecond. With no offset it is UTC. */
export function parseIsoTime(text: string): { micros: bigint; hasTime: boolean } | undefined {
  const parts = ISO.exec(text.trim())?.groups;
  if (!parts) return undefined;
  const { date, day, clock, fraction = "", sign, hours = "0", minutes = "0" } = parts;
  // Date would take 30 February for a day in March.
  if (new Date(`${date}T00:00Z`).getUTCDate() !== Number(day)) return undefined;
  const offset = (sign === "-" ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
  const ms = Date.parse(`${date}T${clock ?? "00:00"}Z`) - offset;
  if (Number.isNaN(ms)) return undefined;
  const micros = msToMicros(ms) + BigInt(fraction.padEnd(6, "0").slice(0, 6));
  return isTimestamp(micros) ? { micros, hasTime: clock !== undefined } : undefined;
}

export function isTimestamp(micros: bigint): boolean {
  return micros >= -MAX_MICROS && micros <= MAX_MICROS;
}

/** Division that rounds down, so that a time before 1970 is cut towards the past too. */
export function floorDivide(ticks: bigint, unit: bigint): bigint {
  return (ticks < 0n ? ticks - unit + 1n : ticks) / unit;
}

export function msToMicros(ms: number): bigint {
  return BigInt(ms) * 1000n;
}

/** The millisecond in which a timestamp falls. */
export function microsToMs(micros: bigint): number {
  const near = Number(micros);
  return Math.abs(near) < 2 ** 52 ? Math.floor(near / 1000) : Number(floorDivide(micros, 1000n));
}

/** The midnight of each date. */
export function daysToMicros(days: Int32Array): BigInt64Array {
  const micros = new BigInt64Array(days.length);
  for (let row = 0; row < days.length; row++) micros[row] = BigInt(days[row]!) * MICROS_PER_DAY;
  return micros;
}

export function formatDate(days: number): string {
  return new Date(days * MS_PER_DAY).toISOString().slice(0, -14);
}

/** ISO 8601 in UTC, with milliseconds or microseconds only where there are any. */
export function formatTimestamp(micros: bigint): string {
  const ms = microsToMs(micros);
  const [text, rest] = [new Date(ms).toISOString(), micros - msToMicros(ms)];
  if (rest === 0n) return text.replace(".000Z", "Z");
  return `${text.slice(0, -1)}${String(rest).padStart(3, "0")}Z`;
}
