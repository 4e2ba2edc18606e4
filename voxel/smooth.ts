import type { VoxelOptions } from "./_output.ts";
import type { Volume } from "./volume.ts";

/**
 * Options for {@linkcode smooth}. Give either `sigma` or `fwhm`.
 *
 * @example
 * ```ts
 * import type { SmoothOptions } from "@withal/kit/voxel";
 *
 * const options: SmoothOptions = { fwhm: 6, edges: "renormalize" };
 * ```
 */
export interface SmoothOptions extends VoxelOptions {
  /** The standard deviation in millimetres: one number, or one each for x, y and z. 0 skips. */
  readonly sigma?: number | readonly number[];
  /** The full width at half maximum in millimetres, which is about 2.355 sigma. */
  readonly fwhm?: number | readonly number[];
  /**
   * `"reflect"` mirrors the volume at its faces, as SciPy does. `"renormalize"` takes the weighted
   * mean of the voxels inside, as fslmaths does.
   * @default {"reflect"}
   */
  readonly edges?: "reflect" | "renormalize";
  /**
   * With `"spread"`, every voxel that the kernel reaches from a NaN becomes NaN. With `"omit"`, a
   * NaN stays where it is, and each other voxel gets the weighted mean of the numbers around it.
   * @default {"spread"}
   */
  readonly nan?: "spread" | "omit";
}

/**
 * Blurs each time point with a Gaussian, cut at 4 sigma, as `scipy.ndimage.gaussian_filter` does.
 * NaN spreads as far as the kernel reaches, unless `nan` is `"omit"`. The result is float32, unless
 * the volume's values need float64.
 *
 * @example
 * ```ts
 * import { smooth, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const spike = new Volume(Float32Array.of(0, 0, 1, 0, 0), [5, 1, 1], { voxelSize: 2 });
 * const blurred = await smooth(spike, { fwhm: 4 });
 * assert.equal((blurred.get(1, 0, 0) / blurred.get(2, 0, 0)).toFixed(2), "0.50");
 * ```
 *
 * @param volume What to blur.
 * @param options The width of the kernel, and the rule at the edges.
 * @returns The blurred volume.
 */
export async function smooth(volume: Volume, options: SmoothOptions): Promise<Volume> {
  return await (await import("./operations/_smooth.ts")).smooth(volume, options);
}
