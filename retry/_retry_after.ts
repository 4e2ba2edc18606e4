const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";
const TIME = "(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)";
const MONTH = "(?<month>[A-Z][a-z]{2})";

/** The three forms of RFC 9110, section 5.6.7. */
const DATE_FORMS = [
  `^[A-Z][a-z]{2}, (?<day>\\d\\d?) ${MONTH} (?<year>\\d{4}) ${TIME} GMT$`,
  `^[A-Z][a-z]{2,5}day, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT$`,
  `^[A-Z][a-z]{2} ${MONTH} {1,2}(?<day>\\d\\d?) ${TIME} (?<year>\\d{4})$`,
];

/** A `Date` header is rounded down and may be cached, so a smaller gap shows nothing. */
const CLOCK_TOLERANCE = 2000;

/** A two-digit year is the latest that is at most 50 years ahead. */
function widenYear(digits: string, now: number): number {
  if (digits.length > 2) return Number(digits);
  const latest = new Date(now).getUTCFullYear() + 50;
  return latest - (latest - Number(digits)) % 100;
}

/** `Date.parse` will not do: it reads "1.5" as a date, and the third form in local time. */
export function parseHttpDate(text: string, now: number): number | undefined {
  const parts = DATE_FORMS.map((form) => text.match(form)?.groups).find(Boolean);
  if (!parts) return undefined;
  const month = MONTHS.split(" ").indexOf(parts.month!);
  const midnight = Date.UTC(widenYear(parts.year!, now), month, Number(parts.day));
  if (new Date(midnight).getUTCMonth() !== month) return undefined;
  const minutes = Number(parts.hour) * 60 + Number(parts.minute);
  return midnight + (minutes * 60 + Number(parts.second)) * 1000;
}

/** The milliseconds until a date, which is by the server's clock. Ours may disagree. */
function timeUntil(date: number, headers: Headers, now: number): number {
  const serverNow = parseHttpDate(headers.get("date") ?? "", now) ?? now;
  return Math.max(0, date - (Math.abs(serverNow - now) > CLOCK_TOLERANCE ? serverNow : now));
}

/** The milliseconds that `Retry-After` asks for; undefined if it is absent or malformed. */
function readRetryAfter(headers: Headers, now: number): number | undefined {
  const text = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(text)) return Number(text) * 1000;
  const date = parseHttpDate(text, now);
  return date === undefined ? undefined : timeUntil(date, headers, now);
}

/** One of a server's rate limits, as the text of its headers. */
interface Quota {
  readonly remaining: string | null | undefined;
  readonly reset: string | null | undefined;
}

function quotasOf(headers: Headers): Quota[] {
  const quotas: Quota[] = ["ratelimit", "x-ratelimit", "x-rate-limit"].map((prefix) => ({
    remaining: headers.get(`${prefix}-remaining`),
    reset: headers.get(`${prefix}-reset-after`) ?? headers.get(`${prefix}-reset`),
  }));
  // The IETF drafts: `limit=9, remaining=0, reset=5`, and later `"day";r=0;t=5, "hour";r=3;t=1`.
  const field = (headers.get("ratelimit") ?? "").replace(/"(\\.|[^"\\])*"/g, "");
  const parameter = (text: string, name: string) =>
    text.match(`(?:^|[;,])\\s*${name}=([\\d.]+)\\s*(?:[;,]|$)`)?.[1];
  quotas.push({ remaining: parameter(field, "remaining"), reset: parameter(field, "reset") });
  for (const item of field.split(",")) {
    quotas.push({ remaining: parameter(item, "r"), reset: parameter(item, "t") });
  }
  return quotas;
}

/** Servers write a reset as seconds from now, as Unix time in seconds or milliseconds, or as a date. */
function readReset(text: string, headers: Headers, now: number): number {
  if (!/^\d+(\.\d+)?$/.test(text)) {
    const isIso = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(text);
    const date = isIso ? Date.parse(text) : parseHttpDate(text, now);
    return date ? timeUntil(date, headers, now) : 0;
  }
  const number = Number(text);
  if (number < 1e9) return number * 1000;
  return timeUntil(number < 1e12 ? number * 1000 : number, headers, now);
}

/** The milliseconds that a response asks the client to wait; 0 if it asks for nothing. */
export function readRequestedWait({ status, headers }: Response, now: number): number {
  // Many servers send their limits with every response, so only one that is used up counts.
  const isUsedUp = ({ remaining }: Quota) =>
    remaining ? Number(remaining) <= 0 : status === 429 || status === 503;
  const wait = readRetryAfter(headers, now) ?? quotasOf(headers).filter(isUsedUp)
    .reduce((longest, { reset }) => Math.max(longest, readReset(reset ?? "", headers, now)), 0);
  return Math.min(wait, Number.MAX_VALUE);
}
