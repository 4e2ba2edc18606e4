// The build side of a hash join: finds the rows of one table whose keys equal those of another's.
import { Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, clearTail } from "./bitmap.ts";
import type { Column } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import {
  ASCENDING,
  BLOCK_ROWS,
  cellsFor,
  forEachBlock,
  isFloats,
  randomSeed,
  Scratch,
} from "./scratch.ts";

/** Ends a chain of rows. */
export const NO_ROW = 2 ** 32 - 1;

/** Turns words into ids below `slots`. A word that the build side lacks gets the id `slots`. */
type WordTable =
  | { readonly slots: number; readonly least: bigint }
  | { readonly slots: number; readonly keys: number; readonly table: number; known: number };

/** The same for texts. The id of a text is its first entry in the build side's dictionary. */
interface TextTable {
  readonly slots: number;
  readonly bytes: number;
  readonly offsets: number;
  readonly table: number;
}

interface Key {
  readonly table: WordTable | TextTable;
  /** The build side's numbers are floats, so other numbers are compared as floats. */
  readonly asFloat: boolean;
  /** Numbers the pairs of this key's id and that of the keys before it. */
  readonly pairs: WordTable | undefined;
}

/** Addresses in the index's arena. */
interface Layout {
  readonly keys: readonly Key[];
  readonly seed: number;
  /** The first row that has each id. */
  readonly heads: number;
  readonly missing: number;
}

/** An index as plain data, for another thread. */
export interface PlainIndex {
  readonly id: string;
  readonly layout: Layout;
  readonly memory: Uint8Array;
}

/** What a probe found for each of its rows. */
export interface Matches {
  readonly bitmap: Uint8Array;
  /** The first row of the build side with the same keys, or 0. */
  readonly firstRows: Uint32Array;
}

/** A worker is sent the same index with each split, and copies it into an arena once. */
const restored = new Map<string, WeakRef<KeyIndex>>();

export class KeyIndex {
  readonly #scratch = new Scratch();
  readonly #start = this.#scratch.arena.top;
  #layout!: Layout;

  /** `next` has, for each row, the next with the same keys. It is absent if no keys repeat. */
  static build(
    columns: readonly Column[],
    rows: number,
  ): { index: KeyIndex; next: Uint32Array | undefined } {
    const index = new KeyIndex();
    return { index, next: index.#build(columns, rows) };
  }

  static from({ id, layout, memory }: PlainIndex): KeyIndex {
    for (const [old, held] of restored) if (!held.deref()) restored.delete(old);
    let index = restored.get(id)?.deref();
    if (index) return index;
    index = new KeyIndex();
    index.#layout = layout;
    index.#scratch.arena.write(memory);
    restored.set(id, new WeakRef(index));
    return index;
  }

  /** `memory` is a view that the next probe may empty, so copy it. */
  toPlain(): PlainIndex {
    const { bytes, top } = this.#scratch.arena;
    const id = `${this.#layout.seed} ${randomSeed()} ${randomSeed()}`;
    return { id, layout: this.#layout, memory: bytes.subarray(this.#start, top) };
  }

  /** Null matches nothing, NaN matches NaN, and a number matches an equal bigint. */
  probe(columns: readonly Column[], rows: number, needsRows: boolean): Matches {
    const scratch = this.#scratch;
    const { arena, kernels, ids } = scratch;
    const bitmap = new Uint8Array(bitmapBytes(rows));
    const firstRows = new Uint32Array(needsRows ? rows : 0);
    const { top } = arena;
    const load = this.#loader(columns, false);
    forEachBlock(rows, (start, end) => {
      load(start, end);
      kernels.mapIds(ids, end - start, this.#layout.heads);
      scratch.markBelow(NO_ROW, bitmap, start, end);
      if (!needsRows) return;
      kernels.zeroMisses(ids, end - start);
      firstRows.set(scratch.uint32s(ids, end - start), start);
    });
    arena.top = top;
    return { bitmap: clearTail(bitmap, rows), firstRows };
  }

  /** Lets other work reuse the memory. An index that is never released is simply garbage. */
  release(): void {
    this.#scratch.arena.release();
  }

  #build(given: readonly Column[], rows: number): Uint32Array | undefined {
    const scratch = this.#scratch;
    const { arena, kernels, ids } = scratch;
    const columns = given.map(trimDictionary);
    const seed = randomSeed();
    // With no keys, every row has the id 0.
    let missing = 1;
    const keys = columns.map((column, index): Key => {
      const table = planTable(scratch, column, seed);
      const pairs = index > 0
        ? planWords(scratch, rows, 0n, BigInt(missing + 1) * BigInt(table.slots + 1))
        : undefined;
      missing = (pairs ?? table).slots;
      return { table, asFloat: isFloats(column.values), pairs };
    });
    const heads = arena.allocate((missing + 1) * 4);
    scratch.uint32s(heads, missing + 1).fill(NO_ROW);
    this.#layout = { keys, seed, heads, missing };
    const { top } = arena;
    const load = this.#loader(columns, true);
    let next: Uint32Array | undefined;
    for (let start = Math.floor((rows - 1) / BLOCK_ROWS) * BLOCK_ROWS; start >= 0;) {
      const count = Math.min(BLOCK_ROWS, rows - start);
      load(start, start + count);
      if (kernels.chainRows(ids, count, start, heads, missing)) {
        (next ??= new Uint32Array(rows).fill(NO_ROW)).set(scratch.uint32s(ids, count), start);
      }
      start -= BLOCK_ROWS;
    }
    arena.top = top;
    return next;
  }

  /** Gives a function that leaves the ids of a block in `scratch.ids`. */
  #loader(columns: readonly Column[], inserts: boolean): (start: number, end: number) => void {
    const scratch = this.#scratch;
    const { kernels, ids, otherIds, items } = scratch;
    const { keys, seed, missing } = this.#layout;
    const context = { scratch, seed, inserts };
    const loaders = keys.map((key, index) => keyLoader(context, key, columns[index]!));
    return (start, end) => {
      if (keys.length === 0) scratch.uint32s(ids, end - start).fill(0);
      keys.forEach(({ table, pairs }, index) => {
        loaders[index]!(start, end, pairs ? otherIds : ids);
        if (!pairs) return;
        kernels.appendIds(items, ids, end - start, 0);
        kernels.appendIds(items, otherIds, end - start, table.slots + 1);
        lookUp(context, pairs, end - start, ids);
      });
      for (const { validity } of columns) {
        if (validity) scratch.divertNulls(validity, start, end, missing);
      }
    };
  }
}

interface Context {
  readonly scratch: Scratch;
  readonly seed: number;
  readonly inserts: boolean;
}

function planTable(scratch: Scratch, column: Column, seed: number): WordTable | TextTable {
  const { arena, kernels } = scratch;
  const { values, dictionary } = column;
  if (dictionary) {
    const slots = entryCount(dictionary);
    const { bytes, offsets } = scratch.writeDictionary(dictionary);
    const table = arena.allocate(cellsFor(slots) * 4);
    const { top } = arena;
    const ids = arena.allocate(slots * 4);
    kernels.internTexts(bytes, offsets, slots, ids, table, cellsFor(slots) - 1, seed);
    arena.top = top;
    return { slots, bytes, offsets, table };
  }
  if (isFloats(values)) return planWords(scratch, values.length, 0n, 2n ** 64n);
  const [least, greatest] = scratch.rangeOf(values);
  return planWords(scratch, values.length, least + 2n ** 63n, greatest - least + 1n);
}

/** A slot for each word of the range takes no more room than a hash table, up to about this size. */
function planWords({ arena }: Scratch, rows: number, least: bigint, range: bigint): WordTable {
  if (range <= Math.min(rows * 6 + 65_536, 2 ** 29)) return { slots: Number(range), least };
  const keys = arena.allocate(rows * 8);
  return { slots: rows, keys, table: arena.allocateZeros(cellsFor(rows) * 4), known: 0 };
}

/** Writes the ids of the words in `scratch.items`. */
function lookUp(context: Context, words: WordTable, count: number, ids: number): void {
  const { scratch: { kernels, items }, seed, inserts } = context;
  if ("least" in words) return kernels.toOffsets(items, count, words.least, words.slots, ids);
  const { slots, keys, table, known } = words;
  const mask = cellsFor(slots) - 1;
  if (inserts) words.known = kernels.assignIds(items, count, ids, keys, known, table, mask, seed);
  else kernels.findIds(items, count, ids, keys, slots, table, mask, seed);
}

type KeyLoader = (start: number, end: number, ids: number) => void;

function keyLoader(context: Context, { table, asFloat }: Key, column: Column): KeyLoader {
  if ("bytes" in table) return textLoader(context, table, trimDictionary(column));
  const { scratch } = context;
  const { kernels, items, bits } = scratch;
  const { values } = column;
  const isConverted = asFloat !== isFloats(values);
  return (start, end, ids) => {
    const [block, count] = [values.subarray(start, end), end - start];
    if (isConverted) {
      const isBigint = block instanceof BigInt64Array;
      if (isBigint) scratch.arena.write(block, items);
      else scratch.loadFloats(block);
      if (isBigint || !asFloat) kernels.convertExactly(items, count, +asFloat, bits);
      else scratch.arena.bytes.fill(255, bits, bits + BLOCK_ROWS / 8);
      kernels.toWords(asFloat ? Lane.F64 : Lane.I64, items, count, items, 0, 1);
    } else scratch.loadWords(block, ASCENDING);
    lookUp(context, table, count, ids);
    if (isConverted) kernels.divertNulls(bits, ids, count, table.slots);
  };
}

/** Each entry of the dictionary is looked up once, and the rows follow their codes. */
function textLoader({ scratch, seed }: Context, held: TextTable, column: Column): KeyLoader {
  const { arena, kernels } = scratch;
  const entries = entryCount(column.dictionary!);
  const { bytes, offsets } = scratch.writeDictionary(column.dictionary!);
  const found = arena.allocate(entries * 4);
  const mask = cellsFor(held.slots) - 1;
  kernels.findTexts(
    bytes,
    offsets,
    entries,
    found,
    held.bytes,
    held.offsets,
    held.slots,
    held.table,
    mask,
    seed,
  );
  return (start, end, ids) => {
    kernels.mapIds(scratch.loadIds(column.values.subarray(start, end), ids), end - start, found);
  };
}
