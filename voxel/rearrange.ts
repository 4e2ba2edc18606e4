// Operations that move voxels within the array, and keep each in its place in space.
import { checkOptions, refusal, show } from "../internal/check.ts";
import { allocate, isShared, viewAs, type VoxelArray } from "./_arrays.ts";
import { affineOf, nearestAxes, shiftGeometry, type Triple, triple } from "./_geometry.ts";
import { checkVolume } from "./_grid.ts";
import { regridded } from "./_space.ts";
import { geometryOf, type Volume, volumeOf, voxelsIn } from "./volume.ts";

/**
 * What {@linkcode crop} keeps: for any of the axes, `[start]` or `[start, end]` as for an array's
 * `slice`. The end is left out, and a negative index counts from the end.
 *
 * @example
 * ```ts
 * import type { CropRanges } from "@withal/kit/voxel";
 *
 * const withoutFirstFive: CropRanges = { t: [5] };
 * ```
 */
export interface CropRanges {
  /** The range along the first axis. */
  readonly x?: readonly (number | undefined)[] | undefined;
  /** The range along the second axis. */
  readonly y?: readonly (number | undefined)[] | undefined;
  /** The range along the third axis. */
  readonly z?: readonly (number | undefined)[] | undefined;
  /** The range of time points. */
  readonly t?: readonly (number | undefined)[] | undefined;
}

const AXES = ["x", "y", "z", "t"] as const;
/** A shorter row is copied faster by a loop than by making a view of it. */
const SHORT_ROW = 32;

/** One array type for each width, so that the loop which copies meets few kinds of array. */
function bitsOf({ buffer, byteOffset, length, BYTES_PER_ELEMENT: width }: VoxelArray): VoxelArray {
  const type = width === 1 ? "uint8" : width === 2 ? "uint16" : width === 4 ? "int32" : "float64";
  return viewAs(type, buffer, byteOffset, length);
}

function copyRow(
  from: VoxelArray,
  source: number,
  step: number,
  to: VoxelArray,
  target: number,
  length: number,
): void {
  if (step === 1 && length >= SHORT_ROW) to.set(from.subarray(source, source + length), target);
  else for (let x = 0; x < length; x++) to[target + x] = from[source + x * step]!;
}

/** The values from index `first` on, moving by `steps` along the x, y and z of the new shape. */
function gather(
  volume: Volume,
  shape: readonly number[],
  first: number,
  steps: Triple,
): VoxelArray {
  const data = allocate(volume.type, voxelsIn(shape), isShared(volume.data));
  const [from, to] = [bitsOf(volume.data), bitsOf(data)];
  const [nx = 1, ny = 1, nz = 1, nt = 1] = shape;
  const perFrame = voxelsIn(volume.shape.slice(0, 3));
  // Rows that lie side by side in the source are copied one after the other, for the cache's sake.
  const isZInner = Math.abs(steps[2]) < Math.abs(steps[1]);
  for (let t = 0; t < nt; t++) {
    for (let row = 0; row < ny * nz; row++) {
      const y = isZInner ? Math.floor(row / nz) : row % ny;
      const z = isZInner ? row % nz : Math.floor(row / ny);
      const source = first + y * steps[1] + z * steps[2] + t * perFrame;
      copyRow(from, source, steps[0], to, nx * (y + ny * (z + nz * t)), nx);
    }
  }
  return data;
}

function stridesOf({ shape }: Volume): number[] {
  return AXES.map((_, axis) => voxelsIn(shape.slice(0, axis)));
}

function rangeOf(name: string, range: CropRanges["x"], size: number): [number, number] {
  if (range === undefined) return [0, size];
  const isIndex = (value: unknown) => value === undefined || Number.isInteger(value);
  if (!Array.isArray(range) || range.length < 1 || range.length > 2 || !range.every(isIndex)) {
    throw new TypeError(refusal("crop", name, range, "[start] or [start, end], in whole numbers"));
  }
  const place = (index: number) => index < 0 ? Math.max(0, size + index) : Math.min(index, size);
  const [start, end] = [place(range[0] ?? 0), place(range[1] ?? size)];
  if (start < end) return [start, end];
  throw new RangeError(
    `Cannot crop: ${name} is ${show(range)}, which keeps nothing of the ${size} along ${name}; ` +
      `give a start below ${size}, and an end after it`,
  );
}

/**
 * Copies a box of a volume, or some of its time points. The affine keeps each voxel in its place.
 *
 * @example
 * ```ts
 * import { crop, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const series = new Volume(new Int16Array(64 * 20), [4, 4, 4, 20], { voxelSize: 2 });
 * const part = crop(series, { x: [1, 3], t: [5] });
 * assert.deepEqual([part.shape, part.affine[0]], [[2, 4, 4, 15], [2, 0, 0, 2]]);
 * ```
 *
 * @param volume What to crop.
 * @param ranges The indexes to keep. An axis that is not named is kept whole.
 * @returns A new volume of the same type, with as many axes.
 */
export function crop(volume: Volume, ranges: CropRanges): Volume {
  checkVolume("crop", "the volume", volume);
  checkOptions("crop", ranges, AXES);
  const kept = AXES.map((name, axis) => rangeOf(name, ranges[name], volume.shape[axis] ?? 1));
  const strides = stridesOf(volume);
  const shape = kept.slice(0, volume.shape.length).map(([start, end]) => end - start);
  const first = kept.reduce((sum, [start], axis) => sum + start * strides[axis]!, 0);
  const geometry = kept.reduce(
    (moved, [start], axis) => start > 0 ? shiftGeometry(moved, axis, start) : moved,
    geometryOf(volume),
  );
  return volumeOf(gather(volume, shape, first, triple((axis) => strides[axis]!)), shape, geometry);
}

/** For each letter, its axis of space and whether it points against that axis. */
function directionsOf(orientation: string): { world: number; reversed: boolean }[] {
  const letters = typeof orientation === "string" ? [...orientation.toUpperCase()] : [];
  const places = letters.map((letter) => "RLAPSI".indexOf(letter));
  if (places.map((place) => place >> 1).sort().join() === "0,1,2") {
    return places.map((place) => ({ world: place >> 1, reversed: place % 2 === 1 }));
  }
  const wanted = 'one each of R or L, A or P, and S or I, such as "RAS"';
  throw new RangeError(refusal("reorient", "the orientation", orientation, wanted));
}

/**
 * Flips and swaps the axes of a volume so that x, y and z run towards the given directions. No
 * value changes, and the affine keeps each voxel in its place, so an oblique volume stays oblique.
 *
 * @example
 * ```ts
 * import { reorient, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const affine = [[-2, 0, 0, 4], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 1]];
 * const ras = reorient(new Volume(Uint8Array.of(1, 2, 3), [3, 1, 1], { affine }), "RAS");
 * assert.deepEqual([[...ras.data], ras.affine[0]], [[3, 2, 1], [2, 0, 0, 0]]);
 * ```
 *
 * @param volume A volume whose orientation is known.
 * @param orientation Three letters: right or left, anterior or posterior, superior or inferior, in
 * any order.
 * @returns A new volume of the same type.
 */
export function reorient(volume: Volume, orientation: string): Volume {
  checkVolume("reorient", "the volume", volume);
  const directions = directionsOf(orientation);
  if (!volume.orientation) {
    throw new RangeError(
      "Cannot reorient: the volume does not say which way its axes point, so left and right " +
        "would be a guess; give it an affine, as in new Volume(v.data, v.shape, { affine })",
    );
  }
  const have = nearestAxes(volume.affine);
  const sources = directions.map(({ world, reversed }) => {
    const axis = have.findIndex((other) => other.world === world);
    return { axis, sign: have[axis]!.reversed === reversed ? 1 : -1 };
  });
  const change = affineOf((row, column) => {
    const { sign } = sources.find(({ axis }) => axis === row)!;
    if (column === 3) return sign < 0 ? volume.shape[row] - 1 : 0;
    return sources[column]!.axis === row ? sign : 0;
  });
  const strides = stridesOf(volume);
  const moveOf = (column: number) =>
    triple((row) => change[row][column]! * strides[row]!).reduce((a, b) => a + b);
  const shape = [...sources.map(({ axis }) => volume.shape[axis]!), ...volume.shape.slice(3)];
  const data = gather(volume, shape, moveOf(3), triple(moveOf));
  return volumeOf(data, shape, regridded(geometryOf(volume), change));
}
