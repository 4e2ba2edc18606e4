// Resampling. The output is cut into boxes so small that the source rows which each one reads take
// little memory, however the two grids lie to each other.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { CUBIC } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Affine, Triple } from "../_geometry.ts";
import { paddedBytes, skewOf, viewAt, withArena } from "./_memory.ts";
import { type Loop, type Part, PAUSE_VALUES, runAt } from "./_part.ts";

export interface InterpolateSpec {
  /** NEAREST, LINEAR or CUBIC. */
  readonly order: number;
  /** The type to work in. */
  readonly type: VoxelType;
  /** Takes a voxel of the output to its place in the source. */
  readonly matrix: Affine;
  readonly source: Triple;
  readonly shape: Triple;
}

/** The first index and the one after the last. */
type Range = readonly [start: number, end: number];
type Box = readonly [Range, Range, Range];

/** Boxes of a tilted grid overlap, so smaller ones would copy the same rows many times. */
const BOX_BYTES = 2 ** 24;

const lengthOf = ([start, end]: Range) => end - start;

/** The source voxels that a box reads along an axis. There is always at least one. */
function reachOf({ order, matrix, source }: InterpolateSpec, box: Box, axis: 0 | 1 | 2): Range {
  const row = matrix[axis];
  let [least, greatest] = [row[3], row[3]];
  box.forEach(([start, end], i) => {
    least += Math.min(row[i]! * start, row[i]! * (end - 1));
    greatest += Math.max(row[i]! * start, row[i]! * (end - 1));
  });
  const inside = (place: number) => Math.floor(Math.min(Math.max(place, 0), source[axis] - 1));
  // The kernel may round a place the other way.
  const [margin, doubt] = [order === CUBIC ? 1 : 0, 1e-3];
  return [
    Math.max(0, inside(least - doubt) - margin),
    Math.min(source[axis], inside(greatest + doubt) + margin + 2),
  ];
}

function boxOf({ shape: [nx, ny] }: InterpolateSpec, start: number, length: number): Box {
  return [[0, nx], [0, ny], [start / (nx * ny), (start + length) / (nx * ny)]];
}

/** The planes of the source that whole planes of the output read. */
export function planesFor(spec: InterpolateSpec, start: number, length: number): Range {
  return reachOf(spec, boxOf(spec, start, length), 2);
}

function bytesRead(spec: InterpolateSpec, box: Box): number {
  const rowBytes = spec.source[0] * bytesPerValue(spec.type);
  return rowBytes * lengthOf(reachOf(spec, box, 1)) * lengthOf(reachOf(spec, box, 2));
}

/** Halves a box until it is small, each time across the axis that passes the most source rows. */
function* boxesIn(spec: InterpolateSpec, box: Box): Generator<Box> {
  const [, y, z] = spec.matrix;
  // Rows of the output are copied fastest whole, so a cut across x has to gain more.
  const gains = box.map((range, i) =>
    (lengthOf(range) - 1) * (Math.abs(y[i]!) + Math.abs(z[i]!)) / (i === 0 ? 8 : 1)
  );
  const gain = Math.max(...gains);
  if (gain === 0 || bytesRead(spec, box) <= BOX_BYTES) return yield box;
  const axis = gains.indexOf(gain);
  const [start, end] = box[axis]!;
  const middle = start + end >> 1;
  yield* boxesIn(spec, box.with(axis, [start, middle]) as unknown as Box);
  yield* boxesIn(spec, box.with(axis, [middle, end]) as unknown as Box);
}

class Interpolator {
  readonly #spec: InterpolateSpec;
  readonly #arena: Arena<Kernels>;
  readonly #valueBytes: number;
  readonly #grid: number;
  readonly #result: number;
  readonly #box: number;
  #origin = 0;

  constructor(spec: InterpolateSpec, arena: Arena<Kernels>) {
    this.#spec = spec;
    this.#arena = arena;
    this.#valueBytes = bytesPerValue(spec.type);
    this.#grid = arena.allocate(18 * 8);
    this.#result = arena.allocate(paddedBytes(spec.shape[0] * spec.shape[1] * this.#valueBytes));
    this.#box = arena.top;
  }

  /** Copies in the rows that a box reads. `planes` begins with plane `first` of the source. */
  load(box: Box, planes: VoxelArray, first: number): void {
    const { type, matrix, source, source: [nx, ny] } = this.#spec;
    const [ys, zs] = [reachOf(this.#spec, box, 1), reachOf(this.#spec, box, 2)];
    const [width, length] = [this.#valueBytes, lengthOf(ys) * nx];
    const rowsOf = (z: number) =>
      planes.subarray(((z - first) * ny + ys[0]) * nx).subarray(0, length);
    // The remainders keep every copy aligned as its source is: see skewOf.
    const planeBytes = paddedBytes(length * width) + nx * ny * width % 8;
    const start = this.#box + skewOf(rowsOf(zs[0]), width);
    this.#arena.reserve(start + (lengthOf(zs) + 2) * planeBytes);
    for (let z = zs[0]; z < zs[1]; z++) {
      viewAt(this.#arena, type, start + (z - zs[0]) * planeBytes, length).set(rowsOf(z));
    }
    const strides = [width, nx * width, planeBytes];
    const grid = strides.flatMap((bytes, axis) => [...matrix[axis]!, source[axis]!, bytes]);
    this.#arena.view(Float64Array, this.#grid, grid.length).set(grid);
    this.#origin = start - zs[0] * planeBytes - ys[0] * nx * width;
  }

  /** Writes plane `z` of the box that was loaded into that plane of the output. */
  write([xs, ys]: Box, z: number, plane: VoxelArray): void {
    const { order, type, shape: [nx] } = this.#spec;
    const count = lengthOf(xs);
    const target = plane.subarray(ys[0] * nx + xs[0]);
    const out = this.#result + skewOf(target, this.#valueBytes);
    const source = [this.#grid, this.#origin] as const;
    this.#arena.kernels.interpolate(order, this.#valueBytes, out, ...source, ...xs, ...ys, z);
    const values = viewAt(this.#arena, type, out, count * lengthOf(ys));
    if (count === nx) return target.set(values);
    for (let y = 0; y < lengthOf(ys); y++) {
      target.set(values.subarray(y * count, (y + 1) * count), y * nx);
    }
  }
}

function* interpolateIn(
  arena: Arena<Kernels>,
  spec: InterpolateSpec,
  part: Part,
): Generator<number, void> {
  const [input, output] = [part.inputs[0]!, part.output!];
  const area = spec.shape[0] * spec.shape[1];
  const whole = boxOf(spec, part.start, output.length);
  const [firstIn] = planesFor(spec, part.start, output.length);
  const interpolator = new Interpolator(spec, arena);
  const boxes = [...boxesIn(spec, whole)];
  let done = 0;
  for (let frame = 0; frame < output.count; frame++) {
    const out = runAt(output, frame);
    for (const box of boxes) {
      interpolator.load(box, runAt(input, frame), firstIn);
      for (let z = box[2][0]; z < box[2][1]; z++) {
        interpolator.write(box, z, out.subarray((z - whole[2][0]) * area));
        if ((done += lengthOf(box[0]) * lengthOf(box[1])) < PAUSE_VALUES) continue;
        yield done;
        done = 0;
      }
    }
  }
  yield done;
}

/** The output is whole planes, and the input the planes that `planesFor` names. */
export const interpolateBoxes: Loop<InterpolateSpec> = withArena(binary, interpolateIn);
