// Operations on regions: the labels of an atlas, clusters and holes.
import type { JobOptions } from "../parallel/job.ts";
import type { VoxelOptions } from "./_output.ts";
import type { Volume } from "./volume.ts";

/**
 * Options for {@linkcode labelStats}.
 *
 * @example
 * ```ts
 * import type { LabelStatsOptions } from "@withal/kit/voxel";
 *
 * const options: LabelStatsOptions = { ignoreAffines: true };
 * ```
 */
export interface LabelStatsOptions extends JobOptions {
  /**
   * Pairs the atlas with the volume by index even though their affines disagree.
   * @default {false}
   */
  readonly ignoreAffines?: boolean;
}

/**
 * A row of {@linkcode labelStats}. With no values to go by, a figure is NaN.
 *
 * @example
 * ```ts
 * import type { LabelStats } from "@withal/kit/voxel";
 *
 * const millilitres = (row: LabelStats) => row.volume / 1000;
 * ```
 */
export type LabelStats = {
  /** The value in the atlas. */
  readonly label: number;
  /** The time point, if the volume is 4-D. */
  readonly t?: number;
  /** How many of the label's voxels are not NaN. The figures below are of these. */
  readonly count: number;
  /** The space that they take, in mm³. */
  readonly volume: number;
  /** The mean. */
  readonly mean: number;
  /** The standard deviation, dividing by n - 1. */
  readonly std: number;
  /** The least value. */
  readonly min: number;
  /** The greatest value. */
  readonly max: number;
};

/**
 * Options for {@linkcode clusters}.
 *
 * @example
 * ```ts
 * import type { ClustersOptions } from "@withal/kit/voxel";
 *
 * const options: ClustersOptions = { threshold: 3.1, minCount: 10 };
 * ```
 */
export interface ClustersOptions extends JobOptions {
  /**
   * Clusters are made of the values above this.
   * @default {0}
   */
  readonly threshold?: number;
  /**
   * Voxels touch if they share a face (6), a face or an edge (18), or even a corner (26).
   * @default {26}
   */
  readonly connectivity?: 6 | 18 | 26;
  /**
   * Clusters of fewer voxels are left out.
   * @default {1}
   */
  readonly minCount?: number;
}

/**
 * A row of the table of {@linkcode clusters}. Positions are world coordinates in millimetres.
 *
 * @example
 * ```ts
 * import type { VoxelCluster } from "@withal/kit/voxel";
 *
 * const isOnTheLeft = (cluster: VoxelCluster) => cluster.peakX < 0;
 * ```
 */
export type VoxelCluster = {
  /** The cluster's value in `labels`. The largest cluster has 1. */
  readonly label: number;
  /** How many voxels it has. */
  readonly count: number;
  /** The space that they take, in mm³. */
  readonly volume: number;
  /** The mean of its values. */
  readonly mean: number;
  /** The greatest of its values. */
  readonly peak: number;
  /** The x of the first voxel that has the peak value. */
  readonly peakX: number;
  /** The y of that voxel. */
  readonly peakY: number;
  /** The z of that voxel. */
  readonly peakZ: number;
  /** The mean x of its voxels, whatever their values. */
  readonly centerX: number;
  /** The mean y of its voxels. */
  readonly centerY: number;
  /** The mean z of its voxels. */
  readonly centerZ: number;
};

/**
 * Options for {@linkcode fillHoles}.
 *
 * @example
 * ```ts
 * import type { FillHolesOptions } from "@withal/kit/voxel";
 *
 * const options: FillHolesOptions = { connectivity: 26 };
 * ```
 */
export interface FillHolesOptions extends VoxelOptions {
  /**
   * The background passes through faces (6), through edges too (18), or even corners (26).
   * @default {6}
   */
  readonly connectivity?: 6 | 18 | 26;
}

/**
 * Sums up a volume within each label of an atlas, in one pass. The labels 0 and NaN are the
 * background, and have no row. NaN values are left out. The rows fit `Dataset.fromRows`.
 *
 * @example
 * ```ts
 * import { labelStats, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const image = new Volume(Float32Array.of(9, 1, 3, 5), [4, 1, 1]);
 * const atlas = new Volume(Uint8Array.of(0, 17, 17, 53), [4, 1, 1]);
 * const rows = await labelStats(image, atlas);
 * assert.deepEqual(rows.map(({ label, mean }) => [label, mean]), [[17, 2], [53, 5]]);
 * ```
 *
 * @param volume What to measure.
 * @param atlas Whole numbers on the same grid. It may be 3-D for a 4-D volume.
 * @param options Where to work.
 * @returns A row for each label in ascending order; for a 4-D volume, one for each time point of it.
 */
export async function labelStats(
  volume: Volume,
  atlas: Volume,
  options: LabelStatsOptions = {},
): Promise<LabelStats[]> {
  return await (await import("./operations/_label_stats.ts")).labelStats(volume, atlas, options);
}

/**
 * Finds the groups of touching voxels whose values are above a threshold. They are numbered from 1,
 * the largest first; of equally large ones, that with the higher peak comes first.
 *
 * @example
 * ```ts
 * import { clusters, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const zmap = new Volume(Float32Array.of(4, 0, 3.5, 6, 1), [5, 1, 1], { voxelSize: 2 });
 * const { labels, table } = await clusters(zmap, { threshold: 3.1 });
 * assert.deepEqual([...labels.data], [2, 0, 1, 1, 0]);
 * assert.deepEqual([table[0]?.volume, table[0]?.peak, table[0]?.peakX], [16, 6, 6]);
 * ```
 *
 * @param volume A volume of one time point.
 * @param options The threshold, and which voxels touch.
 * @returns An int32 volume of the clusters' numbers with 0 elsewhere, and a row for each cluster.
 */
export async function clusters(
  volume: Volume,
  options: ClustersOptions = {},
): Promise<{ labels: Volume; table: VoxelCluster[] }> {
  return await (await import("./operations/_clusters.ts")).clusters(volume, options);
}

/**
 * Fills the parts of a mask's background that have no path to a face of the volume, in each time
 * point, as `scipy.ndimage.binary_fill_holes` does. The background is where the mask is 0 or NaN.
 *
 * @example
 * ```ts
 * import { fillHoles, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const hollow = new Volume(new Uint8Array(27).fill(1).with(13, 0), [3, 3, 3]);
 * assert.equal((await fillHoles(hollow)).get(1, 1, 1), 1);
 * ```
 *
 * @param mask A mask or an image.
 * @param options Which voxels of the background touch.
 * @returns A uint8 mask of 0 and 1.
 */
export async function fillHoles(mask: Volume, options: FillHolesOptions = {}): Promise<Volume> {
  return await (await import("./operations/_fill_holes.ts")).fillHoles(mask, options);
}
