import { MS_PER_DAY } from "./column.ts";

const ISO = new RegExp(
  String.raw`^(?<date>(?:\d{4}|[-+]\d{6})-\d\d-(?<day>\d\d))` +
    String.raw`(?:[T ](?<clock>\d\d:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,](?<fraction>\d+))?` +
    String.raw` ?(?:Z|(?<sign>[-+])(?<hours>[01]\d|2[0-3])(?::?(?<minutes>[0-5]\d))?)?)?$`,
  "i",
);

/** Reads an ISO 8601 date, or date and time, to the microsecond. With no offset it is UTC. */
export function parseIsoTime(text: string): { ms: number; hasTime: boolean } | undefined {
  const parts = ISO.exec(text.trim())?.groups;
  if (!parts) return undefined;
  const { date, day, clock, fraction = "", sign, hours = "0", minutes = "0" } = parts;
  // Date would take 30 February for a day in March.
  if (new Date(`${date}T00:00Z`).getUTCDate() !== Number(day)) return undefined;
  const offset = (sign === "-" ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
  const micros = Number(fraction.padEnd(6, "0").slice(0, 6));
  const ms = Date.parse(`${date}T${clock ?? "00:00"}Z`) - offset + micros / 1000;
  return Number.isNaN(ms) ? undefined : { ms, hasTime: clock !== undefined };
}

export function formatDate(days: number): string {
  return new Date(days * MS_PER_DAY).toISOString().slice(0, -14);
}

/** ISO 8601 in UTC, with milliseconds or microseconds only where there are any. */
export function formatTimestamp(ms: number): string {
  const micros = Math.round((ms - Math.floor(ms)) * 1000);
  const text = new Date(Math.floor(ms) + Math.floor(micros / 1000)).toISOString();
  if (micros % 1000 === 0) return text.replace(".000Z", "Z");
  return `${text.slice(0, -1)}${String(micros).padStart(3, "0")}Z`;
}
