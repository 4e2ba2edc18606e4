// Checks that arguments are volumes, and that volumes used together lie on one grid.
import { BOOLEAN, checkValue, show } from "../internal/check.ts";
import { errorWithFixes, type Fix, setOption } from "../internal/fix.ts";
import {
  affineOf,
  type Geometry,
  inUnitOf,
  nearestAxes,
  orientationOf,
  sameCorners,
  sameGrid,
  showAffine,
  transform,
  triple,
} from "./_geometry.ts";
import { geometryOf, Volume, voxelsIn } from "./volume.ts";

/**
 * The options of an operation that can keep to a mask.
 *
 * @example
 * ```ts
 * import { type MaskOptions, Volume } from "@withal/kit/voxel";
 *
 * const options: MaskOptions = { mask: new Volume(Uint8Array.of(1, 0), [2, 1, 1]) };
 * ```
 */
export interface MaskOptions {
  /**
   * Only voxels where this volume is neither 0 nor NaN count.
   * @default {every voxel}
   */
  readonly mask?: Volume;
  /**
   * Pairs the mask with the volume by index even though their affines disagree.
   * @default {false}
   */
  readonly ignoreAffines?: boolean;
}

/** A volume with what a message calls it. */
export type Named = readonly [name: string, volume: Volume];

const REBUILD = "a Volume that is sent to or from a task arrives without its geometry, so " +
  "send a path, or send its data, shape and affine and call new Volume(data, shape, { affine })";

/** Whether this is what `structuredClone` leaves of a volume. */
function isCopy(value: unknown): boolean {
  const { data, shape } = Object(value);
  return ArrayBuffer.isView(data) && Array.isArray(shape);
}

export function checkVolume(action: string, name: string, value: unknown): asserts value is Volume {
  if (!(value instanceof Volume)) {
    const fix = value instanceof Promise ? "await it" : isCopy(value) ? REBUILD : "give a Volume";
    throw new TypeError(`Cannot ${action}: ${name} is ${show(value)}; ${fix}`);
  }
  if (value.data.length !== voxelsIn(value.shape)) {
    throw new TypeError(
      `Cannot ${action}: the memory of ${name} was transferred or resized; make a new Volume`,
    );
  }
}

export function framesOf(volume: Volume): number {
  return volume.shape[3] ?? 1;
}

export function voxelsPerFrame({ shape }: Volume): number {
  return shape[0] * shape[1] * shape[2];
}

export function shapeError(action: string, a: Named, b: Named, fix: string): RangeError {
  const [first, second] = [a, b].map(([name, { shape }]) => `${name} is ${shape.join(" x ")}`);
  return new RangeError(`Cannot ${action}: ${first} and ${second}; ${fix}`);
}

/** Whether reorienting `volume` would put it on the grid `expected`. */
function fitsReoriented(expected: Geometry, volume: Volume, shape: readonly number[]): boolean {
  const geometry = geometryOf(volume);
  const have = nearestAxes(geometry.affine);
  const sources = nearestAxes(expected.affine).map(({ world, reversed }) => {
    const axis = have.findIndex((other) => other.world === world);
    return { axis, sign: have[axis]!.reversed === reversed ? 1 : -1 };
  });
  const isFlipped = (axis: number) => sources.some((s) => s.axis === axis && s.sign < 0);
  const corner = triple((axis) => isFlipped(axis) ? volume.shape[axis] - 1 : 0);
  const origin = transform(geometry.affine, corner);
  const affine = affineOf((row, column) => {
    const source = sources[column];
    return source ? source.sign * geometry.affine[row][source.axis]! : origin[row];
  });
  const sizes = sources.map(({ axis }) => volume.shape[axis]!);
  return sizes.every((size, axis) => size === shape[axis]) &&
    sameGrid(expected, { ...geometry, affine }, sizes);
}

/** Pairing by index is no fix for volumes whose axes run differently: it would swap the sides. */
function checkOrientations(
  action: string,
  [expectedName, expected]: readonly [string, Geometry],
  [name, volume]: Named,
  shape: readonly number[],
): void {
  const [wanted, actual] = [orientationOf(expected), volume.orientation];
  if (!wanted || !actual || wanted === actual) return;
  const axesOf = (letters: string) => [...letters].map((c) => "LRPAIS".indexOf(c) >> 1).join();
  const how = axesOf(wanted) === axesOf(actual)
    ? "their arrays are mirrored"
    : "their axes are in different orders";
  const reorient: Fix = { option: "reorient", value: wanted, phrase: `reorient it to ${wanted}` };
  throw errorWithFixes(
    RangeError,
    `Cannot ${action}: ${expectedName} is ${wanted} and ${name} is ${actual}, so ${how}`,
    ...fitsReoriented(expected, volume, shape)
      ? [`; to make ${name} match, `, reorient]
      : [", and reorienting alone would not line them up; resample one onto the other's grid"],
  );
}

export function checkAffines(
  action: string,
  [expectedName, expected]: readonly [string, Geometry],
  [name, volume]: Named,
): void {
  if (sameGrid(expected, geometryOf(volume), volume.shape)) return;
  checkOrientations(action, [expectedName, expected], [name, volume], volume.shape);
  throw errorWithFixes(
    RangeError,
    `Cannot ${action}: ${expectedName} has the affine ${showAffine(expected)} and ${name} has ` +
      `${showAffine(geometryOf(volume))}; resample one onto the other's grid, or `,
    { ...setOption("ignoreAffines"), value: true },
    " to pair the voxels by index",
  );
}

function isBinary({ data }: Volume): boolean {
  for (let i = 0; i < data.length; i++) if (data[i] !== 0 && data[i] !== 1) return false;
  return true;
}

/**
 * Of volumes that are used together, the one that gives the result its shape and header: the first
 * with the most time points. Between x, y, z and x, y, z, 1, an image goes before a mask of 0 and 1.
 */
export function leadOf(named: readonly Named[]): { lead: Named; geometry: Geometry } {
  const frames = Math.max(...named.map(([, volume]) => framesOf(volume)));
  const longest = named.filter(([, volume]) => framesOf(volume) === frames);
  const isMixed = new Set(longest.map(([, { shape }]) => shape.length)).size > 1;
  const lead = isMixed && longest.find(([, volume]) => !isBinary(volume)) || longest[0]!;
  const own = geometryOf(lead[1]);
  // A lead with no unit takes that of a volume which it matches only in that unit.
  const { shape } = lead[1];
  const lender = named.map(([, volume]) => geometryOf(volume))
    .find((other) => !sameCorners(own, other, shape) && sameGrid(own, other, shape));
  return { lead, geometry: lender ? inUnitOf(own, lender) : own };
}

/** `other` must have the shape of `main`, or of one of its time points, and lie in its place. */
export function checkFits(action: string, main: Named, other: Named, ignoreAffines = false): void {
  const [a, b] = [main[1], other[1]];
  if ([0, 1, 2].some((axis) => a.shape[axis] !== b.shape[axis])) {
    if (fitsReoriented(geometryOf(a), b, a.shape)) {
      checkOrientations(action, [main[0], geometryOf(a)], other, a.shape);
    }
    throw shapeError(action, main, other, "resample one onto the other's grid");
  }
  if (framesOf(b) !== 1 && framesOf(b) !== framesOf(a)) {
    throw shapeError(action, main, other, "give them the same number of time points, or one");
  }
  if (!ignoreAffines) checkAffines(action, [main[0], geometryOf(a)], other);
}

/** The volume and, if there is one, the mask that fits it. */
export function withMask(action: string, volume: Volume, options: MaskOptions): Named[] {
  const { mask, ignoreAffines } = options;
  if (ignoreAffines !== undefined) checkValue(action, "ignoreAffines", ignoreAffines, BOOLEAN);
  const main: Named = ["the volume", volume];
  if (mask === undefined) return [main];
  checkVolume(action, "the mask", mask);
  checkFits(action, main, ["the mask", mask], ignoreAffines);
  return [main, ["the mask", mask]];
}
