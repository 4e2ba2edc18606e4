import { sharedBuffer } from "./_shared_memory.ts";

/**
 * Makes a typed array on shared memory. Passing it to a task copies nothing, and the caller sees
 * what the task writes. Where there is no `SharedArrayBuffer` it is an ordinary array, and a task
 * that is given it runs on the calling thread, so that its writes are still seen.
 *
 * The garbage collector does not count shared memory and may be slow to free it, so reuse large
 * arrays rather than making one for each task.
 *
 * @example
 * ```ts
 * import { Pool, sharedArray } from "@withal/kit/parallel";
 * import assert from "node:assert/strict";
 *
 * await using pool = new Pool({ size: 1 });
 * const values = sharedArray(Float64Array, [3, 1, 2]);
 * await pool.run((array: Float64Array) => void array.sort(), [values]);
 * assert.deepEqual([...values], [1, 2, 3]);
 * ```
 *
 * @param type The class of the array, such as `Float32Array`.
 * @param source A length, for an array of zeros, or the values to copy in.
 * @returns The new array.
 */
export function sharedArray<View extends ArrayBufferView & ArrayLike<number | bigint>>(
  type: { readonly prototype: View; readonly BYTES_PER_ELEMENT: number },
  source: number | ArrayLike<View[number]>,
): View {
  if (typeof type !== "function" || !(type as { BYTES_PER_ELEMENT?: number }).BYTES_PER_ELEMENT) {
    throw new TypeError(
      "Cannot make a shared array: the type is not a typed array class; pass one like Float32Array",
    );
  }
  const hasValues = typeof source === "object" && source !== null;
  const length = hasValues ? source.length : source;
  if (!Number.isSafeInteger(length) || length < 0) {
    throw new RangeError(
      `Cannot make a shared array: the length is ${length}; ` +
        `pass a whole number of 0 or more, or an array of values`,
    );
  }
  const Type = type as unknown as Uint8ArrayConstructor;
  const array = new Type(sharedBuffer(length * Type.BYTES_PER_ELEMENT));
  if (hasValues) array.set(source as ArrayLike<number>);
  return array as unknown as View;
}
