// Cutting a volume into parts.
import type { Pool } from "../parallel/pool.ts";
import { isShared, type VoxelArray } from "./_arrays.ts";
import type { Part, Runs } from "./loops/_part.ts";

/** Voxels `start` to `start + length` of the time points `frame` to `frame + frames`. */
interface Tile {
  readonly start: number;
  readonly length: number;
  readonly frame: number;
  readonly frames: number;
}

/** Bounds what is copied for a worker at once. */
export const MAX_PART_VALUES = 2 ** 20;
const PARTS_PER_WORKER = 4;
/** Shorter runs are copied at the speed of the call, not of the memory. */
const MIN_RUN = 1024;

/**
 * How many of `total` values to put in a part. Several per worker even out their speeds. Each costs
 * a round trip, so there are more only if some of `arrays` must be copied.
 */
export function partSize(total: number, pool: Pool | undefined, arrays: VoxelArray[]): number {
  if (!pool) return total;
  const share = Math.ceil(total / (PARTS_PER_WORKER * pool.size));
  return arrays.every(isShared) ? share : Math.min(MAX_PART_VALUES, share);
}

/** `count` sizes that add up to `total` and differ by at most 1, the larger first. */
export function evenSizes(total: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => Math.ceil((total - i) / count));
}

/** Tiles of about `size` values: groups of time points, or pieces of one in whole `unit`s. */
export function* tilesOf(
  perFrame: number,
  frames: number,
  size: number,
  unit = 1,
): Generator<Tile> {
  const group = Math.max(1, Math.min(frames, Math.floor(size / perFrame)));
  const units = Math.ceil(perFrame / unit);
  const sizes = evenSizes(units, Math.max(1, Math.min(units, Math.ceil(perFrame / size))));
  for (let frame = 0; frame < frames; frame += group) {
    let start = 0;
    for (const count of sizes) {
      const length = Math.min(count * unit, perFrame - start);
      yield { start, length, frame, frames: Math.min(group, frames - frame) };
      start += length;
    }
  }
}

/** A tile of an array, not copied. An array of one time point gives that one for any tile. */
export function runsOf(array: VoxelArray, perFrame: number, tile: Tile): Runs {
  const [frame, count] = array.length === perFrame ? [0, 1] : [tile.frame, tile.frames];
  const first = frame * perFrame + tile.start;
  const end = first + (count - 1) * perFrame + tile.length;
  return { array: array.subarray(first, end), length: tile.length, count, stride: perFrame };
}

/** The same voxels of every time point of an array. */
export function seriesOf(array: VoxelArray, perFrame: number, start: number, length: number): Runs {
  return runsOf(array, perFrame, { start, length, frame: 0, frames: array.length / perFrame });
}

/** Parts to measure the first array by. They are the same with any pool, and so are their sums. */
export function fixedParts(arrays: readonly VoxelArray[], perFrame: number): Part[] {
  return Array.from(tilesOf(perFrame, arrays[0]!.length / perFrame, MAX_PART_VALUES), (tile) => ({
    inputs: arrays.map((array) => runsOf(array, perFrame, tile)),
    start: tile.start,
    frame: tile.frame,
  }));
}

/** Parts that each hold the whole time series of some voxels, which the inputs may share out. */
export function seriesParts(
  inputs: readonly VoxelArray[],
  output: VoxelArray,
  perFrame: number,
  pool: Pool | undefined,
): Part[] {
  const frames = inputs.reduce((sum, { length }) => sum + length / perFrame, 0);
  const size = partSize(perFrame * frames, pool, [...inputs, output]) / frames;
  const least = inputs.every(isShared) ? 1 : MIN_RUN;
  return Array.from(tilesOf(perFrame, 1, Math.max(least, size)), ({ start, length }) => ({
    inputs: inputs.map((array) => seriesOf(array, perFrame, start, length)),
    output: seriesOf(output, perFrame, start, length),
    start,
  }));
}
