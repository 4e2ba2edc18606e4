import { clearBit, fullBitmap } from "../../column/bitmap.ts";
import type { Column } from "../../column/column.ts";
import { groupLoader, type Groups, sizesToStarts } from "../../column/groups.ts";
import { forEachBlock, randomSeed, withScratch } from "../../column/scratch.ts";

/** One column for each probability. The values are sorted by group, and selected within each. */
export function findQuantiles(
  { values, validity }: Column,
  groups: Groups,
  probabilities: readonly number[],
): Column[] {
  const { rows, count } = groups;
  return withScratch((scratch) => {
    const { arena, kernels, ids } = scratch;
    const loadGroups = groupLoader(scratch, groups);
    // One more group takes the nulls.
    const counters = arena.allocateZeros((count + 1) * 4);
    const [floats, out] = [arena.allocate(rows * 8), arena.allocate(count * 8)];
    const number = (start: number, end: number): void => {
      loadGroups(start, end);
      if (validity) scratch.divertNulls(validity, start, end, count);
      kernels.numberRows(ids, end - start, counters);
    };
    forEachBlock(rows, number);
    const sizes = scratch.uint32s(counters, count + 1);
    let present: Uint8Array | undefined;
    for (let group = 0; group < count; group++) {
      if (sizes[group] === 0) clearBit(present ??= fullBitmap(count), group);
    }
    sizesToStarts(sizes);
    forEachBlock(rows, (start, end) => {
      number(start, end);
      const block = scratch.loadFloats(values.subarray(start, end));
      kernels.scatterFloats(ids, block, end - start, floats);
    });
    return probabilities.map((probability) => {
      kernels.findQuantiles(floats, counters, count, probability, out, randomSeed());
      return { type: "number", values: scratch.float64s(out, count).slice(), validity: present };
    });
  });
}
