import { Volume } from "./volume.ts";

/**
 * Options for {@linkcode previewPng}.
 *
 * @example
 * ```ts
 * import type { PreviewOptions } from "@withal/kit/voxel";
 *
 * const options: PreviewOptions = { window: [0, 1000] };
 * ```
 */
export interface PreviewOptions {
  /**
   * The voxel that the three slices pass through: `[x, y, z]` or `[x, y, z, t]`.
   * @default {the peak of the overlay, or of a mask or a map of regions; else the middle}
   */
  readonly at?: readonly number[];
  /** In place of `at`: a position in space, in millimetres, such as the peak of a cluster. */
  readonly atMm?: readonly number[];
  /**
   * The values that are shown as black and as white.
   * @default {the 2nd and 98th percentiles of the finite, non-zero values shown, and 0 if shown}
   */
  readonly window?: readonly [black: number, white: number];
  /**
   * A volume to show in colour, with a colour bar: positive values from red to yellow, and negative
   * ones from blue to cyan. A mask is translucent red. It may lie on another grid in the same space.
   */
  readonly overlay?: Volume;
  /**
   * The overlay is shown where its magnitude is above this.
   * @default {0}
   */
  readonly threshold?: number;
  /**
   * The magnitude at which the overlay's colour bar ends.
   * @default {the greatest that the overlay has}
   */
  readonly overlayMax?: number;
}

/**
 * Draws a sagittal, a coronal and an axial slice side by side, in their true proportions. However
 * the array is stored, right and anterior point right or up, and superior up; letters name the sides
 * if the orientation is known. Slices follow the array, so an oblique volume stays tilted.
 *
 * @example
 * ```ts
 * import { previewPng, Volume } from "@withal/kit/voxel";
 * import assert from "node:assert/strict";
 *
 * const png = await previewPng(new Volume(Uint8Array.of(0, 1, 2, 3, 4, 5, 6, 7), [2, 2, 2]));
 * assert.equal(new TextDecoder().decode(png.subarray(1, 4)), "PNG");
 * ```
 *
 * @param volume What to draw. NaN is black.
 * @param options Where to cut, the range of greys, and an overlay.
 * @returns The bytes of a PNG file.
 */
export async function previewPng(
  volume: Volume,
  options: PreviewOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  return (await import("./picture/_preview.ts")).preview(volume, options);
}

/** What Deno's Jupyter kernel shows for a volume. */
async function display(this: Volume): Promise<Record<string, string>> {
  const bytes = Array.from(await previewPng(this), (byte) => String.fromCharCode(byte));
  const text = `Volume of ${this.shape.join(" x ")} ${this.type} values`;
  return { "image/png": btoa(bytes.join("")), "text/plain": text };
}

// Set here, so that the class does not depend on the code that draws it.
Object.defineProperty(Volume.prototype, Symbol.for("Jupyter.display"), {
  value: display,
  writable: true,
  configurable: true,
});
