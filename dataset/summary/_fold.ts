// Folds values into a state for each group, laid out as in asm/kernels/table/fold.ts.
import { PAIR_BYTES, RECORD_BYTES, TALLY_BITS } from "../../asm/table_codes.ts";
import { clearBit, fullBitmap, intersect } from "../../column/bitmap.ts";
import type { Column } from "../../column/column.ts";
import { trimDictionary } from "../../column/dictionary.ts";
import type { Groups } from "../../column/groups.ts";
import { type Labels, loadLabels, storedIds } from "../../column/labels.ts";
import { BLOCK_ROWS, forEachBlock, type Scratch, withScratch } from "../../column/scratch.ts";
import { integerRange, nullColumn } from "../../column/storage.ts";
import { countBits, takeColumn } from "../../column/take.ts";

/** With no keys, rows take turns among this many states, so that no row waits for the one before. */
const LANES = 8;
/** Tallies are emptied after so many rows, before one can overflow. */
const TALLIED_ROWS = 2 ** (TALLY_BITS - 1);
/** With fewer rows for each slot, emptying the tallies costs more than they save. */
const ROWS_PER_TALLY = 4;

/** The kernels that fold items into one state for each group. */
interface Folding {
  readonly stateBytes: number;
  /** Which items count; all when absent. */
  readonly validity?: Uint8Array | undefined;
  /** `add` reads the keys itself, so they are not loaded for it. */
  readonly readsKeys?: boolean;
  /** Folds the items from `start` to `end`, whose ids are in `scratch.ids`. */
  readonly add: (start: number, end: number, states: number) => void;
  /** Folds states into states. */
  readonly merge?: (ids: number, items: number, count: number, states: number) => void;
}

/** Returns the groups' states in their order, as a view that lasts until the next lease. */
function fold(groups: Groups, prepare: (scratch: Scratch) => Folding): Float64Array {
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const { stateBytes, validity, readsKeys, add, merge } = prepare(scratch);
    const { labels, count, rows } = groups;
    const slots = labels?.slots ?? (merge ? LANES : 1);
    // One more state takes the nulls.
    let states = arena.allocateZeros((slots + 1) * stateBytes);
    const turns = new Uint32Array(labels ? 0 : Math.min(rows, BLOCK_ROWS)).map((_, i) => i % slots);
    forEachBlock(rows, (start, end) => {
      if (!labels) scratch.loadIds(turns);
      else if (!readsKeys) loadLabels(scratch, labels, start, end);
      if (validity) scratch.divertNulls(validity, start, end, slots);
      add(start, end, states);
    });
    if (!labels) merge?.(arena.allocateZeros(LANES * 4), states + stateBytes, LANES - 1, states);
    if (groups.slots) {
      const ordered = arena.allocate(count * stateBytes);
      kernels.gatherStates(arena.write(groups.slots), count, states, stateBytes, ordered);
      states = ordered;
    }
    return scratch.float64s(states, count * stateBytes / 8);
  });
}

/** The size of each kind of running total, by the name of the kernel that merges it. */
const TOTAL_BYTES = {
  mergeCounts: 8,
  mergeSums: RECORD_BYTES,
  mergeBigintSums: RECORD_BYTES,
  mergeSpreads: RECORD_BYTES,
  mergePairs: PAIR_BYTES,
};

export type Totals = keyof typeof TOTAL_BYTES;

export function countValues(groups: Groups, validity?: Uint8Array): Float64Array {
  if (!groups.labels) return Float64Array.of(validity ? countBits(validity) : groups.rows);
  return fold(groups, ({ kernels, ids }) => ({
    stateBytes: 8,
    validity,
    add: (start, end, states) => kernels.countRows(ids, end - start, states),
  }));
}

/** Sums integers of 8 or 16 bits. */
function tallying(scratch: Scratch, { values, validity }: Column, labels: Labels): Folding {
  const { arena, kernels, ids, items } = scratch;
  const tallies = arena.allocateZeros((labels.slots + 1) * 8);
  const stored = validity ? undefined : storedIds(labels);
  const [keyWidth, first] = stored ? [stored.values.BYTES_PER_ELEMENT, stored.base] : [4, 0];
  const [width, bias] = [values.BYTES_PER_ELEMENT, -integerRange(values)![0]];
  return {
    stateBytes: RECORD_BYTES,
    validity,
    readsKeys: !!stored,
    add(start, end, states) {
      if (stored) arena.write(stored.values.subarray(start, end), ids);
      arena.write(values.subarray(start, end), items);
      kernels.tally(keyWidth, ids, width, items, bias, end - start, tallies - first * 8);
      if (end === values.length || end % TALLIED_ROWS === 0) {
        kernels.emptyTallies(tallies, labels.slots, bias, states);
      }
    },
  };
}

/** Returns a view that lasts until the next lease. */
export function addValues(kind: Totals, columns: readonly Column[], groups: Groups): Float64Array {
  const [first, second] = columns;
  if (kind === "mergeCounts") return countValues(groups, first?.validity);
  const { values, validity } = first!;
  const { labels } = groups;
  const isShort = kind === "mergeSums" && values.BYTES_PER_ELEMENT <= 2;
  if (isShort && labels && labels.slots * ROWS_PER_TALLY <= groups.rows) {
    return fold(groups, (scratch) => tallying(scratch, first!, labels));
  }
  const isExact = (integerRange(values)?.[1] ?? Infinity) * values.length < 2 ** 52;
  return fold(groups, (scratch) => ({
    stateBytes: TOTAL_BYTES[kind],
    validity: intersect(validity, second?.validity),
    merge: scratch.kernels[kind],
    add(start, end, states) {
      const { arena, kernels, ids, items } = scratch;
      const [block, count] = [values.subarray(start, end), end - start];
      if (kind === "mergeBigintSums") {
        return kernels.sumBigints(ids, arena.write(block, items), count, states);
      }
      scratch.loadFloats(block);
      if (kind === "mergePairs") {
        const others = scratch.loadFloats(second!.values.subarray(start, end), scratch.otherItems);
        kernels.spreadPairs(ids, items, others, count, states);
      } else if (kind === "mergeSpreads") kernels.spreadFloats(ids, items, count, states);
      else (isExact ? kernels.sumExactly : kernels.sumFloats)(ids, items, count, states);
    },
  }));
}

/** Returns a view that lasts until the next lease. */
export function mergeTotals(kind: Totals, totals: Float64Array, groups: Groups): Float64Array {
  const stride = TOTAL_BYTES[kind] / 8;
  return fold(groups, ({ arena, kernels, ids, items }) => ({
    stateBytes: stride * 8,
    add(start, end, states) {
      arena.write(totals.subarray(start * stride, end * stride), items);
      kernels[kind](ids, items, end - start, states);
    },
  }));
}

/** Which of a group's values stands for it. Among the least or the greatest, a NaN wins. */
export type Choice = "least" | "greatest" | "first" | "last";

export function chooseValues(source: Column, groups: Groups, choice: Choice): Column {
  if (groups.rows === 0) return nullColumn(source.type, groups.count);
  const column = trimDictionary(source);
  const states = fold(groups, (scratch) => {
    return { stateBytes: 16, validity: column.validity, add: chooser(scratch, column, choice) };
  });
  const cells = new Uint32Array(states.buffer, states.byteOffset, groups.count * 4);
  const rows = new Uint32Array(groups.count);
  let validity: Uint8Array | undefined;
  for (let group = 0; group < rows.length; group++) {
    const row = cells[group * 4 + 2]! - 1;
    if (row < 0) clearBit(validity ??= fullBitmap(rows.length), group);
    else rows[group] = row;
  }
  return trimDictionary({ ...takeColumn({ ...column, validity: undefined }, rows), validity });
}

function chooser(scratch: Scratch, { values, dictionary }: Column, choice: Choice): Folding["add"] {
  const { kernels, ids, otherIds } = scratch;
  if (choice === "first" || choice === "last") {
    const isLast = Number(choice === "last");
    return (start, end, states) => kernels.keepEnd(ids, end - start, states, start, isLast);
  }
  const descending = choice === "greatest";
  if (!dictionary) {
    return (start, end, states) => {
      const words = scratch.loadWords(values.subarray(start, end), { descending, nanLast: false });
      kernels.keepLeast(ids, words, end - start, states, start);
    };
  }
  const { bytes, offsets } = scratch.writeDictionary(dictionary);
  const sign = descending ? -1 : 1;
  return (start, end, states) => {
    const codes = scratch.loadIds(values.subarray(start, end), otherIds);
    kernels.keepLeastText(ids, codes, end - start, states, start, bytes, offsets, sign);
  };
}
