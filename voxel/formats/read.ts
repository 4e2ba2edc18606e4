import { checkChoice, checkValue, COUNT, FUNCTION, show } from "../../internal/check.ts";
import type { Source } from "../../io/source.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { type FloatType, typeOf, type VoxelArray, type VoxelType } from "../_arrays.ts";
import { type Volume, voxelsIn } from "../volume.ts";
import { naturalType } from "./_decode.ts";
import { openFile } from "./_header.ts";
import { DEFAULT_MAX_BYTES, ValueReader } from "./_values.ts";

/**
 * Options for {@linkcode readVolume}. With a `pool`, the values are put on shared memory, where its
 * workers can use them without a copy. Progress is in bytes of values.
 *
 * @example
 * ```ts
 * import type { ReadVolumeOptions } from "@withal/kit/voxel";
 *
 * const options: ReadVolumeOptions = { type: "float32", maxBytes: 2 ** 30 };
 * ```
 */
export interface ReadVolumeOptions extends JobOptions {
  /**
   * The type to convert the values to. `"float64"` gives what nibabel's `get_fdata()` does.
   * @default {the file's own; a float type for scaled values, float16 and 64-bit integers}
   */
  readonly type?: FloatType;
  /**
   * The `.img` half of a pair, when the source is its header.
   * @default {the file beside the header, if that was given as a path or URL}
   */
  readonly image?: Source;
  /**
   * A volume whose values take more bytes than this, in the file or in memory, is refused.
   * @default {8 * 2 ** 30}
   */
  readonly maxBytes?: number;
  /**
   * Called for each thing about the file that is suspect, such as two voxel sizes that disagree.
   * @default {console.warn}
   */
  readonly onWarning?: (message: string) => void;
}

/**
 * An open file, whose time points are read in order. Disposing closes it.
 *
 * @example
 * ```ts
 * import type { VolumeReader } from "@withal/kit/voxel";
 *
 * const timePoints = (file: VolumeReader) => file.shape[3] ?? 1;
 * ```
 */
export interface VolumeReader extends AsyncDisposable {
  /** The shape of the whole volume. */
  readonly shape: Volume["shape"];
  /** The type that the values get. */
  readonly type: VoxelType;
  /**
   * Reads the next time points. Wait for one read before starting the next.
   *
   * @param timePoints How many to read; the last part may have fewer. By default, all that are left.
   * @param out An array of `type` to read into, such as the `data` of the part before.
   * @returns A volume with as many axes as the file's, or `undefined` at the end.
   */
  read(timePoints?: number, out?: VoxelArray): Promise<Volume | undefined>;
}

const ACTION = "read a volume";

function checkReadOptions(options: ReadVolumeOptions): void {
  checkJobOptions(ACTION, options, ["type", "image", "maxBytes", "onWarning"]);
  const { type, maxBytes = DEFAULT_MAX_BYTES, onWarning = console.warn } = options;
  checkChoice(ACTION, "type", type, ["float32", "float64"]);
  checkValue(ACTION, "onWarning", onWarning, FUNCTION);
  if (typeof maxBytes !== "number" || !(maxBytes > 0)) {
    throw new RangeError(`Cannot ${ACTION}: maxBytes is ${show(maxBytes)}; give a number above 0`);
  }
}

function roomIn(out: VoxelArray, type: VoxelType, length: number): VoxelArray {
  if (typeOf(out) === type && out.length >= length) return out.subarray(0, length);
  throw new TypeError(
    `Cannot ${ACTION}: out is ${show(out)}; give an array of at least ${length} ${type} values`,
  );
}

/**
 * Opens a file as {@linkcode readVolume} does, and reads only its header. A series that is too large
 * for memory can then be read a few time points at a time, and `maxBytes` limits each read. MGH
 * files and `.npy` files in C order are held whole all the same.
 *
 * @example
 * ```ts
 * import { openVolume, stats, Volume, writeVolume } from "@withal/kit/voxel";
 * import { tempDir, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * await withAsyncContext(tempDir(), async (dir) => {
 *   await writeVolume(new Volume(Int16Array.of(1, 3, 5, 7), [2, 1, 1, 2]), `${dir}/bold.nii.gz`);
 *   await using file = await openVolume(`${dir}/bold.nii.gz`);
 *   const means = [];
 *   for (let part; (part = await file.read(1));) means.push((await stats(part)).mean);
 *   assert.deepEqual(means, [2, 6]);
 * });
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`.
 * @param options The type of the values, and a limit on their size.
 * @returns The open file.
 */
export async function openVolume(
  source: Source,
  options: ReadVolumeOptions = {},
): Promise<VolumeReader> {
  checkReadOptions(options);
  const { image, maxBytes = DEFAULT_MAX_BYTES, signal, onWarning = console.warn } = options;
  const file = await openFile(source, image, { signal, onWarning });
  const close = async () => await file.reader[Symbol.asyncDispose]();
  try {
    const { layout, warnings } = file.header;
    const { type = naturalType(layout) } = options;
    const values = new ValueReader(file, type, options, maxBytes);
    for (const warning of warnings) onWarning(`In reading ${file.input.name}: ${warning}`);
    let isReady = true;
    return {
      shape: Object.freeze([...layout.shape]) as Volume["shape"],
      type,
      async read(timePoints, out) {
        if (timePoints !== undefined) checkValue(ACTION, "timePoints", timePoints, COUNT);
        if (!isReady) {
          throw new TypeError(
            `Cannot ${ACTION}: the previous read has failed or is still running; await each read`,
          );
        }
        const frames = Math.min(timePoints ?? Infinity, values.framesLeft);
        if (frames === 0) return undefined;
        const room = out && roomIn(out, type, voxelsIn(layout.shape.slice(0, 3)) * frames);
        isReady = false;
        const volume = await values.read(frames, room);
        isReady = true;
        return volume;
      },
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/**
 * Reads NIfTI-1, NIfTI-2, MGH or NumPy's `.npy`, gzipped or not, and tells which by content. Either
 * half of a `.hdr`/`.img` pair may be named. Values are scaled as the header says, and the affine is
 * the one that nibabel gives. A damaged or unsupported file is a {@linkcode VolumeFormatError}.
 *
 * @example
 * ```ts
 * import { readVolume, Volume, writeVolume } from "@withal/kit/voxel";
 * import { tempDir, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * await withAsyncContext(tempDir(), async (dir) => {
 *   await writeVolume(new Volume(Int16Array.of(1, 2, 3, 4), [2, 2, 1]), `${dir}/t1.nii.gz`);
 *   const t1 = await readVolume(`${dir}/t1.nii.gz`);
 *   assert.equal(t1.get(0, 1, 0), 3);
 * });
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`.
 * @param options The type of the values, and a limit on their size.
 * @returns The volume.
 */
export async function readVolume(source: Source, options: ReadVolumeOptions = {}): Promise<Volume> {
  await using file = await openVolume(source, options);
  return (await file.read())!;
}
