import { Machine, SCRATCH_START } from "../../asm/machine.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import * as codes from "../../asm/voxel_codes.ts";
import { viewAs, type VoxelArray, type VoxelType } from "../_arrays.ts";

export const STORAGE: Record<VoxelType, number> = {
  int8: codes.INT8,
  uint8: codes.UINT8,
  int16: codes.INT16,
  uint16: codes.UINT16,
  int32: codes.INT32,
  uint32: codes.UINT32,
  float32: codes.FLOAT32,
  float64: codes.FLOAT64,
};

const MAX_BYTES = 2 ** 31;
const MAX_KEPT_BYTES = 2 ** 25;

/** Kept between steps, because touching fresh memory costs more than a small job does. */
let spare: Machine<Kernels> | undefined;

/** WASM memory for one step. A step can be paused while another runs, so each has its own. */
export class Scratch {
  readonly kernels: Kernels;
  readonly #machine: Machine<Kernels>;
  #top = SCRATCH_START;

  constructor() {
    this.#machine = spare ?? new Machine<Kernels>(binary);
    this.kernels = this.#machine.kernels;
    spare = undefined;
  }

  /** The address of `bytes` that hold anything. It empties every earlier view. */
  take(bytes: number): number {
    const address = this.#top;
    this.#top += paddedBytes(bytes);
    if (this.#top > MAX_BYTES) {
      throw new RangeError(
        "Cannot filter the volume: the planes that the kernel spans take over 2 GiB; " +
          "use a smaller kernel, or split the volume along y",
      );
    }
    this.#machine.reserve(this.#top);
    return address;
  }

  takeZeros(bytes: number): number {
    const address = this.take(bytes);
    this.#machine.bytes.fill(0, address, address + bytes);
    return address;
  }

  store(type: VoxelType, values: readonly number[] | Float64Array): number {
    const address = this.take(values.length * 8);
    this.view(type, address, values.length).set(values);
    return address;
  }

  view(type: VoxelType, address: number, length: number): VoxelArray {
    return viewAs(type, this.#machine.bytes.buffer, address, length);
  }

  release(): void {
    if (this.#machine.bytes.length <= MAX_KEPT_BYTES) spare = this.#machine;
  }
}

/** With room for a kernel's last step, and for a shift by `skewOf`. */
export function paddedBytes(bytes: number): number {
  return (Math.ceil(bytes / codes.STEP_BYTES) + 2) * codes.STEP_BYTES;
}

/** Shared memory is copied a byte at a time unless both sides lie alike within eight bytes. */
export function skewOf(array: VoxelArray, valueBytes: number): number {
  return array.BYTES_PER_ELEMENT === valueBytes ? array.byteOffset % 8 : 0;
}
