// `withal voxel` as users run it: whole processes from .nii.gz to .nii.gz, start-up included.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { enterAsync, tempDir } from "../../contextlib/mod.ts";
import { readVolume, stats } from "../../voxel/mod.ts";
import { type Contender, figure, race, type Suite, wanted } from "../_harness.ts";
import { local, runCommand } from "./streaming/process.ts";
import { series, t1 } from "./voxel/scans.ts";

const FORMULA = ["--then", "where(v > 100, exp(-v / 500), 0)"];
const STEPS = { smooth: ["--fwhm", "6"], formula: FORMULA, std: ["--reduce", "std"] };
const JOBS = [
  ["smooth a 1 mm T1 of a head", "smooth", () => t1("head")],
  ["smooth a 1 mm T1 of a brain", "smooth", () => t1("brain")],
  ["a formula on a 1 mm T1", "formula", () => t1("head")],
  ["std over time of a 143 MB series", "std", () => series("head")],
] as const;

function withal(input: string, steps: string[], output: string) {
  const permissions = [
    `--allow-read=${input},${dirname(output)}`,
    `--allow-write=${dirname(output)}`,
  ];
  const command = ["voxel", input, ...steps, "-o", output];
  return runCommand(permissions, command);
}

async function nibabel(job: string, input: string, output: string): Promise<{ ms: number }> {
  // These pin NumPy's libraries to an older processor than the one that is there.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = Deno.env.toObject();
  const args = [local("bench/suites/voxel/command.py"), job, input, output];
  const start = performance.now();
  const { success } = await new Deno.Command("/usr/bin/python3", { args, env, clearEnv: true })
    .spawn().status;
  assert.ok(success, "Python has failed; are nibabel and SciPy installed?");
  return { ms: performance.now() - start };
}

/** The answer is the mean and the spread of the file that it writes. */
function writer(output: string, write: () => Promise<{ ms: number }>) {
  let answer: number[] | undefined;
  async function run(): Promise<{ ms: number; answer: unknown }> {
    const { ms } = await write();
    answer ??= await stats(await readVolume(output)).then(({ mean, std }) => [mean, std]);
    return { ms, answer };
  }
  return { selfTimed: true, run } satisfies Partial<Contender>;
}

function agree(actual: number[], expected: number[]): void {
  actual.forEach((value, i) => assert.ok(Math.abs(value / expected[i]! - 1) < 1e-5));
}

export const title = "The voxel command, as a whole process";

const suite: Suite = async function* () {
  await using folder = await enterAsync(tempDir());
  const [ours, theirs] = [`${folder.value}/ours.nii.gz`, `${folder.value}/theirs.nii.gz`];
  for (const [name, job, make] of JOBS) {
    const [work, size] = [`Gzip to gzip: ${name}`, `Size over zlib's default: ${name}`];
    if (!wanted(work, size)) continue;
    const input = await make();
    const run = () => withal(input, STEPS[job], ours);
    yield await race({
      work,
      headline: "A whole job from `.nii.gz` to `.nii.gz`",
      agree,
      contenders: [
        // The command starts workers for a series, and none for a single image.
        { name: "withal", role: "ours", threads: job === "std" ? 2 : 1, ...writer(ours, run) },
        {
          name: "nibabel",
          role: "peer",
          threads: 1,
          ...writer(theirs, () => nibabel(job, input, theirs)),
        },
      ],
      targets: [{ against: "nibabel", ratio: 1.5 }],
    });
    if (!wanted(size)) continue;
    await run();
    const bytes = await Deno.readFile(ours);
    yield figure(size, +(bytes.length / gzipSync(gunzipSync(bytes)).length).toFixed(2), "x", 1.1);
  }
  for (const [job, steps] of Object.entries(STEPS)) {
    const work = `A 2 GB series, ${job}: peak memory`;
    if (!wanted(work)) continue;
    const { megabytes } = await withal(await series("brain"), steps, ours);
    yield figure(work, Math.round(megabytes), "MB", 300);
  }
};

export default suite;
