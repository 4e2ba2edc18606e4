import { atomicWrite } from "../../contextlib/atomic_write.ts";
import { type Destination, writeChunks } from "../../io/destination.ts";
import { withAsyncContext } from "../../contextlib/with_context.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { bytesPerValue, VOXEL_TYPES, type VoxelType } from "../_arrays.ts";
import { BOOLEAN, checkChoice, checkValue, COUNT, show } from "../../internal/check.ts";
import { checkVolume, framesOf } from "../_grid.ts";
import { checkedParts, isInParts } from "../_series.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import { geometryOf, type Volume, voxelsIn } from "../volume.ts";
import { checkValuesFit, encodeValues } from "./_encode.ts";
import { MAX_NIFTI1_SIZE, niftiHeader, niftiSizes } from "./_nifti_write.ts";
import { npyHeader } from "./_npy.ts";
import { halfOf, pathOf, siblingOf } from "./_pair.ts";

/**
 * Options for {@linkcode writeVolume}. A `pool` shares the work of gzip. Progress is in bytes of
 * values.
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
  /** How many time points a series has that comes in parts. The header is written before them. */
  readonly timePoints?: number;
}

type Format = NonNullable<WriteVolumeOptions["format"]>;

const ACTION = "write the volume";

function formatFor(sizes: readonly number[], path: string, asked: Format | undefined): Format {
  const extension = /\.(nii|hdr|img|npy)(\.gz)?$/i.exec(path)?.[1]?.toLowerCase();
  if (asked ? extension && (asked === "npy") !== (extension === "npy") : path && !extension) {
    throw new RangeError(
      `Cannot write ${show(path)}: its extension is not that of ${asked ?? "a volume"}; ` +
        "end the name in .nii, .nii.gz, .hdr, .img or .npy",
    );
  }
  const isLong = sizes.some((size) => size > MAX_NIFTI1_SIZE);
  if (asked === "nifti1" && isLong) {
    throw new RangeError(
      `Cannot ${ACTION} as NIfTI-1: it is ${sizes.join(" x ")}, and no size may be over ` +
        `${MAX_NIFTI1_SIZE}; choose the format "nifti2"`,
    );
  }
  return asked ?? (extension === "npy" ? "npy" : isLong ? "nifti2" : "nifti1");
}

function wrongCount(actual: string, timePoints: number): RangeError {
  return new RangeError(
    `Cannot ${ACTION}: the parts have ${actual} time points and timePoints is ${timePoints}; ` +
      "correct one of them",
  );
}

/** Checks the first part's values at once, and then the others' as it comes to them. */
async function writeParts(
  first: Volume,
  others: AsyncIterable<Volume> | Iterable<Volume>,
  shape: readonly number[],
  destination: Destination,
  options: WriteVolumeOptions,
): Promise<void> {
  const path = pathOf(destination);
  const { type = first.type, round = false, gzip = /\.gz$/i.test(path), signal, pool } = options;
  const geometry = geometryOf(first);
  const format = formatFor(niftiSizes(geometry, shape), path, options.format);
  checkValuesFit(first, type, round, 0);
  const paired = halfOf(destination) !== undefined;
  const header = format === "npy"
    ? npyHeader(shape, type)
    : niftiHeader(geometry, shape, type, format === "nifti1" ? 1 : 2, paired);
  const [total, timePoints] = [voxelsIn(shape) * bytesPerValue(type), shape[3] ?? 1];
  let [done, frames] = [0, 0];
  function* chunksOf(part: Volume): Generator<Uint8Array> {
    if ((frames += framesOf(part)) > timePoints) throw wrongCount(`${frames} or more`, timePoints);
    for (const chunk of encodeValues(part, type, !gzip)) {
      done += chunk.length;
      yield chunk;
      options.onProgress?.({ done, total });
    }
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    if (!paired) yield header;
    yield* chunksOf(first);
    for await (const part of others) {
      checkValuesFit(part, type, round, frames);
      yield* chunksOf(part);
    }
    if (frames < timePoints) throw wrongCount(`${frames}`, timePoints);
  }
  const how = { signal, gzip, pool, size: total };
  if (!paired) return await writeChunks(destination, chunks(), how);
  // The header is written first and put in place last, so a failure leaves both old files.
  const place = destination as string | URL;
  await withAsyncContext(atomicWrite(siblingOf(place, "hdr")), async (stream) => {
    await writeChunks(stream, [header], { signal, gzip });
    await writeChunks(siblingOf(place, "img"), chunks(), how);
  });
}

/**
 * Writes a volume as NIfTI or NumPy's `.npy`. A file is replaced only when the new one is complete.
 * NIfTI keeps the geometry and what else of the header still holds; `.npy` keeps only values.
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
 * @param volume What to write: a volume, or the parts of a series in order, with `timePoints`. Each
 * part is written before the next is asked for.
 * @param destination A path, a `file:` URL, or a `WritableStream`, which is closed at the end.
 * @param options The type to store, and the format.
 * @returns A promise that resolves when it is written.
 */
export async function writeVolume(
  volume: Volume | AsyncIterable<Volume>,
  destination: Destination,
  options: WriteVolumeOptions = {},
): Promise<void> {
  if (!isInParts(volume)) checkVolume(ACTION, "the first argument", volume);
  checkJobOptions(ACTION, options, ["type", "round", "format", "gzip", "timePoints"]);
  const { round = false, gzip = false, timePoints } = options;
  checkChoice(ACTION, "type", options.type, VOXEL_TYPES);
  checkChoice(ACTION, "format", options.format, ["nifti1", "nifti2", "npy"]);
  checkValue(ACTION, "round", round, BOOLEAN);
  checkValue(ACTION, "gzip", gzip, BOOLEAN);
  if (!isInParts(volume)) {
    const frames = framesOf(volume);
    if ((timePoints ?? frames) !== frames) throw wrongCount(`${frames}`, timePoints!);
    return await writeParts(volume, [], volume.shape, destination, options);
  }
  checkValue(ACTION, "timePoints", timePoints, COUNT);
  const parts = checkedParts(ACTION, volume);
  try {
    const first = (await parts.next()).value!;
    await writeParts(first, parts, [...first.shape.slice(0, 3), timePoints!], destination, options);
  } finally {
    await parts.return(undefined);
  }
}
