// What a thread is given to work on. Everything in loops/ runs both in workers and outside them.
import type { VoxelArray } from "../_arrays.ts";

/** `count` runs of `length` values, `stride` apart: the same voxels at successive time points. */
export interface Runs {
  /** Begins with the first run. */
  readonly array: VoxelArray;
  readonly length: number;
  readonly count: number;
  readonly stride: number;
}

/** A piece of a job. A loop writes every value of `output`, and nothing else. */
export interface Part {
  readonly inputs: readonly Runs[];
  readonly output?: Runs | undefined;
  /** Where the piece begins in a time point, in voxels. */
  readonly start: number;
  /** Its first time point, where the results have to tell. */
  readonly frame?: number;
  /** What the piece counts for in progress, if that is not the number of its values. */
  readonly size?: number;
}

/** The function that a user gives `mapVoxels`. */
export type VoxelCall = (input: number | Float64Array, ...args: unknown[]) => unknown;

/** Does a part, yielding how many more voxels are done wherever it may be paused or stopped. */
export type Loop<Spec, Result = void> = (
  spec: Spec,
  part: Part,
  call?: VoxelCall,
) => Generator<number, Result>;

/** How many values a loop handles between two pauses, where it can choose. */
export const PAUSE_VALUES = 2 ** 18;

/** Run `index`. A single run stands for every time point, which is how 3-D spreads over 4-D. */
export function runAt({ array, length, count, stride }: Runs, index: number): VoxelArray {
  const start = count === 1 ? 0 : index * stride;
  return array.subarray(start, start + length);
}

/** Whether a value of a mask is inside it: neither 0 nor NaN. */
export function isInside(value: number): boolean {
  return value > 0 || value < 0;
}
