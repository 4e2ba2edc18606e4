import { tasks } from "../../parallel/mod.ts";
import { mapVoxels, reduceTime, smooth, type Volume } from "../../voxel/mod.ts";

declare const volume: Volume;
const remote = tasks<typeof import("./_tasks.ts")>("file:///tasks.ts");

const [nx, ny, nz, nt] = volume.shape;
export const sizes: [number, number, number, number | undefined] = [nx, ny, nz, nt];

mapVoxels(volume, (series) => series.sort());
mapVoxels(volume, (value: number) => value > 0);
mapVoxels(volume, (value) => Math.sqrt(value * 2));
mapVoxels(volume, (series: ArrayLike<number>) => series.length);
mapVoxels(volume, (input: number | Float64Array) => typeof input === "number");
mapVoxels(volume, (value, factor) => value * factor, { args: [2] as [number] });
smooth(volume, { sigma: 1, out: new Float32Array(8) });
// @ts-expect-error: a series is float64
mapVoxels(volume, (series: Float32Array) => series.length);
mapVoxels(volume, remote.spread, { args: [2] });
// @ts-expect-error: the factor is a number
mapVoxels(volume, remote.spread, { args: ["2"] });
// @ts-expect-error: an async function
mapVoxels(volume, () => Promise.resolve(1));
// @ts-expect-error: no such reduction
reduceTime(volume, "mode");
// @ts-expect-error: results are floats
smooth(volume, { sigma: 1, type: "int16" });
