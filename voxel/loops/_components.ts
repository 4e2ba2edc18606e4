// Connected components. Chosen voxels are kept as runs along x, and runs that touch are joined in a
// union-find forest, so the work grows with the number of runs and not of voxels.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import type { Triple } from "../_geometry.ts";
import { Widener, withArena } from "./_memory.ts";
import type { Loop, Part } from "./_part.ts";

export interface ComponentsSpec {
  readonly shape: Triple;
  /** Voxels above this are chosen; without it, those outside a mask. */
  readonly threshold: number | undefined;
  readonly connectivity: number;
}

/** The runs of some whole planes, in the order of the voxels. */
export interface Forest {
  /** Each run's first x, and the x after its last. */
  readonly bounds: Int32Array;
  /** Each row's first run, and then the number of runs. */
  readonly rows: Int32Array;
  /** For each run, an earlier one of its component; or itself, if it is the first. */
  readonly parents: Int32Array;
}

const BLOCK = 8192;

/** Joins the runs of a row with those of an earlier row that they come within `reach` of. */
function joinRows(forest: Forest, row: number, earlier: number, reach: number): void {
  const { bounds, rows, parents } = forest;
  const end = rows[row + 1]!, earlierEnd = rows[earlier + 1]!;
  for (let i = rows[row]!, j = rows[earlier]!; i < end && j < earlierEnd;) {
    const after = bounds[2 * i + 1]!, earlierAfter = bounds[2 * j + 1]!;
    if (bounds[2 * i]! < earlierAfter + reach && bounds[2 * j]! < after + reach) {
      // Rem's union: climbs from both runs at once, and splices the paths as it goes.
      for (let a = i, b = j, upA = parents[a]!, upB = parents[b]!; upA !== upB;) {
        if (upA > upB) {
          parents[a] = upB;
          upA = parents[a = upA]!;
        } else {
          parents[b] = upA;
          upB = parents[b = upB]!;
        }
      }
    }
    if (after < earlierAfter) i++;
    else j++;
  }
}

/** Joins the runs of plane `z` with those of the plane before it. */
export function joinPlanes(forest: Forest, spec: ComponentsSpec, z: number): void {
  const { shape: [, ny], connectivity } = spec;
  for (let y = 0, row = z * ny; y < ny; y++, row++) {
    joinRows(forest, row, row - ny, connectivity > 6 ? 1 : 0);
    if (connectivity === 6) continue;
    if (y > 0) joinRows(forest, row, row - ny - 1, connectivity > 18 ? 1 : 0);
    if (y < ny - 1) joinRows(forest, row, row - ny + 1, connectivity > 18 ? 1 : 0);
  }
}

function* findIn(
  arena: Arena<Kernels>,
  spec: ComponentsSpec,
  part: Part,
): Generator<number, Forest> {
  const { shape: [nx, ny], threshold, connectivity } = spec;
  const { array, length } = part.inputs[0]!;
  const [rowCount, group] = [length / nx, Math.ceil(BLOCK / nx)];
  const widener = new Widener(arena, group * nx);
  const values = arena.allocate((group * nx + 32) * 8);
  const counts = arena.allocate((rowCount + 1) * 4);
  const first = arena.top;
  const rule = [threshold ?? 0, Number(threshold === undefined)] as const;
  let runs = 0;
  for (let row = 0; row < rowCount; row += group) {
    const size = Math.min(group, rowCount - row);
    const next = first + runs * 8;
    if (next + size * (nx + 2) * 4 > arena.bytes.length) {
      arena.reserve(next * 1.25 + size * (nx + 2) * 4);
    }
    widener.copy(array.subarray(row * nx, (row + size) * nx), values);
    runs += arena.kernels.findRuns(values, nx, size, ...rule, next, counts + (row + 1) * 4);
  }
  const rows = arena.view(Int32Array, counts, rowCount + 1).slice().fill(0, 0, 1);
  for (let row = 0; row < rowCount; row++) rows[row + 1]! += rows[row]!;
  const parents = new Int32Array(runs);
  for (let run = 0; run < runs; run++) parents[run] = run;
  const forest = { bounds: arena.view(Int32Array, first, 2 * runs).slice(), rows, parents };
  for (let z = 0; z < rowCount / ny; z++) {
    for (let row = z * ny + 1; row < (z + 1) * ny; row++) {
      joinRows(forest, row, row - 1, connectivity > 6 ? 1 : 0);
    }
    if (z > 0) joinPlanes(forest, spec, z);
  }
  yield length;
  return forest;
}

/** The input is whole planes of one time point. */
export const findComponents: Loop<ComponentsSpec, Forest> = withArena(binary, findIn);
