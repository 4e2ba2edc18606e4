import { checkValue, COUNT, type Rule } from "../../internal/check.ts";
import { checkJobOptions, poolFor } from "../../parallel/driver.ts";
import { unsharedBytes } from "../_arrays.ts";
import { affineMm, triple } from "../_geometry.ts";
import { checkVolume, framesOf } from "../_grid.ts";
import { passOf, runSteps } from "../_job.ts";
import { withLabels } from "../_metadata.ts";
import { voxelVolume } from "../_space.ts";
import type { ClustersOptions, VoxelCluster } from "../regions.ts";
import { geometryOf, type Volume, volumeOf } from "../volume.ts";
import {
  checkConnectivity,
  type Components,
  componentsOf,
  NS_PER_VOXEL,
  paint,
} from "./_components.ts";

const ACTION = "find clusters";
const THRESHOLD: Rule = {
  type: "number",
  wanted: "a number",
  accepts: (value: number) => !Number.isNaN(value),
};

/** Each array has an entry for each component. */
type Tallies = Record<"count" | "sum" | "peak" | "peakAt" | "x" | "y" | "z", Float64Array>;

function tallyPlane(volume: Volume, components: Components, z: number, tallies: Tallies): void {
  const { data, shape: { 0: nx, 1: ny } } = volume;
  const { bounds, rows, numbers } = components;
  for (let y = 0, row = z * ny; y < ny; y++, row++) {
    for (let run = rows[row]!; run < rows[row + 1]!; run++) {
      const number = numbers[run]!, start = bounds[2 * run]!, end = bounds[2 * run + 1]!;
      let sum = 0, peak = tallies.peak[number]!;
      for (let at = row * nx + start; at < row * nx + end; at++) {
        const value = data[at]!;
        sum += value;
        if (value <= peak) continue;
        tallies.peak[number] = peak = value;
        tallies.peakAt[number] = at;
      }
      const length = end - start;
      tallies.count[number]! += length;
      tallies.sum[number]! += sum;
      tallies.x[number]! += length * (start + end - 1) / 2;
      tallies.y[number]! += length * y;
      tallies.z[number]! += length * z;
    }
  }
}

function* tally(volume: Volume, components: Components): Generator<number, Tallies> {
  const zeros = () => new Float64Array(components.count);
  const position = { x: zeros(), y: zeros(), z: zeros() };
  const peaks = { peak: zeros().fill(-Infinity), peakAt: zeros() };
  const tallies = { count: zeros(), sum: zeros(), ...peaks, ...position };
  for (let z = 0; z < volume.shape[2]; z++) {
    tallyPlane(volume, components, z, tallies);
    yield volume.shape[0] * volume.shape[1];
  }
  return tallies;
}

function tableOf(volume: Volume, tallies: Tallies, order: readonly number[]): VoxelCluster[] {
  const { 0: nx, 1: ny } = volume.shape;
  const [size, affine] = [voxelVolume(geometryOf(volume)), affineMm(geometryOf(volume))];
  const world = (axis: 0 | 1 | 2, x: number, y: number, z: number) =>
    affine[axis][0] * x + affine[axis][1] * y + affine[axis][2] * z + affine[axis][3];
  return order.map((number, rank) => {
    const count = tallies.count[number]!, at = tallies.peakAt[number]!;
    const i = at % nx, j = Math.floor(at / nx) % ny, k = Math.floor(at / (nx * ny));
    const x = tallies.x[number]! / count, y = tallies.y[number]! / count;
    const z = tallies.z[number]! / count;
    return {
      label: rank + 1,
      count,
      volume: count * size,
      mean: tallies.sum[number]! / count,
      peak: tallies.peak[number]!,
      peakX: world(0, i, j, k),
      peakY: world(1, i, j, k),
      peakZ: world(2, i, j, k),
      centerX: world(0, x, y, z),
      centerY: world(1, x, y, z),
      centerZ: world(2, x, y, z),
    };
  });
}

export async function clusters(
  volume: Volume,
  options: ClustersOptions,
): Promise<{ labels: Volume; table: VoxelCluster[] }> {
  checkVolume(ACTION, "the volume", volume);
  checkJobOptions(ACTION, options, ["threshold", "connectivity", "minCount"]);
  const { threshold = 0, connectivity = 26, minCount = 1 } = options;
  checkValue(ACTION, "threshold", threshold, THRESHOLD);
  checkValue(ACTION, "minCount", minCount, COUNT);
  checkConnectivity(ACTION, connectivity);
  if (framesOf(volume) > 1) {
    throw new RangeError(
      `Cannot ${ACTION}: the volume has ${framesOf(volume)} time points; crop it to one of them`,
    );
  }
  const { data, data: { length } } = volume;
  const cost = { nanoseconds: length * NS_PER_VOXEL, copiedBytes: unsharedBytes([data]) };
  const shape = triple((axis) => volume.shape[axis]);
  // As in a formula, a float32 voxel that holds 0.1 is not above 0.1.
  const level = volume.type === "float32" ? Math.fround(threshold) : threshold;
  const spec = { shape, threshold: level, connectivity };
  const pass = (index: number) => passOf(options, index * length, 3 * length);
  const components = await componentsOf(data, spec, poolFor(options.pool, cost), pass(0));
  const tallies = await runSteps(tally(volume, components), length, pass(1));

  const { count, peak } = tallies;
  const order = [...count.keys()].filter((number) => count[number]! >= minCount)
    .sort((a, b) => count[b]! - count[a]! || peak[b]! - peak[a]! || a - b);
  const ranks = new Int32Array(components.count);
  order.forEach((number, rank) => ranks[number] = rank + 1);
  const labels = new Int32Array(length);
  await runSteps(paint(labels, shape, components, ranks, 0), length, pass(2));
  return {
    labels: volumeOf(labels, volume.shape, withLabels(geometryOf(volume), volume.shape)),
    table: tableOf(volume, tallies, order),
  };
}
