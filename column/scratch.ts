import { Machine, SCRATCH_START } from "../asm/machine.ts";
import { binary, type Kernels } from "../asm/table.gen.ts";
import { bytesOf, type CodeArray, type Column, type Dictionary } from "./column.ts";
import { laneOf } from "./program.ts";

/** Rows per kernel call: few enough that a block's arrays stay in the first-level cache. */
export const BLOCK_ROWS = 2048;

// Held weakly: jobs in a row reuse memory that is already touched, and an idle program gives it back.
let lastMachine: WeakRef<Machine<Kernels>> | undefined;

/** The table kernels and their memory. Making a `Scratch` takes that memory from the one before. */
export class Scratch {
  readonly kernels: Kernels;
  /** Room for one block each. */
  readonly ids: number;
  readonly otherIds: number;
  readonly items: number;
  readonly #raw: number;
  readonly #machine: Machine<Kernels>;
  #end = SCRATCH_START;

  constructor() {
    let machine = lastMachine?.deref();
    if (!machine) lastMachine = new WeakRef(machine = new Machine<Kernels>(binary));
    this.#machine = machine;
    this.kernels = machine.kernels;
    this.ids = this.allocate(BLOCK_ROWS * 4);
    this.otherIds = this.allocate(BLOCK_ROWS * 4);
    this.#raw = this.allocate(BLOCK_ROWS * 8);
    this.items = this.allocate(BLOCK_ROWS * 32);
  }

  /** Room that holds leftovers, with a little more after it. Empties every view made so far. */
  allocate(byteLength: number): number {
    const start = this.#end;
    this.extend(start + byteLength);
    return start;
  }

  /** Makes the last room end here. */
  extend(end: number): void {
    this.#end = (Math.ceil(end / 64) + 1) * 64;
    if (this.#end >= 2 ** 32) {
      throw new RangeError(
        "Cannot sort or group so much at once: it needs more than 4 GiB of working memory; " +
          "filter the rows first, or group them with a scan",
      );
    }
    this.#machine.reserve(this.#end);
  }

  allocateZeros(byteLength: number): number {
    const start = this.allocate(byteLength);
    this.#machine.bytes.fill(0, start, start + byteLength);
    return start;
  }

  write(array: ArrayBufferView, at: number = this.allocate(array.byteLength)): number {
    this.#machine.bytes.set(bytesOf(array), at);
    return at;
  }

  /** Copies the used part of a dictionary in. `bytes` is where its offset 0 would be, modulo 2^32. */
  writeDictionary({ bytes, offsets }: Dictionary): { bytes: number; offsets: number } {
    const start = this.write(bytes.subarray(offsets[0], offsets.at(-1)));
    return { bytes: start - offsets[0]!, offsets: this.write(offsets) };
  }

  uint32s(at: number, length: number): Uint32Array {
    return new Uint32Array(this.#machine.bytes.buffer, at, length);
  }

  float64s(at: number, length: number): Float64Array {
    return new Float64Array(this.#machine.bytes.buffer, at, length);
  }

  /** Widens a block of codes to u32. */
  loadIds(codes: CodeArray, at: number = this.ids): number {
    const width = codes.BYTES_PER_ELEMENT;
    if (width === 4) return this.write(codes, at);
    this.kernels.toIds(width, this.write(codes, this.#raw), codes.length, at);
    return at;
  }

  loadFloats(values: Column["values"]): number {
    if (values instanceof Float64Array) return this.write(values, this.items);
    const raw = this.write(values, this.#raw);
    this.kernels.toFloats(laneOf(values), raw, values.length, this.items);
    return this.items;
  }

  loadWords(values: Column["values"], order: WordOrder, at: number = this.items): number {
    const raw = this.write(values, this.#raw);
    const { descending, nanLast } = order;
    this.kernels.toWords(laneOf(values), raw, values.length, at, +descending, +nanLast);
    return at;
  }

  /** Gives the id `spare` to the null rows of the block whose ids are loaded. */
  divertNulls(validity: Uint8Array, start: number, end: number, spare: number): void {
    const bits = this.write(validity.subarray(start / 8, Math.ceil(end / 8)), this.#raw);
    this.kernels.divertNulls(bits, this.ids, end - start, spare);
  }
}

export interface WordOrder {
  readonly descending: boolean;
  readonly nanLast: boolean;
}

export function forEachBlock(rows: number, visit: (start: number, end: number) => void): void {
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    visit(start, Math.min(start + BLOCK_ROWS, rows));
  }
}

export function randomSeed(): number {
  return Math.random() * 2 ** 32 >>> 0;
}
