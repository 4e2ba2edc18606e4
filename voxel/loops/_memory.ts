// Volumes' values in an arena.
import { Arena } from "../../asm/arena.ts";
import type { Kernels as VoxelKernels } from "../../asm/voxel.gen.ts";
import * as codes from "../../asm/voxel_codes.ts";
import { bytesPerValue, typeOf, viewAs, type VoxelArray, type VoxelType } from "../_arrays.ts";
import type { Loop, Part } from "./_part.ts";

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

const OVERFLOW = "Cannot work on the volume: the planes that are needed at once take over 4 GiB; " +
  "use a smaller kernel, or split the volume along y";

/** A loop with an arena of its own for each part, since one can pause while another runs. */
export function withArena<Kernels, Spec, Result>(
  binary: string,
  loop: (arena: Arena<Kernels>, spec: Spec, part: Part) => Generator<number, Result>,
): Loop<Spec, Result> {
  return function* (spec, part) {
    const arena = Arena.lease<Kernels>(binary, OVERFLOW);
    try {
      return yield* loop(arena, spec, part);
    } finally {
      arena.release();
    }
  };
}

/** Empty once the arena has grown, so make views after the last allocation. */
export function viewAt(
  arena: Arena<unknown>,
  type: VoxelType,
  address: number,
  length: number,
): VoxelArray {
  return viewAs(type, arena.bytes.buffer, address, length);
}

/** Copies values in as `type`, and gives their address. */
export function store(arena: Arena<unknown>, type: VoxelType, values: ArrayLike<number>): number {
  const address = arena.allocate(values.length * bytesPerValue(type));
  viewAt(arena, type, address, values.length).set(values);
  return address;
}

/** With room for a kernel's last step, and for a shift by `skewOf`. */
export function paddedBytes(bytes: number): number {
  return (Math.ceil(bytes / codes.STEP_BYTES) + 2) * codes.STEP_BYTES;
}

/** Shared memory is copied a byte at a time unless both sides lie alike within eight bytes. */
export function skewOf(array: VoxelArray, valueBytes: number): number {
  return array.BYTES_PER_ELEMENT === valueBytes ? array.byteOffset % 8 : 0;
}

/** Copies runs of up to `capacity` values of any type into an arena, as float64. */
export class Widener {
  readonly #arena: Arena<VoxelKernels>;
  readonly #raw: number;

  constructor(arena: Arena<VoxelKernels>, capacity: number) {
    this.#arena = arena;
    this.#raw = arena.allocate(paddedBytes(capacity * 8));
  }

  /** Writes up to three values past the end. */
  copy(values: VoxelArray, out: number): void {
    const address = this.#arena.write(values, this.#raw + values.byteOffset % 8);
    this.#arena.kernels.widen(STORAGE[typeOf(values)], out, address, values.length);
  }
}
