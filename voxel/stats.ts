import type { JobOptions } from "../parallel/job.ts";
import { floatTypeFor, unsharedBytes } from "./_arrays.ts";
import { show } from "../internal/check.ts";
import { checkVolume, framesOf, type MaskOptions, voxelsPerFrame, withMask } from "./_grid.ts";
import { checkJobOptions, poolFor } from "../parallel/driver.ts";
import { runLoop } from "./_job.ts";
import { passesFor, valuesAt } from "./_ranks.ts";
import { MAX_PART_VALUES, runsOf, tilesOf } from "./_tiles.ts";
import { addMoments, DIGITS, type DigitSpec, type Moments, noMoments } from "./loops/_summary.ts";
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
  /** The mean. */
  readonly mean: number;
  /** The standard deviation, dividing by n - 1. */
  readonly std: number;
  /** The least value. */
  readonly min: number;
  /** The greatest value. */
  readonly max: number;
  /** In the order asked for; exact, and between two values interpolated as NumPy does. */
  readonly percentiles: readonly number[];
}

const ACTION = "take statistics";
const NS_PER_VALUE = 3;
const MAX_PERCENTILES = 1001;

function checkPercentiles(list: readonly number[]): void {
  const isValid = (value: number) => typeof value === "number" && value >= 0 && value <= 100;
  if (Array.isArray(list) && list.length <= MAX_PERCENTILES && [...list].every(isValid)) return;
  throw new RangeError(
    `Cannot ${ACTION}: percentiles is ${show(list)}; ` +
      `give an array of up to ${MAX_PERCENTILES} numbers from 0 to 100`,
  );
}

function between(low: number, high: number, share: number): number {
  if (share === 0 || low === high) return low;
  const gap = high - low;
  return Number.isFinite(gap) ? low + gap * share : low * (1 - share) + high * share;
}

function figuresOf(moments: Moments): Omit<VolumeStats, "percentiles"> {
  const { count, nanCount, sum, squares } = moments;
  const [min, max] = count > 0 ? [moments.min, moments.max] : [NaN, NaN];
  // Rounding must not give a constant image a mean beside its value, or a spread.
  const mean = Math.min(Math.max(sum / count, min), max);
  const std = count > 1 ? Math.sqrt((max - min === 0 ? 0 : squares) / (count - 1)) : NaN;
  return { count, nanCount, mean, std, min, max };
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
  checkVolume(ACTION, "the volume", volume);
  checkJobOptions(ACTION, options, ["mask", "ignoreAffines", "percentiles"]);
  const arrays = withMask(ACTION, volume, options).map(([, { data }]) => data);
  const { percentiles = [], signal, onProgress } = options;
  checkPercentiles(percentiles);

  const [{ length }, perFrame] = [volume.data, voxelsPerFrame(volume)];
  const pool = poolFor(options.pool, {
    nanoseconds: length * NS_PER_VALUE,
    copiedBytes: unsharedBytes(arrays),
  });
  // The same parts with any pool, added up in order, give the same last digits.
  const parts = Array.from(tilesOf(perFrame, framesOf(volume), MAX_PART_VALUES), (tile) => ({
    inputs: arrays.map((array) => runsOf(array, perFrame, tile)),
    start: tile.start,
  }));
  const type = floatTypeFor(volume.type);
  const total = length * (1 + passesFor(2 * percentiles.length, type));
  let before = 0;
  const pass: JobOptions = {
    signal,
    onProgress: ({ done }) => onProgress?.({ done: before + done, total }),
  };

  const partMoments: Moments[] = [];
  const keep = (moments: Moments) => partMoments.push(moments);
  await runLoop(
    { parts, loop: "sumMoments", spec: undefined, onResult: keep },
    pool,
    pass,
  );
  const figures = figuresOf(partMoments.reduce(addMoments, noMoments()));

  async function count(spec: DigitSpec): Promise<Float64Array> {
    before += length;
    const counts = new Float64Array(spec.prefixes.length * DIGITS);
    const onResult = (more: Uint32Array) => {
      for (let i = 0; i < more.length; i++) counts[i]! += more[i]!;
    };
    await runLoop({ parts, loop: "countDigits", spec, onResult }, pool, pass);
    return counts;
  }
  const places = percentiles.map((percent) => percent / 100 * (figures.count - 1));
  const ranks = figures.count > 0 ? places.flatMap((at) => [Math.floor(at), Math.ceil(at)]) : [];
  const values = await valuesAt(ranks, type, count);
  if (before + length < total) onProgress?.({ done: total, total });
  return {
    ...figures,
    percentiles: places.map((at, i) => between(values[2 * i] ?? NaN, values[2 * i + 1]!, at % 1)),
  };
}
