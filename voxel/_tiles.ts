// Cutting a volume into parts.
import type { VoxelArray } from "./_arrays.ts";
import type { Runs } from "./loops/_part.ts";

/** Voxels `start` to `start + length` of the time points `frame` to `frame + frames`. */
interface Tile {
  readonly start: number;
  readonly length: number;
  readonly frame: number;
  readonly frames: number;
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
