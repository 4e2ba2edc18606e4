import { type FileType, sniff, SNIFF_BYTES } from "../../io/file_type.ts";
import { type ByteReader, openSource, type Source } from "../../io/source.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { bytesPerValue, type FloatType } from "../_arrays.ts";
import { checkChoice, show } from "../../internal/check.ts";
import type { Geometry } from "../_geometry.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import { Volume, volumeOf, voxelsIn } from "../volume.ts";
import { decodesInPlace, decodeValues, naturalType } from "./_decode.ts";
import { Input } from "./_input.ts";
import { badFile, damaged, type Layout, storedBytes } from "./_layout.ts";
import { HEADER_BYTES } from "./_nifti_fields.ts";
import { parseNiftiHeader, recogniseNifti } from "./_nifti_read.ts";
import { NPY_START_BYTES, readNpyHeader } from "./_npy.ts";
import { halfOf, siblingOf } from "./_pair.ts";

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
}

interface Header {
  readonly layout: Layout;
  readonly geometry?: Geometry;
  readonly paired: boolean;
  readonly dataOffset: number;
}

const ACTION = "read a volume";
const DEFAULT_MAX_BYTES = 8 * 2 ** 30;
const MAX_VOXELS = 2 ** 31 - 1;

async function readHeader(input: Input): Promise<Header> {
  const first = await input.takeUpTo(NPY_START_BYTES);
  if (first.length === NPY_START_BYTES && sniff(first)?.format === "npy") {
    const layout = await readNpyHeader(input.name, first, (count) => input.take(count));
    return { layout, paired: false, dataOffset: input.offset };
  }
  const start = Uint8Array.of(...first, ...await input.takeUpTo(SNIFF_BYTES - first.length));
  const type = sniff(start);
  const kind = type?.format === "nifti" ? recogniseNifti(start) : undefined;
  if (!kind) throw unknownFormat(input.name, start, type);
  const bytes = new Uint8Array(HEADER_BYTES[kind.version]);
  bytes.set(start);
  bytes.set(await input.take(bytes.length - start.length), start.length);
  return parseNiftiHeader(input.name, bytes, kind);
}

function unknownFormat(name: string, start: Uint8Array, type: FileType | undefined): Error {
  if (start.length === 0) return badFile(name, "it is empty", "fetch or export it again");
  if (!type) return badFile(name, "it is not NIfTI or NumPy .npy", "convert it to one of them");
  if (type.format === "nifti" || type.format === "npy") {
    return damaged(name, "its header is broken");
  }
  return badFile(name, `it is ${type.description}, not a volume that can be read`, type.fix);
}

/** The other half of a pair, which may be gzipped when this one is not, or the other way round. */
async function openSibling(
  place: string | URL,
  half: "hdr" | "img",
  signal: AbortSignal | undefined,
): Promise<ByteReader> {
  try {
    return await openSource(siblingOf(place, half), { signal });
  } catch (error) {
    if ((error as Error)?.name !== "NotFound") throw error;
    return await openSource(siblingOf(place, half, true), { signal })
      .catch(() => Promise.reject(error));
  }
}

async function readValues(
  input: Input,
  { layout, geometry, dataOffset }: Header,
  options: ReadVolumeOptions,
): Promise<Volume> {
  const { type = naturalType(layout), maxBytes = DEFAULT_MAX_BYTES, pool, onProgress } = options;
  const { shape } = layout;
  const voxels = voxelsIn(shape);
  const total = voxels * storedBytes(layout.stored);
  input.checkReaches(dataOffset + total);
  const bytes = Math.max(total, voxels * bytesPerValue(type));
  if (voxels > MAX_VOXELS || bytes > maxBytes) {
    const [limit, mend] = voxels > MAX_VOXELS
      ? [`the limit of ${MAX_VOXELS} voxels`, "split it"]
      : [`the limit of ${maxBytes} bytes`, "raise maxBytes"];
    const problem = `its ${shape.join(" x ")} values take ${bytes} bytes, which is over ${limit}`;
    throw badFile(input.name, problem, `${mend} if it really is that large`);
  }
  const shared = Boolean(pool?.size);
  const buffer = await input.takeValues(
    dataOffset,
    total,
    shared && decodesInPlace(layout, type),
    (done) => onProgress?.({ done, total }),
  );
  const data = decodeValues(input.name, buffer, layout, type, shared);
  onProgress?.({ done: total, total });
  return geometry ? volumeOf(data, shape, geometry) : new Volume(data, shape);
}

/**
 * Reads NIfTI-1, NIfTI-2 or NumPy's `.npy`, gzipped or not; the format is told by content. Either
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
  checkJobOptions(ACTION, options, ["type", "image", "maxBytes"]);
  const { image, maxBytes = DEFAULT_MAX_BYTES, signal } = options;
  checkChoice(ACTION, "type", options.type, ["float32", "float64"]);
  if (typeof maxBytes !== "number" || !(maxBytes > 0)) {
    throw new RangeError(`Cannot ${ACTION}: maxBytes is ${show(maxBytes)}; give a number above 0`);
  }
  const half = halfOf(source);
  const place = source as string | URL;
  await using first = half === "img"
    ? await openSibling(place, "hdr", signal)
    : await openSource(source, { signal });
  const input = new Input(first);
  const header = await readHeader(input);
  if (!header.paired) {
    if (image === undefined && half !== "img") return await readValues(input, header, options);
    throw badFile(input.name, "it holds its own values, and is no half of a pair", "read it alone");
  }
  if (image === undefined && !half) {
    throw badFile(
      input.name,
      "it is the header of a .hdr/.img pair",
      "name it by a path or URL that ends in .hdr, or give the other half as the image option",
    );
  }
  await using second = image !== undefined || half === "img"
    ? await openSource(image ?? source, { signal })
    : await openSibling(place, "img", signal);
  return await readValues(new Input(second), header, options);
}
