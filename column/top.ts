// The first rows of an order. One pass finds the few rows that can be among them; only those are sorted.
import { bitmapBytes, clearTail, getBit, invert } from "./bitmap.ts";
import type { CodeArray, Column } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import { markHeads } from "./groups.ts";
import { labelRows, loadLabels } from "./labels.ts";
import { forEachBlock, isFloats, withScratch } from "./scratch.ts";
import { comparable, type SortKey, sortRows } from "./sort.ts";
import { compressColumn, countBits, listRows, takeColumn } from "./take.ts";

/** So few rows are sorted at once, as are those of which an eighth or more are wanted. */
const [FEW_ROWS, LARGE_SHARE] = [1024, 1 / 8];

/** The first `count` of the rows that `sortRows` gives. */
export function topRows(keys: readonly SortKey[], rows: number, count: number): Uint32Array {
  if (count === 0) return new Uint32Array();
  const candidates = findCandidates(keys, rows, count);
  return sortAmong(keys, rows, candidates).slice(0, count);
}

/** Of the rows that `sortRows` gives, the first `count` of each group. */
export function topRowsOfGroups(
  keys: readonly SortKey[],
  groupKeys: readonly Column[],
  rows: number,
  count: number,
): Uint32Array {
  if (count === 0) return new Uint32Array();
  const sorted = sortAmong(keys, rows, findGroupCandidates(keys[0]!, groupKeys, rows, count));
  const heads = markHeads(groupKeys.map((key) => takeColumn(key, sorted)), sorted.length, count);
  return compressColumn({ type: "number", values: sorted }, heads, countBits(heads))
    .values as Uint32Array;
}

function keysAt(keys: readonly SortKey[], rows: Uint32Array): SortKey[] {
  return keys.map((key) => ({ ...key, column: takeColumn(key.column, rows) }));
}

function pick(rows: Uint32Array, indexes: Uint32Array): Uint32Array {
  return takeColumn({ type: "number", values: rows }, indexes).values as Uint32Array;
}

function sortAmong(keys: readonly SortKey[], rows: number, among?: Uint32Array): Uint32Array {
  return among ? pick(among, sortRows(keysAt(keys, among), among.length)) : sortRows(keys, rows);
}

/**
 * Rows that include the first `count`, with ties in row order; or nothing for all rows. No row after
 * the `count`th of a sample can be one of them. Those that tie with it are narrowed by the next key.
 */
function findCandidates(
  keys: readonly SortKey[],
  rows: number,
  count: number,
): Uint32Array | undefined {
  if (rows <= FEW_ROWS || count >= rows * LARGE_SHARE) return undefined;
  const [key, ...others] = keys;
  if (!key) return new Uint32Array(count).map((_, row) => row);
  // This size makes the sample and the candidates equally many. Chance defeats any layout of rows.
  const size = Math.ceil(Math.sqrt(rows * count));
  const step = Math.floor(rows / size);
  const sample = new Uint32Array(size).map((_, i) => i * step + Math.floor(Math.random() * step));
  const pivot = sortAmong([key], rows, sample)[count - 1]!;
  const [before, tied] = splitAt(key, pivot);
  if (before.length >= count) return before;
  const narrowed = findCandidates(keysAt(others, tied), tied.length, count - before.length);
  const kept = narrowed ? pick(tied, narrowed) : tied;
  const candidates = new Uint32Array(before.length + kept.length);
  candidates.set(before);
  candidates.set(kept, before.length);
  return candidates;
}

/** The rows that come before the row `pivot` by this key, and those that tie with it. */
function splitAt({ column, descending }: SortKey, pivot: number): [Uint32Array, Uint32Array] {
  const { validity } = column;
  const rows = column.values.length;
  if (validity && !getBit(validity, pivot)) {
    const present = countBits(validity);
    return [listRows(validity, present), listRows(invert(validity, rows), rows - present)];
  }
  const values = column.dictionary ? sidesOf(column, pivot) : column.values;
  const listed = listUpTo(values, descending, pivot);
  const before = new Uint32Array(listed.length);
  const limit = values[pivot]!;
  let [earlier, ties] = [0, 0];
  for (const row of listed) {
    if (validity && !getBit(validity, row)) continue;
    const value = values[row]!;
    if (value === limit || value !== value) listed[ties++] = row;
    else before[earlier++] = row;
  }
  return [before.subarray(0, earlier), listed.subarray(0, ties)];
}

function listUpTo(values: Column["values"], descending: boolean, pivot: number): Uint32Array {
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const order = { descending, nanLast: true };
    const loaded = scratch.loadWords(values.subarray(pivot, pivot + 1), order);
    const word = arena.view(BigUint64Array, loaded, 1)[0]!;
    const limit = Number(values[pivot]);
    const comparesFloats = isFloats(values) && !Number.isNaN(limit);
    const list = arena.allocate(0);
    let found = 0;
    forEachBlock(values.length, (start, end) => {
      arena.extend(list + (found + end - start) * 4);
      const [block, count, out] = [values.subarray(start, end), end - start, list + found * 4];
      found += comparesFloats
        ? kernels.listFloatsUpTo(scratch.loadFloats(block), count, start, limit, +descending, out)
        : kernels.listUpTo(scratch.loadWords(block, order), count, start, word, out);
    });
    return scratch.uint32s(list, found).slice();
  });
}

/** For each row 0, 1 or 2, as its text is less than the pivot's, equal or greater. */
function sidesOf(column: Column, pivot: number): Column["values"] {
  const { values, dictionary } = trimDictionary(column);
  const entries = entryCount(dictionary!);
  const sides = withScratch((scratch) => {
    const { bytes, offsets } = scratch.writeDictionary(dictionary!);
    const out = scratch.arena.allocate(entries);
    scratch.kernels.compareWithText(bytes, offsets, entries, values[pivot] as number, out);
    return scratch.arena.view(Uint8Array, out, entries).slice();
  });
  return takeColumn({ type: "number", values: sides }, values as CodeArray).values;
}

/**
 * Rows, in row order, that include the first `count` of each group; or nothing for all rows. A first
 * pass finds each group's `count`th value, and a second the rows that are no later.
 */
export function findGroupCandidates(
  { column, descending }: SortKey,
  groupKeys: readonly Column[],
  rows: number,
  count: number,
): Uint32Array | undefined {
  if (rows <= FEW_ROWS || count === 0) return undefined;
  const labels = labelRows(groupKeys, rows);
  if (labels.slots * count > rows / 4) return undefined;
  const { values, validity } = comparable(column);
  const bitmap = new Uint8Array(bitmapBytes(rows));
  withScratch((scratch) => {
    const { arena, kernels, ids, items } = scratch;
    const heaps = arena.allocate(labels.slots * count * 8);
    arena.bytes.fill(255, heaps, heaps + labels.slots * count * 8);
    const load = (start: number, end: number): number => {
      loadLabels(scratch, labels, start, end);
      scratch.loadWords(values.subarray(start, end), { descending, nanLast: true });
      if (validity) {
        kernels.nullWordsLast(items, end - start, scratch.loadBits(validity, start, end));
      }
      return end - start;
    };
    forEachBlock(rows, (start, end) => {
      kernels.keepLeastWords(ids, items, load(start, end), heaps, count);
    });
    forEachBlock(rows, (start, end) => {
      kernels.compareWithHeaps(ids, items, load(start, end), heaps, count);
      scratch.markBelow(1, bitmap, start, end);
    });
  });
  return listRows(clearTail(bitmap, rows), countBits(bitmap));
}
