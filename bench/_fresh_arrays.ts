import { contentsOf } from "../dataset/_internal.ts";
import type { Dataset } from "../dataset/mod.ts";
import { type Contender, floor } from "./_harness.ts";

/** The first touch of as much memory as a result has. */
export function freshArrays(result: Dataset): Contender {
  const sizes = contentsOf(result).columns.map(({ values }) => values.byteLength);
  const fill = () => sizes.forEach((size) => new Uint8Array(size).fill(1));
  return floor("fill as many new arrays", fill);
}
