import { allocate, floatTypeFor, isShared, type VoxelArray } from "./_arrays.ts";
import { BOOLEAN, checkChoice, checkOptions, checkValue, show } from "../internal/check.ts";
import { shiftGeometry } from "./_geometry.ts";
import { checkAffines, checkVolume, type Named, shapeError } from "./_grid.ts";
import { joinedGeometry } from "./_metadata.ts";
import { evenSizes } from "./_tiles.ts";
import { geometryOf, type Volume, volumeOf, voxelsIn } from "./volume.ts";

/**
 * An axis of a volume. A 3-D volume counts as one time point.
 *
 * @example
 * ```ts
 * import { split, Volume, type VolumeAxis } from "@withal/kit/voxel";
 *
 * const axis: VolumeAxis = "z";
 * split(new Volume(new Uint8Array(8), [2, 2, 2]), axis, 2);
 * ```
 */
export type VolumeAxis = "x" | "y" | "z" | "t";

/**
 * Options for {@linkcode concatenate}.
 *
 * @example
 * ```ts
 * import type { ConcatenateOptions } from "@withal/kit/voxel";
 *
 * const options: ConcatenateOptions = { ignoreAffines: true };
 * ```
 */
export interface ConcatenateOptions {
  /**
   * Joins the volumes by index even though their affines say that they do not fit together.
   * @default {false}
   */
  readonly ignoreAffines?: boolean;
}

const AXES = ["x", "y", "z", "t"];
/** A shorter run is copied faster by a loop than by making a view of it. */
const SHORT_RUN = 32;

function axisIndex(action: string, axis: VolumeAxis): number {
  checkChoice(action, "the axis", axis ?? "", AXES);
  return AXES.indexOf(axis);
}

function sizeAlong(volume: Volume, axis: number): number {
  return volume.shape[axis] ?? 1;
}

function resized(volume: Volume, axis: number, size: number): number[] {
  const shape = [...volume.shape];
  shape[axis] = size;
  return shape;
}

/** Copies between a part and its place in the whole, which is `count` runs evenly spread. */
function copyPart(
  direction: "out" | "in",
  whole: VoxelArray,
  part: VoxelArray,
  offset: number,
  count: number,
): void {
  const [length, stride] = [part.length / count, whole.length / count];
  const [from, to] = direction === "out" ? [whole, part] : [part, whole];
  for (let run = 0; run < count; run++) {
    const [inWhole, inPart] = [offset + run * stride, run * length];
    const source = direction === "out" ? inWhole : inPart;
    const target = direction === "out" ? inPart : inWhole;
    if (length >= SHORT_RUN) to.set(from.subarray(source, source + length), target);
    else for (let i = 0; i < length; i++) to[target + i] = from[source + i]!;
  }
}

function sizesOf(parts: number | readonly number[], size: number, axis: VolumeAxis): number[] {
  const isSize = (value: number) => Number.isInteger(value) && value > 0 && value <= size;
  if (typeof parts === "number" && isSize(parts)) return evenSizes(size, parts);
  const sizes = Array.isArray(parts) ? [...parts] : [];
  if (sizes.every(isSize) && sizes.reduce((sum, part) => sum + part, 0) === size) return sizes;
  throw new RangeError(
    `Cannot split into ${show(parts)}: the size along ${axis} is ${size}; ` +
      `give a count from 1 to ${size}, or sizes that add up to ${size}`,
  );
}

/**
 * Cuts a volume along an axis. The parts are copies, and each one's affine keeps it in its place.
 *
 * @example
 * ```ts
 * import { split, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const parts = split(new Volume(new Uint8Array(23 * 19 * 17), [23, 19, 17]), "z", 4);
 * assert.deepEqual(parts.map((part) => part.shape[2]), [5, 4, 4, 4]);
 * ```
 *
 * @param volume What to cut.
 * @param axis The axis to cut along.
 * @param parts How many parts, as even as they can be with the larger first; or their sizes.
 * @returns The parts, in order.
 */
export function split(
  volume: Volume,
  axis: VolumeAxis,
  parts: number | readonly number[],
): Volume[] {
  checkVolume("split", "the volume", volume);
  const index = axisIndex("split", axis);
  const { shape, data } = volume;
  const [inner, outer] = [voxelsIn(shape.slice(0, index)), voxelsIn(shape.slice(index + 1))];
  let start = 0;
  return sizesOf(parts, sizeAlong(volume, index), axis).map((size) => {
    const part = allocate(volume.type, inner * size * outer);
    copyPart("out", data, part, inner * start, outer);
    const geometry = shiftGeometry(geometryOf(volume), index, start);
    start += size;
    return volumeOf(part, resized(volume, index, size), geometry);
  });
}

/**
 * Joins volumes along an axis, into a new one with the geometry of the first. Along `"t"` they must
 * lie in the same place; along another axis each must begin where the one before it ends, unless
 * none has an orientation. Different types give a float type that holds them all.
 *
 * @example
 * ```ts
 * import { concatenate, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const scans = [1, 2, 3].map((value) => new Volume(new Int16Array(8).fill(value), [2, 2, 2]));
 * assert.deepEqual(concatenate(scans, "t").shape, [2, 2, 2, 3]);
 * ```
 *
 * @param volumes What to join, in order. Their other axes must have the same sizes.
 * @param axis The axis to join along.
 * @param options Whether to check the affines.
 * @returns The joined volume.
 */
export function concatenate(
  volumes: readonly Volume[],
  axis: VolumeAxis,
  options: ConcatenateOptions = {},
): Volume {
  const action = "concatenate";
  if (!Array.isArray(volumes) || volumes.length === 0) {
    throw new TypeError(`Cannot ${action} ${show(volumes)}: give an array of one or more volumes`);
  }
  const index = axisIndex(action, axis);
  checkOptions(action, options, ["ignoreAffines"]);
  if (options.ignoreAffines !== undefined) {
    checkValue(action, "ignoreAffines", options.ignoreAffines, BOOLEAN);
  }
  const named = Array.from(volumes, (volume, i): Named => [`volume ${i}`, volume]);
  for (const [name, volume] of named) checkVolume(action, name, volume);
  const first = named[0]![1];
  const isPlainArray = ([, volume]: Named) =>
    !geometryOf(volume).oriented && volume.voxelSize.join() === first.voxelSize.join();
  const checksPlaces = !options.ignoreAffines && !named.every(isPlainArray);
  let size = 0;
  for (const other of named) {
    const [name, volume] = other;
    if (AXES.some((_, i) => i !== index && sizeAlong(volume, i) !== sizeAlong(first, i))) {
      throw shapeError(action, named[0]!, other, `they may differ only along ${axis}`);
    }
    const place = shiftGeometry(geometryOf(first), index, size);
    const placeName = index === 3 ? "volume 0" : `the place for ${name}`;
    if (checksPlaces) checkAffines(action, [placeName, place], other);
    size += sizeAlong(volume, index);
  }
  const types = [...new Set(named.map(([, volume]) => volume.type))];
  const shape = resized(first, index, size);
  const shared = named.every(([, volume]) => isShared(volume.data));
  const data = allocate(types[1] ? floatTypeFor(...types) : types[0]!, voxelsIn(shape), shared);
  const outer = voxelsIn(shape.slice(index + 1));
  let offset = 0;
  for (const [, volume] of named) {
    copyPart("in", data, volume.data, offset, outer);
    offset += volume.data.length / outer;
  }
  return volumeOf(data, shape, joinedGeometry(volumes.map(geometryOf), index === 3));
}
