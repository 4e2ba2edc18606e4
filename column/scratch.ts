import { Arena } from "../asm/arena.ts";
import { binary, type Kernels } from "../asm/table.gen.ts";
import { PAIR_BYTES } from "../asm/table_codes.ts";
import { bitmapBytes } from "./bitmap.ts";
import type { Column, Dictionary } from "./column.ts";
import { laneOf } from "./program.ts";

/** Rows per kernel call: enough to hide the call, and about what the first-level cache holds. */
export const BLOCK_ROWS = 4096;

const OVERFLOW = "Cannot sort, group or join so much at once: it needs more than 4 GiB of " +
  "working memory; filter the rows first, or work through them with a scan";

/** How values become words, the 64-bit numbers that kernels sort and hash. */
export interface WordOrder {
  readonly descending: boolean;
  readonly nanLast: boolean;
}

export const ASCENDING: WordOrder = { descending: false, nanLast: true };

/** The table kernels, and a leased arena that begins with room for a few blocks. */
export class Scratch {
  readonly arena: Arena<Kernels> = Arena.lease(binary, OVERFLOW);
  readonly kernels: Kernels = this.arena.kernels;
  readonly ids: number = this.arena.allocate(BLOCK_ROWS * 4);
  readonly otherIds: number = this.arena.allocate(BLOCK_ROWS * 4);
  readonly bits: number = this.arena.allocate(BLOCK_ROWS / 8);
  readonly items: number = this.arena.allocate(BLOCK_ROWS * PAIR_BYTES);
  readonly otherItems: number = this.arena.allocate(BLOCK_ROWS * 8);
  readonly #raw: number = this.arena.allocate(BLOCK_ROWS * 8);

  /** Copies the used part of a dictionary in. `bytes` is where its offset 0 would be, modulo 2^32. */
  writeDictionary({ bytes, offsets }: Dictionary): { bytes: number; offsets: number } {
    const start = this.arena.write(bytes.subarray(offsets[0], offsets.at(-1)));
    return { bytes: start - offsets[0]!, offsets: this.arena.write(offsets) };
  }

  /** Not a copy: it lasts until the arena grows or is leased again. */
  uint32s(at: number, length: number): Uint32Array {
    return this.arena.view(Uint32Array, at, length);
  }

  /** Not a copy either. */
  float64s(at: number, length: number): Float64Array {
    return this.arena.view(Float64Array, at, length);
  }

  /** Widens a block of integers to u32, less `base`. */
  loadIds(values: Column["values"], at: number = this.ids, base: number = 0): number {
    if (values.BYTES_PER_ELEMENT === 4 && base === 0) return this.arena.write(values, at);
    const raw = this.arena.write(values, this.#raw);
    this.kernels.toIds(laneOf(values), raw, values.length, base, at);
    return at;
  }

  loadFloats(values: Column["values"], at: number = this.items): number {
    if (values instanceof Float64Array) return this.arena.write(values, at);
    this.kernels.toFloats(laneOf(values), this.arena.write(values, this.#raw), values.length, at);
    return at;
  }

  loadWords(values: Column["values"], order: WordOrder, at: number = this.items): number {
    const raw = this.arena.write(values, this.#raw);
    const { descending, nanLast } = order;
    this.kernels.toWords(laneOf(values), raw, values.length, at, +descending, +nanLast);
    return at;
  }

  /** The words of a whole column, in new room by default. */
  loadAllWords(
    values: Column["values"],
    order: WordOrder,
    at: number = this.arena.allocate(values.length * 8),
  ): number {
    forEachBlock(values.length, (start, end) => {
      this.loadWords(values.subarray(start, end), order, at + start * 8);
    });
    return at;
  }

  loadBits(bitmap: Uint8Array, start: number, end: number): number {
    return this.arena.write(bitmap.subarray(start / 8, bitmapBytes(end)), this.bits);
  }

  /** Gives the id `spare` to the null rows of a block. */
  divertNulls(
    validity: Uint8Array,
    start: number,
    end: number,
    spare: number,
    ids: number = this.ids,
  ): void {
    this.kernels.divertNulls(this.loadBits(validity, start, end), ids, end - start, spare);
  }

  /** Sets a block's part of `bitmap` to whether each of its ids is below `limit`. */
  markBelow(limit: number, bitmap: Uint8Array, start: number, end: number): void {
    this.kernels.markBelow(this.ids, end - start, limit, this.bits);
    bitmap.set(this.arena.view(Uint8Array, this.bits, bitmapBytes(end - start)), start / 8);
  }

  /** The least and the greatest of some integers. */
  rangeOf(values: Column["values"]): [bigint, bigint] {
    const range = this.arena.write(BigInt64Array.of(2n ** 63n - 1n, -(2n ** 63n)), this.otherIds);
    const [lane, step] = [laneOf(values), BLOCK_ROWS * 8 / values.BYTES_PER_ELEMENT];
    for (let start = 0; start < values.length; start += step) {
      const block = values.subarray(start, start + step);
      this.kernels.widenRange(lane, this.arena.write(block, this.#raw), block.length, range);
    }
    const [least, greatest] = this.arena.view(BigInt64Array, range, 2);
    return values.length > 0 ? [least!, greatest!] : [0n, 0n];
  }
}

export function withScratch<T>(work: (scratch: Scratch) => T): T {
  const scratch = new Scratch();
  try {
    return work(scratch);
  } finally {
    scratch.arena.release();
  }
}

export function forEachBlock(rows: number, visit: (start: number, end: number) => void): void {
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    visit(start, Math.min(start + BLOCK_ROWS, rows));
  }
}

export function isFloats(values: Column["values"]): boolean {
  return values instanceof Float64Array || values instanceof Float32Array;
}

/** The cells of a hash table that stays at most half full with so many keys. */
export function cellsFor(keys: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(keys, 1) * 2));
}

export function randomSeed(): number {
  return Math.random() * 2 ** 32 >>> 0;
}
