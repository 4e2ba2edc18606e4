// Made-up scans that compress as real ones do. They are written by zlib, as other programs' are.
import { createWriteStream, existsSync } from "node:fs";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { Volume, writeVolume } from "../../../voxel/mod.ts";
import { dataPath } from "../../_flights.ts";

type Shape = readonly [number, number, number];

let state = 1;

function uniform(): number {
  state = Math.imul(state, 1664525) + 1013904223 | 0;
  return (state >>> 8) / 2 ** 24;
}

/** An ellipsoid with folds of two tissues, in air. */
function head([nx, ny, nz]: Shape): Float32Array {
  return new Float32Array(nx * ny * nz).map((_, i) => {
    const x = i % nx / nx - 0.5, y = i / nx % ny / ny - 0.5, z = i / nx / ny / nz - 0.5;
    const folds = Math.sin(40 * x + 3 * Math.sin(25 * y)) * Math.sin(35 * z + 20 * y);
    return Math.hypot(x, y, z) < 0.42 ? 600 + 200 * Math.tanh(4 * folds) : 0;
  });
}

function scanOf(tissue: Float32Array, shape: readonly number[], hasAir: boolean): Volume {
  const data = new Int16Array(tissue.length);
  for (let i = 0; i < data.length; i++) {
    if (hasAir || tissue[i]! > 0) data[i] = Math.abs(tissue[i]! + 40 * (uniform() - uniform()));
  }
  return new Volume(data, shape);
}

async function kept(name: string, write: (to: WritableStream) => Promise<void>): Promise<string> {
  const path = dataPath(name);
  if (existsSync(path)) return path;
  state = 1;
  const gzip = createGzip();
  await Promise.all([
    write(Writable.toWeb(gzip) as WritableStream),
    pipeline(gzip, createWriteStream(`${path}.part`)),
  ]);
  await Deno.rename(`${path}.part`, path);
  return path;
}

/** A T1 of 1 mm in int16: a whole head with noise in the air, or a brain among zeros. */
export function t1(kind: "head" | "brain"): Promise<string> {
  const shape = [181, 217, 181] as const;
  return kept(
    `t1-${kind}.nii.gz`,
    (to) => writeVolume(scanOf(head(shape), shape, kind === "head"), to),
  );
}

/** 143 MB of a head in int16, or 2 GB of a brain in float32. The time points repeat after 16. */
export function series(kind: "head" | "brain"): Promise<string> {
  const [timePoints, type] = kind === "head" ? [130, "int16"] as const : [910, "float32"] as const;
  const shape = [96, 96, 60] as const;
  async function* parts(): AsyncGenerator<Volume> {
    const tissue = head(shape);
    const scans = Array.from({ length: 16 }, () => scanOf(tissue, [...shape, 1], kind === "head"));
    for (let t = 0; t < timePoints; t++) yield scans[t % scans.length]!;
  }
  return kept(`bold-${kind}.nii.gz`, (to) => writeVolume(parts(), to, { timePoints, type }));
}
