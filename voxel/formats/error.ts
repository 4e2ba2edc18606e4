/**
 * The bytes given to `readVolume` are damaged, too large, or no volume that it reads. Failures to
 * get the bytes, such as a missing file, keep their own classes.
 *
 * @example
 * ```ts
 * import { readVolume, VolumeFormatError } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * await assert.rejects(readVolume(new TextEncoder().encode("a,b\n1,2\n")), VolumeFormatError);
 * ```
 */
export class VolumeFormatError extends Error {
  /** The name of the class. */
  override name = "VolumeFormatError";
}
