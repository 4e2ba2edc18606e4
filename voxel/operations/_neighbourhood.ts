import * as codes from "../../asm/voxel_codes.ts";
import { checkChoice, checkValue, COUNT, type Rule } from "../../internal/check.ts";
import { floatTypeFor, type VoxelType } from "../_arrays.ts";
import { type Triple, triple, voxelSizeMm } from "../_geometry.ts";
import { checkVolume } from "../_grid.ts";
import { passOf } from "../_job.ts";
import { holdsLabels } from "../_metadata.ts";
import { resultType } from "../_output.ts";
import { perAxis } from "../_per_axis.ts";
import type {
  DilateOptions,
  ErodeOptions,
  MeanFilterOptions,
  NeighbourhoodOptions,
} from "../filters.ts";
import { geometryOf, type Volume } from "../volume.ts";
import { blurOf, edgesOf, type Filter, type FilterResult, filterVolume } from "./_filter.ts";

const { MAXIMUM, MEAN, MEDIAN, MINIMUM, MODE, REFLECT, SUM, ZEROS } = codes;

/** A box of voxels, and the sphere within it if there is one. */
interface Neighbourhood {
  readonly radius: Triple;
  readonly contains?: (x: number, y: number, z: number) => boolean;
}

/** Voxels in the box around a sphere, and in a box that is sorted. */
const MAX_BOX = 65 ** 3;
const MAX_SORTED_BOX = 33 ** 3;
const MAX_MEAN_SIZE = 1_000_001;
/** A header holds a voxel of 1.2 mm as 1.2000000477. */
const RADIUS_TOLERANCE = 1 + 1e-6;
const RADIUS: Rule = {
  type: "number",
  wanted: "millimetres from 0",
  accepts: (mm: number) => mm >= 0 && mm < Infinity,
};

function neighbourhoodOf(
  action: string,
  volume: Volume,
  options: NeighbourhoodOptions,
): Neighbourhood {
  const { size = 3, radius } = options;
  if (radius === undefined) {
    const sizes = perAxis(action, "size", size, "an odd number of voxels", (n) => n % 2 === 1);
    return { radius: triple((axis) => (sizes[axis] - 1) / 2) };
  }
  if (options.size !== undefined) {
    throw new TypeError(
      `Cannot ${action}: size and radius are both set; give size for a box, or radius for a sphere`,
    );
  }
  checkValue(action, "radius", radius, RADIUS);
  const [mm, reach] = [voxelSizeMm(geometryOf(volume)), radius * RADIUS_TOLERANCE];
  return {
    radius: triple((axis) => Math.floor(reach / mm[axis])),
    contains: (x, y, z) => Math.hypot(x * mm[0], y * mm[1], z * mm[2]) <= reach,
  };
}

function offsetsOf(action: string, { radius, contains }: Neighbourhood, limit: number): Int32Array {
  const sizes = radius.map((r) => 2 * r + 1);
  if (sizes.reduce((a, b) => a * b) > limit) {
    throw new RangeError(
      `Cannot ${action}: the filter spans ${sizes.join(" x ")} voxels, and the limit is ${limit} ` +
        `in all; give a smaller ${contains ? "radius" : "size"}`,
    );
  }
  const [rx, ry, rz] = radius;
  const offsets: number[] = [];
  for (let z = -rz; z <= rz; z++) {
    for (let y = -ry; y <= ry; y++) {
      for (let x = -rx; x <= rx; x++) {
        if (contains?.(x, y, z) ?? true) offsets.push(x + rx, y + ry, z + rz);
      }
    }
  }
  return Int32Array.from(offsets);
}

function filterOf(
  action: string,
  volume: Volume,
  around: Neighbourhood,
  base: { readonly operation: number; readonly type: VoxelType; readonly edges: number },
): Filter {
  const { operation, edges } = base;
  const shape = triple((axis) => volume.shape[axis]);
  // Zeros add nothing to what is taken of non-zero values, and a mirror image adds no new extreme.
  const staysInside = edges === ZEROS || operation === MAXIMUM || operation === MINIMUM;
  const radius = triple((i) => Math.min(around.radius[i], staysInside ? shape[i] - 1 : Infinity));
  const sorts = operation === MEDIAN || operation === MODE;
  if (!sorts && !around.contains) return { ...base, shape, radius };
  const offsets = offsetsOf(action, { ...around, radius }, sorts ? MAX_SORTED_BOX : MAX_BOX);
  return { ...base, shape, radius, offsets };
}

/** Each pass writes over the one before the last, so two volumes serve for any number of them. */
async function repeat(
  action: string,
  volume: Volume,
  filter: Filter,
  result: FilterResult,
  options: ErodeOptions,
): Promise<Volume> {
  const { iterations = 1, pool, onProgress } = options;
  if (iterations === 1) return await filterVolume(action, volume, filter, result, options);
  const { length } = volume.data;
  const total = iterations < Infinity ? iterations * length : undefined;
  let [passes, hasChanged] = [0, true];
  const pass = (from: Volume, out: ErodeOptions["out"]) => {
    hasChanged = false;
    const watched = { ...result, onChange: () => hasChanged = true };
    const job = { ...passOf(options, passes++ * length, total), out };
    return filterVolume(action, from, { ...filter, compares: true }, watched, job);
  };
  const first = await pass(volume, options.out);
  // Workers cannot filter in place, as one thread can.
  let [latest, spare] = [first, pool?.size ? undefined : first];
  while (hasChanged && passes < iterations) [latest, spare] = [await pass(latest, spare), latest];
  if (latest !== first) first.data.set(latest.data);
  if (total && passes < iterations) onProgress?.({ done: total, total });
  return first;
}

async function dilateOrErode(
  action: "dilate" | "erode",
  volume: Volume,
  options: DilateOptions,
): Promise<Volume> {
  checkVolume(action, "the volume", volume);
  const isMean = options?.mode === "mean";
  const names = ["size", "radius", "iterations", ...action === "dilate" ? ["mode"] : []];
  const natural = isMean ? floatTypeFor(volume.type) : volume.type;
  const type = resultType(action, options, names, () => natural);
  const { mode = "max", iterations = 1 } = options;
  checkChoice(action, "mode", mode, ["max", "mean", "modal"]);
  if (iterations !== Infinity || mode === "max") {
    checkValue(action, "iterations", iterations, COUNT);
  }
  const filter = filterOf(action, volume, neighbourhoodOf(action, volume, options), {
    operation: action === "erode" ? MINIMUM : { max: MAXIMUM, mean: SUM, modal: MODE }[mode],
    type: isMean ? floatTypeFor(volume.type, type) : volume.type,
    edges: mode === "max" ? REFLECT : ZEROS,
  });
  const keepsMeaning = !isMean && holdsLabels(geometryOf(volume));
  return await repeat(action, volume, filter, { type, keepsMeaning }, options);
}

export function dilate(volume: Volume, options: DilateOptions): Promise<Volume> {
  return dilateOrErode("dilate", volume, options);
}

export function erode(volume: Volume, options: ErodeOptions): Promise<Volume> {
  return dilateOrErode("erode", volume, options);
}

export async function medianFilter(volume: Volume, options: NeighbourhoodOptions): Promise<Volume> {
  const action = "take the median filter";
  checkVolume(action, "the volume", volume);
  const type = resultType(action, options, ["size", "radius"], () => volume.type);
  const around = neighbourhoodOf(action, volume, options);
  const base = { operation: MEDIAN, type: volume.type, edges: REFLECT };
  const result = { type, keepsMeaning: holdsLabels(geometryOf(volume)) };
  return await filterVolume(
    action,
    volume,
    filterOf(action, volume, around, base),
    result,
    options,
  );
}

export async function meanFilter(volume: Volume, options: MeanFilterOptions): Promise<Volume> {
  const action = "take the mean filter";
  checkVolume(action, "the volume", volume);
  const names = ["size", "radius", "edges"];
  const type = resultType(action, options, names, () => floatTypeFor(volume.type));
  const edges = edgesOf(action, options.edges);
  const around = neighbourhoodOf(action, volume, options);
  if (!around.contains) {
    const wanted = `at most ${MAX_MEAN_SIZE} voxels`;
    perAxis(action, "size", options.size ?? 3, wanted, (size) => size <= MAX_MEAN_SIZE);
  }
  const base = { operation: MEAN, type: floatTypeFor(volume.type, type), edges };
  const filter = around.contains
    ? filterOf(action, volume, around, base)
    : blurOf(volume, type, edges, around.radius.map((reach) => ({ reach, weightAt: () => 1 })));
  return await filterVolume(action, volume, filter, { type }, options);
}
