// The voxel kernels, on 64³ float32 voxels and one thread.
import { compute, dilate, erode, reduceTime, smooth, stats, Volume } from "../../voxel/mod.ts";
import { noise } from "./_data.ts";

const data = Float32Array.from(noise(64 ** 3, 2024), (x) => x * 200);
const v = new Volume(data, [64, 64, 64]);
const series = new Volume(data, [16, 16, 16, 64]);
const mask = await compute("v > 190", { v });
const out = new Float32Array(data.length);

const JOBS = {
  "a linear formula": () => compute("v * 2 + 1", { v }, { out }),
  "a formula with exp": () => compute("exp(-v / 50) * 2 + 1", { v }, { out }),
  "a formula with where": () => compute("where(v > 100, v, 0)", { v }, { out }),
  "a Gaussian of sigma 2": () => smooth(v, { sigma: 2, out }),
  "dilate floats": () => dilate(v, { out }),
  "erode a mask": () => erode(mask),
  "std over time": () => reduceTime(series, "std"),
  "stats with three percentiles": () => stats(v, { percentiles: [2, 50, 98] }),
};
for (const [name, job] of Object.entries(JOBS)) Deno.bench(name, async () => void await job());
