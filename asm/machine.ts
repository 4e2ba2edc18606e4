import { moduleOf } from "./modules.ts";

const PAGE_BYTES = 65_536;

/** Where callers' data may begin. Below it lie the binary's own constants. */
export const SCRATCH_START = 16_384;

/**
 * An instance of an embedded binary, with a scratch memory of its own.
 *
 * The memory only grows, and is freed with the machine: keep one machine for small, steady work,
 * and make a new one (the compiled code is shared) for a job that needs much.
 */
export class Machine<Kernels> {
  readonly kernels: Kernels;
  /** The whole memory. `reserve` may replace this view, and empties every older one. */
  bytes: Uint8Array<ArrayBuffer>;
  readonly #memory: WebAssembly.Memory;

  constructor(binary: string) {
    const { exports } = new WebAssembly.Instance(moduleOf(binary));
    this.kernels = exports as Kernels;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.bytes = new Uint8Array(this.#memory.buffer as ArrayBuffer);
  }

  /** Makes every address below `end` valid, keeping the contents. */
  reserve(end: number): void {
    if (end <= this.bytes.length) return;
    this.#memory.grow(Math.ceil((end - this.bytes.length) / PAGE_BYTES));
    this.bytes = new Uint8Array(this.#memory.buffer as ArrayBuffer);
  }
}
