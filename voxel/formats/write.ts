import { atomicWrite } from "../../contextlib/atomic_write.ts";
import { type Destination, writeChunks } from "../../io/destination.ts";
import { withAsyncContext } from "../../contextlib/with_context.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { bytesPerValue, VOXEL_TYPES, type VoxelType } from "../_arrays.ts";
import { BOOLEAN, checkChoice, checkValue, show } from "../../internal/check.ts";
import { checkVolume } from "../_grid.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import type { Volume } from "../volume.ts";
import { checkValuesFit, encodeValues } from "./_encode.ts";
import { MAX_NIFTI1_SIZE, niftiHeader } from "./_nifti_write.ts";
import { npyHeader } from "./_npy.ts";
import { halfOf, pathOf, siblingOf } from "./_pair.ts";

/**
 * Options for {@linkcode writeVolume}. Progress is in bytes of values; a `pool` shares the work of gzip.
 *
 * @example
 * ```ts
 * import type { WriteVolumeOptions } from "@withal/kit/voxel";
 *
 * const options: WriteVolumeOptions = { type: "int16", round: true };
 * ```
 */
export interface WriteVolumeOptions extends JobOptions {
  /**
   * The type to store. A value that it cannot hold is an error, before anything is written; only
   * float64 is rounded to float32 unasked.
   * @default {the volume's own}
   */
  readonly type?: VoxelType;
  /**
   * Rounds each value to the nearest that `type` holds, ties to even. One out of its range, and NaN
   * in an integer type, are still errors.
   * @default {false}
   */
  readonly round?: boolean;
  /**
   * The format. It must be given for a path with an extension other than `.nii`, `.hdr`, `.img` or
   * `.npy`.
   * @default {"npy" for a `.npy` path; else "nifti1", or "nifti2" if a size is over 32,767}
   */
  readonly format?: "nifti1" | "nifti2" | "npy";
  /**
   * Whether to compress.
   * @default {whether the path ends in `.gz`}
   */
  readonly gzip?: boolean;
}

type Format = NonNullable<WriteVolumeOptions["format"]>;

const ACTION = "write the volume";

function formatFor(volume: Volume, path: string, asked: Format | undefined): Format {
  const extension = /\.(nii|hdr|img|npy)(\.gz)?$/i.exec(path)?.[1]?.toLowerCase();
  if (asked ? extension && (asked === "npy") !== (extension === "npy") : path && !extension) {
    throw new RangeError(
      `Cannot write ${show(path)}: its extension is not that of ${asked ?? "a volume"}; ` +
        "end the name in .nii, .nii.gz, .hdr, .img or .npy",
    );
  }
  const isLong = volume.shape.some((size) => size > MAX_NIFTI1_SIZE);
  if (asked === "nifti1" && isLong) {
    throw new RangeError(
      `Cannot ${ACTION} as NIfTI-1: it is ${volume.shape.join(" x ")}, and no size may be over ` +
        `${MAX_NIFTI1_SIZE}; choose the format "nifti2"`,
    );
  }
  return asked ?? (extension === "npy" ? "npy" : isLong ? "nifti2" : "nifti1");
}

/**
 * Writes a volume as NIfTI or NumPy's `.npy`. A file is replaced only when the new one is complete.
 * NIfTI keeps the affine, the qform, the units and the repetition time; `.npy` keeps only values.
 * A path that ends in `.hdr` or `.img` writes both files of a pair.
 *
 * @example
 * ```ts
 * import { readVolume, Volume, writeVolume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const chunks: BlobPart[] = [];
 * const stream = new WritableStream<Uint8Array>({ write: (bytes) => void chunks.push(bytes.slice()) });
 * const volume = new Volume(Float32Array.of(0.4, 1.5, 2.5), [3, 1, 1]);
 * await writeVolume(volume, stream, { type: "uint8", round: true });
 * assert.deepEqual((await readVolume(new Blob(chunks))).data, Uint8Array.of(0, 2, 2));
 * ```
 *
 * @param volume What to write.
 * @param destination A path, a `file:` URL, or a `WritableStream`, which is closed at the end.
 * @param options The type to store, and the format.
 * @returns A promise that resolves when it is written.
 */
export async function writeVolume(
  volume: Volume,
  destination: Destination,
  options: WriteVolumeOptions = {},
): Promise<void> {
  checkVolume(ACTION, "the first argument", volume);
  checkJobOptions(ACTION, options, ["type", "round", "format", "gzip"]);
  const path = pathOf(destination);
  const { type = volume.type, round = false, gzip = /\.gz$/i.test(path), signal } = options;
  checkChoice(ACTION, "type", type, VOXEL_TYPES);
  checkChoice(ACTION, "format", options.format, ["nifti1", "nifti2", "npy"]);
  if (round !== undefined) checkValue(ACTION, "round", round, BOOLEAN);
  if (gzip !== undefined) checkValue(ACTION, "gzip", gzip, BOOLEAN);
  const format = formatFor(volume, path, options.format);
  checkValuesFit(volume, type, round);

  const paired = halfOf(destination) !== undefined;
  const header = format === "npy"
    ? npyHeader(volume.shape, type)
    : niftiHeader(volume, type, format === "nifti1" ? 1 : 2, paired);
  const total = volume.data.length * bytesPerValue(type);
  function* chunks(): Generator<Uint8Array> {
    if (!paired) yield header;
    yield* encodeValues(volume, type, (done) => options.onProgress?.({ done, total }));
  }
  const how = { signal, gzip, pool: options.pool, size: total };
  if (!paired) return await writeChunks(destination, chunks(), how);
  // The header is written first and put in place last, so a failure leaves both old files.
  const place = destination as string | URL;
  await withAsyncContext(atomicWrite(siblingOf(place, "hdr")), async (stream) => {
    await writeChunks(stream, [header], { signal, gzip });
    await writeChunks(siblingOf(place, "img"), chunks(), how);
  });
}
