// A made-up head for the sample: nested ellipsoids, with folds from smoothed noise.
import { smooth, Volume } from "@withal/kit/voxel";

const SHAPE = [160, 192, 160] as const;
const [FLUID, BONE, GREY, SCALP, WHITE, LESION] = [110, 50, 440, 560, 720, 520];

/** Smooth noise with a standard deviation of 1, the same each time. */
async function noise(seed: number, sigma: number): Promise<Float32Array> {
  const random = () => (seed = seed * 48271 % 0x7fffffff) / 0x7fffffff - 0.5;
  const white = Float32Array.from({ length: SHAPE[0] * SHAPE[1] * SHAPE[2] }, random);
  const data = (await smooth(new Volume(white, SHAPE), { sigma })).data as Float32Array;
  const scale = Math.sqrt(data.length / data.reduce((sum, value) => sum + value * value, 0));
  return data.map((value) => value * scale);
}

/** The brightness at a place, in millimetres from the middle. */
function tissueAt(x: number, y: number, z: number, fold: number): number {
  const side = Math.abs(x);
  const radius = Math.hypot(x / (72 - y / 14), y / 90, (z + 8) / (z > -8 ? 78 : 62));
  if (radius > 1) return 0;
  if (radius > 0.95) return SCALP;
  if (radius > 0.9) return BONE;
  const ventricle = Math.hypot((side - 9 - y * y / 110) / 5.5, y / 31, (z - 4 + y * y / 70) / 7);
  const isFissure = side < 1.5 && (z > 18 || Math.abs(y) > 38);
  if (radius > 0.875 || ventricle < 1 || isFissure) return FLUID;
  if (Math.hypot((side - 15) / 9, (y + 2) / 15, (z + 14) / 9) < 1) return GREY + 110;
  // A sulcus lies where the noise crosses 0, and closes with depth.
  const fromSulcus = Math.abs(fold) + Math.max(0, 0.6 - radius) * 5;
  if (fromSulcus < 0.1) return FLUID;
  return fromSulcus < 0.5 || radius > 0.845 || side < 4 && z > 14 ? GREY : WHITE;
}

function lesionsAt(x: number, y: number, z: number): number {
  const blob = (dx: number, dy: number, dz: number, size: number) =>
    Math.exp(-((x - dx) ** 2 + (y - dy) ** 2 + (z - dz) ** 2) / (2 * size ** 2));
  return LESION * (blob(32, 0, 4, 10) + 0.7 * blob(-24, -30, 0, 7) + 0.9 * blob(24, 44, 8, 7));
}

export async function phantom(): Promise<Volume> {
  const [folds, grain] = [await noise(1, 4), await noise(2, 0.6)];
  const [width, depth, height] = SHAPE;
  const data = folds.map((fold, index) => {
    const x = index % width - width / 2;
    const y = Math.floor(index / width) % depth - depth / 2;
    const z = Math.floor(index / width / depth) - height / 2;
    const tissue = tissueAt(x, y, z, fold);
    return tissue && tissue + lesionsAt(x, y, z) + 14 * grain[index]!;
  });
  const affine = [[1, 0, 0, -80], [0, 1, 0, -96], [0, 0, 1, -80], [0, 0, 0, 1]];
  return await smooth(new Volume(data, SHAPE, { affine }), { sigma: 0.7 });
}
