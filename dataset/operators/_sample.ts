import { checkOptions, show } from "../../internal/check.ts";
import { checkCount } from "../_arguments.ts";
import type { Table } from "../_table.ts";
import type { SampleOptions } from "../reshape_types.ts";

/** The start of a Fisher-Yates shuffle. A small sample notes only the rows that it has moved. */
export function sampleTable(table: Table, wanted: number, options: SampleOptions): Table {
  checkCount("sample", "count", wanted);
  checkOptions("sample", options, ["seed"]);
  const { seed = Math.floor(Math.random() * 2 ** 53) } = options;
  if (!Number.isSafeInteger(seed)) {
    throw new TypeError(`Cannot sample: seed is ${show(seed)}; give a whole number`);
  }
  const random = generator(seed);
  const count = Math.min(wanted, table.rows);
  const indexes = new Uint32Array(count);
  // Each holds a row plus 1, so that nothing, or 0, means the row of that place.
  const moved: Record<number, number> = count > table.rows / 64 ? new Uint32Array(table.rows) : {};
  for (let place = 0; place < count; place++) {
    const other = place + Math.floor(random() * (table.rows - place));
    indexes[place] = (moved[other] || other + 1) - 1;
    moved[other] = moved[place] || place + 1;
  }
  return table.take({ count, indexes });
}

/** Numbers from 0 up to 1, of 53 bits, by the sfc32 generator. Samples depend on it: keep it. */
function generator(seed: number): () => number {
  let [a, b, c, counter] = [0, seed | 0, Math.floor(seed / 2 ** 32) | 0, 1];
  const next = (): number => {
    const sum = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return sum >>> 0;
  };
  for (let round = 0; round < 16; round++) next();
  return () => ((next() >>> 11) * 2 ** 32 + next()) / 2 ** 53;
}
