// What smooth, dilate and erode have in common.
import { bytesPerValue, isShared, type VoxelType } from "./_arrays.ts";
import { triple } from "./_geometry.ts";
import { framesOf, voxelsPerFrame } from "./_grid.ts";
import { runLoop } from "./_job.ts";
import { openOutput, type VoxelOptions } from "./_output.ts";
import { partSize, runsOf, tilesOf } from "./_tiles.ts";
import type { FilterSpec } from "./loops/_filter.ts";
import type { Part } from "./loops/_part.ts";
import { geometryOf, type Volume } from "./volume.ts";

const NS_PER_BYTE = 0.1;
const NS_PER_TAP_BYTE = 0.025;

export async function filterVolume(
  action: string,
  volume: Volume,
  filter: Omit<FilterSpec, "shape">,
  type: VoxelType,
  options: VoxelOptions,
): Promise<Volume> {
  const { data, shape } = volume;
  const [area, perFrame] = [shape[0] * shape[1], voxelsPerFrame(volume)];
  const taps = filter.radius.reduce((sum, radius) => sum + 2 * radius + 1, 0);
  const output = openOutput(action, options, {
    type,
    shape,
    geometry: geometryOf(volume),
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
  const spec = { ...filter, shape: triple((axis) => shape[axis]) };
  await runLoop({ loop: "filterPlanes", spec, parts: [...parts()] }, pool, options);
  return output.finish();
}
