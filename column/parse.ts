// Reads one text as a value of a named type, in the plain notation that we also write.
import { type DataType, MS_PER_DAY } from "./column.ts";
import { microsToMs, parseIsoTime } from "./time.ts";

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const NAMED_NUMBER = /^([-+]?)(?:(nan)|inf(?:inity)?)$/i;
/** An int64 has no more. */
const MAX_DIGITS = 19;

function parseNumber(given: string): number | undefined {
  const text = given.trim();
  if (DECIMAL.test(text)) return Number(text);
  const named = NAMED_NUMBER.exec(text);
  if (!named) return undefined;
  return named[2] ? NaN : named[1] === "-" ? -Infinity : Infinity;
}

/** Any notation of a whole number will do, such as 12.0 or 1.2e3, and no digit is lost. */
function parseBigint(text: string): bigint | undefined {
  const parts = DECIMAL.exec(text.trim());
  if (!parts) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = parts;
  const digits = (whole + fraction).replace(/^0+/, "");
  if (digits === "") return 0n;
  const length = digits.length - fraction.length + Number(exponent);
  if (length < 1 || length > MAX_DIGITS || /[^0]/.test(digits.slice(length))) return undefined;
  const value = BigInt(sign + digits.slice(0, length).padEnd(length, "0"));
  return BigInt.asIntN(64, value) === value ? value : undefined;
}

function parseDate(text: string): number | undefined {
  const time = parseIsoTime(text);
  return time && Math.floor(microsToMs(time.micros) / MS_PER_DAY);
}

type Parse = (text: string) => number | bigint | undefined;

/** Each gives the value as a column stores it, or undefined. Spaces around the text are ignored. */
export const PARSERS: Readonly<Record<Exclude<DataType, "string">, Parse>> = {
  number: parseNumber,
  bigint: parseBigint,
  boolean: (text) =>
    /^\s*(true|1)\s*$/i.test(text) ? 1 : /^\s*(false|0)\s*$/i.test(text) ? 0 : undefined,
  date: parseDate,
  timestamp: (text) => parseIsoTime(text)?.micros,
};
