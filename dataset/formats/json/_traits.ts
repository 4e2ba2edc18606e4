// What the values of a key have shown, as bits, and the type that follows from that. The bits of
// chunks are joined by OR, so the type does not depend on where they were cut.
import {
  BOOLEAN,
  KIND_BITS,
  NESTED,
  NUMBER,
  NUMERAL,
  TEXT,
  TIME,
} from "../../../asm/json_codes.ts";
import type { DataType } from "../../../column/column.ts";
import type { Family } from "../csv/_stats.ts";

// The lower bits are the kinds of value.
export const FRACTION = 1 << KIND_BITS;
/** An integer beyond `Number.MAX_SAFE_INTEGER`. */
export const BIG = FRACTION << 1;
/** One that an int64 cannot hold. */
export const HUGE = FRACTION << 2;
/** One that would not be printed with the same digits if it were a number. */
export const INEXACT = FRACTION << 3;
export const CLOCK = FRACTION << 4;
/** A time with digits finer than microseconds. */
export const FINE = FRACTION << 5;
/** A value that is not of the type that was asked for. */
export const MISFIT = FRACTION << 6;

export const STRINGS = TEXT | TIME | NUMERAL;

/** The one family that all the values may belong to. */
export function familyOfKinds(traits: number): Family | undefined {
  const kinds = traits & (NUMBER | BOOLEAN | NESTED | STRINGS);
  if (kinds === BOOLEAN) return "boolean";
  if (kinds === TIME) return "time";
  return kinds !== 0 && (kinds & ~(NUMBER | NUMERAL)) === 0 ? "number" : undefined;
}

export function typeOf(traits: number): DataType {
  const family = familyOfKinds(traits);
  if (family === "time") return traits & CLOCK ? "timestamp" : "date";
  if (family !== "number") return family ?? "string";
  if (!(traits & BIG)) return "number";
  if (!(traits & (FRACTION | HUGE))) return "bigint";
  return traits & INEXACT ? "string" : "number";
}
