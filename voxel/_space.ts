// Positions and sizes in millimetres, and changes of axes.
import {
  type Affine,
  affineMm,
  affineOf,
  columnLengths,
  type Geometry,
  type Qform,
  qformAffine,
  triple,
  voxelSizeMm,
} from "./_geometry.ts";

/** The affine that applies `b` and then `a`. */
function compose(a: Affine, b: Affine): Affine {
  return affineOf((r, c) => a[r].reduce((sum, value, k) => sum + value * b[k]![c], 0));
}

export function determinant([a, b, c]: Affine): number {
  const minor = (i: number, j: number) => b[i]! * c[j]! - b[j]! * c[i]!;
  return a[0] * minor(1, 2) - a[1] * minor(0, 2) + a[2] * minor(0, 1);
}

/** In mm³. It is the product of the voxel's sizes, unless the grid is sheared. */
export function voxelVolume(geometry: Geometry): number {
  const [x, y, z] = voxelSizeMm(geometry);
  const sheared = Math.abs(determinant(affineMm(geometry)));
  return sheared > 0 && sheared < x * y * z * (1 - 1e-4) ? sheared : x * y * z;
}

/** The qform of a rotation, with scales and perhaps a flip. */
function qformOf(affine: Affine, code: number): Qform {
  const qfac = determinant(affine) < 0 ? -1 : 1;
  const lengths = columnLengths(affine);
  const r = (i: number, j: number) => affine[i]![j]! / lengths[j]! * (j === 2 ? qfac : 1);
  const trace = r(0, 0) + r(1, 1) + r(2, 2);
  // Four times the product of two of the quaternion's components.
  const product = (i: number, j: number): number => {
    if (i > j) return product(j, i);
    if (i === 0) return j === 0 ? 1 + trace : r((j + 1) % 3, j % 3) - r(j % 3, (j + 1) % 3);
    return i === j ? 1 + 2 * r(i - 1, i - 1) - trace : r(i - 1, j - 1) + r(j - 1, i - 1);
  };
  const squares = [0, 1, 2, 3].map((i) => product(i, i));
  const largest = squares.indexOf(Math.max(...squares));
  const scale = 2 * Math.sqrt(squares[largest]!) * (product(0, largest) < 0 ? -1 : 1);
  const quaternion = triple((axis) => product(axis + 1, largest) / scale + 0);
  return { code, quaternion, offset: triple((row) => affine[row][3]), qfac };
}

/**
 * The geometry of a new grid whose axes run along the old ones, in any order and direction.
 * `change` takes a new voxel to its place on the old grid.
 */
export function regridded(geometry: Geometry, change: Affine): Geometry {
  const { affine, voxelSize, qform } = geometry;
  const sizeAlong = (c: number) => Math.hypot(...triple((r) => change[r][c]! * voxelSize[r]));
  return {
    ...geometry,
    affine: compose(affine, change),
    voxelSize: triple(sizeAlong),
    qform: qform && qformOf(compose(qformAffine(qform, voxelSize), change), qform.code),
  };
}
