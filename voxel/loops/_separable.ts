// Separable filters: each output plane is folded along z, and then filtered along y and x.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { COUNT_NONZERO, SUM, ZEROS } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray } from "../_arrays.ts";
import type { Triple } from "../_geometry.ts";
import { paddedBytes, skewOf, STORAGE, store, viewAt, withArena } from "./_memory.ts";
import type { Loop } from "./_part.ts";
import { filterPlanes, type PlaneFilter, type PlanesSpec, storeRows } from "./_planes.ts";

export interface SeparableSpec extends PlanesSpec {
  /** MAXIMUM, MINIMUM or BLUR; or SUM, to fill zeros with the mean of their non-zero neighbours. */
  readonly operation: number;
  /** For BLUR, each axis's weights, from the outermost to the one before the centre. */
  readonly weights?: readonly Float64Array[];
  /** For BLUR with ZEROS, the share of the weight that falls inside, along each axis. */
  readonly coverage?: readonly Float64Array[] | undefined;
  /** For BLUR: a second plane marks the values that are not NaN, and its blur is the divisor. */
  readonly omitsNaN?: boolean;
}

class SeparableFilter implements PlaneFilter {
  readonly slotBytes: number;
  readonly taps: number;
  readonly #spec: SeparableSpec;
  readonly #arena: Arena<Kernels>;
  readonly #storage: number;
  readonly #area: number;
  readonly #valueBytes: number;
  readonly #planeBytes: number;
  readonly #folded: number;
  readonly #table: number;
  readonly #rows: number;
  readonly #shifts: number;
  readonly #weights: readonly number[];
  /** The coverage of a plane, or the counts or weights of neighbours. */
  readonly #divisors: number;

  constructor(spec: SeparableSpec, arena: Arena<Kernels>) {
    const { type, shape: [nx, ny], radius: [rx, ry, rz], weights = [], coverage } = spec;
    const valueBytes = this.#valueBytes = bytesPerValue(type);
    const area = this.#area = nx * ny;
    this.#spec = spec;
    this.#arena = arena;
    this.#storage = STORAGE[type];
    this.#planeBytes = paddedBytes(area * valueBytes);
    this.slotBytes = this.#planeBytes * (spec.omitsNaN ? 2 : 1);
    this.taps = 2 * (rx + ry + rz) + 3;
    this.#folded = arena.allocate(area * valueBytes);
    this.#table = arena.allocate((2 * rz + 1) * 4);
    this.#rows = storeRows(arena, spec, this.#folded);
    const line = arena.allocateZeros((nx + 2 * rx) * valueBytes);
    const shifts = Array.from({ length: 2 * rx + 1 }, (_, i) => line + i * valueBytes);
    this.#shifts = store(arena, "uint32", shifts);
    this.#weights = [0, 1, 2].map((axis) => store(arena, type, weights[axis] ?? []));
    this.#divisors = spec.edges === ZEROS || spec.omitsNaN ? arena.allocate(area * valueBytes) : 0;
    if (!coverage) return;
    const divisors = viewAt(arena, type, this.#divisors, area);
    for (let y = 0; y < ny; y++) {
      for (let x = 0; x < nx; x++) divisors[x + nx * y] = coverage[0]![x]! * coverage[1]![y]!;
    }
  }

  load(plane: VoxelArray, slot: number): number {
    const address = slot + skewOf(plane, this.#valueBytes);
    viewAt(this.#arena, this.#spec.type, address, this.#area).set(plane);
    if (this.#spec.omitsNaN) {
      this.#arena.kernels.splitNaN(this.#storage, address, address + this.#planeBytes, this.#area);
    }
    return address;
  }

  apply(out: number, planes: readonly number[], z: number): void {
    const { operation, coverage, omitsNaN, radius } = this.#spec;
    const { kernels } = this.#arena;
    const [storage, divisors, centre] = [this.#storage, this.#divisors, planes[radius[2]]!];
    this.#pass(operation, operation, out, planes);
    if (operation === SUM) {
      this.#pass(COUNT_NONZERO, SUM, divisors, planes);
      kernels.fillZeros(storage, out, divisors, centre, this.#area);
    } else if (omitsNaN) {
      this.#pass(operation, operation, divisors, planes.map((at) => at + this.#planeBytes));
      kernels.divideWhere(storage, out, divisors, centre + this.#planeBytes, this.#area);
    } else if (coverage) {
      kernels.divide(storage, out, divisors, coverage[2]![z]!, this.#area);
    }
  }

  #pass(alongZ: number, inPlane: number, out: number, planes: readonly number[]): void {
    const { shape: [nx, ny], radius: [rx, ry], edges } = this.#spec;
    const [wx, wy, wz] = this.#weights as Triple;
    const { combine, filterPlane } = this.#arena.kernels;
    const [storage, rows, shifts] = [this.#storage, this.#rows, this.#shifts];
    this.#arena.view(Uint32Array, this.#table, planes.length).set(planes);
    combine(alongZ, storage, this.#folded, this.#table, planes.length, this.#area, wz);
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
      edges,
    );
  }
}

export const filterSeparably: Loop<SeparableSpec, boolean> = withArena(
  binary,
  (arena: Arena<Kernels>, spec, part) =>
    filterPlanes(arena, spec, new SeparableFilter(spec, arena), part),
);
