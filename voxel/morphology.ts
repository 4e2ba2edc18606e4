import { MAXIMUM, MINIMUM, SUM } from "../asm/voxel_codes.ts";
import { floatTypeFor } from "./_arrays.ts";
import { checkChoice } from "../internal/check.ts";
import { perAxis } from "./_per_axis.ts";
import { triple } from "./_geometry.ts";
import { checkVolume } from "./_grid.ts";
import { resultType, type VoxelOptions } from "./_output.ts";
import { filterVolume } from "./_separable.ts";
import type { Volume } from "./volume.ts";

/**
 * Options for {@linkcode erode}.
 *
 * @example
 * ```ts
 * import type { ErodeOptions } from "@withal/kit/voxel";
 *
 * const inPlane: ErodeOptions = { size: [3, 3, 1] };
 * ```
 */
export interface ErodeOptions extends VoxelOptions {
  /**
   * The width of the box in voxels: one odd number, or one each for x, y and z.
   * @default {3}
   */
  readonly size?: number | readonly number[];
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
   * `"max"` gives every voxel the greatest value in its box, and keeps the volume's type. `"mean"`
   * gives each zero voxel the mean of the non-zero ones in its box, as `fslmaths -dilM` does, in
   * float32 unless the values need float64.
   * @default {"max"}
   */
  readonly mode?: "max" | "mean";
}

async function filterBox(
  action: "dilate" | "erode",
  volume: Volume,
  options: DilateOptions,
): Promise<Volume> {
  checkVolume(action, "the volume", volume);
  const isMean = options?.mode === "mean";
  const names = action === "dilate" ? ["size", "mode"] : ["size"];
  const natural = isMean ? floatTypeFor(volume.type) : volume.type;
  const type = resultType(action, options, names, () => natural);
  const { mode, size = 3 } = options;
  checkChoice(action, "mode", mode, ["max", "mean"]);
  const sizes = perAxis(action, "size", size, "an odd number of voxels", (n) => n % 2 === 1);
  const filter = {
    operation: isMean ? SUM : action === "dilate" ? MAXIMUM : MINIMUM,
    type: isMean ? floatTypeFor(volume.type, type) : volume.type,
    radius: triple((axis) => Math.min((sizes[axis] - 1) / 2, volume.shape[axis] - 1)),
    // A mirror image adds no new extreme, and zeros add nothing to a mean of non-zero values.
    mirror: !isMean,
  };
  return await filterVolume(action, volume, filter, type, options);
}

/**
 * Grows a mask, or the bright or non-zero parts of an image, by a box, in each time point. Voxels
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
 * @param options The size of the box, and what to take from it.
 * @returns The grown volume.
 */
export function dilate(volume: Volume, options: DilateOptions = {}): Promise<Volume> {
  return filterBox("dilate", volume, options);
}

/**
 * Shrinks a mask by a box, in each time point: every voxel gets the least value in its box. Voxels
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
 * @param options The size of the box.
 * @returns The shrunken volume.
 */
export function erode(volume: Volume, options: ErodeOptions = {}): Promise<Volume> {
  return filterBox("erode", volume, options);
}
