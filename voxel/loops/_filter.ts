// Separable filters. Planes of the input pass through a ring in WASM memory; each output plane is
// folded from the ring along z, and then filtered along y and x. A plane is written only after every
// plane that it needs has been copied in, so a whole time point can be filtered in place.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { BLUR, COUNT_NONZERO, SUM } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Triple } from "../_geometry.ts";
import { type Loop, type Part, PAUSE_VALUES, runAt } from "./_part.ts";
import { paddedBytes, skewOf, STORAGE, store, viewAt, withArena } from "./_memory.ts";

export interface FilterSpec {
  /** MAXIMUM, MINIMUM or BLUR; or SUM, to fill zeros with the mean of their non-zero neighbours. */
  readonly operation: number;
  /** The type to work in. */
  readonly type: VoxelType;
  readonly shape: Triple;
  /** At most the size of each axis. */
  readonly radius: Triple;
  /** Whether what lies outside is the mirror image of the inside, or zero. */
  readonly mirror: boolean;
  /** For BLUR, each axis's weights, from the outermost to the one before the centre. */
  readonly weights?: readonly Float64Array[];
  /** For BLUR without `mirror`, the share of the weight that falls inside, along each axis. */
  readonly coverage?: readonly Float64Array[] | undefined;
}

/** The index that stands in for one beyond the ends of an axis, or -1 for zeros. */
function resolve(index: number, size: number, mirror: boolean): number {
  if (index >= 0 && index < size) return index;
  if (!mirror) return -1;
  return index < 0 ? -1 - index : 2 * size - 1 - index;
}

/** Makes output planes from the addresses of the input planes around them. */
class PlaneFilter {
  readonly #spec: FilterSpec;
  readonly #arena: Arena<Kernels>;
  readonly #storage: number;
  readonly #area: number;
  readonly #valueBytes: number;
  readonly #folded: number;
  readonly #rows: number;
  readonly #shifts: number;
  readonly #weights: readonly number[];
  /** The coverage of a plane, or the counts of neighbours. */
  readonly #divisors: number;

  constructor(spec: FilterSpec, arena: Arena<Kernels>) {
    const { type, shape: [nx, ny], radius: [rx, ry], mirror, weights = [], coverage } = spec;
    const valueBytes = this.#valueBytes = bytesPerValue(type);
    const area = this.#area = nx * ny;
    this.#spec = spec;
    this.#arena = arena;
    this.#storage = STORAGE[type];
    this.#folded = arena.allocate(area * valueBytes);
    const zeroRow = arena.allocateZeros(nx * valueBytes);
    const rows = Array.from({ length: ny + 2 * ry }, (_, i) => resolve(i - ry, ny, mirror));
    this.#rows = store(
      arena,
      "uint32",
      rows.map((y) => y < 0 ? zeroRow : this.#folded + y * nx * valueBytes),
    );
    const line = arena.allocateZeros((nx + 2 * rx) * valueBytes);
    const shifts = Array.from({ length: 2 * rx + 1 }, (_, i) => line + i * valueBytes);
    this.#shifts = store(arena, "uint32", shifts);
    this.#weights = [0, 1, 2].map((axis) => store(arena, type, weights[axis] ?? []));
    this.#divisors = mirror ? 0 : arena.allocate(area * valueBytes);
    if (!coverage) return;
    const divisors = viewAt(arena, type, this.#divisors, area);
    for (let y = 0; y < ny; y++) {
      for (let x = 0; x < nx; x++) divisors[x + nx * y] = coverage[0]![x]! * coverage[1]![y]!;
    }
  }

  /** `table` holds the addresses of the planes around plane `z`, which is at `centre`. */
  apply(out: number, table: number, centre: number, z: number): void {
    const { operation, coverage } = this.#spec;
    const { kernels } = this.#arena;
    this.#pass(operation, operation, out, table);
    if (operation === SUM) {
      this.#pass(COUNT_NONZERO, SUM, this.#divisors, table);
      kernels.fillZeros(this.#storage, out, this.#divisors, centre, this.#area);
    } else if (operation === BLUR && coverage) {
      kernels.divide(this.#storage, out, this.#divisors, coverage[2]![z]!, this.#area);
    }
  }

  #pass(alongZ: number, inPlane: number, out: number, table: number): void {
    const { shape: [nx, ny], radius: [rx, ry, rz], mirror } = this.#spec;
    const [wx, wy, wz] = this.#weights as Triple;
    const { combine, filterPlane } = this.#arena.kernels;
    const [storage, rows, shifts] = [this.#storage, this.#rows, this.#shifts];
    combine(alongZ, storage, this.#folded, table, 2 * rz + 1, this.#area, wz);
    filterPlane(
      inPlane,
      storage,
      this.#valueBytes,
      out,
      nx,
      ny,
      rows,
      ry,
      wy,
      shifts,
      rx,
      wx,
      Number(mirror),
    );
  }
}

/** The input holds the output's planes and, where there are any, `radius[2]` more on each side. */
function* filterIn(arena: Arena<Kernels>, spec: FilterSpec, part: Part): Generator<number, void> {
  const { type, shape: [nx, ny, nz], radius: [, , rz], mirror } = spec;
  const [area, valueBytes] = [nx * ny, bytesPerValue(type)];
  const [input, output] = [part.inputs[0]!, part.output!];
  const firstOut = part.start / area;
  const firstIn = Math.max(0, firstOut - rz);
  const slots = Math.min(2 * rz + 1, nz);
  const slotBytes = paddedBytes(area * valueBytes);
  const planeOf = (run: VoxelArray, z: number) => run.subarray(z * area, (z + 1) * area);
  const filter = new PlaneFilter(spec, arena);
  const ring = arena.allocate(slots * slotBytes);
  const result = arena.allocate(slotBytes);
  const zeros = mirror ? 0 : arena.allocateZeros(area * valueBytes);
  const table = viewAt(arena, "uint32", arena.allocate((2 * rz + 1) * 4), 2 * rz + 1);
  const addresses: number[] = [];
  let done = 0;
  for (let frame = 0; frame < output.count; frame++) {
    const [from, to] = [runAt(input, frame), runAt(output, frame)];
    for (let z = firstOut, next = firstIn; z < firstOut + output.length / area; z++) {
      for (; next <= Math.min(z + rz, nz - 1); next++) {
        const [plane, slot] = [planeOf(from, next - firstIn), next % slots];
        addresses[slot] = ring + slot * slotBytes + skewOf(plane, valueBytes);
        viewAt(arena, type, addresses[slot], area).set(plane);
      }
      for (let tap = 0; tap <= 2 * rz; tap++) {
        const source = resolve(z + tap - rz, nz, mirror);
        table[tap] = source < 0 ? zeros : addresses[source % slots]!;
      }
      const target = planeOf(to, z - firstOut);
      const out = result + skewOf(target, valueBytes);
      filter.apply(out, table.byteOffset, addresses[z % slots]!, z);
      target.set(viewAt(arena, type, out, area));
      if ((done += area) < PAUSE_VALUES) continue;
      yield done;
      done = 0;
    }
  }
  yield done;
}

export const filterPlanes: Loop<FilterSpec> = withArena(binary, filterIn);
