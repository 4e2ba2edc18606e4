// Operations on each voxel's time series.
import type { VoxelOptions } from "./_output.ts";
import type { Volume } from "./volume.ts";

/**
 * What {@linkcode reduceTime} makes of a time series. `"std"` divides by n - 1.
 *
 * @example
 * ```ts
 * import { reduceTime, type TimeReduction, Volume } from "@withal/kit/voxel";
 *
 * const reduction: TimeReduction = "std";
 * await reduceTime(new Volume(new Float32Array(24), [2, 2, 2, 3]), reduction);
 * ```
 */
export type TimeReduction = "mean" | "std" | "min" | "max" | "sum" | "median";

/**
 * Options for {@linkcode bandpass}. Give either sigma, or both. For a cutoff of 100 s with 2 s
 * between time points, FSL takes a sigma of 100 / 2 / 2 = 25.
 *
 * @example
 * ```ts
 * import type { BandpassOptions } from "@withal/kit/voxel";
 *
 * const options: BandpassOptions = { highpassSigma: 25 };
 * ```
 */
export interface BandpassOptions extends VoxelOptions {
  /** In time points: the width of the Gaussian that weighs a line fitted around each of them. */
  readonly highpassSigma?: number;
  /** In time points: the width of the Gaussian that smooths the series. */
  readonly lowpassSigma?: number;
}

/**
 * Reduces each voxel's time series to one number. Sums are kept in float64, so a small signal on a
 * large offset loses nothing. A series that holds NaN gives NaN.
 *
 * `"min"` and `"max"` keep the volume's type, and a sum of integers is float64. Other results are
 * float32, unless the volume's values need float64.
 *
 * The series may come in parts, such as those of `openVolume`. They are reduced as they arrive, on
 * this thread; only for a median or a percentile are they all kept.
 *
 * @example
 * ```ts
 * import { reduceTime, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const series = new Volume(Int16Array.of(9998, 10000, 10002), [1, 1, 1, 3]);
 * assert.equal((await reduceTime(series, "std")).get(0, 0, 0), 2);
 * ```
 *
 * @param volume A 4-D volume, or its time points in parts.
 * @param reduction What to make of a series. A percentile is from 0 to 100; it and the median are
 * interpolated between two values, as NumPy does.
 * @param options Where to work, and where to put the result.
 * @returns A 3-D volume.
 */
export async function reduceTime(
  volume: Volume | AsyncIterable<Volume>,
  reduction: TimeReduction | { readonly percentile: number },
  options: VoxelOptions = {},
): Promise<Volume> {
  return await (await import("./operations/_reduce_time.ts")).reduceTime(
    volume,
    reduction,
    options,
  );
}

/**
 * Filters each voxel's time series as `fslmaths -bptf` does. The high-pass filter takes away slow
 * drift and the mean, and then the low-pass filter smooths. The result is float32, unless the
 * volume's values need float64.
 *
 * @example
 * ```ts
 * import { bandpass, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const drift = new Volume(Float32Array.from({ length: 50 }, (_, t) => 900 + t), [1, 1, 1, 50]);
 * const flat = await bandpass(drift, { highpassSigma: 10 });
 * assert.ok(flat.data.every((value) => Math.abs(value) < 1e-9));
 * ```
 *
 * @param volume A 4-D volume.
 * @param options The widths of the two filters.
 * @returns The filtered series.
 */
export async function bandpass(volume: Volume, options: BandpassOptions): Promise<Volume> {
  return await (await import("./operations/_bandpass.ts")).bandpass(volume, options);
}
