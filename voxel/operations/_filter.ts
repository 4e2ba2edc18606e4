// What the filters in space have in common.
import { BLUR, MEDIAN, MIRROR, MODE, REFLECT, ZEROS } from "../../asm/voxel_codes.ts";
import { checkChoice } from "../../internal/check.ts";
import { bytesPerValue, floatTypeFor, isShared, type VoxelType } from "../_arrays.ts";
import { triple } from "../_geometry.ts";
import { framesOf, voxelsPerFrame } from "../_grid.ts";
import { runLoop } from "../_job.ts";
import { openOutput, type VoxelOptions } from "../_output.ts";
import { partSize, runsOf, tilesOf } from "../_tiles.ts";
import type { NeighboursSpec } from "../loops/_neighbours.ts";
import type { Part } from "../loops/_part.ts";
import type { SeparableSpec } from "../loops/_separable.ts";
import { geometryOf, type Volume } from "../volume.ts";

export type Filter = SeparableSpec | NeighboursSpec;

/** A symmetric kernel along one axis, whose weight at distance 0 is 1. */
export interface Profile {
  readonly reach: number;
  weightAt(distance: number): number;
}

export interface FilterResult {
  readonly type: VoxelType;
  readonly keepsMeaning?: boolean;
  /** Called if a filter that `compares` has changed any value. */
  onChange?(): void;
}

const NS_PER_BYTE = 0.1;
const NS_PER_TAP_BYTE = 0.025;
/** About how many times a sorting network handles each value. */
const SORTING_COST = 8;

export function edgesOf(action: string, edges: "reflect" | "renormalize" | undefined): number {
  checkChoice(action, "edges", edges, ["reflect", "renormalize"]);
  return edges === "renormalize" ? ZEROS : REFLECT;
}

/** The weights at distances 0, 1, ... voxels. Those of both sides together add up to 1. */
function weightsOf({ reach, weightAt }: Profile, size: number, edges: number): Float64Array {
  if (size === 1) return Float64Array.of(1);
  const period = 2 * (edges === MIRROR ? size - 1 : size);
  const radius = Math.min(reach, edges === REFLECT ? size : size - 1);
  const weights = new Float64Array(radius + 1);
  let total = weights[0] = 1;
  for (let distance = 1; distance <= (edges === ZEROS ? radius : reach); distance++) {
    const weight = weightAt(distance);
    // A mirrored axis repeats every two lengths, so a longer kernel is folded onto one length.
    const phase = distance % period;
    weights[Math.min(phase, period - phase)]! += phase === 0 ? 2 * weight : weight;
    total += 2 * weight;
  }
  return weights.map((weight) => weight / total);
}

/** At each index of an axis, the sum of the weights that fall inside it. */
function coverageOf(weights: Float64Array, size: number): Float64Array {
  let sum = -weights[0]! / 2;
  const sides = weights.map((weight) => sum += weight);
  const side = (distance: number) => sides[Math.min(distance, sides.length - 1)]!;
  return Float64Array.from({ length: size }, (_, i) => side(i) + side(size - 1 - i));
}

/** The filter that takes a weighted mean along each axis, for a result of the given type. */
export function blurOf(
  { shape, type: source }: Volume,
  type: VoxelType,
  edges: number,
  profiles: readonly Profile[],
): SeparableSpec {
  const kernels = profiles.map((profile, axis) => weightsOf(profile, shape[axis]!, edges));
  return {
    operation: BLUR,
    type: floatTypeFor(source, type),
    shape: triple((axis) => shape[axis]),
    radius: triple((axis) => kernels[axis]!.length - 1),
    edges,
    weights: kernels.map((weights) => weights.slice(1).reverse()),
    coverage: edges === ZEROS ? kernels.map((row, i) => coverageOf(row, shape[i]!)) : undefined,
  };
}

function tapsOf(filter: Filter): number {
  if (!("offsets" in filter)) return filter.radius.reduce((sum, radius) => sum + 2 * radius + 1, 0);
  const sorts = filter.operation === MEDIAN || filter.operation === MODE;
  return filter.offsets.length / 3 * (sorts ? SORTING_COST : 1);
}

export async function filterVolume(
  action: string,
  volume: Volume,
  filter: Filter,
  { type, keepsMeaning, onChange }: FilterResult,
  options: VoxelOptions,
): Promise<Volume> {
  const { data, shape } = volume;
  const [area, perFrame] = [shape[0] * shape[1], voxelsPerFrame(volume)];
  const taps = tapsOf(filter);
  const output = openOutput(action, options, {
    type,
    shape,
    geometry: geometryOf(volume),
    keepsMeaning,
    inputs: [["the volume", volume]],
    nanoseconds: data.length * bytesPerValue(filter.type) * (NS_PER_BYTE + taps * NS_PER_TAP_BYTE),
  });
  // In place, a slab would overwrite planes that its neighbour needs, so time points stay whole.
  const pool = output.inPlace && framesOf(volume) === 1 ? undefined : output.pool;
  // Every slab loads the planes around it too. Thin ones waste time, and thick copies memory.
  const margin = filter.radius[2] * area;
  const thick = Math.min(margin * (isShared(data) ? 4 : 2), data.length / (pool?.size ?? 1));
  const usual = partSize(data.length, pool, [data, output.data]);
  const size = Math.max(usual, output.inPlace ? perFrame : thick);
  function* parts(): Generator<Part> {
    for (const tile of tilesOf(perFrame, framesOf(volume), size, area)) {
      const start = Math.max(0, tile.start - margin);
      const length = Math.min(perFrame, tile.start + tile.length + margin) - start;
      const inputs = [runsOf(data, perFrame, { ...tile, start, length })];
      yield { inputs, output: runsOf(output.data, perFrame, tile), start: tile.start };
    }
  }
  const job = {
    parts: [...parts()],
    onResult: (hasChanged: boolean) => hasChanged && onChange?.(),
  };
  if ("offsets" in filter) {
    await runLoop({ ...job, loop: "filterNeighbours", spec: filter }, pool, options);
  } else await runLoop({ ...job, loop: "filterSeparably", spec: filter }, pool, options);
  return output.finish();
}
