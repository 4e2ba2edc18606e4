import { triple } from "../_geometry.ts";
import { checkVolume, voxelsPerFrame } from "../_grid.ts";
import { passOf, runSteps } from "../_job.ts";
import { openOutput, resultType } from "../_output.ts";
import type { FillHolesOptions } from "../regions.ts";
import { geometryOf, type Volume } from "../volume.ts";
import {
  checkConnectivity,
  type Components,
  componentsOf,
  NS_PER_VOXEL,
  paint,
} from "./_components.ts";

const ACTION = "fill holes";

/** For each component of the background, 1 if it touches no face of the volume, and else 0. */
function holesAmong({ bounds, rows, numbers, count }: Components, { shape }: Volume): Int32Array {
  const [nx, ny, nz] = [shape[0], shape[1], shape[2]];
  const isHole = new Int32Array(count).fill(1);
  for (let row = 0; row < ny * nz; row++) {
    const isOnFace = row % ny === 0 || row % ny === ny - 1 || row < ny || row >= ny * (nz - 1);
    for (let run = rows[row]!; run < rows[row + 1]!; run++) {
      if (isOnFace || bounds[2 * run] === 0 || bounds[2 * run + 1] === nx) {
        isHole[numbers[run]!] = 0;
      }
    }
  }
  return isHole;
}

export async function fillHoles(mask: Volume, options: FillHolesOptions): Promise<Volume> {
  checkVolume(ACTION, "the mask", mask);
  const type = resultType(ACTION, options, ["connectivity"], () => "uint8");
  const { connectivity = 6 } = options;
  checkConnectivity(ACTION, connectivity);
  const { pool, ...output } = openOutput(ACTION, options, {
    type,
    shape: mask.shape,
    geometry: geometryOf(mask),
    inputs: [["the mask", mask]],
    nanoseconds: mask.data.length * NS_PER_VOXEL,
  });
  const spec = { shape: triple((axis) => mask.shape[axis]), threshold: undefined, connectivity };
  const [voxels, total] = [voxelsPerFrame(mask), 2 * mask.data.length];
  for (let start = 0; start < mask.data.length; start += voxels) {
    const values = mask.data.subarray(start, start + voxels);
    const background = await componentsOf(values, spec, pool, passOf(options, 2 * start, total));
    const out = output.data.subarray(start, start + voxels).fill(1);
    const painting = paint(out, spec.shape, background, holesAmong(background, mask), 1);
    await runSteps(painting, voxels, passOf(options, 2 * start + voxels, total));
  }
  return output.finish();
}
