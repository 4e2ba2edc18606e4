// Scratch memory for kernels: leased, filled from the bottom up, and given back whole.
import { moduleOf } from "./modules.ts";

const PAGE_BYTES = 65_536;
const LINE_BYTES = 64;
const MAX_BYTES = 2 ** 32;
/** A larger memory is held weakly: jobs in a row reuse it, and an idle program gives it back. */
const KEPT_BYTES = 2 ** 25;
const MAX_SPARES = 4;

/** Where allocations begin. Below it lie the binary's own constants. */
export const SCRATCH_START = 16_384;

interface Compiled {
  readonly module: WebAssembly.Module;
  /** Kept because the first touch of fresh memory costs more than a small job does. */
  readonly spares: { deref(): Arena<unknown> | undefined }[];
}

type ViewOf<T> = new (buffer: ArrayBuffer, byteOffset: number, length: number) => T;

const compiled = new Map<string, Compiled>();

/**
 * An instance of an embedded binary and its memory, for one holder at a time and for as long as it
 * likes. An arena that is never released is simply garbage.
 */
export class Arena<Kernels> {
  readonly kernels: Kernels;
  /** The whole memory. Growing replaces this view, and empties every older one. */
  bytes: Uint8Array<ArrayBuffer>;
  /** Where the next allocation begins. Setting it back to an earlier value frees what came after. */
  top: number = SCRATCH_START;
  readonly #memory: WebAssembly.Memory;
  readonly #spares: Compiled["spares"];
  #overflow: string | undefined;

  private constructor({ module, spares }: Compiled) {
    const { exports } = new WebAssembly.Instance(module);
    this.kernels = exports as Kernels;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.#spares = spares;
    this.bytes = new Uint8Array(this.#memory.buffer as ArrayBuffer);
  }

  /** Its memory holds leftovers. `overflow` is the message for a job that needs over 4 GiB. */
  static lease<Kernels>(
    binary: string,
    overflow: string = "Cannot work on so much at once: it needs over 4 GiB; split the input",
  ): Arena<Kernels> {
    let code = compiled.get(binary);
    if (!code) {
      code = { module: moduleOf(binary), spares: [] };
      compiled.set(binary, code);
    }
    let arena: Arena<unknown> | undefined;
    while (!arena && code.spares.length > 0) arena = code.spares.pop()!.deref();
    arena ??= new Arena(code);
    arena.top = SCRATCH_START;
    arena.#overflow = overflow;
    return arena as Arena<Kernels>;
  }

  /** Gives the arena to the next lease. Use no address or view of it afterwards. */
  release(): void {
    if (this.#overflow === undefined) return;
    this.#overflow = undefined;
    if (this.#spares.length === MAX_SPARES) this.#spares.shift();
    this.#spares.push(this.bytes.length > KEPT_BYTES ? new WeakRef(this) : { deref: () => this });
  }

  /** Makes every address below `end` valid, keeping the contents. */
  reserve(end: number): void {
    if (end <= this.bytes.length) return;
    if (end >= MAX_BYTES) throw new RangeError(this.#overflow);
    this.#memory.grow(Math.ceil((end - this.bytes.length) / PAGE_BYTES));
    this.bytes = new Uint8Array(this.#memory.buffer as ArrayBuffer);
  }

  /** Room on a cache line's border, with at least a line after it for a kernel to run over. */
  allocate(byteLength: number): number {
    const start = this.top;
    this.extend(start + byteLength);
    return start;
  }

  /** Makes the last allocation end here. */
  extend(end: number): void {
    const top = (Math.ceil(end / LINE_BYTES) + 1) * LINE_BYTES;
    this.reserve(top);
    this.top = top;
  }

  allocateZeros(byteLength: number): number {
    const start = this.allocate(byteLength);
    this.bytes.fill(0, start, start + byteLength);
    return start;
  }

  /** Copies an array in, to new room by default, and gives its address. */
  write(array: ArrayBufferView, at: number = this.allocate(array.byteLength)): number {
    this.bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), at);
    return at;
  }

  /** Not a copy, and empty once the memory has grown. */
  view<T>(View: ViewOf<T>, at: number, length: number): T {
    return new View(this.bytes.buffer, at, length);
  }
}
