// The three slices through a voxel, pixel by pixel.
import {
  type Affine,
  affineOf,
  nearestAxes,
  spacingOf,
  transform,
  type Triple,
} from "../_geometry.ts";
import { voxelsPerFrame } from "../_grid.ts";
import type { VoxelArray } from "../_arrays.ts";
import { geometryOf, isIndex, type Volume } from "../volume.ts";

/** One time point of a volume that is drawn. */
export interface Layer {
  readonly shape: Volume["shape"];
  readonly values: VoxelArray;
  /** From the voxels of the volume that is cut to those of this one. */
  readonly fromBase: Affine;
}

export interface Slice {
  readonly width: number;
  readonly height: number;
  /** One for each pixel, from the top left. NaN outside the layer. */
  readonly values: Float64Array;
}

/** An axis of space, as the array and the picture have it. */
interface Direction {
  readonly axis: number;
  readonly reversed: boolean;
  readonly pixels: number;
}

const LONGEST_SIDE = 400;
const IDENTITY = affineOf((row, column) => row === column ? 1 : 0);
/** Sagittal, coronal and axial: the axes of space that run to the right and upwards. */
export const VIEWS = [[1, 2], [0, 2], [0, 1]] as const;

export function layerOf(volume: Volume, t: number, fromBase: Affine = IDENTITY): Layer {
  const size = voxelsPerFrame(volume);
  return { shape: volume.shape, values: volume.data.subarray(t * size, (t + 1) * size), fromBase };
}

function directionsOf(volume: Volume): Direction[] {
  const extents = spacingOf(geometryOf(volume)).map((size, axis) => size * volume.shape[axis]!);
  const directions: Direction[] = [];
  for (const [axis, { world, reversed }] of nearestAxes(volume.affine).entries()) {
    const pixels = Math.round(extents[axis]! / Math.max(...extents) * LONGEST_SIDE) || 1;
    // An affine that nobody gave is no reason to flip the array.
    directions[world] = { axis, reversed: reversed && volume.orientation !== undefined, pixels };
  }
  return directions;
}

/** Cuts `base` through the voxel `at`, and gives the nearest value of `layer` at each pixel. */
export function slicesOf(base: Volume, at: Triple, layer: Layer): Slice[] {
  const directions = directionsOf(base);
  const { 0: nx, 1: ny, 2: nz } = layer.shape;
  return VIEWS.map(([horizontal, vertical]) => {
    const [across, up] = [directions[horizontal]!, directions[vertical]!];
    const [width, height] = [across.pixels, up.pixels];
    const placeOf = (x: number, y: number) => {
      const position: [number, number, number] = [...at];
      for (const [{ axis, reversed, pixels }, pixel] of [[across, x], [up, y]] as const) {
        const share = (pixel + 0.5) / pixels;
        position[axis] = (reversed ? 1 - share : share) * base.shape[axis]! - 0.5;
      }
      return transform(layer.fromBase, position);
    };
    const values = new Float64Array(width * height);
    const [origin, next] = [placeOf(0, 0), placeOf(1, 0)];
    for (let y = 0; y < height; y++) {
      const start = placeOf(0, height - 1 - y);
      // The nudge puts a pixel on the border of two voxels in the later one, whatever the rounding.
      const indexAt = (axis: number, x: number) =>
        Math.round(start[axis]! + x * (next[axis]! - origin[axis]!) + 1e-7);
      for (let x = 0; x < width; x++) {
        const i = indexAt(0, x), j = indexAt(1, x), k = indexAt(2, x);
        const isInside = isIndex(i, nx) && isIndex(j, ny) && isIndex(k, nz);
        values[x + y * width] = isInside ? layer.values[i + nx * (j + ny * k)]! : NaN;
      }
    }
    return { width, height, values };
  });
}
