import type { VoxelOptions } from "./_output.ts";
import type { Volume } from "./volume.ts";

/**
 * Options for {@linkcode resample}. Give either `like` or `voxelSize`.
 *
 * @example
 * ```ts
 * import type { ResampleOptions } from "@withal/kit/voxel";
 *
 * const options: ResampleOptions = { voxelSize: 2, interpolation: "cubic" };
 * ```
 */
export interface ResampleOptions extends VoxelOptions {
  /** A volume on the grid to resample to. Its values and time points do not matter. */
  readonly like?: Volume;
  /**
   * The new size of a voxel in millimetres: one number, or one each for x, y and z. The axes and
   * the first voxel's centre stay where they are.
   */
  readonly voxelSize?: number | readonly number[];
  /**
   * `"nearest"` keeps the values and their type, which suits labels and masks. `"linear"` and
   * `"cubic"`, a B-spline, give float32 unless the values need float64.
   * @default {"linear", or "nearest" if the volume's intent says that it holds labels}
   */
  readonly interpolation?: "nearest" | "linear" | "cubic";
}

/**
 * Puts each time point of a volume on another grid, by the affines. A point beyond the centres of
 * the volume's outermost voxels gets 0, as in nibabel's `resample_from_to`.
 *
 * @example
 * ```ts
 * import { resample, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const coarse = new Volume(Uint8Array.of(10, 20, 40), [3, 1, 1], { voxelSize: 2 });
 * const fine = await resample(coarse, { voxelSize: 1 });
 * assert.deepEqual([...fine.data], [10, 15, 20, 30, 40]);
 *
 * const back = await resample(fine, { like: coarse, interpolation: "nearest" });
 * assert.deepEqual([...back.data], [10, 20, 40]);
 * ```
 *
 * @param volume What to resample.
 * @param options The new grid, and how to find values between voxels.
 * @returns A volume on the new grid.
 */
export async function resample(volume: Volume, options: ResampleOptions): Promise<Volume> {
  return await (await import("./operations/_resample.ts")).resample(volume, options);
}
