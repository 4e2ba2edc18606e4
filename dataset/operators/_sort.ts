import { HISTOGRAM_BYTES } from "../../asm/table_codes.ts";
import { getBit } from "../../column/bitmap.ts";
import type { CodeArray, Column, Dictionary } from "../../column/column.ts";
import { entryCount, trimDictionary } from "../../column/dictionary.ts";
import { takeColumn } from "../../column/take.ts";
import { checkOptions, show } from "../../internal/check.ts";
import { checkNames, findFields, isRecord } from "../_arguments.ts";
import { forEachBlock, Scratch } from "../../column/scratch.ts";
import type { Table } from "../_table.ts";
import type { SortOptions } from "../types.ts";

/** How many values 16 bits can have. */
const NARROW_VALUES = 2 ** 16;

/** `args` are those of `sortBy`. */
export function sortTable(table: Table, args: readonly unknown[]): Table {
  const options = args.at(-1);
  const hasOptions = isRecord(options) || options === undefined;
  const names = (hasOptions ? args.slice(0, -1) : args) as string[];
  checkNames("sort", names);
  if (names.length === 0) throw new TypeError('Cannot sort: no key; name one, as in sortBy("A")');
  const descending = directionsOf(isRecord(options) ? options : {}, names.length);
  const keys = findFields(table.fields, names).map((index) => {
    const { hasDates, note } = table.fields[index]!;
    if (hasDates) throw new TypeError(`Cannot sort: dates would be ordered as text; ${note}`);
    return comparable(table.read(index));
  });
  const isNarrow = keys.length === 1 && keys[0]!.values.BYTES_PER_ELEMENT <= 2;
  const indexes = isNarrow && table.rows >= NARROW_VALUES
    ? countedRows(keys[0]!, descending[0]!)
    : sortedRows(keys, descending, table.rows);
  return table.take({ count: table.rows, indexes });
}

function directionsOf(options: SortOptions, keys: number): readonly boolean[] {
  checkOptions("sort", options, ["descending"]);
  const { descending = false } = options;
  const flags = Array.isArray(descending) ? [...descending] : Array(keys).fill(descending);
  if (flags.length === keys && flags.every((flag) => typeof flag === "boolean")) return flags;
  const actual = Array.isArray(descending) ? `[${flags.map(show).join(", ")}]` : show(descending);
  throw new TypeError(
    `Cannot sort: descending is ${actual}; give a boolean, or an array of ${keys}, one for each key`,
  );
}

/** The column, or for text the rank of each row's text. */
function comparable(column: Column): Column {
  if (!column.dictionary) return column;
  const { values, dictionary, validity } = trimDictionary(column);
  const ranks: Column = { type: "number", values: rankEntries(dictionary!) };
  const codes = values instanceof Uint32Array ? values : new Uint32Array(values as CodeArray);
  return { ...takeColumn(ranks, codes), validity };
}

function rankEntries(dictionary: Dictionary): Uint32Array {
  const scratch = new Scratch();
  const count = entryCount(dictionary);
  const { bytes, offsets } = scratch.writeDictionary(dictionary);
  const ranks = scratch.allocate(count * 4);
  const order = scratch.allocate(count * 4);
  const work = scratch.allocate(count * 26 + 16);
  const histogram = scratch.allocate(HISTOGRAM_BYTES);
  scratch.kernels.rankTexts(bytes, offsets, count, ranks, order, work, histogram);
  return scratch.uint32s(ranks, count).slice();
}

/**
 * A counting sort by one key of at most 16 bits. It touches no memory but the result, where the
 * kernel would touch five times as much, and first touches are most of a sort's time.
 */
function countedRows({ values, validity }: Column, descending: boolean): Uint32Array {
  const key = values as Int8Array | Uint8Array | Int16Array | Uint16Array;
  // Flipping the sign bit orders signed values as unsigned ones, and flipping all reverses them.
  const isSigned = key instanceof Int8Array || key instanceof Int16Array;
  const flip = (isSigned ? 0x8000 : 0) ^ (descending ? 0xffff : 0);
  const starts = new Uint32Array(NARROW_VALUES + 2);
  for (let row = 0; row < key.length; row++) starts[runOf(key[row]!, flip, validity, row) + 1]!++;
  for (let run = 1; run < starts.length; run++) starts[run]! += starts[run - 1]!;
  const rows = new Uint32Array(key.length);
  for (let row = 0; row < key.length; row++) {
    rows[starts[runOf(key[row]!, flip, validity, row)]!++] = row;
  }
  return rows;
}

function runOf(value: number, flip: number, validity: Uint8Array | undefined, row: number): number {
  return validity && !getBit(validity, row) ? NARROW_VALUES : (value ^ flip) & 0xffff;
}

/** Sorts by each key in turn, the main one last: each sort is stable, so the others break its ties. */
function sortedRows(
  keys: readonly Column[],
  descending: readonly boolean[],
  count: number,
): Uint32Array {
  const scratch = new Scratch();
  const { kernels } = scratch;
  const rows = scratch.allocate(count * 4);
  const words = scratch.allocate(count * 8);
  const spare = scratch.allocate(count * 12);
  const bits = scratch.allocate(count / 8);
  const histogram = scratch.allocate(HISTOGRAM_BYTES);
  kernels.listRows(rows, count);
  for (let key = keys.length - 1; key >= 0; key--) {
    const { values, validity } = keys[key]!;
    const present = validity
      ? kernels.moveNullsLast(rows, count, scratch.write(validity, bits), spare)
      : count;
    const isInRowOrder = key === keys.length - 1 && !validity;
    const order = { descending: descending[key]!, nanLast: true };
    forEachBlock(count, (start, end) => {
      const at = (isInRowOrder ? words : spare) + start * 8;
      scratch.loadWords(values.subarray(start, end), order, at);
    });
    if (!isInRowOrder) kernels.gatherStates(rows, present, spare, 8, words);
    kernels.sortWords(words, rows, present, spare, histogram);
  }
  return scratch.uint32s(rows, count).slice();
}
