// Filters over a box or a sphere around each voxel.
import type { VoxelOptions } from "./_output.ts";
import type { Volume } from "./volume.ts";

/**
 * The voxels that a filter takes in: a box, or a sphere. Give at most one of `size` and `radius`.
 *
 * @example
 * ```ts
 * import type { NeighbourhoodOptions } from "@withal/kit/voxel";
 *
 * const inPlane: NeighbourhoodOptions = { size: [3, 3, 1] };
 * const sphere: NeighbourhoodOptions = { radius: 5 };
 * ```
 */
export interface NeighbourhoodOptions extends VoxelOptions {
  /**
   * The width of a box in voxels: one odd number, or one each for x, y and z.
   * @default {3}
   */
  readonly size?: number | readonly number[];
  /** The radius of a sphere in millimetres. It takes in each voxel whose centre is that near. */
  readonly radius?: number;
}

/**
 * Options for {@linkcode erode}.
 *
 * @example
 * ```ts
 * import type { ErodeOptions } from "@withal/kit/voxel";
 *
 * const twiceInPlane: ErodeOptions = { size: [3, 3, 1], iterations: 2 };
 * ```
 */
export interface ErodeOptions extends NeighbourhoodOptions {
  /**
   * How many times to apply the filter. When zeros are filled, `Infinity` goes on until no more can
   * be, as `fslmaths -dilall` does.
   * @default {1}
   */
  readonly iterations?: number;
}

/**
 * Options for {@linkcode dilate}.
 *
 * @example
 * ```ts
 * import type { DilateOptions } from "@withal/kit/voxel";
 *
 * const fillZeros: DilateOptions = { mode: "mean", size: 3 };
 * ```
 */
export interface DilateOptions extends ErodeOptions {
  /**
   * `"max"` gives every voxel the greatest value around it. The other two change only the zeros:
   * `"mean"` gives each the mean of the non-zero values around it, as `fslmaths -dilM` does, and
   * `"modal"` the commonest of them, or the greatest of those, as `-dilD` does. A mean is float32
   * unless the values need float64; the others keep the volume's type.
   * @default {"max"}
   */
  readonly mode?: "max" | "mean" | "modal";
}

/**
 * Options for {@linkcode meanFilter}.
 *
 * @example
 * ```ts
 * import type { MeanFilterOptions } from "@withal/kit/voxel";
 *
 * const likeFslmaths: MeanFilterOptions = { edges: "renormalize" };
 * ```
 */
export interface MeanFilterOptions extends NeighbourhoodOptions {
  /**
   * `"reflect"` mirrors the volume at its faces, as SciPy does. `"renormalize"` takes the mean of
   * the voxels inside, as fslmaths does.
   * @default {"reflect"}
   */
  readonly edges?: "reflect" | "renormalize";
}

const load = () => import("./operations/_neighbourhood.ts");

/**
 * Grows a mask, or the bright or non-zero parts of an image, in each time point. Voxels
 * beyond the faces do not count, and NaN spreads.
 *
 * @example
 * ```ts
 * import { dilate, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const row = new Volume(Uint8Array.of(2, 0, 6, 0, 0), [5, 1, 1]);
 * assert.deepEqual([...(await dilate(row)).data], [2, 6, 6, 6, 0]);
 * assert.deepEqual([...(await dilate(row, { mode: "mean" })).data], [2, 4, 6, 6, 0]);
 * ```
 *
 * @param volume A mask or an image.
 * @param options The box or sphere, and what to take from it.
 * @returns The grown volume.
 */
export async function dilate(volume: Volume, options: DilateOptions = {}): Promise<Volume> {
  return await (await load()).dilate(volume, options);
}

/**
 * Shrinks a mask, in each time point: every voxel gets the least value in its box or sphere. Voxels
 * beyond the faces do not count, and NaN spreads. The result keeps the volume's type.
 *
 * @example
 * ```ts
 * import { erode, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const mask = new Volume(Uint8Array.of(1, 1, 1, 0, 1), [5, 1, 1]);
 * assert.deepEqual([...(await erode(mask)).data], [1, 1, 0, 0, 0]);
 * ```
 *
 * @param volume A mask or an image.
 * @param options The box or sphere.
 * @returns The shrunken volume.
 */
export async function erode(volume: Volume, options: ErodeOptions = {}): Promise<Volume> {
  return await (await load()).erode(volume, options);
}

/**
 * Gives every voxel the median of its box or sphere, in each time point. The volume is mirrored at
 * its faces, as by `scipy.ndimage.median_filter`. NaN spreads, and the result keeps the type.
 *
 * @example
 * ```ts
 * import { medianFilter, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const spike = new Volume(Int16Array.of(1, 2, 900, 4, 5), [5, 1, 1]);
 * assert.deepEqual([...(await medianFilter(spike, { size: 3 })).data], [1, 2, 4, 5, 5]);
 * ```
 *
 * @param volume What to filter.
 * @param options The box or sphere.
 * @returns The filtered volume.
 */
export async function medianFilter(
  volume: Volume,
  options: NeighbourhoodOptions = {},
): Promise<Volume> {
  return await (await load()).medianFilter(volume, options);
}

/**
 * Gives every voxel the mean of its box or sphere, in each time point. NaN spreads. The result is
 * float32, unless the volume's values need float64.
 *
 * @example
 * ```ts
 * import { meanFilter, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const row = new Volume(Uint8Array.of(0, 0, 6, 0), [4, 1, 1], { voxelSize: 2 });
 * const blurred = await meanFilter(row, { radius: 2, edges: "renormalize" });
 * assert.deepEqual([...blurred.data], [0, 2, 2, 3]);
 * ```
 *
 * @param volume What to filter.
 * @param options The box or sphere, and the rule at the edges.
 * @returns The filtered volume.
 */
export async function meanFilter(volume: Volume, options: MeanFilterOptions = {}): Promise<Volume> {
  return await (await load()).meanFilter(volume, options);
}
