// The connected components of one time point: found in slabs, and then joined across their borders.
import { refusal } from "../../internal/check.ts";
import type { JobOptions } from "../../parallel/job.ts";
import type { Pool } from "../../parallel/pool.ts";
import type { VoxelArray } from "../_arrays.ts";
import { runLoop } from "../_job.ts";
import { MAX_PART_VALUES, runsOf, tilesOf } from "../_tiles.ts";
import { type ComponentsSpec, type Forest, joinPlanes } from "../loops/_components.ts";

/** Runs as in a forest, each with the number of its component, from 0 in the order of the voxels. */
export interface Components extends Omit<Forest, "parents"> {
  readonly numbers: Int32Array;
  readonly count: number;
}

export const NS_PER_VOXEL = 1;

export function checkConnectivity(action: string, connectivity: number): void {
  if ([6, 18, 26].includes(connectivity)) return;
  throw new RangeError(refusal(action, "connectivity", connectivity, "6, 18 or 26"));
}

function joined(slabs: readonly Forest[], spec: ComponentsSpec): Forest {
  const [, ny, nz] = spec.shape;
  const runs = slabs.reduce((sum, { parents }) => sum + parents.length, 0);
  const [bounds, parents] = [new Int32Array(2 * runs), new Int32Array(runs)];
  const forest = { bounds, rows: new Int32Array(ny * nz + 1), parents };
  let [firstRun, firstRow] = [0, 0];
  for (const slab of slabs) {
    bounds.set(slab.bounds, 2 * firstRun);
    for (let i = 0; i < slab.parents.length; i++) {
      parents[firstRun + i] = firstRun + slab.parents[i]!;
    }
    for (let i = 0; i < slab.rows.length; i++) forest.rows[firstRow + i] = firstRun + slab.rows[i]!;
    if (firstRow > 0) joinPlanes(forest, spec, firstRow / ny);
    firstRun += slab.parents.length;
    firstRow += slab.rows.length - 1;
  }
  return forest;
}

export async function componentsOf(
  values: VoxelArray,
  spec: ComponentsSpec,
  pool: Pool | undefined,
  options: JobOptions,
): Promise<Components> {
  const tiles = tilesOf(values.length, 1, MAX_PART_VALUES, spec.shape[0] * spec.shape[1]);
  const parts = Array.from(tiles, (tile) => ({
    inputs: [runsOf(values, values.length, tile)],
    start: tile.start,
  }));
  const slabs: Forest[] = [];
  const onResult = (slab: Forest) => slabs.push(slab);
  const workers = parts.length > 1 ? pool : undefined;
  await runLoop({ loop: "findComponents", spec, parts, onResult }, workers, options);
  const { bounds, rows, parents: numbers } = slabs.length > 1 ? joined(slabs, spec) : slabs[0]!;
  // A parent comes before its children, so it has its number by their turn.
  let count = 0;
  for (let run = 0; run < numbers.length; run++) {
    numbers[run] = numbers[run] === run ? count++ : numbers[numbers[run]!]!;
  }
  return { bounds, rows, numbers, count };
}

/** Gives each run's voxels the value of its component, unless that is `skipped`. */
export function* paint(
  out: VoxelArray,
  [nx, ny, nz]: ComponentsSpec["shape"],
  { bounds, rows, numbers }: Components,
  values: Int32Array,
  skipped: number,
): Generator<number, void> {
  function paintPlane(z: number): void {
    for (let row = z * ny; row < (z + 1) * ny; row++) {
      for (let run = rows[row]!; run < rows[row + 1]!; run++) {
        const value = values[numbers[run]!]!, end = row * nx + bounds[2 * run + 1]!;
        if (value === skipped) continue;
        for (let at = row * nx + bounds[2 * run]!; at < end; at++) out[at] = value;
      }
    }
  }
  for (let z = 0; z < nz; z++) {
    paintPlane(z);
    yield nx * ny;
  }
}
