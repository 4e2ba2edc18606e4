import { BLUR } from "../asm/voxel_codes.ts";
import { floatTypeFor } from "./_arrays.ts";
import { checkChoice } from "../internal/check.ts";
import { perAxis } from "./_per_axis.ts";
import { triple, voxelSizeMm } from "./_geometry.ts";
import { checkVolume } from "./_grid.ts";
import { resultType, type VoxelOptions } from "./_output.ts";
import { filterVolume } from "./_separable.ts";
import { geometryOf, type Volume } from "./volume.ts";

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
}

const ACTION = "smooth";
const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const CUT_SIGMAS = 4;
const MAX_SIGMA_VOXELS = 100_000;

/** The weights at distances 0, 1, ... voxels. Those of both sides together add up to 1. */
function gaussian(sigma: number, size: number, mirror: boolean): Float64Array {
  const reach = size === 1 ? 0 : Math.floor(CUT_SIGMAS * sigma + 0.5);
  const radius = Math.min(reach, mirror ? size : size - 1);
  const weights = new Float64Array(radius + 1);
  let total = weights[0] = 1;
  for (let distance = 1; distance <= (mirror ? reach : radius); distance++) {
    const weight = Math.exp(-0.5 * (distance / sigma) ** 2);
    // A mirrored axis repeats every two lengths, so a longer kernel is folded onto one length.
    const phase = distance % (2 * size);
    weights[Math.min(phase, 2 * size - phase)]! += phase === 0 ? 2 * weight : weight;
    total += 2 * weight;
  }
  return weights.map((weight) => weight / total);
}

/** At each index of an axis, the sum of the weights that fall inside it. */
function coverageOf(weights: Float64Array, size: number): Float64Array {
  let sum = -weights[0]! / 2;
  const sides = weights.map((weight) => sum += weight);
  const side = (distance: number) => sides[Math.min(distance, sides.length - 1)]!;
  return Float64Array.from({ length: size }, (_, i) => side(i) + side(size - 1 - i));
}

function sigmasInVoxels(volume: Volume, { sigma, fwhm }: SmoothOptions): readonly number[] {
  if ((sigma === undefined) === (fwhm === undefined)) {
    throw new TypeError(
      `Cannot ${ACTION}: ${sigma === undefined ? "neither" : "each"} of sigma and fwhm is set; ` +
        "give one of them, in millimetres",
    );
  }
  const [name, scale] = sigma === undefined ? ["fwhm", FWHM_PER_SIGMA] : ["sigma", 1];
  const given = sigma === undefined ? fwhm! : sigma;
  const widths = perAxis(ACTION, name, given, "millimetres from 0", (mm) => mm >= 0);
  const sizes = voxelSizeMm(geometryOf(volume));
  const sigmas = triple((axis) => widths[axis] / scale / sizes[axis]);
  if (Math.max(...sigmas) <= MAX_SIGMA_VOXELS) return sigmas;
  throw new RangeError(
    `Cannot ${ACTION}: sigma is over ${MAX_SIGMA_VOXELS} voxels of ${sizes.join(" x ")} mm; ` +
      `give a smaller ${name}, or correct the volume's voxel size`,
  );
}

/**
 * Blurs each time point with a Gaussian, cut at 4 sigma, as `scipy.ndimage.gaussian_filter` does.
 * NaN spreads as far as the kernel reaches. The result is float32, unless the volume's values need
 * float64.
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
  checkVolume(ACTION, "the volume", volume);
  const names = ["sigma", "fwhm", "edges"];
  const type = resultType(ACTION, options, names, () => floatTypeFor(volume.type));
  checkChoice(ACTION, "edges", options.edges, ["reflect", "renormalize"]);
  const mirror = options.edges !== "renormalize";
  const { shape } = volume;
  const kernels = sigmasInVoxels(volume, options)
    .map((sigma, axis) => gaussian(sigma, shape[axis]!, mirror));
  const filter = {
    operation: BLUR,
    type: floatTypeFor(volume.type, type),
    radius: triple((axis) => kernels[axis]!.length - 1),
    mirror,
    weights: kernels.map((weights) => weights.slice(1).reverse()),
    coverage: mirror ? undefined : kernels.map((weights, i) => coverageOf(weights, shape[i]!)),
  };
  return await filterVolume(ACTION, volume, filter, type, options);
}
