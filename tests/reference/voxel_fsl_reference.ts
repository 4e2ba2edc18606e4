// Runs each row of the manual's fslmaths table, with the command and with niimath.
import assert from "node:assert/strict";
import { crop, readVolume, Volume, writeVolume } from "../../voxel/mod.ts";
import { withal } from "../cli/_voxel.ts";
import { assertClose, bytesOf, eachVoxel, inFolder, randomVolume } from "../voxel/_support.ts";
import { niimath } from "./_niimath.ts";

const MANUAL = await Deno.readTextFile(new URL("../../docs/voxel-command.md", import.meta.url));
const TABLE = MANUAL.split("## Coming from fslmaths")[1].split("\n## ")[0];
const ROWS = [...TABLE.matchAll(/^\| `(.*?)` +\| `(.*?)`/gm)];
assert.equal(ROWS.length, TABLE.match(/^\|/gm).length - 2);

const SHAPE = [14, 12, 10];
const geometry = { affine: [[-2, 0, 0, 9], [0, 2.2, 0, -8], [0, 0, 3, 7], [0, 0, 0, 1]] };
const random = (frames, seed, options) =>
  randomVolume("float32", [...SHAPE, frames], seed, { geometry, ...options });
const m = random(1, 2, { zeros: 0.3, nans: 0.1 });
const twoLabels = eachVoxel(SHAPE, (x, y, z) => (x + y * z) % 9 ? 0 : x < 5 ? 3 : x > 8 ? 17 : 0);

/** The first of these that matches a row gives its image, and the differences that the manual names. */
const CASES = [
  [/^-max/, { v: random(2, 1, { zeros: 0.3 }) }],
  [/^-(mul|div|recip|log|rem|mas|u?thr|bin|nan)/, { v: random(2, 1, { zeros: 0.3, nans: 0.1 }) }],
  [/^-s /, { v: random(2, 1), tolerance: 0.01 }],
  [/^-fmedian/, { v: random(2, 1), ranges: { x: [1, -1], y: [1, -1], z: [1, -1] } }],
  [/^-dilD/, { v: new Volume(Float32Array.from(twoLabels), SHAPE, geometry) }],
  [/^-dil(M|all)/, { v: random(2, 1, { zeros: 0.97 }) }],
  [/^-ero$/, { v: random(2, 1, { zeros: 0.03 }) }],
  [/^-fillh/, { v: new Volume(random(1, 1).data.map((value) => value + 85), SHAPE, geometry) }],
  // The quartiles of 41 values lie on a value.
  [/^-(T|bptf)/, { v: random(41, 1) }],
  [/./, { v: random(2, 1, { zeros: 0.3 }) }],
];

for (const [, theirs, ours] of ROWS) {
  Deno.test(`fslmaths ${theirs} is withal voxel ${ours}`, () =>
    inFolder(async (folder) => {
      const [, { v, tolerance = 1e-3, ranges = {} }] = CASES.find(([row]) => row.test(theirs));
      const files = { "v.nii": await bytesOf(v), "m.nii": await bytesOf(m) };
      const expected = await readVolume(await niimath(["v.nii", ...theirs.split(" ")], files));
      await writeVolume(v, `${folder}/v.nii.gz`);
      await writeVolume(m, `${folder}/m.nii.gz`);
      await withal(folder, `${ours} v=@v ${/\bm\b/.test(ours) ? "m=@m" : ""} -o @out`);
      const actual = await readVolume(`${folder}/out.nii.gz`);
      assert.notDeepEqual([...expected.data], [...v.data]);
      assertClose(crop(actual, ranges).data, crop(expected, ranges).data, tolerance);
    }));
}
