// Reductions over time. A block of voxels is taken a few time points at a time, so that the block
// and its running results stay in the cache while the input is read just once.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { MAXIMUM, MINIMUM } from "../../asm/voxel_codes.ts";
import { typeOf, type VoxelArray } from "../_arrays.ts";
import type { Loop, Part, Runs } from "./_part.ts";
import { paddedBytes, STORAGE, viewAt, withArena } from "./_memory.ts";

/**
 * What `reduceTime` makes of a time series. `"std"` divides by n - 1.
 *
 * @example
 * ```ts
 * import { reduceTime, type TimeReduction, Volume } from "@withal/kit/voxel";
 *
 * const reduction: TimeReduction = "std";
 * await reduceTime(new Volume(new Float32Array(24), [2, 2, 2, 3]), reduction);
 * ```
 */
export type TimeReduction = "mean" | "std" | "min" | "max" | "sum";

/** Memory delivers long runs fastest, and a block with its totals still fits the second cache. */
const USUAL_BLOCK = 16_384;
const FRAMES = 4;

/** Copies groups of time points of a block into WASM memory, `stride` bytes apart. */
class Loader {
  readonly storage: number;
  readonly stride: number;
  readonly #input: Runs;
  readonly #arena: Arena<Kernels>;
  readonly #base: number;

  constructor(input: Runs, block: number, arena: Arena<Kernels>) {
    const width = input.array.BYTES_PER_ELEMENT;
    this.#input = input;
    this.#arena = arena;
    this.storage = STORAGE[typeOf(input.array)];
    // The remainder keeps every copy aligned as its source is: see skewOf.
    this.stride = paddedBytes(block * width) + input.stride * width % 8;
    this.#base = arena.allocate(FRAMES * this.stride);
  }

  /** Calls `visit` with the address of each group's first run, and the number of its runs. */
  each(start: number, length: number, visit: (address: number, frames: number) => void): void {
    const { array, count, stride } = this.#input;
    const width = array.BYTES_PER_ELEMENT;
    const address = this.#base + (array.byteOffset + start * width) % 8;
    const group = viewAt(this.#arena, typeOf(array), address, FRAMES * this.stride / width);
    for (let first = 0; first < count; first += FRAMES) {
      const frames = Math.min(FRAMES, count - first);
      for (let i = 0; i < frames; i++) {
        const at = start + (first + i) * stride;
        group.set(array.subarray(at, at + length), i * this.stride / width);
      }
      visit(address, frames);
    }
  }
}

type BlockReducer = (start: number, out: VoxelArray) => void;

function extremes(
  operation: number,
  input: Runs,
  block: number,
  arena: Arena<Kernels>,
): BlockReducer {
  const loader = new Loader(input, block, arena);
  const best = arena.allocate(block * input.array.BYTES_PER_ELEMENT);
  const table = viewAt(arena, "uint32", arena.allocate((FRAMES + 1) * 4), FRAMES + 1);
  const { combine } = arena.kernels;
  return (start, out) => {
    const values = viewAt(arena, typeOf(input.array), best, out.length);
    values.set(input.array.subarray(start, start + out.length));
    table[0] = best;
    loader.each(start, out.length, (address, frames) => {
      for (let i = 0; i < frames; i++) table[i + 1] = address + i * loader.stride;
      combine(operation, loader.storage, best, table.byteOffset, frames + 1, out.length, 0);
    });
    out.set(values);
  };
}

function moments(
  reduction: TimeReduction,
  input: Runs,
  block: number,
  arena: Arena<Kernels>,
): BlockReducer {
  const loader = new Loader(input, block, arena);
  const [origins, sums, squares] = [0, 1, 2]
    .map(() => arena.allocateZeros(block * 8))
    .map((address) => viewAt(arena, "float64", address, block)) as [
      Float64Array,
      Float64Array,
      Float64Array,
    ];
  const totals = [origins.byteOffset, sums.byteOffset, squares.byteOffset] as const;
  const n = input.count;
  return (start, out) => {
    const { length } = out;
    // Measured from the series' first value, the squares hold the signal and not the offset.
    if (reduction === "std") origins.set(input.array.subarray(start, start + length));
    sums.fill(0, 0, length);
    squares.fill(0, 0, length);
    loader.each(start, length, (address, frames) => {
      arena.kernels.addFrames(loader.storage, address, loader.stride, frames, length, ...totals);
    });
    for (let i = 0; i < length; i++) {
      const sum = sums[i]!;
      if (reduction === "mean") sums[i] = sum / n;
      if (reduction !== "std") continue;
      sums[i] = Math.sqrt(Math.max(0, squares[i]! - sum * sum / n) / (n - 1));
    }
    out.set(sums.subarray(0, length));
  };
}

function* reduceIn(
  arena: Arena<Kernels>,
  reduction: TimeReduction,
  part: Part,
): Generator<number, void> {
  const [input, output] = [part.inputs[0]!, part.output!];
  const block = Math.ceil(input.length / Math.max(1, Math.round(input.length / USUAL_BLOCK)));
  const reduceBlock = reduction === "min" || reduction === "max"
    ? extremes(reduction === "min" ? MINIMUM : MAXIMUM, input, block, arena)
    : moments(reduction, input, block, arena);
  for (let start = 0; start < input.length; start += block) {
    const end = Math.min(start + block, input.length);
    reduceBlock(start, output.array.subarray(start, end));
    yield end - start;
  }
}

export const reduceRuns: Loop<TimeReduction> = withArena(binary, reduceIn);
