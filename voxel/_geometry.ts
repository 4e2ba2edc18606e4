import type { Metadata } from "./_metadata.ts";

/**
 * A 4 x 4 matrix, as rows, that takes `[x, y, z, 1]` in voxels to a position in space.
 *
 * @example
 * ```ts
 * import { type Affine, Volume } from "@withal/kit/voxel";
 *
 * const { affine }: { affine: Affine } = new Volume(new Uint8Array(8), [2, 2, 2]);
 * ```
 */
export type Affine = readonly [AffineRow, AffineRow, AffineRow, AffineRow];

/**
 * A row of an {@linkcode Affine}.
 *
 * @example
 * ```ts
 * import type { AffineRow } from "@withal/kit/voxel";
 *
 * const x: AffineRow = [-2, 0, 0, 90]; // x = 90 - 2i
 * ```
 */
export type AffineRow = readonly [number, number, number, number];

/**
 * The unit of a volume's affine and voxel size. An unknown one is taken as millimetres.
 *
 * @example
 * ```ts
 * import { type SpatialUnit, Volume } from "@withal/kit/voxel";
 *
 * const spatialUnit: SpatialUnit = "um";
 * new Volume(new Uint8Array(8), [2, 2, 2], { spatialUnit });
 * ```
 */
export type SpatialUnit = "mm" | "m" | "um" | "unknown";

export type Triple = readonly [number, number, number];

/** NIfTI's second, rigid transform, kept as it was read so that it is written back unchanged. */
export interface Qform {
  readonly code: number;
  readonly quaternion: Triple;
  readonly offset: Triple;
  readonly qfac: 1 | -1;
}

/** Everything about a volume but its shape and values. */
export interface Geometry {
  readonly affine: Affine;
  readonly voxelSize: Triple;
  readonly spatialUnit: SpatialUnit;
  /** Whether anyone said which way the axes point. */
  readonly oriented: boolean;
  /** The space that `affine` leads to; 0 if it came from `qform` or from the voxel size. */
  readonly sformCode: number;
  readonly qform: Qform | undefined;
  /** The fourth axis, with NIfTI's code for its unit. A step of 0 is unknown. */
  readonly time: { readonly step: number; readonly offset: number; readonly unitCode: number };
  /** As it was read; `metadataOn` tells what of it still holds. */
  readonly metadata?: Metadata | undefined;
}

export const ALIGNED_SPACE = 2;
export const SECONDS = 8;
export const MM_PER_UNIT: Record<SpatialUnit, number> = { mm: 1, m: 1000, um: 0.001, unknown: 1 };
export const MS_PER_TIME_UNIT: Partial<Record<number, number>> = {
  0: 1000,
  [SECONDS]: 1000,
  16: 1,
  24: 0.001,
};

const AXES = [0, 1, 2] as const;
/** As in nifti1_io.c: below this, the square of a quaternion's first component is rounding. */
const MIN_SQUARED_COMPONENT = 1e-7;
const VOXEL_SIZE_TOLERANCE = 1e-3;

export function triple(valueAt: (axis: 0 | 1 | 2) => number): Triple {
  return Object.freeze([valueAt(0), valueAt(1), valueAt(2)] as const);
}

function sumOverAxes(valueAt: (axis: 0 | 1 | 2) => number): number {
  return valueAt(0) + valueAt(1) + valueAt(2);
}

/** A frozen affine from its first three rows. */
export function affineOf(valueAt: (row: 0 | 1 | 2, column: 0 | 1 | 2 | 3) => number): Affine {
  // Adding 0 turns -0 into 0, so that equal affines compare equal.
  const row = (r: 0 | 1 | 2) =>
    Object.freeze([...triple((c) => valueAt(r, c) + 0), valueAt(r, 3) + 0] as const);
  return Object.freeze([row(0), row(1), row(2), Object.freeze([0, 0, 0, 1] as const)] as const);
}

export function transform(affine: Affine, [x, y, z]: Triple): Triple {
  return triple((r) => affine[r][0] * x + affine[r][1] * y + affine[r][2] * z + affine[r][3]);
}

/** Not finite if the affine flattens space. */
export function inverseOf(affine: Affine): Affine {
  const at = (row: number, column: number) => affine[row % 3]![column % 3]!;
  const cofactor = (r: number, c: number) =>
    at(r + 1, c + 1) * at(r + 2, c + 2) - at(r + 1, c + 2) * at(r + 2, c + 1);
  const determinant = sumOverAxes((c) => at(0, c) * cofactor(0, c));
  return affineOf((row, column) =>
    (column < 3 ? cofactor(column, row) : -sumOverAxes((r) => cofactor(r, row) * affine[r][3])) /
    determinant
  );
}

export function affineMm({ affine, spatialUnit }: Geometry): Affine {
  return affineOf((row, column) => affine[row][column] * MM_PER_UNIT[spatialUnit]);
}

/** From the voxels of one grid to those of another. */
export function voxelMap(from: Geometry, to: Geometry): Affine {
  const [first, second] = [affineMm(from), inverseOf(affineMm(to))];
  return affineOf((row, column) =>
    sumOverAxes((k) => second[row][k] * first[k][column]) + (column === 3 ? second[row][3] : 0)
  );
}

export function columnLengths(affine: Affine): Triple {
  return triple((c) => Math.hypot(affine[0][c], affine[1][c], affine[2][c]));
}

/** The distance between voxels by the affine, which wins where `voxelSize` disagrees with it. */
export function spacingOf({ affine, voxelSize }: Geometry): Triple {
  const lengths = columnLengths(affine);
  return triple((axis) => {
    const agrees = Math.abs(lengths[axis] / voxelSize[axis] - 1) <= VOXEL_SIZE_TOLERANCE;
    return agrees || lengths[axis] === 0 ? voxelSize[axis] : lengths[axis];
  });
}

/** What every length in millimetres goes by. */
export function voxelSizeMm(geometry: Geometry): Triple {
  const spacing = spacingOf(geometry);
  return triple((axis) => spacing[axis] * MM_PER_UNIT[geometry.spatialUnit]);
}

export function qformAffine({ quaternion, offset, qfac }: Qform, voxelSize: Triple): Affine {
  // The first component is implied. A square root would magnify the rounding of the other three.
  const length = Math.hypot(...quaternion);
  const isHalfTurn = 1 - length * length < MIN_SQUARED_COMPONENT;
  const [b, c, d] = triple((axis) => quaternion[axis] / (isHalfTurn ? length : 1));
  const a = isHalfTurn ? 0 : Math.sqrt(1 - length * length);
  const rotation = [
    [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c)],
    [2 * (b * c + a * d), a * a + c * c - b * b - d * d, 2 * (c * d - a * b)],
    [2 * (b * d - a * c), 2 * (c * d + a * b), a * a + d * d - b * b - c * c],
  ] as const;
  return affineOf((row, column) =>
    column === 3
      ? offset[row]
      : rotation[row][column] * voxelSize[column] * (column === 2 ? qfac : 1)
  );
}

/** The affine of a file with no transform, as nibabel has it: centred, with x running leftwards. */
export function centredAffine(shape: readonly number[], voxelSize: Triple): Affine {
  const step = triple((axis) => axis === 0 ? -voxelSize[0] : voxelSize[axis]);
  return affineOf((row, column) => {
    if (column === 3) return -step[row] * (shape[row]! - 1) / 2;
    return row === column ? step[row] : 0;
  });
}

/** The geometry of the part that begins at index `start` of an axis. */
export function shiftGeometry(geometry: Geometry, axis: number, start: number): Geometry {
  const { affine, qform, voxelSize, time } = geometry;
  if (axis === 3) {
    return { ...geometry, time: { ...time, offset: time.offset + start * time.step } };
  }
  const corner = triple((a) => a === axis ? start : 0);
  const origin = transform(affine, corner);
  return {
    ...geometry,
    affine: affineOf((row, column) => column === 3 ? origin[row] : affine[row][column]),
    qform: qform && { ...qform, offset: transform(qformAffine(qform, voxelSize), corner) },
  };
}

/** A geometry with no unit, taken to have that of `other`. */
export function inUnitOf(geometry: Geometry, other: Geometry): Geometry {
  const isUnknown = geometry.spatialUnit === "unknown";
  return isUnknown ? { ...geometry, spatialUnit: other.spatialUnit } : geometry;
}

/** Whether two grids lie in one place. One with no unit may be in millimetres, or in the other's. */
export function sameGrid(a: Geometry, b: Geometry, shape: readonly number[]): boolean {
  return sameCorners(a, b, shape) || sameCorners(inUnitOf(a, b), inUnitOf(b, a), shape);
}

/** Whether every corner of the grid lies in the same place, to a hundredth of a voxel. */
export function sameCorners(a: Geometry, b: Geometry, shape: readonly number[]): boolean {
  const [scaleA, scaleB] = [MM_PER_UNIT[a.spatialUnit], MM_PER_UNIT[b.spatialUnit]];
  const tolerance = Math.min(...voxelSizeMm(a)) / 100;
  for (let bits = 0; bits < 8; bits++) {
    const corner = triple((axis) => (bits >> axis & 1) * shape[axis]!);
    const [p, q] = [transform(a.affine, corner), transform(b.affine, corner)];
    if (Math.hypot(...triple((r) => p[r] * scaleA - q[r] * scaleB)) > tolerance) return false;
  }
  return true;
}

/** For each axis of the array, the nearest axis of space (0 right, 1 anterior, 2 superior). */
export function nearestAxes(affine: Affine): { world: number; reversed: boolean }[] {
  const lengths = columnLengths(affine);
  const pairs = AXES.flatMap((axis) =>
    AXES.map((world) => ({ axis, world, cosine: affine[world][axis] / lengths[axis] || 0 }))
  ).sort((p, q) => Math.abs(q.cosine) - Math.abs(p.cosine));
  const axes: { world: number; reversed: boolean }[] = [];
  for (const { axis, world, cosine } of pairs) {
    if (axes[axis] || axes.some((taken) => taken.world === world)) continue;
    axes[axis] = { world, reversed: cosine < 0 };
  }
  return axes;
}

export function orientationOf({ affine, oriented }: Geometry): string | undefined {
  if (!oriented) return undefined;
  return nearestAxes(affine).map((axis) => (axis.reversed ? "LPI" : "RAS")[axis.world]).join("");
}

export function showAffine({ affine, spatialUnit }: Geometry): string {
  const rows = affine.slice(0, 3).map((row) => row.map((v) => Number(v.toPrecision(7))).join(" "));
  return `[${rows.join("; ")}]${spatialUnit === "unknown" ? "" : ` ${spatialUnit}`}`;
}
