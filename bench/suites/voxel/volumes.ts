// Made-up volumes, on shared memory.
import { sharedArray } from "../../../parallel/mod.ts";
import { compute, smooth, stats, Volume } from "../../../voxel/mod.ts";

export function noise(shape: number[], offset: number): Volume {
  const data = sharedArray(Float32Array, shape.reduce((a, b) => a * b));
  for (let i = 0, state = 1; i < data.length; i++) {
    state = Math.imul(state, 1664525) + 1013904223 | 0;
    data[i] = offset + (state >>> 8) / 2 ** 24 * 200;
  }
  return new Volume(data, shape);
}

/** Smooth noise with a standard deviation of 1, like a map of z scores. */
export async function zScores(shape: number[]): Promise<Volume> {
  const v = await smooth(noise(shape, 0), { sigma: 2.5 });
  const { mean, std } = await stats(v);
  return await compute(`(v - ${mean}) / ${std}`, { v }, { out: noise(shape, 0) });
}

/** Blocks of about 20 voxels a side, with ragged borders. */
export function atlasOn({ data, shape }: Volume): Volume {
  const labels = sharedArray(Int16Array, data.length);
  const block = (index: number, i: number) => Math.floor(Math.max(0, index + 2 * data[i]!) / 20);
  const [nx, ny] = [shape[0], shape[1]];
  for (let i = 0; i < data.length; i++) {
    const cell = block(i % nx, i) + 11 * block(i / nx % ny, i) + 131 * block(i / nx / ny, i);
    labels[i] = cell % 401;
  }
  return new Volume(labels, shape);
}

/** As in a real atlas, only an ellipsoid that takes a third of the volume has labels. */
export function inBrain({ data, shape, shape: [nx, ny, nz] }: Volume): Volume {
  const radius = (i: number) =>
    Math.hypot(i % nx / nx - 0.5, i / nx % ny / ny - 0.5, i / nx / ny / nz - 0.5);
  return new Volume(
    sharedArray(Int16Array, data.map((label, i) => radius(i) < 0.43 ? label : 0)),
    shape,
  );
}
