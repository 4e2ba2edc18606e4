// Filters over any set of neighbours. Planes are kept with their margins, so the neighbours at one
// offset are a single run for a whole plane, and a kernel combines one such run for each offset.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { COUNT_NONZERO, MEAN, MEDIAN, MODE, SUM, ZEROS } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray } from "../_arrays.ts";
import { paddedBytes, STORAGE, store, viewAt, withArena } from "./_memory.ts";
import { type Network, storeNetwork } from "./_network.ts";
import type { Loop } from "./_part.ts";
import { filterPlanes, type PlaneFilter, type PlanesSpec, storeRows } from "./_planes.ts";

export interface NeighboursSpec extends PlanesSpec {
  /** MAXIMUM, MINIMUM, MEAN or MEDIAN; or, to fill zeros, SUM for the mean and MODE. */
  readonly operation: number;
  /** x, y and z of each neighbour, from the corner of the box. The voxel itself is the middle one. */
  readonly offsets: Int32Array;
}

class NeighbourFilter implements PlaneFilter {
  readonly slotBytes: number;
  readonly taps: number;
  readonly #spec: NeighboursSpec;
  readonly #arena: Arena<Kernels>;
  readonly #storage: number;
  readonly #valueBytes: number;
  /** The length of a run: all the rows of a plane, with the margins between them. */
  readonly #count: number;
  readonly #plain: number;
  readonly #plainRows: number;
  readonly #result: number;
  readonly #resultRows: number;
  readonly #divisors: number;
  readonly #table: number;
  /** For MEAN, a plane that is 1 wherever a voxel counts. */
  readonly #ones: number = 0;
  readonly #network: Network | undefined;

  constructor(spec: NeighboursSpec, arena: Arena<Kernels>) {
    const { operation, type, shape: [nx, ny], radius: [rx, ry] } = spec;
    const valueBytes = this.#valueBytes = bytesPerValue(type);
    const rowBytes = (nx + 2 * rx) * valueBytes;
    this.#spec = spec;
    this.#arena = arena;
    this.#storage = STORAGE[type];
    this.#count = (ny - 1) * (nx + 2 * rx) + nx;
    this.slotBytes = paddedBytes((ny + 2 * ry) * rowBytes);
    this.taps = spec.offsets.length / 3;
    this.#plain = arena.allocate(paddedBytes(nx * ny * valueBytes));
    this.#plainRows = storeRows(arena, spec, this.#plain);
    const result = this.#result = arena.allocate(ny * rowBytes);
    const resultRows = Array.from({ length: ny }, (_, y) => result + y * rowBytes);
    this.#resultRows = store(arena, "uint32", resultRows);
    this.#divisors = arena.allocate(ny * rowBytes);
    this.#table = arena.allocate(this.taps * 4);
    if (operation === MEAN) {
      this.#ones = this.load(new Uint8Array(nx * ny).fill(1), arena.allocateZeros(this.slotBytes));
    } else if (operation === MEDIAN) {
      this.#network = storeNetwork(arena, this.taps, [this.taps >> 1]);
    } else if (operation === MODE) this.#network = storeNetwork(arena, this.taps);
  }

  load(plane: VoxelArray, slot: number): number {
    const { type, shape: [nx, ny], radius: [rx, ry], edges } = this.#spec;
    viewAt(this.#arena, type, this.#plain, plane.length).set(plane);
    this.#arena.kernels.padPlane(
      this.#valueBytes,
      slot,
      nx,
      ny + 2 * ry,
      this.#plainRows,
      rx,
      edges,
    );
    return slot;
  }

  apply(out: number, planes: readonly number[], z: number): void {
    const { operation, shape: [nx, ny] } = this.#spec;
    this.#pointAt(planes);
    if (this.#network) this.#pick(this.#network);
    else if (operation === MEAN) this.#average(z);
    else if (operation === SUM) this.#fillZeros();
    else this.#combine(operation, this.#result);
    this.#arena.kernels.padPlane(this.#valueBytes, out, nx, ny, this.#resultRows, 0, 0);
  }

  #pointAt(planes: readonly number[]): void {
    const { offsets, shape, radius } = this.#spec;
    const table = this.#arena.view(Uint32Array, this.#table, this.taps);
    for (let tap = 0; tap < table.length; tap++) {
      const inPlane = offsets[3 * tap]! + offsets[3 * tap + 1]! * (shape[0] + 2 * radius[0]);
      table[tap] = planes[offsets[3 * tap + 2]!]! + inPlane * this.#valueBytes;
    }
  }

  #combine(operation: number, out: number): void {
    this.#arena.kernels.combine(
      operation,
      this.#storage,
      out,
      this.#table,
      this.taps,
      this.#count,
      0,
    );
  }

  #pick({ slots, pairs, pairCount }: Network): void {
    const { pickModes, pickRanks } = this.#arena.kernels;
    const [out, middle] = [this.#result, this.taps >> 1];
    const runs = [this.#table, this.taps, this.#count * this.#valueBytes] as const;
    if (this.#spec.operation === MODE) {
      pickModes(this.#storage, out, ...runs, slots, pairs, pairCount);
    } else pickRanks(this.#storage, out, out, ...runs, slots, pairs, pairCount, middle, middle);
  }

  #average(z: number): void {
    const { type, shape, radius: [, , rz], edges } = this.#spec;
    this.#combine(SUM, this.#result);
    if (edges === ZEROS) {
      const { offsets } = this.#spec;
      // The offsets are in order of z, so those inside the volume are a stretch of the table.
      const tapsBelow = (end: number) => offsets.filter((v, i) => i % 3 === 2 && v < end).length;
      const [first, end] = [tapsBelow(rz - z), tapsBelow(rz - z + shape[2])];
      this.#pointAt(new Array(2 * rz + 1).fill(this.#ones));
      const inside = [this.#table + 4 * first, end - first] as const;
      this.#arena.kernels.combine(SUM, this.#storage, this.#divisors, ...inside, this.#count, 0);
    } else viewAt(this.#arena, type, this.#divisors, this.#count).fill(this.taps);
    this.#arena.kernels.divide(this.#storage, this.#result, this.#divisors, 1, this.#count);
  }

  #fillZeros(): void {
    const centre = this.#arena.view(Uint32Array, this.#table, this.taps)[this.taps >> 1]!;
    this.#combine(SUM, this.#result);
    this.#combine(COUNT_NONZERO, this.#divisors);
    this.#arena.kernels.fillZeros(this.#storage, this.#result, this.#divisors, centre, this.#count);
  }
}

export const filterNeighbours: Loop<NeighboursSpec, boolean> = withArena(
  binary,
  (arena: Arena<Kernels>, spec, part) =>
    filterPlanes(arena, spec, new NeighbourFilter(spec, arena), part),
);
