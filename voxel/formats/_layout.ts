// What a header says about the values that follow it, whatever the format.
import { bytesPerValue, type VoxelType } from "../_arrays.ts";
import type { Geometry } from "../_geometry.ts";
import { VolumeFormatError } from "./error.ts";

export type StoredType = VoxelType | "int64" | "uint64" | "float16";

export interface Layout {
  readonly shape: readonly number[];
  readonly stored: StoredType;
  readonly littleEndian: boolean;
  /** The last axis varies fastest, as in C. */
  readonly rowMajor: boolean;
  readonly scale: { readonly slope: number; readonly intercept: number } | undefined;
}

export interface Header {
  readonly layout: Layout;
  readonly geometry?: Geometry;
  /** The values are in a second file. */
  readonly paired: boolean;
  /** From the start of the file that holds the values. */
  readonly dataOffset: number;
  /** What is suspect about the file. */
  readonly warnings: readonly string[];
  /** What may follow the values, and must be seen before the volume is known. */
  readonly tail?: "mgh footer" | "four more bytes" | undefined;
}

export function storedBytes(stored: StoredType): number {
  if (stored === "float16") return 2;
  return stored === "int64" || stored === "uint64" ? 8 : bytesPerValue(stored);
}

export function badFile(name: string, problem: string, fix: string): VolumeFormatError {
  return new VolumeFormatError(`Cannot read ${name}: ${problem}; ${fix}`);
}

export function damaged(name: string, problem: string): VolumeFormatError {
  return badFile(name, problem, "the file is damaged or incomplete, so fetch or export it again");
}

/** Pads a file's sizes to three, and makes one axis of the fourth and those after it. */
export function volumeShape(name: string, sizes: readonly number[]): number[] {
  if (sizes.some((size) => size < 1)) {
    throw badFile(name, `its shape is ${sizes.join(" x ")}`, "every size must be 1 or more");
  }
  if (sizes.length < 4) return [...sizes, 1, 1, 1].slice(0, 3);
  return [...sizes.slice(0, 3), sizes.slice(3).reduce((product, size) => product * size)];
}
