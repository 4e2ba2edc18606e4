/**
 * Voxelwise image processing for NIfTI and NumPy volumes, in SIMD and on a pool of workers.
 *
 * ```ts
 * import { compute, smooth, stats, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const v = new Volume(new Float32Array(16 ** 3).fill(50), [16, 16, 16]);
 * const result = await smooth(await compute("v / 25 + 1", { v }), { fwhm: 4 });
 * assert.equal((await stats(result)).mean, 3);
 * ```
 *
 * @module
 */
export type { Destination } from "../io/destination.ts";
export type { Source } from "../io/source.ts";
export type { FloatType, VoxelArray, VoxelType } from "./_arrays.ts";
export type { Affine, AffineRow, SpatialUnit } from "./_geometry.ts";
export type { MaskOptions } from "./_grid.ts";
export type { VolumeIntent } from "./_metadata.ts";
export type { VoxelOptions } from "./_output.ts";
export { compute, type ComputeOptions } from "./compute.ts";
export {
  dilate,
  type DilateOptions,
  erode,
  type ErodeOptions,
  meanFilter,
  type MeanFilterOptions,
  medianFilter,
  type NeighbourhoodOptions,
} from "./filters.ts";
export { VolumeFormatError } from "./formats/error.ts";
export {
  openVolume,
  readVolume,
  type ReadVolumeOptions,
  type VolumeReader,
} from "./formats/read.ts";
export { writeVolume, type WriteVolumeOptions } from "./formats/write.ts";
export { mapVoxels, type MapVoxelsOptions, type VoxelTask } from "./map_voxels.ts";
export { type PreviewOptions, previewPng } from "./preview.ts";
export { crop, type CropRanges, reorient } from "./rearrange.ts";
export {
  clusters,
  type ClustersOptions,
  fillHoles,
  type FillHolesOptions,
  type LabelStats,
  labelStats,
  type LabelStatsOptions,
  type VoxelCluster,
} from "./regions.ts";
export { resample, type ResampleOptions } from "./resample.ts";
export { smooth, type SmoothOptions } from "./smooth.ts";
export { concatenate, type ConcatenateOptions, split, type VolumeAxis } from "./split.ts";
export { stats, statsByTime, type StatsOptions, type VolumeStats } from "./stats.ts";
export { bandpass, type BandpassOptions, reduceTime, type TimeReduction } from "./time.ts";
export { Volume, type VolumeGeometry } from "./volume.ts";
