import { floatTypeFor, isFloat, isShared, type VoxelType } from "./_arrays.ts";
import { checkChoice } from "../internal/check.ts";
import { checkVolume, framesOf, voxelsPerFrame } from "./_grid.ts";
import { runLoop } from "./_job.ts";
import { openOutput, resultType, type VoxelOptions } from "./_output.ts";
import { partSize, seriesOf, tilesOf } from "./_tiles.ts";
import type { TimeReduction } from "./loops/_reduce.ts";
import { geometryOf, type Volume } from "./volume.ts";

const ACTION = "reduce over time";
const REDUCTIONS = ["mean", "std", "min", "max", "sum"];
const NS_PER_VALUE = 0.6;
/** Shorter runs are copied at the speed of the call, not of the memory. */
const MIN_RUN = 1024;

function naturalType(reduction: TimeReduction, type: VoxelType): VoxelType {
  if (reduction === "min" || reduction === "max") return type;
  return reduction === "sum" && !isFloat(type) ? "float64" : floatTypeFor(type);
}

/**
 * Reduces each voxel's time series to one number. Sums are kept in float64, so a small signal on a
 * large offset loses nothing. A series that holds NaN gives NaN.
 *
 * `"min"` and `"max"` keep the volume's type, and a sum of integers is float64. Other results are
 * float32, unless the volume's values need float64.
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
 * @param volume A 4-D volume.
 * @param reduction What to make of a series.
 * @param options Where to work, and where to put the result.
 * @returns A 3-D volume.
 */
export async function reduceTime(
  volume: Volume,
  reduction: TimeReduction,
  options: VoxelOptions = {},
): Promise<Volume> {
  checkVolume(ACTION, "the volume", volume);
  checkChoice(ACTION, "the reduction", reduction ?? "", REDUCTIONS);
  const type = resultType(ACTION, options, [], () => naturalType(reduction, volume.type));
  const { data, shape } = volume;
  if (shape.length < 4) {
    throw new RangeError(
      `Cannot ${ACTION}: the volume is ${shape.join(" x ")}, with no time axis; give a 4-D one`,
    );
  }
  const total = voxelsPerFrame(volume);
  const { pool, ...output } = openOutput(ACTION, options, {
    type,
    shape: shape.slice(0, 3),
    geometry: geometryOf(volume),
    inputs: [["the volume", volume]],
    nanoseconds: data.length * NS_PER_VALUE,
  });
  const size = isShared(data)
    ? partSize(total, pool, [output.data])
    : Math.max(MIN_RUN, partSize(data.length, pool, [data]) / framesOf(volume));
  const parts = Array.from(tilesOf(total, 1, size), ({ start, length }) => ({
    inputs: [seriesOf(data, total, start, length)],
    output: seriesOf(output.data, total, start, length),
    start,
  }));
  await runLoop({ loop: "reduceRuns", spec: reduction, parts }, pool, options);
  return output.finish();
}
