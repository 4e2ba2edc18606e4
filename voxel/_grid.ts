// Checks that arguments are volumes, and that volumes used together lie on one grid.
import { BOOLEAN, checkValue, show } from "../internal/check.ts";
import { type Geometry, sameGrid, showAffine } from "./_geometry.ts";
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

export function checkVolume(action: string, name: string, value: unknown): asserts value is Volume {
  if (!(value instanceof Volume)) {
    const mend = value instanceof Promise ? "await it" : "give a Volume";
    throw new TypeError(`Cannot ${action}: ${name} is ${show(value)}; ${mend}`);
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

export function shapeError(action: string, a: Named, b: Named, mend: string): RangeError {
  const [first, second] = [a, b].map(([name, { shape }]) => `${name} is ${shape.join(" x ")}`);
  return new RangeError(`Cannot ${action}: ${first} and ${second}; ${mend}`);
}

export function checkAffines(
  action: string,
  [expectedName, expected]: readonly [string, Geometry],
  [name, volume]: Named,
): void {
  if (sameGrid(expected, geometryOf(volume), volume.shape)) return;
  throw new RangeError(
    `Cannot ${action}: ${expectedName} has the affine ${showAffine(expected)} and ${name} has ` +
      `${showAffine(geometryOf(volume))}; resample one onto the other's grid, or set ` +
      "ignoreAffines to pair the voxels by index",
  );
}

/** `other` must have the shape of `main`, or of one of its time points, and lie in its place. */
export function checkFits(action: string, main: Named, other: Named, ignoreAffines = false): void {
  const [a, b] = [main[1], other[1]];
  if ([0, 1, 2].some((axis) => a.shape[axis] !== b.shape[axis])) {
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
