// Finds the values of given ranks without copying or sorting the volume. A float's bits are read as
// 16-bit digits, and each pass over the volume counts the digits that follow those known so far.
import { bytesPerValue, type FloatType } from "../_arrays.ts";
import { DIGITS, type DigitSpec } from "../loops/_summary.ts";

/** Bounds the counts that each worker holds to 4 MiB. */
const MAX_PREFIXES = 16;
const SIGN = DIGITS / 2;

interface Search {
  readonly digits: number[];
  /** Among the values that begin with `digits`. */
  rank: number;
}

function prefixOf({ digits }: Search): number {
  return digits.reduce((prefix, digit) => prefix * DIGITS + digit, 0);
}

function narrow(search: Search, counts: Float64Array): void {
  const [first] = search.digits;
  for (let place = 0; place < DIGITS; place++) {
    // Among negative numbers, greater bits mean a lesser value.
    const isNegative = first === undefined ? place < SIGN : first >= SIGN;
    const digit = isNegative ? DIGITS - 1 - place : first === undefined ? place - SIGN : place;
    if (search.rank < counts[digit]!) return void search.digits.push(digit);
    search.rank -= counts[digit]!;
  }
  throw new Error("Cannot find the percentiles: the volume changed meanwhile; leave it unchanged");
}

/** The most passes that `valuesAt` makes. */
export function passesFor(ranks: number, type: FloatType): number {
  return ranks && 1 + (bytesPerValue(type) / 2 - 1) * Math.ceil(ranks / MAX_PREFIXES);
}

/** Rank 0 is the least value. `count` makes one pass. */
export async function valuesAt(
  ranks: readonly number[],
  type: FloatType,
  count: (spec: DigitSpec) => Promise<Float64Array>,
): Promise<number[]> {
  const searches = ranks.map((rank): Search => ({ digits: [], rank }));
  for (let depth = 0; depth < bytesPerValue(type) / 2; depth++) {
    const waiting = [...Map.groupBy(searches, prefixOf)];
    while (waiting.length > 0) {
      const group = waiting.splice(0, MAX_PREFIXES);
      const counts = await count({ depth, prefixes: group.map(([prefix]) => prefix) });
      for (const [index, [, members]] of group.entries()) {
        for (const search of members) narrow(search, counts.subarray(index * DIGITS));
      }
    }
  }
  return searches.map(({ digits }) => {
    const { buffer } = Uint16Array.from(digits).reverse();
    return (type === "float32" ? new Float32Array(buffer) : new Float64Array(buffer))[0]!;
  });
}
