import { CUBIC, EDGE_TOLERANCE, LINEAR, MIRROR, NEAREST } from "../../asm/voxel_codes.ts";
import { checkChoice } from "../../internal/check.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { floatTypeFor, type VoxelArray, type VoxelType } from "../_arrays.ts";
import {
  type Affine,
  affineOf,
  columnLengths,
  type Geometry,
  inUnitOf,
  MM_PER_UNIT,
  sameCorners,
  showAffine,
  type Triple,
  triple,
  voxelMap,
  voxelSizeMm,
} from "../_geometry.ts";
import { checkVolume, framesOf, voxelsPerFrame } from "../_grid.ts";
import { passOf, runLoop } from "../_job.ts";
import { holdsLabels } from "../_metadata.ts";
import { openOutput, resultType } from "../_output.ts";
import { perAxis } from "../_per_axis.ts";
import { determinant, regridded } from "../_space.ts";
import { partSize, runsOf, tilesOf } from "../_tiles.ts";
import { planesFor } from "../loops/_interpolate.ts";
import type { ResampleOptions } from "../resample.ts";
import { geometryOf, type Volume, voxelsIn } from "../volume.ts";

interface Grid {
  readonly shape: Triple;
  readonly geometry: Geometry;
  /** Takes a voxel of the grid to its place in the source. */
  readonly matrix: Affine;
}

const ACTION = "resample";
const ORDERS = { nearest: NEAREST, linear: LINEAR, cubic: CUBIC };
const NS_PER_VOXEL = { nearest: 4, linear: 5, cubic: 40 };
const MAX_VOXELS = 2 ** 32;
/** In voxels: about what rounding a header's numbers to float32 moves a grid by. */
const ROUNDING = 2e-5;
/** The cubic B-spline's coefficients are the values blurred by powers of this. */
const SPLINE_POLE = Math.sqrt(3) - 2;

/** Voxels that were meant to coincide, or to lie halfway between others, do so exactly. */
function snapped(matrix: Affine, shape: Triple): Affine {
  return affineOf((row, column) => {
    const [value, steps] = [matrix[row][column], column === 3 ? 1 : shape[column]];
    const near = Math.round(value * 2) / 2;
    return Math.abs(value - near) * steps < ROUNDING ? near : value;
  });
}

function gridLike(volume: Volume, like: Volume): Grid {
  checkVolume(ACTION, "like", like);
  const [source, target] = [geometryOf(volume), geometryOf(like)];
  const [x, y, z] = columnLengths(source.affine);
  if (!(Math.abs(determinant(source.affine)) > 1e-9 * x * y * z)) {
    throw new RangeError(
      `Cannot ${ACTION}: the axes of the volume's affine ${showAffine(source)} lie in one plane; ` +
        "correct the affine",
    );
  }
  const shape = triple((axis) => like.shape[axis]);
  // A volume with no unit is in millimetres, unless it matches the other one in that one's unit.
  const alike = [inUnitOf(target, source), inUnitOf(source, target)] as const;
  const matrix = sameCorners(...alike, shape) ? voxelMap(...alike) : voxelMap(target, source);
  return { shape, geometry: { ...target, time: source.time, metadata: source.metadata }, matrix };
}

function gridOfSize(volume: Volume, voxelSize: number | readonly number[]): Grid {
  const sizes = perAxis(ACTION, "voxelSize", voxelSize, "millimetres above 0", (mm) => mm > 0);
  const old = voxelSizeMm(geometryOf(volume));
  const matrix = affineOf((row, column) => row === column ? sizes[row] / old[row] : 0);
  const shape = triple((axis) =>
    Math.floor((volume.shape[axis] - 1 + EDGE_TOLERANCE / 2) / matrix[axis][axis]) + 1
  );
  if (voxelsIn(shape) * framesOf(volume) > MAX_VOXELS) {
    throw new RangeError(
      `Cannot ${ACTION}: the new grid would be ${shape.join(" x ")}, which is too large; ` +
        "give a larger voxelSize, in millimetres",
    );
  }
  const inUnit = triple((axis) => sizes[axis] / MM_PER_UNIT[volume.spatialUnit]);
  const geometry = regridded(geometryOf(volume), matrix);
  return { shape, geometry: { ...geometry, voxelSize: inUnit }, matrix };
}

function gridOf(volume: Volume, { like, voxelSize }: ResampleOptions): Grid {
  if ((like === undefined) === (voxelSize === undefined)) {
    const problem = like === undefined
      ? "neither like nor voxelSize is"
      : "like and voxelSize are both";
    throw new TypeError(`Cannot ${ACTION}: ${problem} set; give one of them`);
  }
  const grid = like === undefined ? gridOfSize(volume, voxelSize!) : gridLike(volume, like);
  // The new slices are not those that the scanner took.
  const metadata = grid.geometry.metadata && { ...grid.geometry.metadata, acquisition: undefined };
  const geometry = { ...grid.geometry, metadata };
  return { shape: grid.shape, geometry, matrix: snapped(grid.matrix, grid.shape) };
}

async function splineOf(
  volume: Volume,
  type: VoxelType,
  job: JobOptions,
): Promise<VoxelArray> {
  const { blurOf, filterVolume } = await import("./_filter.ts");
  // Beyond this the powers are lost in rounding.
  const reach = type === "float32" ? 13 : 28;
  const profile = { reach, weightAt: (distance: number) => SPLINE_POLE ** distance };
  const filter = blurOf(volume, type, MIRROR, [profile, profile, profile]);
  return (await filterVolume(ACTION, volume, filter, { type }, job)).data;
}

export async function resample(volume: Volume, options: ResampleOptions): Promise<Volume> {
  checkVolume(ACTION, "the volume", volume);
  const isLabels = holdsLabels(geometryOf(volume));
  const method = options?.interpolation ?? (isLabels ? "nearest" : "linear");
  const natural = method === "nearest" ? volume.type : floatTypeFor(volume.type);
  const type = resultType(ACTION, options, ["like", "voxelSize", "interpolation"], () => natural);
  checkChoice(ACTION, "interpolation", method, Object.keys(ORDERS));
  const { shape, geometry, matrix } = gridOf(volume, options);
  const [perFrame, frames] = [voxelsIn(shape), framesOf(volume)];
  const { pool, ...output } = openOutput(ACTION, options, {
    type,
    shape: [...shape, ...volume.shape.slice(3)],
    geometry,
    keepsMeaning: method === "nearest" || !isLabels,
    inputs: [["the volume", volume]],
    nanoseconds: perFrame * frames * NS_PER_VOXEL[method],
  });
  const source = triple((axis) => volume.shape[axis]);
  const workType = method === "nearest" ? volume.type : floatTypeFor(volume.type, type);
  const spec = { order: ORDERS[method], type: workType, matrix, source, shape };
  const before = method === "cubic" ? volume.data.length : 0;
  const total = before + output.data.length;
  let values = volume.data;
  if (method === "cubic") values = await splineOf(volume, workType, passOf(options, 0, total));
  else if (output.inPlace) values = values.slice();

  // The slabs of a tilted grid read many of the same planes, so then there is one for each worker.
  const tilt = Math.abs(matrix[2][0]) * shape[0] + Math.abs(matrix[2][1]) * shape[1];
  const thick = Math.min(4 * tilt / source[2], 1 / (pool?.size ?? 1)) * perFrame;
  const size = Math.max(partSize(output.data.length, pool, [values, output.data]), thick);
  const area = source[0] * source[1];
  const parts = Array.from(tilesOf(perFrame, frames, size, shape[0] * shape[1]), (tile) => {
    const [first, end] = planesFor(spec, tile.start, tile.length);
    const read = { ...tile, start: first * area, length: (end - first) * area };
    const inputs = [runsOf(values, voxelsPerFrame(volume), read)];
    return { inputs, output: runsOf(output.data, perFrame, tile), start: tile.start };
  });
  await runLoop({ loop: "interpolateBoxes", spec, parts }, pool, passOf(options, before, total));
  return output.finish();
}
