import { startedPool } from "../parallel/driver.ts";
import { sharedArray } from "../parallel/shared_array.ts";
import { describeTask, loadTask } from "../parallel/task_data.ts";
import type { ModuleTask } from "../parallel/tasks.ts";
import { floatTypeFor, type VoxelArray } from "./_arrays.ts";
import { show } from "../internal/check.ts";
import { triple } from "./_geometry.ts";
import {
  checkVolume,
  framesOf,
  type MaskOptions,
  shapeError,
  voxelsPerFrame,
  withMask,
} from "./_grid.ts";
import { runLoop } from "./_job.ts";
import { openOutput, resultType, valuesOf, type VoxelOptions } from "./_output.ts";
import { MAX_PART_VALUES, seriesOf } from "./_tiles.ts";
import type { MapResult } from "./loops/_map.ts";
import { isInside, type VoxelCall } from "./loops/_part.ts";
import { geometryOf, type Volume } from "./volume.ts";

/**
 * Options for {@linkcode mapVoxels}. Voxels outside the mask are skipped, and 0 in the result.
 *
 * @example
 * ```ts
 * import { mapVoxels, type MapVoxelsOptions, Volume } from "@withal/kit/voxel";
 *
 * const options: MapVoxelsOptions<[number]> = { args: [2] };
 * await mapVoxels(new Volume(new Uint8Array(8), [2, 2, 2]), (value, k) => value * k, options);
 * ```
 */
export interface MapVoxelsOptions<Args extends readonly unknown[] = []>
  extends VoxelOptions, MaskOptions {
  /**
   * Further arguments of every call, such as a design matrix. They are copied to the workers.
   * @default {[]}
   */
  readonly args?: Args;
}

/**
 * What {@linkcode mapVoxels} calls: a function, or an export of a module named by `tasks`. Its input
 * is a number for a 3-D volume and a `Float64Array` for a 4-D one. A volume's type does not say
 * which, so the function may take it as either.
 *
 * @example
 * ```ts
 * import { mapVoxels, Volume, type VoxelTask } from "@withal/kit/voxel";
 *
 * const isBright: VoxelTask = (value) => value > 100;
 * await mapVoxels(new Volume(new Uint8Array(8), [2, 2, 2]), isBright);
 * ```
 */
export type VoxelTask<Args extends readonly unknown[] = []> =
  | ((input: number & Float64Array, ...args: Args) => number | boolean | ArrayLike<number>)
  | ModuleTask<[number & Float64Array, ...Args], number | boolean | ArrayLike<number>>;

const ACTION = "map the voxels";
/** More than for the built-in operations, since the cost of a voxel may vary widely. */
const SLICES_PER_WORKER = 8;

function countInside(mask: VoxelArray): number {
  let count = 0;
  for (let i = 0; i < mask.length; i++) if (isInside(mask[i]!)) count++;
  return count;
}

/** Consecutive ranges of at most `longest` voxels, each with at most `quota` inside the mask. */
function* slicesOf(
  voxels: number,
  mask: VoxelArray | undefined,
  quota: number,
  longest: number,
): Generator<[start: number, length: number]> {
  for (let start = 0, end = 0; start < voxels; start = end) {
    const limit = Math.min(voxels, start + longest);
    if (!mask) end = Math.min(limit, start + quota);
    else for (let left = quota; end < limit && left > 0; end++) if (isInside(mask[end]!)) left--;
    yield [start, end - start];
  }
}

/**
 * Calls your function on each voxel: with its value if the volume is 3-D, or with its time series
 * as a `Float64Array`, which the function may change but not keep, if it is 4-D. A function that
 * returns a number gives a 3-D volume, and one that returns n numbers a 4-D one with n time points.
 *
 * With a pool, the function always runs in its workers, and so can use no outer variable. An error
 * that it throws has the position as `voxel`. Progress counts the voxels inside the mask. The result
 * is float32, unless the volume's values need float64.
 *
 * @example
 * ```ts
 * import { mapVoxels, Volume } from "@withal/kit/voxel";
 * import { Pool } from "@withal/kit/parallel";
 * import assert from "node:assert/strict";
 *
 * await using pool = new Pool({ size: 2 });
 * const fmri = new Volume(Float32Array.of(5, 0, 1, 9, 3, 4), [2, 1, 1, 3]);
 * const median = await mapVoxels(fmri, (series) => series.sort()[series.length >> 1]!, { pool });
 * assert.deepEqual([...median.data], [3, 4]);
 * ```
 *
 * @param volume A 3-D or 4-D volume.
 * @param task What to call, once for each voxel. It may not be async.
 * @param options A 3-D mask, further arguments, and where to work.
 * @returns What the function returned for each voxel.
 */
export async function mapVoxels<Args extends readonly unknown[] = []>(
  volume: Volume,
  task: VoxelTask<Args>,
  options: MapVoxelsOptions<Args> = {},
): Promise<Volume> {
  checkVolume(ACTION, "the volume", volume);
  const names = ["mask", "ignoreAffines", "args"];
  const type = resultType(ACTION, options, names, () => floatTypeFor(volume.type));
  const inputs = withMask(ACTION, volume, options);
  const { mask, args = [], out, signal } = options;
  if (mask && framesOf(mask) > 1) {
    throw shapeError(ACTION, inputs[0]!, inputs[1]!, "give a mask of one time point");
  }
  if (!Array.isArray(args)) {
    throw new TypeError(`Cannot ${ACTION}: args is ${show(args)}; give an array of arguments`);
  }
  const pool = await startedPool(options.pool, signal);
  // A task that is given shared memory runs where the parts will, and the initializer before it.
  if (!pool) await options.pool?.run((_) => {}, [sharedArray(Uint8Array, 0)], { signal });
  const remote = pool || typeof task !== "function" ? describeTask(task) : undefined;
  const call = (remote && !pool ? await loadTask(remote) : task) as VoxelCall;

  const voxels = voxelsPerFrame(volume);
  const total = mask ? countInside(mask.data) : voxels;
  const inputsAt = (start: number, length: number) =>
    inputs.map(([, { data }]) => seriesOf(data, voxels, start, length));
  const job = { loop: "mapRuns", call, task: remote } as const;
  const shape = triple((axis) => volume.shape[axis]);
  const spec = { args, shape, series: volume.shape.length === 4 };

  // The first voxel tells the shape of the result. With an empty mask, only `out` can.
  const index = mask ? mask.data.findIndex(isInside) : 0;
  const width = out ? Math.floor(valuesOf(out).length / voxels) : 1;
  let result: MapResult = width > 1 ? new Array(width).fill(0) : 0;
  const parts = index < 0 ? [] : [{ inputs: inputsAt(index, 1), start: index }];
  await runLoop({ ...job, spec, parts, onResult: (first) => result = first! }, pool, { signal });

  const frames = Array.isArray(result) ? [result.length] : [];
  const geometry = geometryOf(volume);
  const isTime = frames.length === 0 || frames[0] === volume.shape[3];
  const output = openOutput(ACTION, options, {
    type,
    shape: [...shape, ...frames],
    geometry: isTime ? geometry : { ...geometry, time: { step: 0, offset: 0, unitCode: 0 } },
    inputs,
    nanoseconds: Infinity,
  });
  const quota = Math.ceil(Math.max(1, total) / (pool ? SLICES_PER_WORKER * pool.size : 1));
  const longest = Math.ceil(MAX_PART_VALUES / Math.max(framesOf(volume), ...frames));
  const slices = Array.from(slicesOf(voxels, mask?.data, quota, longest), ([start, length]) => ({
    inputs: inputsAt(start, length),
    output: seriesOf(output.data, voxels, start, length),
    start,
    size: mask ? countInside(mask.data.subarray(start, start + length)) : length,
  }));
  await runLoop(
    { ...job, spec: { ...spec, first: { index, result } }, parts: slices },
    pool,
    options,
  );
  return output.finish();
}
