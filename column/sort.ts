// A stable order of rows. In either direction NaN comes after the numbers, and null last.
import { HISTOGRAM_BYTES } from "../asm/table_codes.ts";
import { getBit } from "./bitmap.ts";
import { allocateCodes, type CodeArray, type Column, type Dictionary } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import { rowsOfPlaces } from "./scatter.ts";
import { type Scratch, withScratch } from "./scratch.ts";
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
  if (isNarrow && rows >= NARROW_VALUES) return { places: countedPlaces(keys[0]!) };
  return { indexes: withScratch((scratch) => radixRows(scratch, keys, rows)) };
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
 * kernel would touch five times as much, and first touches are most of a sort's time.
 */
function countedPlaces({ column: { values, validity }, descending }: SortKey): Uint32Array {
  const key = values as Int8Array | Uint8Array | Int16Array | Uint16Array;
  // Flipping the sign bit orders signed values as unsigned ones, and flipping all reverses them.
  const isSigned = key instanceof Int8Array || key instanceof Int16Array;
  const flip = (isSigned ? 0x8000 : 0) ^ (descending ? 0xffff : 0);
  const starts = new Uint32Array(NARROW_VALUES + 2);
  for (let row = 0; row < key.length; row++) starts[runOf(key[row]!, flip, validity, row) + 1]!++;
  for (let run = 1; run < starts.length; run++) starts[run]! += starts[run - 1]!;
  const places = new Uint32Array(key.length);
  for (let row = 0; row < key.length; row++) {
    places[row] = starts[runOf(key[row]!, flip, validity, row)]!++;
  }
  return places;
}

function runOf(value: number, flip: number, validity: Uint8Array | undefined, row: number): number {
  return validity && !getBit(validity, row) ? NARROW_VALUES : (value ^ flip) & 0xffff;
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
