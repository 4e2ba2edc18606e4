// The commands in the docs of 0.1.0 still run, and its flags still exist.
import assert from "node:assert/strict";
import { readVolume, Volume, writeVolume } from "../../voxel/mod.ts";
import { withal } from "../cli/_run.ts";
import { scratchDir } from "../io/_support.ts";

const CSV = "encoding d delimiter quote no-header skip-rows skip-footer pad-rows blank-rows " +
  "spaces null decimal date-order type";
const FLAGS = {
  filter: `select count head o output format bom no-escape-formulas workers h help ${CSV}`,
  info: `select workers h help ${CSV}`,
  voxel: "fwhm sigma dilate dilate-mean erode reduce o output type round png stats mask " +
    "percentiles edges ignore-affines max-bytes workers h help",
};

for (const [command, flags] of Object.entries(FLAGS)) {
  Deno.test(`withal ${command} has every flag of 0.1.0`, async () => {
    const { out } = await withal([command, "--help"]);
    const listed = Array.from(out.matchAll(/[ ,]--?([a-z-]+)/g), ([, flag]) => flag);
    assert.deepEqual(flags.split(" ").filter((flag) => !listed.includes(flag)), []);
  });
}

Deno.test("the commands in the docs of 0.1.0 run", async () => {
  using scratch = scratchDir();
  await Deno.writeTextFile(scratch.path("flights.csv"), "origin,delay\nSFO,75\nSFO,3\nJFK,90\n");
  const shape = [4, 4, 4];
  await writeVolume(new Volume(new Uint8Array(64).fill(150), shape), scratch.path("t1.nii.gz"));
  await writeVolume(new Volume(new Uint8Array(64).fill(1), shape), scratch.path("brain.nii.gz"));
  const series = Uint8Array.from({ length: 192 }, (_, i) => 7 * (i >> 6));
  await writeVolume(new Volume(series, [...shape, 3]), scratch.path("fmri.nii.gz"));

  async function printed(line) {
    const args = Array.from(line.matchAll(/"([^"]*)"|\S+/g), ([word, quoted]) => quoted ?? word);
    const allow = ["--allow-read", "--allow-write"];
    const { code, out, err } = await withal(args, { allow, cwd: scratch.dir });
    assert.equal(code, 0, `${line}\n${err}`);
    return out;
  }
  async function writes(line, file, expected) {
    await printed(line);
    const { data } = await readVolume(scratch.path(file));
    assert.ok(
      data.length === 64 && data.every((value) => Math.abs(value / expected - 1) < 1e-5),
      line,
    );
  }

  const late = `filter flights.csv "delay > 60 and origin == 'SFO'" --count --workers 2`;
  assert.equal(await printed(late), "1\n");
  assert.match(await printed("info flights.csv"), /3 rows, 2 columns/);
  assert.match(await printed("info t1.nii.gz"), /4 x 4 x 4/);
  const std = "voxel v v=fmri.nii.gz --reduce std --mask brain.nii.gz --percentiles 5,95";
  assert.match(await printed(std), /^mean +7$/m);
  const decay = `voxel "where(v > 100, exp(-v / 50), 0)" v=t1.nii.gz -o out.nii.gz --workers 2`;
  await writes(decay, "out.nii.gz", Math.exp(-3));
  const smooth = `voxel "where(m > 0, v, 0)" v=t1.nii.gz m=brain.nii.gz --fwhm 6 -o out.nii.gz`;
  await writes(smooth, "out.nii.gz", 150);
  const mask = `voxel "v > 100" v=t1.nii.gz --dilate 3 --erode 3 -o mask.nii.gz --png mask.png`;
  await writes(mask, "mask.nii.gz", 1);
  assert.match(await Deno.readTextFile(scratch.path("mask.png")), /^.PNG/);
});
