import { bitmapBytes, clearTail } from "./bitmap.ts";
import type { Column } from "./column.ts";
import { labelRows, type Labels, loadLabels, storedIds } from "./labels.ts";
import { BLOCK_ROWS, forEachBlock, type Scratch, withScratch } from "./scratch.ts";

/** The groups of some rows, in order of first appearance. */
export interface Groups {
  readonly rows: number;
  readonly count: number;
  /** Absent when there are no keys, and so one group. */
  readonly labels?: Labels | undefined;
  readonly firstRows?: Uint32Array;
  /** The slot of each group, unless group `i` has slot `i` throughout. */
  readonly slots?: Uint32Array | undefined;
}

/** So many rows at a time are passed over if their greatest key shows that none is new. */
const SKIPPED_ROWS = 4 * BLOCK_ROWS;

export function groupRows(keys: readonly Column[], rows: number): Groups {
  if (keys.length === 0) return { rows, count: 1 };
  const labels = labelRows(keys, rows);
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const seen = arena.allocateZeros(labels.slots);
    const [firstRows, slots] = [arena.allocate(labels.slots * 4), arena.allocate(labels.slots * 4)];
    const [order, stored] = [scratch.uint32s(slots, labels.slots), storedIds(labels)];
    // The first `same` groups have the slots of their own numbers, as codes of texts mostly do.
    let [count, same] = [0, 0];
    const areKnown = (start: number): boolean => {
      if (!stored || same < count || start % SKIPPED_ROWS !== 0) return false;
      const [, greatest] = scratch.rangeOf(stored.values.subarray(start, start + SKIPPED_ROWS));
      return greatest < stored.base + count;
    };
    for (let start = 0; start < rows && count < labels.slots;) {
      if (areKnown(start)) {
        start += SKIPPED_ROWS;
        continue;
      }
      const end = Math.min(start + BLOCK_ROWS, rows);
      const ids = loadLabels(scratch, labels, start, end);
      count = kernels.findFirstRows(ids, end - start, start, seen, firstRows, slots, count);
      while (same < count && order[same] === same) same++;
      start = end;
    }
    return {
      rows,
      count,
      labels,
      firstRows: scratch.uint32s(firstRows, count).slice(),
      slots: same < count ? order.slice(0, count) : undefined,
    };
  });
}

/** Gives a function that leaves the group of each row of a block in `scratch.ids`. */
export function groupLoader(
  scratch: Scratch,
  { labels, slots, count }: Groups,
): (start: number, end: number) => number {
  const { arena, kernels, ids } = scratch;
  const groupOfSlot = slots ? arena.allocate(labels!.slots * 4) : 0;
  if (slots) kernels.invertRows(arena.write(slots), count, groupOfSlot);
  return (start, end) => {
    if (labels) loadLabels(scratch, labels, start, end);
    else scratch.uint32s(ids, end - start).fill(0);
    if (slots) kernels.mapIds(ids, end - start, groupOfSlot);
    return ids;
  };
}

/** The group of each row. */
export function groupNumbers(groups: Groups): Uint32Array {
  const numbers = new Uint32Array(groups.rows);
  if (!groups.labels) return numbers;
  withScratch((scratch) => {
    const load = groupLoader(scratch, groups);
    forEachBlock(groups.rows, (start, end) => {
      numbers.set(scratch.uint32s(load(start, end), end - start), start);
    });
  });
  return numbers;
}

/** A bitmap of the first `count` rows that have each combination of keys. */
export function markHeads(keys: readonly Column[], rows: number, count: number): Uint8Array {
  const labels = labelRows(keys, rows);
  const bitmap = new Uint8Array(bitmapBytes(rows));
  withScratch((scratch) => {
    const counters = scratch.arena.allocateZeros(labels.slots * 4);
    forEachBlock(rows, (start, end) => {
      scratch.kernels.numberRows(loadLabels(scratch, labels, start, end), end - start, counters);
      scratch.markBelow(Math.min(count, rows), bitmap, start, end);
    });
  });
  return clearTail(bitmap, rows);
}

/** Turns the u32 size of each group into the place at which it starts, when all lie end to end. */
export function sizesToStarts(sizes: Uint32Array): void {
  for (let group = 0, start = 0; group < sizes.length; group++) {
    const size = sizes[group]!;
    sizes[group] = start;
    start += size;
  }
}
