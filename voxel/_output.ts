// The volume that an operation writes to.
import { checkJobOptions, poolFor } from "../parallel/driver.ts";
import type { JobOptions } from "../parallel/job.ts";
import type { Pool } from "../parallel/pool.ts";
import {
  allocate,
  bytesPerValue,
  type FloatType,
  FRESH_BYTES,
  overlaps,
  typeOf,
  unsharedBytes,
  type VoxelArray,
  type VoxelType,
} from "./_arrays.ts";
import { checkChoice } from "../internal/check.ts";
import type { Geometry } from "./_geometry.ts";
import { checkVolume, type Named } from "./_grid.ts";
import { withNewValues } from "./_metadata.ts";
import { setGeometry, Volume, volumeOf, voxelsIn } from "./volume.ts";

/**
 * The options of every operation that makes a volume.
 *
 * @example
 * ```ts
 * import { compute, Volume, type VoxelOptions } from "@withal/kit/voxel";
 *
 * const options: VoxelOptions = { out: new Float32Array(8) };
 * await compute("v + 1", { v: new Volume(new Uint8Array(8), [2, 2, 2]) }, options);
 * ```
 */
export interface VoxelOptions extends JobOptions {
  /**
   * Where to write: a volume of the result's shape, which is then returned with the result's
   * geometry, or a typed array of its length, which becomes the result's `data`. It may be an input.
   * If the operation fails or is aborted, it is left partly written.
   * @default {a new volume}
   */
  readonly out?: Volume | VoxelArray;
  /**
   * The type of the result. `out`, if it is given, must have it.
   * @default {that of `out`, or as the operation says}
   */
  readonly type?: FloatType;
}

const FLOAT_TYPES = ["float32", "float64"] as const;
const FIRST_TOUCH_NS_PER_BYTE = 0.5;

export function valuesOf(out: Volume | VoxelArray): VoxelArray {
  return out instanceof Volume ? out.data : out;
}

/** Checks the options. The result's type is the float type that is asked for, or `natural`. */
export function resultType(
  action: string,
  options: VoxelOptions,
  names: readonly string[],
  natural: () => VoxelType,
): VoxelType {
  checkJobOptions(action, options, [...names, "out", "type"]);
  const { out, type } = options;
  checkChoice(action, "type", type, FLOAT_TYPES);
  if (out === undefined) return type ?? natural();
  if (!typeOf(out)) checkVolume(action, "out", out);
  const held = typeOf(valuesOf(out));
  const allowed = type ? [type] : [...new Set([natural(), ...FLOAT_TYPES])];
  if (allowed.includes(held)) return held;
  throw new TypeError(
    `Cannot ${action}: out holds ${held} values; give one of ${allowed.join(" or ")}`,
  );
}

export interface Result {
  readonly type: VoxelType;
  readonly shape: readonly number[];
  readonly geometry: Geometry;
  /** What the header says of the values, such as that they are t statistics, stays true. */
  readonly keepsMeaning?: boolean;
  readonly inputs: readonly Named[];
  /** What the operation costs one thread. */
  readonly nanoseconds: number;
}

export interface Output {
  readonly data: VoxelArray;
  /** Where the work should be done. */
  readonly pool: Pool | undefined;
  /** `data` is that of an input. */
  readonly inPlace: boolean;
  finish(): Volume;
}

function checkOut(action: string, out: Volume | VoxelArray, { shape, inputs }: Result): void {
  const values = valuesOf(out);
  const { byteOffset, byteLength, length } = values;
  const isVolume = out instanceof Volume;
  const differs = isVolume && [0, 1, 2].some((axis) => shape[axis] !== out.shape[axis]);
  if (differs || length !== voxelsIn(shape)) {
    const [size, fix] = isVolume
      ? [out.shape.join(" x "), "the result's shape"]
      : [`${length} values`, `${voxelsIn(shape)} values`];
    throw new RangeError(
      `Cannot ${action}: out is ${size} and the result is ${shape.join(" x ")}; give out ${fix}`,
    );
  }
  for (const [name, { data }] of inputs) {
    const isSame = data.byteOffset === byteOffset && data.byteLength === byteLength;
    if (!overlaps(data, values) || isSame && data.length === length) continue;
    throw new RangeError(
      `Cannot ${action}: out overlaps the memory of ${name} without being the same voxels; ` +
        "give it memory of its own",
    );
  }
}

/** A new volume is on shared memory only if workers are going to write it. */
export function openOutput(action: string, options: VoxelOptions, result: Result): Output {
  const { out } = options;
  const { type, shape, nanoseconds } = result;
  const geometry = result.keepsMeaning ? result.geometry : withNewValues(result.geometry);
  if (out) checkOut(action, out, result);
  const inputs = result.inputs.map(([, volume]) => volume.data);
  const newBytes = out ? 0 : voxelsIn(shape) * bytesPerValue(type);
  const given = out && valuesOf(out);
  // Workers share the cost of touching a large output. A small one would be recycled memory here,
  // and shared memory is freed too late for that, so it counts against them as a copy does.
  const freshBytes = newBytes >= FRESH_BYTES ? newBytes : 0;
  const pool = poolFor(options.pool, {
    nanoseconds: nanoseconds + freshBytes * FIRST_TOUCH_NS_PER_BYTE,
    copiedBytes: unsharedBytes([...inputs, given]) + newBytes - freshBytes,
  });
  const data = given ?? allocate(type, voxelsIn(shape), pool !== undefined);
  return {
    data,
    pool,
    inPlace: inputs.some((input) => overlaps(input, data)),
    finish: () =>
      out instanceof Volume ? setGeometry(out, geometry) : volumeOf(data, shape, geometry),
  };
}
