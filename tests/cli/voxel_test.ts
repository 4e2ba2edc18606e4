import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decode } from "fast-png";
import { describeVolume } from "../../cli/voxel_info.ts";
import * as voxel from "../../voxel/mod.ts";
import { assertClose, bytesOf, inFolder, randomVolume, row } from "../voxel/_support.ts";
import { ENTRY } from "./_run.ts";

const SPY = `data:text/javascript;base64,${
  btoa(`
  globalThis.Worker = class extends Worker {
    constructor(...args) { super(...args); console.error("worker"); }
  };`)
}`;

async function withal(cwd, args, { allow = ["--allow-read", "--allow-write"], input } = {}) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", ...allow, ENTRY, ...args],
    cwd,
    stdin: input ? "piped" : "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  if (input) await new Blob([input]).stream().pipeTo(child.stdin);
  const { code, stdout, stderr } = await child.output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, out, err, bytes: stdout };
}

Deno.test("withal voxel computes in workers, with leave to touch only its files", () =>
  inFolder(async (folder) => {
    const v = randomVolume("uint8", [165, 198, 168], 1, { zeros: 0.9, geometry: { voxelSize: 2 } });
    await voxel.writeVolume(v, `${folder}/t1.nii.gz`);
    const formula = "where(v > 100, exp(-v / 50), 0)";
    const { code, out, err } = await withal(
      folder,
      ["voxel", formula, "v=t1.nii.gz", "-o", "out.nii.gz", "--png", "out.png", "--workers", "2"],
      { allow: ["--allow-read=t1.nii.gz", "--allow-write=out.nii.gz,out.png", `--preload=${SPY}`] },
    );
    assert.deepEqual([code, out, err], [0, "", "worker\nworker\n"]);
    const result = await voxel.readVolume(`${folder}/out.nii.gz`);
    assert.deepEqual(result.affine, v.affine);
    assertClose(
      result.data,
      Float64Array.from(v.data, (x) => x > 100 ? Math.exp(-x / 50) : 0),
      1e-7,
    );
    assert.equal(decode(await Deno.readFile(`${folder}/out.png`)).height, 432);

    // Unasked, so quick a job starts no worker, and writes the same bytes.
    const allow = ["--allow-read", "--allow-write", `--preload=${SPY}`];
    const alone = await withal(folder, ["voxel", formula, "v=t1.nii.gz", "-o", "alone.nii.gz"], {
      allow,
    });
    assert.deepEqual([alone.code, alone.err], [0, ""]);
    const [pooled, plain] = ["out", "alone"].map((name) =>
      Deno.readFileSync(`${folder}/${name}.nii.gz`)
    );
    assert.ok(Buffer.from(pooled).equals(plain));
  }));

Deno.test("withal voxel takes its steps in the order given, from stdin to stdout", async () => {
  const v = randomVolume("float32", [9, 8, 7, 4], 1, { zeros: 0.5 });
  const steps = "--erode 3,1,1 --fwhm=2 --dilate 3 --erode 1,3,3 --reduce std --sigma 1,0,0";
  const args = ["voxel", "0 - v", "v=-", "--dilate-mean", "3", ...steps.split(" ")];
  const input = await bytesOf(v);
  const { bytes } = await withal(".", [...args, "--edges", "renormalize", "-o", "-"], { input });
  let expected = await voxel.dilate(await voxel.compute("0 - v", { v }), { mode: "mean" });
  expected = await voxel.erode(expected, { size: [3, 1, 1] });
  expected = await voxel.dilate(await voxel.smooth(expected, { fwhm: 2, edges: "renormalize" }));
  expected = await voxel.reduceTime(await voxel.erode(expected, { size: [1, 3, 3] }), "std");
  expected = await voxel.smooth(expected, { sigma: [1, 0, 0], edges: "renormalize" });
  assert.deepEqual((await voxel.readVolume(bytes)).data, expected.data);
});

Deno.test("withal voxel prints statistics, and words each mistake once", () =>
  inFolder(async (folder) => {
    await voxel.writeVolume(row("float32", 1, 2.5, NaN, 9), `${folder}/a.nii`);
    const mask = new voxel.Volume(Uint8Array.of(1, 1, 1, 0), [4, 1, 1], { voxelSize: 2 });
    await voxel.writeVolume(mask, `${folder}/m.nii`);
    const run = (line) => withal(folder, ["voxel", ...line.split(" ")]);
    const { out } = await run("a*2 a=a.nii --mask m.nii --ignore-affines --percentiles 50");
    assert.equal(
      out,
      "count  2\nnan    1\nmean   3.5\nstd    2.12132\nmin    2\nmax    5\np50    3.5\n",
    );

    const mistakes = [
      ["a", 2, /give a formula and its volumes/],
      ["a a.nii", 2, /write NAME=FILE/],
      ["a a=a.nii a=m.nii", 2, /name a twice/],
      ["b a=none.nii", 2, /"b"/],
      ["a a=a.nii --dilate 2", 2, /odd width/],
      ["a a=a.nii -o out.mgz", 2, /end the name in .nii/],
      ["a a=a.nii -o out.nii --mask m.nii", 2, /to mask the result/],
      ["a a=none.nii", 1, /no such file/],
      ["a*m a=a.nii m=m.nii", 1, /a has the affine.*add --ignore-affines/],
      ["a a=a.nii -o out.nii --type uint8", 1, /is 2.5; add --round/],
      ["a a=a.nii --max-bytes 8", 1, /raise --max-bytes/],
    ];
    for (const [line, code, message] of mistakes) {
      const result = await run(line);
      assert.equal(result.code, code, line);
      assert.match(result.err, message);
      assert.doesNotMatch(result.err, /\n\s+at /);
    }
    assert.equal([...Deno.readDirSync(folder)].length, 2);
  }));

Deno.test("withal info describes a volume", () =>
  inFolder(async (folder) => {
    const affine = [[-2, 0, 0, 90], [0, 2, 0, -126], [0, 0, 2.5, -72], [0, 0, 0, 1]];
    const geometry = { affine, repetitionTime: 720 };
    const path = `${folder}/bold.nii.gz`;
    await voxel.writeVolume(
      new voxel.Volume(Int16Array.of(0, 50, 100), [1, 1, 1, 3], geometry),
      path,
    );
    const expected = `shape            1 x 1 x 1 x 3
type             int16
voxel size       2 x 2 x 2.5 mm
repetition time  720 ms
orientation      LAS
affine             -2     0     0    90
                    0     2     0  -126
                    0     0   2.5   -72
count            3
nan              0
mean             50
std              50
min              0
max              100
p2               2
p50              50
p98              98`;
    assert.equal(await describeVolume(path), expected);
    assert.ok((await withal(folder, ["info", path])).out.includes(expected));
  }));
