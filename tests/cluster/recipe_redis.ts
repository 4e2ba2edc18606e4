import assert from "node:assert/strict";
import { Volume, writeVolume } from "../../voxel/mod.ts";
import { recipe, runProgram } from "../examples/_recipes.ts";
import { Rig, test } from "./_support.ts";

test("recipe: subjects on a cluster", async () => {
  await using rig = await Rig.start();
  const { blocks: [jobs, main], flags } = recipe("Subjects on a cluster");
  Deno.writeTextFileSync(rig.path("jobs.ts"), jobs);
  await rig.worker(["--module", `jobs=${rig.path("jobs.ts")}`]);
  // One voxel is constant, and the other has this mean and a standard deviation of 1.
  const paths = [];
  for (const mean of [50, 20]) {
    const series = Float32Array.of(7, mean - 1, 7, mean, 7, mean + 1);
    paths.push(rig.path(`${mean}.nii.gz`));
    await writeVolume(new Volume(series, [2, 1, 1, 3]), paths.at(-1));
  }
  await runProgram(rig.dir, main.replace("redis://127.0.0.1:6379", rig.url), flags, {
    args: paths,
  });
  assert.equal(
    Deno.readTextFileSync(rig.path("quality.csv")),
    `path,tsnr\n${paths[1]},20\n${paths[0]},50\n`,
  );
  await rig.assertEmpty();
});
