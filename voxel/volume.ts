import { typeOf, type VoxelArray, type VoxelType } from "./_arrays.ts";
import { checkChoice, checkOptions, show } from "../internal/check.ts";
import { perAxis } from "./_per_axis.ts";
import {
  type Affine,
  affineOf,
  ALIGNED_SPACE,
  columnLengths,
  type Geometry,
  MM_PER_UNIT,
  MS_PER_TIME_UNIT,
  orientationOf,
  SECONDS,
  type SpatialUnit,
  triple,
} from "./_geometry.ts";
import { metadataOn, textOf, type VolumeIntent, withNewValues } from "./_metadata.ts";

/**
 * Where a new volume lies in space and time.
 *
 * @example
 * ```ts
 * import { Volume, type VolumeGeometry } from "@withal/kit/voxel";
 *
 * const geometry: VolumeGeometry = { voxelSize: [2, 2, 3], spatialUnit: "mm" };
 * new Volume(new Uint8Array(8), [2, 2, 2], geometry);
 * ```
 */
export interface VolumeGeometry {
  /**
   * Four rows of four numbers that take `[x, y, z, 1]` in voxels to a position in space, whose axes
   * point right, anterior and superior.
   * @default {the voxel size along the diagonal}
   */
  readonly affine?: readonly (readonly number[])[] | undefined;
  /**
   * The size of a voxel, in `spatialUnit`: one number, or one each for x, y and z.
   * @default {the lengths of the affine's columns, or 1}
   */
  readonly voxelSize?: number | readonly number[] | undefined;
  /**
   * The unit of `affine` and `voxelSize`.
   * @default {"mm"}
   */
  readonly spatialUnit?: SpatialUnit | undefined;
  /** Milliseconds from one time point to the next. */
  readonly repetitionTime?: number | undefined;
}

const ACTION = "make a volume";
const geometries = new WeakMap<object, Geometry>();

function checkedAffine(rows: readonly (readonly number[])[]): Affine {
  const isRow = (row: readonly number[]) => row?.length === 4 && [...row].every(Number.isFinite);
  if (Array.isArray(rows) && rows.length === 4 && [...rows].every(isRow)) {
    const affine = affineOf((row, column) => rows[row]![column]!);
    if (rows[3]!.join() === "0,0,0,1" && !columnLengths(affine).includes(0)) return affine;
  }
  throw new RangeError(
    `Cannot ${ACTION}: the affine is not valid; give four rows of four finite numbers, ` +
      "with no column of zeros and [0, 0, 0, 1] as the last row",
  );
}

function geometryFrom(options: VolumeGeometry): Geometry {
  checkOptions(ACTION, options, ["affine", "voxelSize", "spatialUnit", "repetitionTime"]);
  const { spatialUnit = "mm", repetitionTime } = options;
  checkChoice(ACTION, "spatialUnit", spatialUnit, Object.keys(MM_PER_UNIT));
  if (repetitionTime !== undefined && !(Number.isFinite(repetitionTime) && repetitionTime > 0)) {
    throw new RangeError(
      `Cannot ${ACTION}: repetitionTime is ${show(repetitionTime)}; give milliseconds above 0`,
    );
  }
  const affine = options.affine === undefined ? undefined : checkedAffine(options.affine);
  const given = options.voxelSize ?? (affine ? columnLengths(affine) : 1);
  const size = perAxis(ACTION, "voxelSize", given, "a number above 0", (value) => value > 0);
  return {
    affine: affine ?? affineOf((row, column) => row === column ? size[row] : 0),
    voxelSize: triple((axis) => size[axis]),
    spatialUnit,
    oriented: affine !== undefined,
    sformCode: ALIGNED_SPACE,
    qform: undefined,
    time: { step: (repetitionTime ?? 0) / 1000, offset: 0, unitCode: repetitionTime ? SECONDS : 0 },
  };
}

function checkShape(shape: readonly number[], length: number): void {
  const isSize = (size: number) => Number.isInteger(size) && size > 0;
  if (!Array.isArray(shape) || shape.length < 3 || shape.length > 4 || ![...shape].every(isSize)) {
    throw new RangeError(
      `Cannot ${ACTION}: the shape is ${show(shape)}; ` +
        "give [x, y, z] or [x, y, z, t] in whole numbers above 0",
    );
  }
  const voxels = voxelsIn(shape);
  if (voxels !== length) {
    throw new RangeError(
      `Cannot ${ACTION}: the shape ${shape.join(" x ")} needs ${voxels} values and the data has ` +
        `${length}; correct one of them`,
    );
  }
}

/**
 * A 3-D image, or a series of them: a typed array with a shape and a place in space.
 *
 * x varies fastest, so the value at `[x, y, z, t]` is `data[x + nx * (y + ny * (z + nz * t))]`.
 *
 * @example
 * ```ts
 * import { Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const image = new Volume(Float32Array.of(1, 2, 3, 4, 5, 6), [3, 2, 1], { voxelSize: 2 });
 * assert.equal(image.get(0, 1, 0), 4);
 *
 * const mask = new Volume(new Uint8Array(6), image.shape, image); // on the same grid
 * assert.deepEqual(mask.affine[0], [2, 0, 0, 0]);
 * ```
 */
export class Volume {
  /** The values. They may be changed in place. */
  readonly data: VoxelArray;
  /** `[x, y, z]` or `[x, y, z, t]`. */
  readonly shape: readonly number[] & {
    readonly 0: number;
    readonly 1: number;
    readonly 2: number;
  };

  /**
   * Wraps an array, without copying it.
   *
   * @param data One value per voxel, on ordinary or shared memory.
   * @param shape `[x, y, z]` or `[x, y, z, t]`.
   * @param geometry Where the volume lies, or another volume to take all of that from. What that
   * one's header says of its values, such as the intent, comes along only with the same `data`.
   */
  constructor(data: VoxelArray, shape: readonly number[], geometry: VolumeGeometry | Volume = {}) {
    if (!typeOf(data as unknown)) {
      throw new TypeError(
        `Cannot ${ACTION}: the data is ${show(data)}; give a typed array of floats or of ` +
          "integers up to 32 bits, such as Float32Array.from(values)",
      );
    }
    checkShape(shape, data.length);
    this.data = data;
    this.shape = Object.freeze([...shape]) as Volume["shape"];
    const given = geometries.get(geometry) ?? geometryFrom(geometry);
    const isNew = geometry instanceof Volume && geometry.data !== data;
    geometries.set(this, isNew ? withNewValues(given) : given);
  }

  /** How the values are stored. */
  get type(): VoxelType {
    return typeOf(this.data);
  }

  /** Takes `[x, y, z, 1]` in voxels to a position in `spatialUnit`: four frozen rows. */
  get affine(): Affine {
    return geometryOf(this).affine;
  }

  /** The size of a voxel along x, y and z, in `spatialUnit`. */
  get voxelSize(): readonly [x: number, y: number, z: number] {
    return geometryOf(this).voxelSize;
  }

  /** The unit of `affine` and `voxelSize`. */
  get spatialUnit(): SpatialUnit {
    return geometryOf(this).spatialUnit;
  }

  /** Milliseconds from one time point to the next, if the volume is 4-D and that is known. */
  get repetitionTime(): number | undefined {
    const { time: { step, unitCode }, metadata } = geometryOf(this);
    if (metadata?.foldedAxes?.[0] === 1) return undefined;
    const ms = step * (MS_PER_TIME_UNIT[unitCode] ?? 0);
    // A header holds 0.72 s as 0.72000003.
    return this.shape.length === 4 && ms > 0 ? Number(ms.toPrecision(7)) : undefined;
  }

  /** The directions that x, y and z most nearly run towards, such as `"LAS"`, if they are known. */
  get orientation(): string | undefined {
    return orientationOf(geometryOf(this));
  }

  /** The description in the file's header, if it has one and that still holds. */
  get description(): string | undefined {
    return textOf(geometryOf(this).metadata?.description) || undefined;
  }

  /** What the file's header says that the values mean, if it does and that still holds. */
  get intent(): VolumeIntent | undefined {
    const intent = metadataOn(geometryOf(this), this.shape)?.intent;
    return intent && { ...intent, name: textOf(intent.name) };
  }

  /**
   * The value of one voxel. A position outside the volume is a `RangeError`.
   *
   * @param x The index along the first axis, from 0.
   * @param y The index along the second.
   * @param z The index along the third.
   * @param t The time point.
   * @returns The value there.
   */
  get(x: number, y: number, z: number, t: number = 0): number {
    const [nx, ny, nz, nt = 1] = this.shape;
    if (isIndex(x, nx) && isIndex(y, ny) && isIndex(z, nz) && isIndex(t, nt)) {
      return this.data[x + nx * (y + ny * (z + nz * t))]!;
    }
    throw new RangeError(
      `Cannot get voxel ${show([x, y, z, t])}: the shape is ${this.shape.join(" x ")}; ` +
        "give whole numbers from 0 to one less than each size",
    );
  }
}

export function isIndex(index: number, size: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < size;
}

export function voxelsIn(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

export function geometryOf(volume: Volume): Geometry {
  return geometries.get(volume)!;
}

export function volumeOf(data: VoxelArray, shape: readonly number[], geometry: Geometry): Volume {
  const holder = {};
  geometries.set(holder, geometry);
  return new Volume(data, shape, holder);
}

export function setGeometry(volume: Volume, geometry: Geometry): Volume {
  geometries.set(volume, geometry);
  return volume;
}
