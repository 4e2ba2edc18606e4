// Runs kernels block by block over registers: slices of a small WASM memory that stay in the cache.
import { binary, type Kernels } from "../asm/expr.gen.ts";
import { CONSTANT_BYTES, CONSTANT_TAG, GROUP_ROWS, type Lane } from "../asm/expr_codes.ts";
import { Machine, SCRATCH_START } from "../asm/machine.ts";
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
const KEPT_BYTES = 4 << 20;

/** A block of values in scratch memory. */
export interface Register {
  /** Its address, once the program runs. */
  at: number;
  readonly bytes: number;
  readonly reads: readonly Register[];
  /** Fills it for each block; or, for a table or constant, once. */
  readonly fill: (at: number, rows: number, start: number) => void;
  readonly isFixed: boolean;
  lastReader?: Register | "caller";
}

class Scratch extends Machine<Kernels> {
  #views: Column["values"][] = [];

  override reserve(end: number): void {
    if (end > this.bytes.length) this.#views = [];
    super.reserve(end);
  }

  view(lane: Lane): Column["values"] {
    return this.#views[lane] ??= new ARRAYS[lane](this.bytes.buffer);
  }
}

let shared: Scratch | undefined;

export function laneOf(values: Column["values"]): Lane {
  return ARRAYS.findIndex((Storage) => values instanceof Storage);
}

export function widthOf(lane: Lane): number {
  return ARRAYS[lane].BYTES_PER_ELEMENT;
}

/** Registers and what fills them. A program runs to its end before another is made. */
export class Program {
  readonly machine: Scratch = shared ??= new Scratch(binary);
  readonly kernels: Kernels = this.machine.kernels;
  readonly #rows: number;
  readonly #blockRows: number;
  readonly #registers: Register[] = [];
  readonly #bitmaps: Register[] = [];

  /** A program of many `steps` gets smaller blocks, since it may need as many registers. */
  constructor(rows: number, steps = 0) {
    this.#rows = rows;
    const most = steps <= 24 ? BLOCK_ROWS : steps <= 256 ? BLOCK_ROWS / 4 : BLOCK_ROWS / 32;
    this.#blockRows = Math.min(Math.ceil(rows / GROUP_ROWS) * GROUP_ROWS, most);
  }

  /** A register of `width` bytes a row, which `fill` computes from `reads`. */
  compute(width: number, reads: readonly Register[], fill: Register["fill"]): Register {
    return this.#add(this.#blockRows * width, reads, fill, false);
  }

  load(values: Column["values"]): Register {
    const [lane, width] = [laneOf(values), values.BYTES_PER_ELEMENT];
    return this.compute(width, [], (at, rows, start) => {
      this.machine.view(lane).set(values.subarray(start, start + rows) as never, at / width);
    });
  }

  loadBits(bitmap: Uint8Array): Register {
    return this.compute(BIT, [], (at, rows, start) => {
      this.machine.bytes.set(bitmap.subarray(start / 8, Math.ceil((start + rows) / 8)), at);
    });
  }

  table(contents: ArrayBufferView): Register {
    const fill = (at: number) => this.machine.bytes.set(bytesOf(contents), at);
    return this.#add(contents.byteLength, [], fill, true);
  }

  /** A value for every row. Unless `whole`, it is short and its address has `CONSTANT_TAG`. */
  constant(lane: Lane, value: number | bigint, whole = false): Register {
    const width = widthOf(lane);
    const bytes = whole ? this.#blockRows * width : CONSTANT_BYTES;
    const register = this.#add(bytes, [], (at) => {
      this.machine.view(lane).fill(value as never, at / width, (at + bytes) / width);
      if (!whole) register.at |= CONSTANT_TAG;
    }, true);
    return register;
  }

  allBits(bit: boolean): Register {
    const bytes = this.#blockRows * BIT;
    const fill = (at: number) => void this.machine.bytes.fill(bit ? 255 : 0, at, at + bytes);
    return this.#bitmaps[Number(bit)] ??= this.#add(bytes, [], fill, true);
  }

  /** The first `length` values of a register, not copied. */
  read(register: Register, lane: Lane, length: number): Column["values"] {
    const first = register.at / widthOf(lane);
    return this.machine.view(lane).subarray(first, first + length);
  }

  /** Computes `results` and what they need, and calls `consume` after each block. */
  run(
    results: readonly (Register | undefined)[],
    consume: (rows: number, start: number) => void,
  ): void {
    for (const result of results) if (result) result.lastReader = "caller";
    const needed = this.#registers.reverse().filter((register) => {
      if (register.lastReader) { for (const read of register.reads) read.lastReader ??= register; }
      return register.lastReader;
    }).reverse();
    this.machine.reserve(allocate(needed));
    if (this.machine.bytes.length > KEPT_BYTES) shared = undefined;
    for (const register of needed) if (register.isFixed) register.fill(register.at, 0, 0);
    const computed = needed.filter((register) => !register.isFixed);
    for (let start = 0; start < this.#rows; start += this.#blockRows) {
      const rows = Math.min(this.#blockRows, this.#rows - start);
      for (const register of computed) register.fill(register.at, rows, start);
      consume(rows, start);
    }
  }

  #add(
    bytes: number,
    reads: readonly Register[],
    fill: Register["fill"],
    isFixed: boolean,
  ): Register {
    const register = { at: 0, bytes, reads, fill, isFixed, lastReader: undefined };
    this.#registers.push(register);
    return register;
  }
}

/** Gives each register an address, reusing those that nobody will read again. Returns the end. */
function allocate(registers: readonly Register[]): number {
  const free = new Map<number, number[]>();
  // Large arrays start 16 bytes into a cache line, and a copy is fastest when both sides do.
  let end = SCRATCH_START + 16;
  for (const register of registers) {
    const reused = register.isFixed ? undefined : free.get(register.bytes)?.pop();
    register.at = reused ?? end;
    if (reused === undefined) end += Math.ceil(register.bytes / 64) * 64 + PADDING;
    for (const read of register.reads) {
      if (read.isFixed || read.lastReader !== register) continue;
      read.lastReader = undefined;
      if (!free.has(read.bytes)) free.set(read.bytes, []);
      free.get(read.bytes)!.push(read.at);
    }
  }
  return end;
}
