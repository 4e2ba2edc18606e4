// Folds values into a state for each group, laid out as in asm/kernels/table/fold.ts.
import { HUGE_SHIFT, RECORD_BYTES } from "../../asm/table_codes.ts";
import { clearBit, fullBitmap } from "../../column/bitmap.ts";
import type { CodeArray, Column } from "../../column/column.ts";
import { trimDictionary } from "../../column/dictionary.ts";
import { countBits, takeColumn } from "../../column/take.ts";
import { BLOCK_ROWS, forEachBlock, Scratch } from "../../column/scratch.ts";
import { integerRange, nullColumn } from "../../column/storage.ts";
import { type Groups, slotsOfGroups } from "../../column/groups.ts";

/** With no keys, rows take turns among this many states, so that no row waits for the one before. */
const LANES = 8;

/** The kernels that fold items into one state for each group. */
interface Folding {
  readonly stateBytes: number;
  /** Which items count; all when absent. */
  readonly validity?: Uint8Array | undefined;
  /** Folds the items from `start` to `end`, whose ids are in `scratch.ids`. */
  readonly add: (start: number, end: number, states: number) => void;
  /** Folds states into states. */
  readonly merge?: (ids: number, items: number, count: number, states: number) => void;
}

/** Returns the groups' states in their order, as a view that lasts until the next `Scratch`. */
function fold(scratch: Scratch, groups: Groups, folding: Folding): Float64Array {
  const { stateBytes, validity, add, merge } = folding;
  const { labels, count, rows } = groups;
  const slots = labels?.slots ?? (merge ? LANES : 1);
  // One more state takes the nulls.
  let states = scratch.allocateZeros((slots + 1) * stateBytes);
  const turns = new Uint32Array(labels ? 0 : Math.min(rows, BLOCK_ROWS)).map((_, i) => i % slots);
  forEachBlock(rows, (start, end) => {
    scratch.loadIds(labels?.ids.subarray(start, end) ?? turns);
    if (validity) scratch.divertNulls(validity, start, end, slots);
    add(start, end, states);
  });
  if (!labels) merge?.(scratch.allocateZeros(LANES * 4), states + stateBytes, LANES - 1, states);
  const order = slotsOfGroups(groups);
  if (order) {
    const ordered = scratch.allocate(count * stateBytes);
    scratch.kernels.gatherStates(scratch.write(order), count, states, stateBytes, ordered);
    states = ordered;
  }
  return scratch.float64s(states, count * stateBytes / 8);
}

const STRIDE = RECORD_BYTES / 8;

/** The kernel that merges a kind of state, which also names that kind. */
export type Totals = "mergeCounts" | "mergeSums" | "mergeBigintSums" | "mergeSpreads";

export function countValues(groups: Groups, validity?: Uint8Array): Float64Array {
  if (!groups.labels) return Float64Array.of(validity ? countBits(validity) : groups.rows);
  const scratch = new Scratch();
  return fold(scratch, groups, {
    stateBytes: 8,
    validity,
    add: (start, end, states) => scratch.kernels.countRows(scratch.ids, end - start, states),
  });
}

/** Returns a view that lasts until the next `Scratch`. */
export function addValues(kind: Totals, column: Column | undefined, groups: Groups): Float64Array {
  if (kind === "mergeCounts" || !column) return countValues(groups, column?.validity);
  const scratch = new Scratch();
  const { kernels } = scratch;
  const { values, validity } = column;
  const isExact = (integerRange(values)?.[1] ?? Infinity) * values.length < 2 ** 52;
  const kernel = {
    mergeSums: isExact ? kernels.sumExactly : kernels.sumFloats,
    mergeBigintSums: kernels.sumBigints,
    mergeSpreads: kernels.spreadFloats,
  }[kind];
  return fold(scratch, groups, {
    stateBytes: RECORD_BYTES,
    validity,
    merge: kernels[kind],
    add(start, end, states) {
      const block = values.subarray(start, end);
      const items = kind === "mergeBigintSums"
        ? scratch.write(block, scratch.items)
        : scratch.loadFloats(block);
      kernel(scratch.ids, items, end - start, states);
    },
  });
}

/** Returns a view that lasts until the next `Scratch`. */
export function mergeTotals(kind: Totals, totals: Float64Array, groups: Groups): Float64Array {
  const scratch = new Scratch();
  const stride = kind === "mergeCounts" ? 1 : STRIDE;
  return fold(scratch, groups, {
    stateBytes: stride * 8,
    add(start, end, states) {
      const items = scratch.write(totals.subarray(start * stride, end * stride), scratch.items);
      scratch.kernels[kind](scratch.ids, items, end - start, states);
    },
  });
}

/** Null for each group with fewer than `least` values. */
function validityOf(totals: Float64Array, least: number): Uint8Array | undefined {
  const count = totals.length / STRIDE;
  let validity: Uint8Array | undefined;
  for (let group = 0; group < count; group++) {
    if (totals[group * STRIDE]! < least) clearBit(validity ??= fullBitmap(count), group);
  }
  return validity;
}

export function finishSums(totals: Float64Array, asMean: boolean): Column {
  const values = new Float64Array(totals.length / STRIDE);
  const scale = 2 ** HUGE_SHIFT;
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    const divisor = asMean ? totals[at]! : 1;
    const sum = totals[at + 1]! + totals[at + 2]!;
    const huge = totals[at + 3]!;
    values[group] = huge === 0 ? sum / divisor : (huge + sum / scale) / divisor * scale;
  }
  return { type: "number", values, validity: validityOf(totals, 1) };
}

export function finishBigintSums(totals: Float64Array, asMean: boolean): Column {
  const halves = new BigInt64Array(totals.buffer, totals.byteOffset, totals.length);
  const values = new (asMean ? Float64Array : BigInt64Array)(totals.length / STRIDE);
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    const sum = (halves[at + 3]! << 64n) + BigInt.asUintN(64, halves[at + 2]!);
    if (!asMean && sum !== BigInt.asIntN(64, sum)) {
      throw new RangeError(
        `Cannot sum: the total ${sum} does not fit a bigint column's 64 bits; ` +
          "sum it as numbers, as in sum(x / 1)",
      );
    }
    values[group] = asMean ? Number(sum) / totals[at]! : sum;
  }
  return { type: asMean ? "number" : "bigint", values, validity: validityOf(totals, 1) };
}

export function finishSpreads(totals: Float64Array): Column {
  const values = new Float64Array(totals.length / STRIDE);
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    values[group] = Math.sqrt(totals[at + 3]! / (totals[at]! - 1));
  }
  return { type: "number", values, validity: validityOf(totals, 2) };
}

/** The least or the greatest value of each group. A NaN wins over every number. */
export function findExtremes(source: Column, groups: Groups, greatest: boolean): Column {
  if (groups.rows === 0) return nullColumn(source.type, groups.count);
  const column = trimDictionary(source);
  const scratch = new Scratch();
  const add = (column.dictionary ? textKeeper : wordKeeper)(scratch, column, greatest);
  const states = fold(scratch, groups, { stateBytes: 16, validity: column.validity, add });
  const cells = scratch.uint32s(states.byteOffset, groups.count * 4);
  const rows = new Uint32Array(groups.count);
  let validity: Uint8Array | undefined;
  for (let group = 0; group < rows.length; group++) {
    const row = cells[group * 4 + 2]! - 1;
    if (row < 0) clearBit(validity ??= fullBitmap(rows.length), group);
    else rows[group] = row;
  }
  return trimDictionary({ ...takeColumn({ ...column, validity: undefined }, rows), validity });
}

function wordKeeper(scratch: Scratch, { values }: Column, greatest: boolean): Folding["add"] {
  const order = { descending: greatest, nanLast: false };
  return (start, end, states) => {
    const words = scratch.loadWords(values.subarray(start, end), order);
    scratch.kernels.keepLeast(scratch.ids, words, end - start, states, start);
  };
}

function textKeeper(scratch: Scratch, column: Column, greatest: boolean): Folding["add"] {
  const { bytes, offsets } = scratch.writeDictionary(column.dictionary!);
  const { kernels, ids, otherIds } = scratch;
  const sign = greatest ? -1 : 1;
  return (start, end, states) => {
    const codes = scratch.loadIds((column.values as CodeArray).subarray(start, end), otherIds);
    kernels.keepLeastText(ids, codes, end - start, states, start, bytes, offsets, sign);
  };
}
