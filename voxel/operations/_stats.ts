import { BOOLEAN, checkValue, show } from "../../internal/check.ts";
import { checkJobOptions, poolFor } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import type { Pool } from "../../parallel/pool.ts";
import { floatTypeFor, unsharedBytes, type VoxelArray } from "../_arrays.ts";
import { affineMm, transform, triple } from "../_geometry.ts";
import { checkVolume, framesOf, voxelsPerFrame, withMask } from "../_grid.ts";
import { passOf, runLoop } from "../_job.ts";
import { voxelVolume } from "../_space.ts";
import { fixedParts } from "../_tiles.ts";
import { addMoments, between, figuresOf, noMoments } from "../loops/_moments.ts";
import type { Part } from "../loops/_part.ts";
import { DIGITS, type DigitSpec, type Summary } from "../loops/_summary.ts";
import type { StatsOptions, VolumeStats } from "../stats.ts";
import { geometryOf, type Volume } from "../volume.ts";
import { passesFor, valuesAt } from "./_ranks.ts";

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

function added(summaries: readonly Summary[]): Summary {
  const total: Summary = { moments: noMoments(), nanCount: 0, weighted: [0, 0, 0] };
  for (const { moments, nanCount, weighted } of summaries) {
    addMoments(total.moments, moments);
    total.nanCount += nanCount;
    weighted.forEach((sum, axis) => total.weighted[axis]! += sum);
  }
  return total;
}

/** The passes over one volume, which report their progress as one job. */
class Survey {
  readonly #volume: Volume;
  readonly #options: StatsOptions;
  /** The values and, if there is one, the mask. */
  readonly #arrays: VoxelArray[];
  readonly #pool: Pool | undefined;
  readonly #total: number;
  #done = 0;

  constructor(volume: Volume, options: StatsOptions) {
    checkVolume(ACTION, "the volume", volume);
    checkJobOptions(ACTION, options, ["mask", "ignoreAffines", "percentiles", "nonzero"]);
    this.#arrays = withMask(ACTION, volume, options).map(([, { data }]) => data);
    const { percentiles = [], nonzero = false } = options;
    checkPercentiles(percentiles);
    checkValue(ACTION, "nonzero", nonzero, BOOLEAN);
    const { length } = volume.data;
    this.#volume = volume;
    this.#options = options;
    this.#total = length * (1 + passesFor(2 * percentiles.length, floatTypeFor(volume.type)));
    this.#pool = poolFor(options.pool, {
      nanoseconds: length * NS_PER_VALUE,
      copiedBytes: unsharedBytes(this.#arrays),
    });
  }

  /** A summary of each time point. */
  async summarize(): Promise<Summary[]> {
    const { shape, data } = this.#volume;
    const pieces: Summary[][] = Array.from({ length: framesOf(this.#volume) }, () => []);
    const parts = fixedParts(this.#arrays, voxelsPerFrame(this.#volume));
    const spec = { shape, nonzero: this.#options.nonzero ?? false };
    const onResult = (summaries: Summary[], { frame = 0 }: Part) =>
      summaries.forEach((summary, i) => pieces[frame + i]!.push(summary));
    await runLoop({ loop: "sumMoments", spec, parts, onResult }, this.#pool, this.#pass(data));
    return pieces.map(added);
  }

  /** The figures of time point `t`, or of the whole volume. */
  async figures({ moments, nanCount, weighted }: Summary, t?: number): Promise<VolumeStats> {
    const { count, sum } = moments;
    const geometry = geometryOf(this.#volume);
    const voxel = triple((axis) => sum === 0 ? NaN : weighted[axis] / sum);
    const { percentiles = [] } = this.#options;
    const places = percentiles.map((percent) => percent / 100 * (count - 1));
    const ranks = count > 0 ? places.flatMap((at) => [Math.floor(at), Math.ceil(at)]) : [];
    const type = floatTypeFor(this.#volume.type);
    const values = await valuesAt(ranks, type, (spec) => this.#countDigits(spec, t));
    return {
      count,
      nanCount,
      volume: count * voxelVolume(geometry),
      sum,
      ...figuresOf(moments),
      center: transform(affineMm(geometry), voxel),
      percentiles: places.map((at, i) => between(values[2 * i] ?? NaN, values[2 * i + 1]!, at % 1)),
    };
  }

  /** Percentiles may take fewer passes than were allowed for. */
  finish(): void {
    const total = this.#total;
    if (this.#done < total) this.#options.onProgress?.({ done: total, total });
  }

  async #countDigits(digits: DigitSpec, t: number | undefined): Promise<Float64Array> {
    const perFrame = voxelsPerFrame(this.#volume);
    const arrays = this.#arrays.map((array) =>
      t === undefined || array.length === perFrame
        ? array
        : array.subarray(t * perFrame, (t + 1) * perFrame)
    );
    const counts = new Float64Array(digits.prefixes.length * DIGITS);
    const onResult = (more: Uint32Array) => {
      for (let i = 0; i < more.length; i++) counts[i]! += more[i]!;
    };
    const spec = { ...digits, nonzero: this.#options.nonzero ?? false };
    const parts = fixedParts(arrays, perFrame);
    const pool = parts.length > 1 ? this.#pool : undefined;
    await runLoop({ loop: "countDigits", spec, parts, onResult }, pool, this.#pass(arrays[0]!));
    return counts;
  }

  #pass({ length }: VoxelArray): JobOptions {
    return passOf(this.#options, (this.#done += length) - length, this.#total);
  }
}

export async function stats(volume: Volume, options: StatsOptions): Promise<VolumeStats> {
  const survey = new Survey(volume, options);
  const figures = await survey.figures(added(await survey.summarize()));
  survey.finish();
  return figures;
}

export async function statsByTime(
  volume: Volume,
  options: StatsOptions,
): Promise<(VolumeStats & { readonly t: number })[]> {
  const survey = new Survey(volume, options);
  const rows = [];
  for (const [t, summary] of (await survey.summarize()).entries()) {
    rows.push({ t, ...await survey.figures(summary, t) });
  }
  survey.finish();
  return rows;
}
