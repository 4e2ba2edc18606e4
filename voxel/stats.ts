import type { JobOptions } from "../parallel/job.ts";
import type { MaskOptions } from "./_grid.ts";
import type { Volume } from "./volume.ts";

/**
 * Options for {@linkcode stats}.
 *
 * @example
 * ```ts
 * import type { StatsOptions } from "@withal/kit/voxel";
 *
 * const options: StatsOptions = { percentiles: [2, 50, 98] };
 * ```
 */
export interface StatsOptions extends JobOptions, MaskOptions {
  /**
   * The percentiles to find, each from 0 to 100; at most 1001 of them.
   * @default {[]}
   */
  readonly percentiles?: readonly number[];
  /**
   * Leaves out the values that are 0, as the capital flags of fslstats do.
   * @default {false}
   */
  readonly nonzero?: boolean;
}

/**
 * What {@linkcode stats} finds. With no values to go by, a figure is NaN.
 *
 * @example
 * ```ts
 * import { stats, Volume, type VolumeStats } from "@withal/kit/voxel";
 *
 * const { mean }: VolumeStats = await stats(new Volume(Uint8Array.of(1, 3), [2, 1, 1])); // 2
 * ```
 */
export interface VolumeStats {
  /** How many values are not NaN. The figures below are of these. */
  readonly count: number;
  /** How many values are NaN. */
  readonly nanCount: number;
  /** The space that the counted values take, in mm³; for a series, added up over time. */
  readonly volume: number;
  /** The sum, which is 0 for no values. */
  readonly sum: number;
  /** The mean. */
  readonly mean: number;
  /** The standard deviation, dividing by n - 1. */
  readonly std: number;
  /** The least value. */
  readonly min: number;
  /** The greatest value. */
  readonly max: number;
  /** The centre of gravity in world coordinates, in millimetres, with the values as weights. */
  readonly center: readonly [x: number, y: number, z: number];
  /** In the order asked for; exact, and between two values interpolated as NumPy does. */
  readonly percentiles: readonly number[];
}

/**
 * Sums up the values of a volume, over all its time points. NaN is counted apart and left out of
 * the rest. The volume is not copied, even for percentiles.
 *
 * @example
 * ```ts
 * import { stats, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const image = new Volume(Float32Array.of(1, 2, 6, NaN, 99), [5, 1, 1]);
 * const mask = new Volume(Uint8Array.of(1, 1, 1, 1, 0), [5, 1, 1]);
 * const { mean, nanCount, percentiles } = await stats(image, { mask, percentiles: [50, 75] });
 * assert.deepEqual([mean, nanCount, percentiles], [3, 1, [2, 4]]);
 * ```
 *
 * @param volume What to measure.
 * @param options A mask, which may be 3-D for a 4-D volume, and the percentiles.
 * @returns The figures.
 */
export async function stats(volume: Volume, options: StatsOptions = {}): Promise<VolumeStats> {
  return await (await import("./operations/_stats.ts")).stats(volume, options);
}

/**
 * Sums up each time point of a volume by itself, as {@linkcode stats} does for them all.
 *
 * @example
 * ```ts
 * import { statsByTime, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const series = new Volume(Int16Array.of(1, 3, 0, 8), [2, 1, 1, 2]);
 * const rows = await statsByTime(series, { nonzero: true });
 * assert.deepEqual(rows.map(({ t, mean }) => [t, mean]), [[0, 2], [1, 8]]);
 * ```
 *
 * @param volume What to measure. A 3-D volume is one time point.
 * @param options A mask, which may be 3-D for a 4-D volume, and the percentiles.
 * @returns The figures of each time point `t`, in order.
 */
export async function statsByTime(
  volume: Volume,
  options: StatsOptions = {},
): Promise<(VolumeStats & { readonly t: number })[]> {
  return await (await import("./operations/_stats.ts")).statsByTime(volume, options);
}
