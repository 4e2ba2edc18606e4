/**
 * How a volume's values are stored, by NumPy's names.
 *
 * @example
 * ```ts
 * import { Volume, type VoxelType } from "@withal/kit/voxel";
 *
 * const type: VoxelType = new Volume(new Int16Array(8), [2, 2, 2]).type; // "int16"
 * ```
 */
export type VoxelType =
  | "int8"
  | "uint8"
  | "int16"
  | "uint16"
  | "int32"
  | "uint32"
  | "float32"
  | "float64";

/**
 * The arrays that a volume's values are stored in.
 *
 * @example
 * ```ts
 * import { Volume, type VoxelArray } from "@withal/kit/voxel";
 *
 * const data: VoxelArray = new Int16Array(8);
 * new Volume(data, [2, 2, 2]);
 * ```
 */
export type VoxelArray =
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

/**
 * The types that results are computed in.
 *
 * @example
 * ```ts
 * import { compute, type FloatType, Volume } from "@withal/kit/voxel";
 *
 * const type: FloatType = "float64";
 * await compute("v / 3", { v: new Volume(new Uint8Array(8), [2, 2, 2]) }, { type });
 * ```
 */
export type FloatType = "float32" | "float64";

interface VoxelArrayConstructor {
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): VoxelArray;
  readonly BYTES_PER_ELEMENT: number;
}

const ARRAYS: Record<VoxelType, VoxelArrayConstructor> = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

export const VOXEL_TYPES = Object.keys(ARRAYS) as readonly VoxelType[];

export function typeOf(array: VoxelArray): VoxelType;
export function typeOf(array: unknown): VoxelType | undefined;
export function typeOf(array: unknown): VoxelType | undefined {
  return VOXEL_TYPES.find((type) => array instanceof ARRAYS[type]);
}

export function bytesPerValue(type: VoxelType): number {
  return ARRAYS[type].BYTES_PER_ELEMENT;
}

export function isFloat(type: VoxelType): type is FloatType {
  return type === "float32" || type === "float64";
}

/** The narrowest float type that holds every value of these types exactly. */
export function floatTypeFor(...types: VoxelType[]): FloatType {
  const fits = (type: VoxelType) => type === "float32" || bytesPerValue(type) <= 2;
  return types.every(fits) ? "float32" : "float64";
}

export function viewAs(
  type: VoxelType,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): VoxelArray {
  return new ARRAYS[type](buffer, byteOffset, length);
}

function canShare(): boolean {
  return typeof SharedArrayBuffer === "function";
}

export function isShared(array: ArrayBufferView): boolean {
  return canShare() && array.buffer instanceof SharedArrayBuffer;
}

/** How many bytes of these arrays workers cannot see without a copy. */
export function unsharedBytes(arrays: readonly (VoxelArray | undefined)[]): number {
  return arrays.reduce((sum, array) => sum + (array && !isShared(array) ? array.byteLength : 0), 0);
}

/** From this size on, a buffer is always fresh pages; a smaller one may be recycled and cleared. */
export const FRESH_BYTES = 2 ** 25;

let unweighed = 0;
let ballast: WeakMap<object, ArrayBuffer> | undefined;

/**
 * Makes the garbage collector count `bytes` against `owner`. It does not count shared memory, so a
 * loop over subjects would pile up gigabytes. A buffer that is never touched takes up no memory.
 */
export function weigh(owner: object, bytes: number): void {
  if ((unweighed += bytes) < FRESH_BYTES) return;
  (ballast ??= new WeakMap()).set(owner, new ArrayBuffer(unweighed));
  unweighed = 0;
}

/** Zeroed memory; shared if that is asked for and the runtime has it. */
export function allocateBytes(bytes: number, shared: boolean): ArrayBufferLike {
  if (!shared || !canShare()) return new ArrayBuffer(bytes);
  const buffer = new SharedArrayBuffer(bytes);
  weigh(buffer, bytes);
  return buffer;
}

export function allocate(type: VoxelType, length: number, shared = false): VoxelArray {
  return viewAs(type, allocateBytes(length * bytesPerValue(type), shared), 0, length);
}

export function overlaps(a: ArrayBufferView, b: ArrayBufferView): boolean {
  return a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.byteLength &&
    b.byteOffset < a.byteOffset + a.byteLength;
}
