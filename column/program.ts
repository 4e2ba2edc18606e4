// Runs kernels block by block over registers: slices of a small WASM memory that stay in the cache.
import { Arena } from "../asm/arena.ts";
import { binary, type Kernels } from "../asm/expr.gen.ts";
import { CONSTANT_BYTES, CONSTANT_TAG, GROUP_ROWS, type Lane } from "../asm/expr_codes.ts";
import { bytesOf, type Column } from "./column.ts";

/** The array for each `Lane`, in its order. */
export const ARRAYS = [
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
] as const;

/** The width of a bitmap's rows, in bytes. */
export const BIT = 1 / 8;

/** Long enough to hide the cost of a call, short enough that a few registers fit the L2 cache. */
const BLOCK_ROWS = 16_384;
/** Room for a kernel to run over, which also keeps registers out of each other's cache sets. */
const PADDING = 192;

/** A block of values in scratch memory. */
export interface Register {
  /** Its address, once the program runs. */
  at: number;
  readonly bytes: number;
  readonly reads: readonly Register[];
  /** Fills it for each block; or, for a table or constant, once. */
  readonly fill: (at: number, rows: number, start: number) => void;
  readonly isFixed: boolean;
  /** Its place in the program, which is after all that it reads. */
  readonly order: number;
}

export function laneOf(values: Column["values"]): Lane {
  return ARRAYS.findIndex((Storage) => values instanceof Storage);
}

export function widthOf(lane: Lane): number {
  return ARRAYS[lane].BYTES_PER_ELEMENT;
}

/** Registers and what fills them. Its `kernels` and memory are there only while it runs. */
export class Program {
  readonly rows: number;
  readonly #blockRows: number;
  readonly #bitmaps: Register[] = [];
  #registers = 0;
  #arena: Arena<Kernels> | undefined;
  #views: Column["values"][] = [];

  /** A program of many `operations` gets smaller blocks, since it may need as many registers. */
  constructor(rows: number, operations = 0) {
    this.rows = rows;
    const most = operations <= 24
      ? BLOCK_ROWS
      : operations <= 256
      ? BLOCK_ROWS / 4
      : BLOCK_ROWS / 32;
    this.#blockRows = Math.min(Math.ceil(rows / GROUP_ROWS) * GROUP_ROWS, most);
  }

  get kernels(): Kernels {
    return this.#arena!.kernels;
  }

  get bytes(): Uint8Array {
    return this.#arena!.bytes;
  }

  view(lane: Lane): Column["values"] {
    return this.#views[lane] ??= new ARRAYS[lane](this.#arena!.bytes.buffer);
  }

  /** A register of `width` bytes a row, which `fill` computes from `reads`. */
  compute(width: number, reads: readonly Register[], fill: Register["fill"]): Register {
    return this.#add(this.#blockRows * width, reads, fill, false);
  }

  load(values: Column["values"]): Register {
    const [lane, width] = [laneOf(values), values.BYTES_PER_ELEMENT];
    return this.compute(width, [], (at, rows, start) => {
      this.view(lane).set(values.subarray(start, start + rows) as never, at / width);
    });
  }

  loadBits(bitmap: Uint8Array): Register {
    return this.compute(BIT, [], (at, rows, start) => {
      this.bytes.set(bitmap.subarray(start / 8, Math.ceil((start + rows) / 8)), at);
    });
  }

  table(contents: ArrayBufferView): Register {
    const fill = (at: number) => this.bytes.set(bytesOf(contents), at);
    return this.#add(contents.byteLength, [], fill, true);
  }

  /** A value for every row. Unless `whole`, it is short and its address has `CONSTANT_TAG`. */
  constant(lane: Lane, value: number | bigint, whole = false): Register {
    const width = widthOf(lane);
    const bytes = whole ? this.#blockRows * width : CONSTANT_BYTES;
    const register = this.#add(bytes, [], (at) => {
      this.view(lane).fill(value as never, at / width, (at + bytes) / width);
      if (!whole) register.at |= CONSTANT_TAG;
    }, true);
    return register;
  }

  allBits(bit: boolean): Register {
    const bytes = this.#blockRows * BIT;
    const fill = (at: number) => void this.bytes.fill(bit ? 255 : 0, at, at + bytes);
    return this.#bitmaps[Number(bit)] ??= this.#add(bytes, [], fill, true);
  }

  /** The first `length` values of a register, not copied. */
  read(register: Register, lane: Lane, length: number): Column["values"] {
    const first = register.at / widthOf(lane);
    return this.view(lane).subarray(first, first + length);
  }

  /** Computes `results` and what they need, and calls `consume` after each block. */
  run(
    results: readonly (Register | undefined)[],
    consume: (rows: number, start: number) => void,
  ): void {
    const { needed, lastReaders } = schedule(results.filter((result) => result !== undefined));
    const arena = this.#arena = Arena.lease<Kernels>(binary);
    try {
      arena.reserve(allocate(needed, lastReaders, arena.top));
      this.#views = [];
      for (const register of needed) if (register.isFixed) register.fill(register.at, 0, 0);
      const computed = needed.filter((register) => !register.isFixed);
      for (let start = 0; start < this.rows; start += this.#blockRows) {
        const rows = Math.min(this.#blockRows, this.rows - start);
        for (const register of computed) register.fill(register.at, rows, start);
        consume(rows, start);
      }
    } finally {
      this.#arena = undefined;
      arena.release();
    }
  }

  #add(
    bytes: number,
    reads: readonly Register[],
    fill: Register["fill"],
    isFixed: boolean,
  ): Register {
    return { at: 0, bytes, reads, fill, isFixed, order: this.#registers++ };
  }
}

/** The last register to read each. A result has none, since the caller reads it. */
type LastReaders = Map<Register, Register>;

/** The registers that the results need, in the order to fill them. */
function schedule(results: readonly Register[]): { needed: Register[]; lastReaders: LastReaders } {
  const found = new Set(results);
  for (const register of found) for (const read of register.reads) found.add(read);
  const needed = [...found].sort((a, b) => a.order - b.order);
  const lastReaders: LastReaders = new Map();
  for (const register of needed) for (const read of register.reads) lastReaders.set(read, register);
  for (const result of results) lastReaders.delete(result);
  return { needed, lastReaders };
}

/** Gives each register an address, reusing those that nobody will read again. Returns the end. */
function allocate(registers: readonly Register[], lastReaders: LastReaders, start: number): number {
  const free = new Map<number, number[]>();
  // Large arrays start 16 bytes into a cache line, and a copy is fastest when both sides do.
  let end = start + 16;
  for (const register of registers) {
    const reused = register.isFixed ? undefined : free.get(register.bytes)?.pop();
    register.at = reused ?? end;
    if (reused === undefined) end += Math.ceil(register.bytes / 64) * 64 + PADDING;
    for (const read of register.reads) {
      if (read.isFixed || lastReaders.get(read) !== register) continue;
      lastReaders.delete(read);
      if (!free.has(read.bytes)) free.set(read.bytes, []);
      free.get(read.bytes)!.push(read.at);
    }
  }
  return end;
}
