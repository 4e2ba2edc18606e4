import { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { checkChoice, checkOptions, checkValue, type Rule } from "../../internal/check.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import { floatTypeFor, isFloat, type VoxelArray, type VoxelType } from "../_arrays.ts";
import { checkVolume, framesOf, voxelsPerFrame } from "../_grid.ts";
import { runLoop } from "../_job.ts";
import { openOutput, type Output, resultType, type VoxelOptions } from "../_output.ts";
import { checkedParts, checkSeries, isInParts } from "../_series.ts";
import { seriesOf, seriesParts } from "../_tiles.ts";
import { type RunningReduction, Totals, USUAL_BLOCK } from "../loops/_reduce.ts";
import type { TimeReduction } from "../time.ts";
import { geometryOf, type Volume } from "../volume.ts";

/** A number is a percentile. */
type Reduction = RunningReduction | number;

const ACTION = "reduce over time";
const REDUCTIONS = ["mean", "std", "min", "max", "sum", "median"];
const PERCENTILE: Rule = {
  type: "number",
  wanted: "a number from 0 to 100",
  accepts: (percent: number) => percent >= 0 && percent <= 100,
};
const NS_PER_VALUE = 0.6;
const NS_PER_RANKED_VALUE = 3;

function reductionOf(given: TimeReduction | { readonly percentile: number }): Reduction {
  if (typeof given !== "object" || given === null) {
    checkChoice(ACTION, "the reduction", given ?? "", REDUCTIONS);
    return given === "median" ? 50 : given;
  }
  checkOptions(ACTION, given, ["percentile"]);
  checkValue(ACTION, "percentile", given.percentile, PERCENTILE);
  return given.percentile;
}

function naturalType(reduction: Reduction, type: VoxelType): VoxelType {
  if (reduction === "min" || reduction === "max") return type;
  return reduction === "sum" && !isFloat(type) ? "float64" : floatTypeFor(type);
}

/** `first` is the series, or its first part, and `values` what the pool could be given. */
function outputFor(
  first: Volume,
  reduction: Reduction,
  values: number,
  options: VoxelOptions,
): Output {
  return openOutput(ACTION, options, {
    type: resultType(ACTION, options, [], () => naturalType(reduction, first.type)),
    shape: first.shape.slice(0, 3),
    geometry: geometryOf(first),
    inputs: [["the volume", first]],
    nanoseconds: values * (typeof reduction === "number" ? NS_PER_RANKED_VALUE : NS_PER_VALUE),
  });
}

async function reduceWhole(
  first: Volume,
  arrays: readonly VoxelArray[],
  spec: Reduction,
  options: VoxelOptions,
): Promise<Volume> {
  const values = arrays.reduce((sum, { length }) => sum + length, 0);
  const { pool, ...output } = outputFor(first, spec, values, options);
  const parts = seriesParts(arrays, output.data, voxelsPerFrame(first), pool);
  if (typeof spec === "number") await runLoop({ loop: "rankTime", spec, parts }, pool, options);
  else await runLoop({ loop: "reduceRuns", spec, parts }, pool, options);
  return output.finish();
}

/** The parts are copied, since their source may reuse its memory. */
async function rankParts(
  parts: AsyncIterable<Volume>,
  percentile: number,
  options: VoxelOptions,
): Promise<Volume> {
  const arrays: VoxelArray[] = [];
  let first: Volume | undefined;
  for await (const part of checkedParts(ACTION, parts)) {
    options.signal?.throwIfAborted();
    first ??= part;
    arrays.push(part.data.slice());
  }
  return await reduceWhole(first!, arrays, percentile, options);
}

async function reduceParts(
  parts: AsyncIterable<Volume>,
  reduction: RunningReduction,
  options: VoxelOptions,
): Promise<Volume> {
  const overflow = `Cannot ${ACTION}: the running totals take over 4 GiB; give the series whole`;
  const arena = Arena.lease<Kernels>(binary, overflow);
  let totals: Totals | undefined;
  let output: Output | undefined;
  let frames = 0;
  try {
    for await (const part of checkedParts(ACTION, parts)) {
      options.signal?.throwIfAborted();
      const voxels = voxelsPerFrame(part);
      if (!totals) {
        output = outputFor(part, reduction, 0, options);
        totals = new Totals(arena, reduction, part.type, voxels);
        totals.reset(part.data.subarray(0, voxels));
      }
      const series = seriesOf(part.data, voxels, 0, voxels);
      for (let start = 0; start < voxels; start += USUAL_BLOCK) {
        totals.add(series, start, Math.min(USUAL_BLOCK, voxels - start), start);
      }
      frames += framesOf(part);
      options.onProgress?.({ done: frames * voxels, total: undefined });
    }
    totals!.finish(output!.data, frames);
    return output!.finish();
  } finally {
    arena.release();
  }
}

export async function reduceTime(
  volume: Volume | AsyncIterable<Volume>,
  given: TimeReduction | { readonly percentile: number },
  options: VoxelOptions,
): Promise<Volume> {
  if (!isInParts(volume)) checkVolume(ACTION, "the volume", volume);
  const reduction = reductionOf(given);
  checkJobOptions(ACTION, options, ["out", "type"]);
  if (!isInParts(volume)) {
    checkSeries(ACTION, volume);
    return await reduceWhole(volume, [volume.data], reduction, options);
  }
  if (typeof reduction === "number") return await rankParts(volume, reduction, options);
  return await reduceParts(volume, reduction, options);
}
