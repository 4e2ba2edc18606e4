import { allocateCodes, type CodeArray, type Column, type Dictionary } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import { takeColumn } from "./take.ts";
import { BLOCK_ROWS, forEachBlock, randomSeed, Scratch } from "./scratch.ts";

/** An id below `slots` for each row, equal just where the rows are. Some slots may go unused. */
export interface Labels {
  readonly ids: CodeArray;
  readonly slots: number;
}

/** The groups of some rows, in order of first appearance. */
export interface Groups {
  readonly rows: number;
  readonly count: number;
  /** Absent when there are no keys, and so one group. */
  readonly labels?: Labels;
  readonly firstRows?: Uint32Array;
}

const ANY_ORDER = { descending: false, nanLast: true };

export function groupRows(keys: readonly Column[], rows: number): Groups {
  if (keys.length === 0) return { rows, count: 1 };
  const labels = keys.slice(1).reduce((all, key) => pair(all, label(key)), label(keys[0]!));
  const firstRows = findFirstRows(labels);
  return { rows, count: firstRows.length, labels, firstRows };
}

/** Whether a slot for every possible value costs less than hashing those that occur. */
function isDense(slots: number, rows: number): boolean {
  return slots <= Math.max(rows / 4, 256);
}

export function label(column: Column): Labels {
  const labels = column.dictionary ? labelTexts(column) : labelNumbers(column.values);
  const { validity } = column;
  if (!validity) return labels;
  const scratch = new Scratch();
  return writeIds(scratch, labels.ids.length, labels.slots + 1, (start, end) => {
    scratch.loadIds(labels.ids.subarray(start, end));
    scratch.divertNulls(validity, start, end, labels.slots);
  });
}

function labelTexts(column: Column): Labels {
  const { values, dictionary } = trimDictionary(column);
  const codes = values as CodeArray;
  if (dictionary!.distinct) return { ids: codes, slots: entryCount(dictionary!) };
  const { ids, count } = internEntries(dictionary!);
  if (count === ids.length) return { ids: codes, slots: count };
  const entries = codes instanceof Uint32Array ? codes : new Uint32Array(codes);
  const taken = takeColumn({ type: "number", values: ids }, entries);
  return { ids: taken.values as Uint32Array, slots: count };
}

function labelNumbers(values: Column["values"]): Labels {
  const { buffer, byteOffset, length, BYTES_PER_ELEMENT: width } = values;
  if (isDense(256 ** width, length) && width <= 2) {
    const Codes = width === 1 ? Uint8Array : Uint16Array;
    return { ids: new Codes(buffer as ArrayBuffer, byteOffset, length), slots: 256 ** width };
  }
  const scratch = new Scratch();
  return hashWords(scratch, length, (start, end) => {
    scratch.loadWords(values.subarray(start, end), ANY_ORDER);
  });
}

/** Labels that are equal where both of these are. */
export function pair(left: Labels, right: Labels): Labels {
  const scratch = new Scratch();
  const { kernels, ids, otherIds, items } = scratch;
  const rows = left.ids.length;
  const dense = isDense(left.slots * right.slots, rows);
  const load = (start: number, end: number): void => {
    scratch.loadIds(left.ids.subarray(start, end), ids);
    scratch.loadIds(right.ids.subarray(start, end), otherIds);
    if (dense) kernels.pairIds(ids, otherIds, end - start, right.slots);
    else kernels.pairWords(ids, otherIds, end - start, items);
  };
  if (dense) return writeIds(scratch, rows, left.slots * right.slots, load);
  return hashWords(scratch, rows, load);
}

/** Collects the ids that `load` leaves in `scratch.ids` for each block. */
function writeIds(
  scratch: Scratch,
  rows: number,
  slots: number,
  load: (start: number, end: number) => void,
): Labels {
  const ids = allocateCodes(rows, slots);
  forEachBlock(rows, (start, end) => {
    load(start, end);
    ids.set(scratch.uint32s(scratch.ids, end - start), start);
  });
  return { ids, slots };
}

/** Numbers the words that `load` leaves in `scratch.items` for each block. */
function hashWords(
  scratch: Scratch,
  rows: number,
  load: (start: number, end: number) => void,
): Labels {
  const { kernels, items } = scratch;
  const seed = randomSeed();
  const keys = scratch.allocate(0);
  let [known, cells, table] = [0, 0, 0];
  const { ids } = writeIds(scratch, rows, rows, (start, end) => {
    if ((known + end - start) * 2 > cells) {
      // The table moves up, and the keys grow into the memory that it has already touched.
      cells = 2 ** Math.ceil(Math.log2((known + Math.min(rows, BLOCK_ROWS)) * 2));
      table = keys + cells / 2 * 8;
      scratch.extend(table + cells * 4);
      kernels.rebuildTable(keys, known, table, cells - 1, seed);
    }
    load(start, end);
    known = kernels.assignIds(items, end - start, scratch.ids, keys, known, table, cells - 1, seed);
  });
  return { ids, slots: known };
}

/** The row at which each id first shows, in row order. */
export function findFirstRows({ ids, slots }: Labels): Uint32Array {
  const scratch = new Scratch();
  const seen = scratch.allocateZeros(slots);
  const rows = scratch.allocate(slots * 4);
  let found = 0;
  forEachBlock(ids.length, (start, end) => {
    if (found === slots) return;
    const block = scratch.loadIds(ids.subarray(start, end));
    found = scratch.kernels.findFirstRows(block, end - start, start, seen, rows, found);
  });
  return scratch.uint32s(rows, found).slice();
}

/** The slot of each group, unless group `i` has slot `i` throughout. */
export function slotsOfGroups({ labels, firstRows }: Groups): Uint32Array | undefined {
  if (!labels || !firstRows) return undefined;
  const { ids } = labels;
  let same = 0;
  while (same < firstRows.length && ids[firstRows[same]!] === same) same++;
  if (same === firstRows.length) return undefined;
  const slots = new Uint32Array(firstRows.length);
  for (let group = 0; group < slots.length; group++) slots[group] = ids[firstRows[group]!]!;
  return slots;
}

/** The different texts of a dictionary, numbered in order of first appearance. */
export interface Interned {
  /** The number of each entry's text. */
  readonly ids: Uint32Array;
  readonly count: number;
  /** A dictionary of the texts, by those numbers. */
  dictionary(): Dictionary;
}

export function internEntries(source: Dictionary): Interned {
  const scratch = new Scratch();
  const entries = entryCount(source);
  const cells = 2 ** Math.ceil(Math.log2(entries * 2));
  const { bytes, offsets } = scratch.writeDictionary(source);
  const out = scratch.allocate(entries * 4);
  const table = scratch.allocate(cells * 4);
  const count = scratch.kernels
    .internTexts(bytes, offsets, entries, out, table, cells - 1, randomSeed());
  const ids = scratch.uint32s(out, entries).slice();
  return { ids, count, dictionary: () => firstEntries(source, ids, count) };
}

function firstEntries(source: Dictionary, ids: Uint32Array, count: number): Dictionary {
  if (count === ids.length) return { ...source, distinct: true };
  const offsets = new Uint32Array(count + 1);
  const starts = new Uint32Array(count);
  for (let entry = 0, id = 0; id < count; entry++) {
    if (ids[entry] !== id) continue;
    starts[id] = source.offsets[entry]!;
    offsets[id + 1] = offsets[id]! + source.offsets[entry + 1]! - starts[id++]!;
  }
  const bytes = new Uint8Array(offsets[count]!);
  for (let id = 0, to = 0; id < count; id++) {
    const end = offsets[id + 1]!;
    for (let from = starts[id]!; to < end;) bytes[to++] = source.bytes[from++]!;
  }
  return { bytes, offsets, distinct: true };
}
