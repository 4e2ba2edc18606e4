import { Canvas } from "./_canvas.ts";
import { checkOptions, show } from "../internal/check.ts";
import { nearestAxes } from "./_geometry.ts";
import { checkVolume } from "./_grid.ts";
import { isIndex, type Volume } from "./volume.ts";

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
   * @default {the middle of the first time point, or its greatest value if those slices are blank}
   */
  readonly at?: readonly number[];
  /**
   * The values that are shown as black and as white.
   * @default {the 2nd and 98th percentiles of the finite, non-zero values shown, and 0 if shown}
   */
  readonly window?: readonly [black: number, white: number];
}

/** An axis of space, as the array and the picture have it. */
interface Direction {
  readonly axis: number;
  readonly reversed: boolean;
  readonly pixels: number;
}

interface Slice {
  readonly width: number;
  readonly height: number;
  /** One for each pixel, from the top left. */
  readonly values: Float64Array;
}

const ACTION = "draw the volume";
const LONGEST_SIDE = 400;
const MARGIN = 16;
const TAIL = 0.02;
/** Sagittal, coronal and axial: the axes of space that run to the right and upwards. */
const VIEWS = [[1, 2], [0, 2], [0, 1]] as const;
const SIDES = ["LR", "PA", "IS"];

function directionsOf(volume: Volume): Direction[] {
  const extents = volume.voxelSize.map((size, axis) => size * volume.shape[axis]!);
  const directions: Direction[] = [];
  for (const [axis, { world, reversed }] of nearestAxes(volume.affine).entries()) {
    const pixels = Math.round(extents[axis]! / Math.max(...extents) * LONGEST_SIDE) || 1;
    // An affine that nobody gave is no reason to flip the array.
    directions[world] = { axis, reversed: reversed && volume.orientation !== undefined, pixels };
  }
  return directions;
}

function slicesAt(volume: Volume, at: readonly number[]): Slice[] {
  const directions = directionsOf(volume);
  return VIEWS.map(([horizontal, vertical]) => {
    const [across, up] = [directions[horizontal]!, directions[vertical]!];
    const position = [...at] as [number, number, number, number?];
    const move = ({ axis, reversed, pixels }: Direction, pixel: number) => {
      const share = (pixel + 0.5) / pixels;
      position[axis] = Math.floor((reversed ? 1 - share : share) * volume.shape[axis]!);
    };
    const [width, height] = [across.pixels, up.pixels];
    const values = new Float64Array(width * height);
    for (let y = 0; y < height; y++) {
      move(up, height - 1 - y);
      for (let x = 0; x < width; x++) {
        move(across, x);
        values[x + y * width] = volume.get(...position);
      }
    }
    return { width, height, values };
  });
}

/** A small region, such as a lesion mask, may miss all three middle slices. */
function defaultSlices(volume: Volume): Slice[] {
  const [nx, ny, nz] = volume.shape;
  const middle = slicesAt(volume, [nx >> 1, ny >> 1, nz >> 1]);
  if (middle.some(({ values }) => values.some(Boolean))) return middle;
  let peak = 0, best = 0;
  for (let i = 0; i < nx * ny * nz; i++) {
    if (Math.abs(volume.data[i]!) > best) best = Math.abs(volume.data[peak = i]!);
  }
  return slicesAt(volume, [peak % nx, Math.floor(peak / nx) % ny, Math.floor(peak / (nx * ny))]);
}

function robustWindow(slices: readonly Slice[]): readonly [number, number] {
  const shown = Float64Array.from(slices.flatMap(({ values }) => [...values]));
  const sorted = shown.filter((value) => value !== 0 && Number.isFinite(value)).sort();
  const tail = Math.floor(sorted.length * TAIL);
  const [low, high] = [sorted[tail] ?? 0, sorted.at(-1 - tail) ?? 1];
  // Zero is the background of a mask or a masked image, and must differ from what is inside.
  return shown.includes(0) || low === high ? [Math.min(low, 0), Math.max(high, 0)] : [low, high];
}

function checkPreviewOptions({ shape }: Volume, options: PreviewOptions): void {
  checkOptions(ACTION, options, ["at", "window"]);
  const { at = [0, 0, 0], window: range = [0, 1] } = options;
  const isInside = (index: number, axis: number) => isIndex(index, shape[axis] ?? 1);
  if (!Array.isArray(at) || at.length < 3 || at.length > 4 || ![...at].every(isInside)) {
    throw new RangeError(
      `Cannot ${ACTION}: at is ${show(at)} and the shape is ${shape.join(" x ")}; ` +
        "give the indexes of a voxel",
    );
  }
  const isPair = Array.isArray(range) && range.length === 2 && range.every(Number.isFinite);
  if (isPair && range[0] < range[1]) return;
  throw new RangeError(
    `Cannot ${ACTION}: window is ${show(range)}; give two finite numbers, the lesser first`,
  );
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
 * @param options Where to cut, and the range of greys.
 * @returns The bytes of a PNG file.
 */
export async function previewPng(
  volume: Volume,
  options: PreviewOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkVolume(ACTION, "the first argument", volume);
  checkPreviewOptions(volume, options);
  const slices = options.at ? slicesAt(volume, options.at) : defaultSlices(volume);
  const [black, white] = options.window ?? robustWindow(slices);
  const canvas = new Canvas(
    slices.reduce((sum, { width }) => sum + width + 2 * MARGIN, 0),
    Math.max(...slices.map(({ height }) => height)) + 2 * MARGIN,
  );
  let left = MARGIN;
  for (const [view, { width, height, values }] of slices.entries()) {
    const top = (canvas.height - height) >> 1;
    for (let i = 0; i < values.length; i++) {
      const grey = Math.round(
        255 * Math.min(Math.max((values[i]! - black) / (white - black), 0), 1),
      );
      canvas.paint(left + i % width, top + Math.floor(i / width), [grey, grey, grey]);
    }
    if (volume.orientation) {
      const [across, up] = VIEWS[view]!.map((world) => SIDES[world]!) as [string, string];
      canvas.label(across[0]!, left - MARGIN / 2, top + height / 2);
      canvas.label(across[1]!, left + width + MARGIN / 2, top + height / 2);
      canvas.label(up[0]!, left + width / 2, top + height + MARGIN / 2);
      canvas.label(up[1]!, left + width / 2, top - MARGIN / 2);
    }
    left += width + 2 * MARGIN;
  }
  const { encode } = await import("fast-png");
  return new Uint8Array(encode(canvas));
}
