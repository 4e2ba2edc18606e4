import type { Expr } from "../expr/builder.ts";
import { floatTypeFor } from "./_arrays.ts";
import { BOOLEAN, checkValue, show } from "../internal/check.ts";
import { checkFits, checkVolume, leadOf, type Named, voxelsPerFrame } from "./_grid.ts";
import { runLoop } from "./_job.ts";
import { openOutput, resultType, type VoxelOptions } from "./_output.ts";
import { partSize, runsOf, tilesOf } from "./_tiles.ts";
import { Volume } from "./volume.ts";

/**
 * Options for {@linkcode compute}.
 *
 * @example
 * ```ts
 * import type { ComputeOptions } from "@withal/kit/voxel";
 *
 * const options: ComputeOptions = { type: "float64", ignoreAffines: true };
 * ```
 */
export interface ComputeOptions extends VoxelOptions {
  /**
   * Pairs the voxels by index even though the volumes' affines disagree.
   * @default {false}
   */
  readonly ignoreAffines?: boolean;
}

const ACTION = "compute";
const NS_PER_VOXEL = 0.5;
const NS_PER_OPERATION = 0.3;
/** Shared memory is copied fastest from a multiple of eight bytes. */
const ALIGNMENT = 8;

let planner: Promise<typeof import("../expr/plan.ts")> | undefined;

function namedVolumes(volumes: Readonly<Record<string, Volume>>): Named[] {
  const isRecord = typeof volumes === "object" && volumes !== null &&
    !Array.isArray(volumes) && !(volumes instanceof Volume);
  const named = isRecord ? Object.entries(volumes) : [];
  if (named.length === 0) {
    throw new TypeError(
      `Cannot ${ACTION}: ${show(volumes)} names no volume; give an object such as { v: volume }`,
    );
  }
  for (const [name, volume] of named) {
    if (typeof volume === "number") {
      throw new TypeError(
        `Cannot ${ACTION}: ${name} is ${volume}, not a Volume; put a number in the formula, ` +
          `as in expr\`v * \${${name}}\``,
      );
    }
    checkVolume(ACTION, name, volume);
  }
  return named;
}

/**
 * Works out a formula at every voxel. A 3-D volume is paired with each time point of a 4-D one.
 * Division by zero and the log of a negative number follow IEEE 754, as in NumPy.
 *
 * The work is done in float32, unless a volume in the formula holds 32-bit integers or float64, or
 * float64 is asked for. A condition, such as `"v > 0"`, gives a uint8 mask of 0 and 1.
 *
 * @example
 * ```ts
 * import { compute, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const v = new Volume(Int16Array.of(50, 150, 250), [3, 1, 1]);
 * const result = await compute("where(v > 100, v / 100, 0)", { v });
 * assert.deepEqual([...result.data], [0, 1.5, 2.5]);
 * ```
 *
 * @param formula Text or an `Expr`, in the language of table filters.
 * @param volumes The volumes by name. They must have the same shape and affine.
 * @param options Where to work, and where to put the result.
 * @returns A volume with the geometry of the first volume that has the most time points.
 */
export async function compute(
  formula: string | Expr,
  volumes: Readonly<Record<string, Volume>>,
  options: ComputeOptions = {},
): Promise<Volume> {
  const named = namedVolumes(volumes);
  const { planFormula } = await (planner ??= import("../expr/plan.ts"));
  const plan = planFormula(formula, named.map(([name]) => ({ name, type: "number" })));
  const inputs = plan.inputs.map((index) => named[index]!);
  const needed = floatTypeFor(...inputs.map(([, volume]) => volume.type));
  const natural = plan.type === "boolean" ? "uint8" : needed;
  const type = resultType(ACTION, options, ["ignoreAffines"], () => natural);
  if (options.ignoreAffines !== undefined) {
    checkValue(ACTION, "ignoreAffines", options.ignoreAffines, BOOLEAN);
  }
  const { lead: main, geometry } = leadOf(named);
  for (const other of named) checkFits(ACTION, main, other, options.ignoreAffines);

  const [, lead] = main;
  const total = lead.data.length;
  const { pool, ...output } = openOutput(ACTION, options, {
    type,
    shape: lead.shape,
    geometry,
    keepsMeaning: plan.instructions.length === 1 && inputs[0] === main,
    inputs,
    nanoseconds: total * (NS_PER_VOXEL + plan.instructions.length * NS_PER_OPERATION),
  });
  const spreads = inputs.some(([, { data }]) => data.length < total);
  const perFrame = spreads ? voxelsPerFrame(lead) : total;
  const size = partSize(total, pool, [output.data, ...inputs.map(([, { data }]) => data)]);
  const tiles = tilesOf(perFrame, total / perFrame, size, ALIGNMENT);
  const parts = Array.from(tiles, (tile) => ({
    inputs: inputs.map(([, { data }]) => runsOf(data, perFrame, tile)),
    output: runsOf(output.data, perFrame, tile),
    start: tile.start,
  }));
  const spec = { plan, float32: floatTypeFor(needed, type) === "float32" };
  await runLoop({ loop: "evaluateRuns", spec, parts }, pool, options);
  return output.finish();
}
