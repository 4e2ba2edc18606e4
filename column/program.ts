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

/** Blocks are long, to hide the cost of a call, but their registers must fit the L2 cache. */
const CACHED_BYTES = 400_000;
const [FEWEST_BLOCK_ROWS, MOST_BLOCK_ROWS] = [512, 65_536];
/** Room for a kernel to run over, which also keeps registers out of each other's cache sets. */
const PADDING = 192;

/** A block of values in scratch memory. */
export interface Register {
  /** Its address, once the program runs. */
  at: number;
  /** Its size is `width` for each row of a block, and `bytes` more. */
  readonly width: number;
  readonly bytes: number;
  readonly reads: readonly Register[];
  /** Fills it for each block; or, for a table or constant, once. */
  readonly fill: (at: number, rows: number, start: number) => void;
  readonly isFixed: boolean;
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
  readonly #blockRows: number | undefined;
  readonly #bitmaps: Register[] = [];
  #arena: Arena<Kernels> | undefined;
  #views: Column["values"][] = [];
  /** Where the memory after the registers begins. */
  #end = 0;
  #isStopped = false;

  /** By default, blocks are as long as the cache allows. */
  constructor(rows: number, blockRows?: number) {
    this.rows = rows;
    this.#blockRows = blockRows;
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
    return { at: 0, width, bytes: 0, reads, fill, isFixed: false };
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
    return fixed(0, contents.byteLength, fill);
  }

  /** A value for every row. Unless `whole`, it is short and its address has `CONSTANT_TAG`. */
  constant(lane: Lane, value: number | bigint, whole = false): Register {
    const width = widthOf(lane);
    const register = fixed(whole ? width : 0, CONSTANT_BYTES, (at, rows) => {
      const length = whole ? rows : CONSTANT_BYTES / width;
      this.view(lane).fill(value as never, at / width, at / width + length);
      if (!whole) register.at |= CONSTANT_TAG;
    });
    return register;
  }

  allBits(bit: boolean): Register {
    const fill = (at: number, rows: number) => this.bytes.fill(bit ? 255 : 0, at, at + rows * BIT);
    return this.#bitmaps[Number(bit)] ??= fixed(BIT, 0, fill);
  }

  /** The first `length` values of a register, not copied. */
  read(register: Register, lane: Lane, length: number): Column["values"] {
    const first = register.at / widthOf(lane);
    return this.view(lane).subarray(first, first + length);
  }

  /** Counts the bits of a block, and copies them to their place in `bitmap` if there is one. */
  takeBits(bits: Register, rows: number, bitmap: Uint8Array | undefined, start: number): number {
    bitmap?.set(this.bytes.subarray(bits.at, bits.at + Math.ceil(rows / 8)), start / 8);
    return this.kernels.countBits(bits.at, rows);
  }

  /** The numbers of the rows that are set in a block. The next call writes over them. */
  listBits(bits: Register, rows: number, start: number): Uint32Array {
    const arena = this.#arena!;
    if (this.#end + rows * 4 > arena.bytes.length) this.#views = [];
    arena.reserve(this.#end + rows * 4);
    return arena.view(
      Uint32Array,
      this.#end,
      arena.kernels.listBits(bits.at, start, this.#end, rows),
    );
  }

  /** Makes this block the last. */
  stop(): void {
    this.#isStopped = true;
  }

  /**
   * Computes `results` and what they need, and calls `consume` after each block. `gates` are bitmaps
   * among those needed: a block in which one is empty is left there, and not consumed.
   */
  run(
    results: readonly (Register | undefined)[],
    consume: (rows: number, start: number) => void,
    gates: ReadonlySet<Register> = new Set(),
  ): void {
    const wanted = results.filter((result) => result !== undefined);
    const needed = schedule(wanted);
    const slots = assignSlots(needed, wanted);
    const blockRows = this.#blockRows ?? blockRowsFor(this.rows, slots);
    const arena = this.#arena = Arena.lease<Kernels>(binary);
    try {
      arena.reserve(this.#end = place(slots, blockRows, arena.top));
      this.#views = [];
      this.#isStopped = false;
      for (const register of needed) if (register.isFixed) register.fill(register.at, blockRows, 0);
      const computed = needed.filter((register) => !register.isFixed);
      const areGates = computed.map((register) => gates.has(register));
      for (let start = 0; start < this.rows && !this.#isStopped; start += blockRows) {
        const rows = Math.min(blockRows, this.rows - start);
        if (this.#fillBlock(computed, areGates, rows, start)) consume(rows, start);
      }
    } finally {
      this.#arena = undefined;
      arena.release();
    }
  }

  #fillBlock(registers: Register[], areGates: boolean[], rows: number, start: number): boolean {
    for (let i = 0; i < registers.length; i++) {
      const { at, fill } = registers[i]!;
      fill(at, rows, start);
      if (areGates[i] && this.kernels.isUniform(0, at, rows)) return false;
    }
    return true;
  }
}

function fixed(width: number, bytes: number, fill: Register["fill"]): Register {
  return { at: 0, width, bytes, reads: [], fill, isFixed: true };
}

/** The registers that the results need, each after its reads, which go from first to last. */
function schedule(results: readonly Register[]): Register[] {
  const needed = new Set<Register>();
  const opened = new Set<Register>();
  for (const stack = results.toReversed(); stack.length > 0;) {
    const register = stack.at(-1)!;
    if (opened.has(register)) needed.add(stack.pop()!);
    else stack.push(...register.reads.toReversed());
    opened.add(register);
  }
  return [...needed];
}

/** Registers that share one place in memory, since each is read no more when the next is filled. */
type Slot = Register[];

function assignSlots(registers: readonly Register[], results: readonly Register[]): Slot[] {
  const lastReaders = new Map<Register, Register>();
  for (const register of registers) {
    for (const read of register.reads) lastReaders.set(read, register);
  }
  for (const result of results) lastReaders.delete(result);
  const slotOf = new Map<Register, Slot>();
  const free = new Map<number, Slot[]>();
  for (const register of registers) {
    const slot = !register.isFixed && free.get(register.width)?.pop() || [];
    slot.push(register);
    slotOf.set(register, slot);
    for (const read of register.reads) {
      if (read.isFixed || lastReaders.get(read) !== register) continue;
      lastReaders.delete(read);
      if (!free.has(read.width)) free.set(read.width, []);
      free.get(read.width)!.push(slotOf.get(read)!);
    }
  }
  return [...new Set(slotOf.values())];
}

function blockRowsFor(rows: number, slots: readonly Slot[]): number {
  const width = slots.reduce((sum, [first]) => sum + first!.width, 0);
  const fitting = Math.max(2 ** Math.floor(Math.log2(CACHED_BYTES / width)), FEWEST_BLOCK_ROWS);
  return Math.min(Math.ceil(rows / GROUP_ROWS) * GROUP_ROWS, fitting, MOST_BLOCK_ROWS);
}

/** Gives each register its address, and returns the end. */
function place(slots: readonly Slot[], blockRows: number, start: number): number {
  // Large arrays start 16 bytes into a cache line, and a copy is fastest when both sides do.
  let end = start + 16;
  for (const slot of slots) {
    for (const register of slot) register.at = end;
    const { width, bytes } = slot[0]!;
    end += Math.ceil((width * blockRows + bytes) / 64) * 64 + PADDING;
  }
  return end;
}
