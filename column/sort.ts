// A stable order of rows. In either direction NaN comes after the numbers, and null last.
import { HISTOGRAM_BYTES } from "../asm/table_codes.ts";
import { allocateCodes, type CodeArray, type Column, type Dictionary } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import { sizesToStarts } from "./groups.ts";
import { rowsOfPlaces } from "./scatter.ts";
import { forEachBlock, type Scratch, withScratch } from "./scratch.ts";
import { integerRange } from "./storage.ts";
import { takeColumn } from "./take.ts";

export interface SortKey {
  readonly column: Column;
  readonly descending: boolean;
}

/** How many values 16 bits can have. */
const NARROW_VALUES = 2 ** 16;

/** An order, as the row at each place, or as the place of each row. */
export type Order = { readonly indexes: Uint32Array } | { readonly places: Uint32Array };

/** The rows, in the order of these keys, of which the first is the main one. */
export function sortRows(keys: readonly SortKey[], rows: number): Uint32Array {
  const order = orderOf(keys, rows);
  return "indexes" in order ? order.indexes : rowsOfPlaces(order.places);
}

/** The same order, in the form that is quicker to find. */
export function orderOf(given: readonly SortKey[], rows: number): Order {
  const keys = given.map((key) => ({ ...key, column: comparable(key.column) }));
  const isNarrow = keys.length === 1 && keys[0]!.column.values.BYTES_PER_ELEMENT <= 2;
  return withScratch((scratch) =>
    isNarrow && rows >= NARROW_VALUES
      ? { places: countedPlaces(scratch, keys[0]!) }
      : { indexes: radixRows(scratch, keys, rows) }
  );
}

/** The column, or for text the rank of each row's text. */
export function comparable(column: Column): Column {
  if (!column.dictionary) return column;
  const { values, dictionary, validity } = trimDictionary(column);
  const ranks: Column = { type: "number", values: rankEntries(dictionary!) };
  return { ...takeColumn(ranks, values as CodeArray), validity };
}

function rankEntries(dictionary: Dictionary): CodeArray {
  return withScratch((scratch) => {
    const { arena, kernels } = scratch;
    const count = entryCount(dictionary);
    const { bytes, offsets } = scratch.writeDictionary(dictionary);
    const ranks = arena.allocate(count * 4);
    const order = arena.allocate(count * 4);
    const work = arena.allocate(count * 26 + 16);
    kernels.rankTexts(bytes, offsets, count, ranks, order, work, arena.allocate(HISTOGRAM_BYTES));
    const narrowed = allocateCodes(count, count);
    narrowed.set(scratch.uint32s(ranks, count));
    return narrowed;
  });
}

/**
 * A counting sort by one key of at most 16 bits. It touches no memory but the result, where the
 * radix sort would touch five times as much, and first touches are most of a sort's time.
 */
function countedPlaces(scratch: Scratch, { column, descending }: SortKey): Uint32Array {
  const { values, validity } = column;
  const [least, greatest] = integerRange(values)!;
  const nullRun = greatest - least + 1;
  const counters = scratch.arena.allocateZeros((nullRun + 1) * 4);
  const number = (start: number, end: number): void => {
    const ids = scratch.loadIds(values.subarray(start, end), scratch.ids, least);
    if (validity) scratch.divertNulls(validity, start, end, nullRun);
    scratch.kernels.numberRows(ids, end - start, counters);
  };
  forEachBlock(values.length, number);
  const runs = scratch.uint32s(counters, nullRun + 1);
  if (descending) runs.subarray(0, nullRun).reverse();
  sizesToStarts(runs);
  if (descending) runs.subarray(0, nullRun).reverse();
  const places = new Uint32Array(values.length);
  forEachBlock(values.length, (start, end) => {
    number(start, end);
    places.set(scratch.uint32s(scratch.ids, end - start), start);
  });
  return places;
}

/** Sorts by each key in turn, the main one last: each sort is stable, so the others break its ties. */
function radixRows(scratch: Scratch, keys: readonly SortKey[], count: number): Uint32Array {
  const { arena, kernels } = scratch;
  const rows = arena.allocate(count * 4);
  const words = arena.allocate(count * 8);
  const spare = arena.allocate(count * 12);
  const bits = arena.allocate(count / 8);
  const histogram = arena.allocate(HISTOGRAM_BYTES);
  kernels.listRows(rows, count);
  keys.toReversed().forEach(({ column: { values, validity }, descending }, done) => {
    const present = validity
      ? kernels.moveNullsLast(rows, count, arena.write(validity, bits), spare)
      : count;
    const isInRowOrder = done === 0 && !validity;
    scratch.loadAllWords(values, { descending, nanLast: true }, isInRowOrder ? words : spare);
    if (!isInRowOrder) kernels.gatherStates(rows, present, spare, 8, words);
    kernels.sortWords(words, rows, present, spare, histogram);
  });
  return scratch.uint32s(rows, count).slice();
}
