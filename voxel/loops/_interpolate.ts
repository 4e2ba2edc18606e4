// Resampling. The output is cut into boxes so small that the source rows which each one reads fit
// the cache, however the two grids lie to each other.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { CUBIC } from "../../asm/voxel_codes.ts";
import { bytesPerValue, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Affine, Triple } from "../_geometry.ts";
import { paddedBytes, skewOf, STORAGE, store, viewAt, withArena } from "./_memory.ts";
import { type Loop, type Part, runAt } from "./_part.ts";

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

const BOX_VALUES = 2 ** 18;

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
  const [margin, doubt] = [order === CUBIC ? 1 : 0, 1e-6];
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

function valuesRead(spec: InterpolateSpec, box: Box): number {
  return spec.source[0] * lengthOf(reachOf(spec, box, 1)) * lengthOf(reachOf(spec, box, 2));
}

/** Halves a box until it is small, each time across the axis that passes the most source rows. */
function* boxesIn(spec: InterpolateSpec, box: Box): Generator<Box> {
  const [, y, z] = spec.matrix;
  const voxels = lengthOf(box[0]) * lengthOf(box[1]) * lengthOf(box[2]);
  // Rows of the output are copied fastest whole, so a cut across x has to gain more.
  const gains = box.map((range, i) =>
    (lengthOf(range) - 1) * (Math.abs(y[i]!) + Math.abs(z[i]!) + 1e-3) / (i === 0 ? 8 : 1)
  );
  const gain = Math.max(...gains);
  if (gain === 0 || Math.max(voxels, valuesRead(spec, box)) <= BOX_VALUES) return yield box;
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
  readonly #stride: number;
  readonly #places: number;
  readonly #sizes: number;
  readonly #result: number;
  readonly #zero: number;
  readonly #box: number;
  #layout: readonly [origin: number, rowBytes: number, planeBytes: number] = [0, 0, 0];

  constructor(spec: InterpolateSpec, arena: Arena<Kernels>) {
    const [nx, ny] = spec.shape;
    this.#spec = spec;
    this.#arena = arena;
    this.#valueBytes = bytesPerValue(spec.type);
    this.#stride = paddedBytes(nx * 8);
    this.#places = arena.allocate(6 * this.#stride);
    this.#sizes = store(arena, "int32", spec.source);
    this.#result = arena.allocate(paddedBytes(Math.min(nx * ny, BOX_VALUES) * this.#valueBytes));
    this.#zero = arena.allocateZeros(8);
    this.#box = arena.top;
  }

  /** Copies in the rows that a box reads. `planes` begins with plane `first` of the source. */
  load(box: Box, planes: VoxelArray, first: number): void {
    const { type, source: [nx, ny] } = this.#spec;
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
    this.#layout = [start - zs[0] * planeBytes - ys[0] * nx * width, nx * width, planeBytes];
  }

  /** Writes plane `z` of the box that was loaded into that plane of the output. */
  write([xs, ys]: Box, z: number, plane: VoxelArray): void {
    const { type, shape: [nx] } = this.#spec;
    const count = lengthOf(xs);
    const target = plane.subarray(ys[0] * nx + xs[0]);
    const out = this.#result + skewOf(target, this.#valueBytes);
    for (let y = ys[0]; y < ys[1]; y++) {
      this.#row(out + (y - ys[0]) * count * this.#valueBytes, xs[0], count, y, z);
    }
    const values = viewAt(this.#arena, type, out, count * lengthOf(ys));
    if (count === nx) return target.set(values);
    for (let y = 0; y < lengthOf(ys); y++) {
      target.set(values.subarray(y * count, (y + 1) * count), y * nx);
    }
  }

  #row(out: number, x: number, count: number, y: number, z: number): void {
    const { order, type, matrix, source } = this.#spec;
    const { locate, interpolate } = this.#arena.kernels;
    const places = this.#places, stride = this.#stride, layout = this.#layout;
    for (let axis = 0; axis < 3; axis++) {
      const row = matrix[axis]!, indexes = places + 2 * axis * stride;
      const start = row[1] * y + row[2] * z + row[3];
      locate(
        order,
        STORAGE[type],
        indexes,
        indexes + stride,
        start,
        row[0],
        x,
        count,
        source[axis]!,
      );
    }
    const width = this.#valueBytes;
    interpolate(order, width, out, places, stride, count, ...layout, this.#zero, this.#sizes);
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
  for (let frame = 0; frame < output.count; frame++) {
    const out = runAt(output, frame);
    for (const box of boxes) {
      interpolator.load(box, runAt(input, frame), firstIn);
      for (let z = box[2][0]; z < box[2][1]; z++) {
        interpolator.write(box, z, out.subarray((z - whole[2][0]) * area));
      }
      yield lengthOf(box[0]) * lengthOf(box[1]) * lengthOf(box[2]);
    }
  }
}

/** The output is whole planes, and the input the planes that `planesFor` names. */
export const interpolateBoxes: Loop<InterpolateSpec> = withArena(binary, interpolateIn);
