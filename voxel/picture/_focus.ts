// Where to cut, when nobody says.
import { type Triple, triple } from "../_geometry.ts";
import type { Layer } from "./_slices.ts";

/** What a layer holds, leaving out 0 and what is not finite. */
export interface Extent {
  readonly count: number;
  /** Infinite if the count is 0. */
  readonly min: number;
  readonly max: number;
}

export function extentOf({ values }: Layer): Extent {
  let count = 0, min = Infinity, max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i]!;
    if (value === 0 || !Number.isFinite(value)) continue;
    count++;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { count, min, max };
}

export function middleOf({ shape }: Pick<Layer, "shape">): Triple {
  return triple((axis) => shape[axis] >> 1);
}

type Visitor = (x: number, y: number, z: number) => void;

function eachEqual({ shape, values }: Layer, value: number, visit: Visitor): void {
  const { 0: nx, 1: ny } = shape;
  for (let i = values.indexOf(value); i >= 0; i = values.indexOf(value, i + 1)) {
    visit(i % nx, Math.floor(i / nx) % ny, Math.floor(i / (nx * ny)));
  }
}

/**
 * The voxel with the greatest magnitude. Of several, as in a mask, the one whose slices show the
 * most of them: the centre of a pair of structures would lie between the two.
 */
export function peakOf(layer: Layer, { count, min, max }: Extent): Triple {
  if (count === 0) return middleOf(layer);
  const peak = max >= -min ? max : min;
  const areas = [0, 1, 2].map((axis) => new Float64Array(layer.shape[axis]!));
  eachEqual(layer, peak, (x, y, z) => (areas[0]![x]!++, areas[1]![y]!++, areas[2]![z]!++));
  // Slightly less for each step from the centre, so that a box is cut through its middle.
  const [xs, ys, zs] = areas.map((area) => {
    const centre = area.reduce((sum, n, i) => sum + n * i, 0) / area.reduce((sum, n) => sum + n);
    return area.map((n, i) => n - Math.abs(i - centre) / (2 * area.length));
  }) as [Float64Array, Float64Array, Float64Array];
  let [best, most] = [middleOf(layer), 0];
  eachEqual(layer, peak, (x, y, z) => {
    const shown = xs[x]! * ys[y]! * zs[z]!;
    if (shown > most) [best, most] = [[x, y, z], shown];
  });
  return best;
}
