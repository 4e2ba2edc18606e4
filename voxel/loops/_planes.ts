// Filters in space. Planes of the input pass through a ring in WASM memory, and each output plane is
// made from those around it. A plane is written only after every plane that it needs has been
// copied in, so a whole time point can be filtered in place.
import type { Arena } from "../../asm/arena.ts";
import type { Kernels } from "../../asm/voxel.gen.ts";
import { MIRROR, ZEROS } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Triple } from "../_geometry.ts";
import { paddedBytes, skewOf, store, viewAt } from "./_memory.ts";
import { type Part, PAUSE_VALUES, runAt } from "./_part.ts";

export interface PlanesSpec {
  /** The type to work in. */
  readonly type: VoxelType;
  readonly shape: Triple;
  readonly radius: Triple;
  /** ZEROS, REFLECT or MIRROR. */
  readonly edges: number;
  /** Whether to find out if the filter changed anything. */
  readonly compares?: boolean;
}

export interface PlaneFilter {
  /** The room that a plane takes in the ring. It holds zeros at first. */
  readonly slotBytes: number;
  /** How many values go into each one of the result. */
  readonly taps: number;
  /** Puts a plane in a slot, and gives its address. */
  load(plane: VoxelArray, slot: number): number;
  /** `planes` are the addresses of the planes around plane `z`. Those outside hold zeros. */
  apply(out: number, planes: readonly number[], z: number): void;
}

/** A filter of more taps than this pauses sooner. */
const USUAL_TAPS = 64;

/** The index that stands in for one beyond the ends of an axis, or -1 for zeros. */
export function resolve(index: number, size: number, edges: number): number {
  if (index >= 0 && index < size) return index;
  if (edges === ZEROS) return -1;
  const repeated = edges === MIRROR ? 0 : 1;
  const period = 2 * (size - 1 + repeated);
  const phase = (index % period + period) % period;
  return phase < size ? phase : period - phase - repeated;
}

/** A table of the addresses of a plane's rows, with `radius[1]` more on each side. */
export function storeRows(arena: Arena<Kernels>, spec: PlanesSpec, plane: number): number {
  const { type, shape: [nx, ny], radius: [, ry], edges } = spec;
  const rowBytes = nx * bytesPerValue(type);
  const zeroRow = arena.allocateZeros(rowBytes);
  const rows = Array.from({ length: ny + 2 * ry }, (_, i) => resolve(i - ry, ny, edges));
  return store(arena, "uint32", rows.map((y) => y < 0 ? zeroRow : plane + y * rowBytes));
}

/**
 * The input holds the output's planes and, where there are any, `radius[2]` more on each side.
 * Returns false if the spec compares, and no value has changed.
 */
export function* filterPlanes(
  arena: Arena<Kernels>,
  spec: PlanesSpec,
  filter: PlaneFilter,
  part: Part,
): Generator<number, boolean> {
  const { type, shape: [nx, ny, nz], radius: [, , rz], edges } = spec;
  const [area, valueBytes, { slotBytes }] = [nx * ny, bytesPerValue(type), filter];
  const [input, output] = [part.inputs[0]!, part.output!];
  const firstOut = part.start / area;
  const firstIn = Math.max(0, firstOut - rz);
  const slots = Math.min(2 * rz + 1, nz);
  const planeOf = (run: VoxelArray, z: number) => run.subarray(z * area, (z + 1) * area);
  const zeros = edges === ZEROS ? arena.allocateZeros((slots + 1) * slotBytes) : 0;
  const ring = zeros ? zeros + slotBytes : arena.allocate(slots * slotBytes);
  const result = arena.allocate(paddedBytes(area * valueBytes));
  const before = spec.compares ? arena.allocate(area * valueBytes) : 0;
  const pauseAt = PAUSE_VALUES * Math.min(1, USUAL_TAPS / filter.taps);
  const [addresses, planes]: [number[], number[]] = [[], []];
  let [done, hasChanged] = [0, !spec.compares];
  for (let frame = 0; frame < output.count; frame++) {
    const [from, to] = [runAt(input, frame), runAt(output, frame)];
    for (let z = firstOut, next = firstIn; z < firstOut + output.length / area; z++) {
      for (; next <= Math.min(z + rz, nz - 1); next++) {
        const slot = next % slots;
        addresses[slot] = filter.load(planeOf(from, next - firstIn), ring + slot * slotBytes);
      }
      for (let tap = 0; tap <= 2 * rz; tap++) {
        const source = resolve(z + tap - rz, nz, edges);
        planes[tap] = source < 0 ? zeros : addresses[source % slots]!;
      }
      const target = planeOf(to, z - firstOut);
      const out = result + skewOf(target, valueBytes);
      filter.apply(out, planes, z);
      if (!hasChanged) {
        viewAt(arena, type, before, area).set(planeOf(from, z - firstIn));
        hasChanged = arena.kernels.differs(before, out, area * valueBytes) !== 0;
      }
      target.set(viewAt(arena, type, out, area));
      if ((done += area) < pauseAt) continue;
      yield done;
      done = 0;
    }
  }
  yield done;
  return hasChanged;
}
