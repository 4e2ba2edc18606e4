// Reductions over time. A block of voxels is taken a few time points at a time, so that the block
// and its running results stay in the cache while the input is read just once.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { MAXIMUM, MINIMUM } from "../../asm/voxel_codes.ts";
import { bytesPerValue, typeOf, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Loop, Part, Runs } from "./_part.ts";
import { paddedBytes, STORAGE, viewAt, withArena } from "./_memory.ts";

export type RunningReduction = "mean" | "std" | "min" | "max" | "sum";

/** Memory delivers long runs fastest, and a block with its totals still fits the second cache. */
export const USUAL_BLOCK = 16_384;
const FRAMES = 4;

/** The running results of `capacity` voxels. */
export class Totals {
  readonly #arena: Arena<Kernels>;
  readonly #reduction: RunningReduction;
  readonly #type: VoxelType;
  readonly #isExtreme: boolean;
  /** The extremes in the input's type; or the origins, sums and squares in float64. */
  readonly #totals: readonly number[];
  readonly #runBytes: number;
  readonly #runs: number;
  readonly #table: number;

  constructor(
    arena: Arena<Kernels>,
    reduction: RunningReduction,
    type: VoxelType,
    capacity: number,
  ) {
    this.#arena = arena;
    this.#reduction = reduction;
    this.#type = type;
    this.#isExtreme = reduction === "min" || reduction === "max";
    const widths = this.#isExtreme ? [bytesPerValue(type)] : [8, 8, 8];
    this.#totals = widths.map((width) => arena.allocate(capacity * width));
    this.#runBytes = paddedBytes(Math.min(capacity, 2 * USUAL_BLOCK) * bytesPerValue(type));
    this.#runs = arena.allocate(FRAMES * (this.#runBytes + 8));
    this.#table = arena.allocate((FRAMES + 1) * 4);
  }

  /** Begins again with the first values of the series. They are still to be added. */
  reset(first: VoxelArray): void {
    const [origins, ...sums] = this.#views(first.length);
    // Measured from the series' first value, the squares hold the signal and not the offset.
    if (this.#isExtreme || this.#reduction === "std") origins!.set(first);
    else origins!.fill(0);
    for (const values of sums) values.fill(0);
  }

  /**
   * Adds a block of the input's voxels, from `start`, to the totals from `at`. A kernel runs past a
   * block's end, so only the last block may have a length that is no multiple of 64.
   */
  add({ array, count, stride }: Runs, start: number, length: number, at: number): void {
    const width = array.BYTES_PER_ELEMENT;
    // The remainders keep every copy aligned as its source is: see skewOf.
    const step = this.#runBytes + stride * width % 8;
    const address = this.#runs + (array.byteOffset + start * width) % 8;
    const group = viewAt(this.#arena, this.#type, address, FRAMES * step / width);
    for (let first = 0; first < count; first += FRAMES) {
      const frames = Math.min(FRAMES, count - first);
      for (let i = 0; i < frames; i++) {
        const from = start + (first + i) * stride;
        group.set(array.subarray(from, from + length), i * step / width);
      }
      this.#fold(address, step, frames, length, at);
    }
  }

  /** Writes the results of series of `n` time points. */
  finish(out: VoxelArray, n: number): void {
    const [extremes, sums, squares] = this.#views(out.length);
    if (!sums || !squares) return out.set(extremes!);
    const [isMean, isStd] = [this.#reduction === "mean", this.#reduction === "std"];
    for (let i = 0; i < out.length; i++) {
      const sum = sums[i]!;
      if (isMean) sums[i] = sum / n;
      if (isStd) sums[i] = Math.sqrt(Math.max(0, squares[i]! - sum * sum / n) / (n - 1));
    }
    out.set(sums);
  }

  #views(length: number): VoxelArray[] {
    const type = this.#isExtreme ? this.#type : "float64";
    return this.#totals.map((address) => viewAt(this.#arena, type, address, length));
  }

  #fold(runs: number, step: number, frames: number, length: number, at: number): void {
    const { addFrames, combine } = this.#arena.kernels;
    const storage = STORAGE[this.#type];
    if (!this.#isExtreme) {
      const [origins, sums, squares] = this.#totals.map((address) => address + at * 8);
      return addFrames(storage, runs, step, frames, length, origins!, sums!, squares!);
    }
    const table = this.#arena.view(Uint32Array, this.#table, FRAMES + 1);
    const best = table[0] = this.#totals[0]! + at * bytesPerValue(this.#type);
    for (let i = 0; i < frames; i++) table[i + 1] = runs + i * step;
    const operation = this.#reduction === "min" ? MINIMUM : MAXIMUM;
    combine(operation, storage, best, this.#table, frames + 1, length, 0);
  }
}

function* reduceIn(
  arena: Arena<Kernels>,
  reduction: RunningReduction,
  part: Part,
): Generator<number, void> {
  const [input, output] = [part.inputs[0]!, part.output!];
  const block = Math.ceil(input.length / Math.max(1, Math.round(input.length / USUAL_BLOCK)));
  const totals = new Totals(arena, reduction, typeOf(input.array), block);
  for (let start = 0; start < input.length; start += block) {
    const end = Math.min(start + block, input.length);
    totals.reset(input.array.subarray(start, end));
    totals.add(input, start, end - start, 0);
    totals.finish(output.array.subarray(start, end), input.count);
    yield end - start;
  }
}

export const reduceRuns: Loop<RunningReduction> = withArena(binary, reduceIn);
