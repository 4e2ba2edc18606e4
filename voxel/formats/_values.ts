// Reads the values of an open file, some time points at a time.
import { advice, setOption } from "../../internal/fix.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { allocate, bytesPerValue, type VoxelArray, type VoxelType } from "../_arrays.ts";
import { type Geometry, shiftGeometry } from "../_geometry.ts";
import { geometryOf, Volume, volumeOf, voxelsIn } from "../volume.ts";
import { decodesInPlace, decodeValues } from "./_decode.ts";
import type { OpenFile } from "./_header.ts";
import { badFile, storedBytes } from "./_layout.ts";
import { withMghFooter } from "./_mgh.ts";
import { EXTENSION_FLAG_BYTES } from "./_nifti_fields.ts";

export const DEFAULT_MAX_BYTES = 8 * 2 ** 30;
const MAX_VOXELS = 2 ** 31 - 1;
/** A footer holds a colour table and the commands that made the file. */
const MAX_FOOTER_BYTES = 2 ** 24;

function bytesOf({ buffer, byteOffset, byteLength }: VoxelArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Moves the bytes down by the length of `more`, and puts that at the end. */
function shiftIn(bytes: Uint8Array, more: Uint8Array): void {
  const kept = more.subarray(Math.max(0, more.length - bytes.length));
  bytes.copyWithin(0, more.length).set(kept, bytes.length - kept.length);
}

export class ValueReader {
  readonly #file: OpenFile;
  readonly #type: VoxelType;
  readonly #job: JobOptions;
  readonly #maxBytes: number;
  readonly #total: number;
  #geometry: Geometry;
  #framesRead = 0;
  /** For a file whose time points cannot be read one after the other. */
  #whole: VoxelArray | undefined;
  #scratch: Uint8Array | undefined;

  constructor(file: OpenFile, type: VoxelType, job: JobOptions, maxBytes: number) {
    const { layout, geometry, dataOffset } = file.header;
    [this.#file, this.#type, this.#job, this.#maxBytes] = [file, type, job, maxBytes];
    this.#geometry = geometry ?? geometryOf(new Volume(new Uint8Array(1), [1, 1, 1]));
    this.#total = voxelsIn(layout.shape) * storedBytes(layout.stored);
    file.input.checkReaches(dataOffset + this.#total);
  }

  get framesLeft(): number {
    return (this.#file.header.layout.shape[3] ?? 1) - this.#framesRead;
  }

  #checkSize(shape: readonly number[]): void {
    const { input, header: { layout } } = this.#file;
    const voxels = voxelsIn(shape);
    const bytes = voxels * Math.max(storedBytes(layout.stored), bytesPerValue(this.#type));
    if (voxels <= MAX_VOXELS && bytes <= this.#maxBytes) return;
    const problem = `its ${shape.join(" x ")} values take ${bytes} bytes, which is over the limit`;
    if (voxels > MAX_VOXELS) {
      const fix = "split it, or read a few time points at a time with openVolume";
      throw badFile(input.name, `${problem} of ${MAX_VOXELS} voxels`, fix);
    }
    const { message, fixes } = advice(
      { ...setOption("maxBytes", bytes), phrase: "raise maxBytes" },
      " if it really is that large",
    );
    const error = badFile(input.name, `${problem} of ${this.#maxBytes} bytes`, message);
    throw Object.assign(error, { fixes });
  }

  async #readValues(shape: readonly number[], out: VoxelArray | undefined): Promise<VoxelArray> {
    this.#checkSize(shape);
    const { input, header: { layout, dataOffset, tail } } = this.#file;
    const total = this.#total;
    const report = () => this.#job.onProgress?.({ done: input.offset - dataOffset, total });
    const length = voxelsIn(shape) * storedBytes(layout.stored);
    const shared = Boolean(this.#job.pool?.size);
    const inPlace = decodesInPlace(layout, this.#type);
    const room = out && (inPlace ? bytesOf(out) : this.#scratch);
    await input.skipTo(dataOffset);
    const bytes = room && room.length >= length
      ? await input.takeInto(room.subarray(0, length), report)
      : await input.takeNew(length, shared && inPlace, report);
    if (out && !inPlace) this.#scratch = bytes;
    const done = input.offset - dataOffset;
    if (tail === "mgh footer") {
      this.#geometry = withMghFooter(this.#geometry, await input.takeUpTo(MAX_FOOTER_BYTES));
    } else if (tail === "four more bytes") {
      const more = await input.takeUpTo(EXTENSION_FLAG_BYTES);
      if (more.length === EXTENSION_FLAG_BYTES) shiftIn(bytes, more);
    }
    if (done === total) await input.finish();
    const into = inPlace ? undefined : out ?? allocate(this.#type, voxelsIn(shape), shared);
    const values = decodeValues(input.name, bytes, layout, into);
    this.#job.onProgress?.({ done, total });
    return values;
  }

  /** The next `frames` time points. `out` has their length. */
  async read(frames: number, out?: VoxelArray): Promise<Volume> {
    const { layout, tail } = this.#file.header;
    const [first, isAll] = [this.#framesRead, frames === (layout.shape[3] ?? 1)];
    const shape = isAll ? layout.shape : layout.shape.with(3, frames);
    this.#framesRead += frames;
    let data: VoxelArray;
    if (isAll || !layout.rowMajor && !tail) data = await this.#readValues(shape, out);
    else {
      this.#whole ??= await this.#readValues(layout.shape, undefined);
      data = out ?? allocate(this.#type, voxelsIn(shape));
      data.set(this.#whole.subarray(first * data.length / frames).subarray(0, data.length));
    }
    return volumeOf(data, shape, shiftGeometry(this.#geometry, 3, first));
  }
}
