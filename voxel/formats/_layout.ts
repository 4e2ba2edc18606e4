// What a header says about the values that follow it, whatever the format.
import { bytesPerValue, type VoxelType } from "../_arrays.ts";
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

export function storedBytes(stored: StoredType): number {
  if (stored === "float16") return 2;
  return stored === "int64" || stored === "uint64" ? 8 : bytesPerValue(stored);
}

export function badFile(name: string, problem: string, mend: string): VolumeFormatError {
  return new VolumeFormatError(`Cannot read ${name}: ${problem}; ${mend}`);
}

export function damaged(name: string, problem: string): VolumeFormatError {
  return badFile(name, problem, "the file is damaged or incomplete, so fetch or export it again");
}

/** Pads a file's sizes to three, and drops sizes of 1 after the fourth. */
export function volumeShape(name: string, sizes: readonly number[]): number[] {
  if (sizes.some((size) => size < 1)) {
    throw badFile(name, `its shape is ${sizes.join(" x ")}`, "every size must be 1 or more");
  }
  if (sizes.slice(4).some((size) => size > 1)) {
    throw badFile(
      name,
      `it has ${sizes.length} dimensions (${sizes.slice(0, 8).join(" x ")})`,
      "a volume has at most 4, so save each component as a file of its own",
    );
  }
  return sizes.length < 3 ? [...sizes, 1, 1, 1].slice(0, 3) : sizes.slice(0, 4);
}
