// Against nibabel, NumPy and SciPy, on every file of the public corpus.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Pool } from "../../parallel/mod.ts";
import * as voxel from "../../voxel/mod.ts";
import { assertClose, inFolder } from "../voxel/_support.ts";

const pathTo = (relative) => fileURLToPath(import.meta.resolve(relative));
const CORPUS = pathTo("../../../shared/corpus/nifti/");
const REFUSED = { "CIT168.nii.gz": /RGBA/, "row_major.dconn.nii": /CIFTI/ };

async function output(program, args) {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

async function python(...args) {
  return JSON.parse(await output("/usr/bin/python3", [pathTo("./voxel_check.py"), ...args]));
}

async function resultsOf(v, exact, pool) {
  const median = (series) =>
    (series.sort()[(series.length - 1) >> 1] + series[series.length >> 1]) / 2;
  const is4D = v.shape.length === 4;
  const results = {
    exact,
    copy: v,
    formula: await voxel.compute("where(v > 100, exp(-v / 50), 0)", { v }, { pool }),
    log: await voxel.compute("log(v) / v", { v: exact }, { pool }),
    smooth: await voxel.smooth(v, { sigma: 3, pool }),
    wide: await voxel.smooth(v, { fwhm: 150, pool }),
    renormalize: await voxel.smooth(v, { sigma: 3, edges: "renormalize", pool }),
    dilate: await voxel.dilate(v, { pool }),
    erode: await voxel.erode(v, { pool }),
    fill: await voxel.dilate(v, { mode: "mean", pool }),
    map: await voxel.mapVoxels(v, is4D ? median : (value) => Math.abs(value), { pool }),
    rejoined: voxel.concatenate(voxel.split(v, "y", 4), "y"),
  };
  for (const reduction of is4D ? ["mean", "std", "min", "max", "sum"] : []) {
    results[reduction] = await voxel.reduceTime(v, reduction, { pool });
  }
  return results;
}

const names = [...Deno.readDirSync(CORPUS)].map(({ name }) => name)
  .filter((name) => /\.(nii|hdr|img)/.test(name)).sort();
assert.ok(names.length > 10);

for (const name of names) {
  Deno.test(`${name} gives what nibabel and SciPy give`, () =>
    inFolder(async (folder) => {
      const path = CORPUS + name;
      if (name in REFUSED) return await assert.rejects(voxel.readVolume(path), REFUSED[name]);
      await using pool = new Pool({ size: 2 });
      const v = await voxel.readVolume(path, { pool });
      const exact = await voxel.readVolume(path, { type: "float64" });
      const results = await resultsOf(v, exact, pool);
      for (const [key, result] of Object.entries(results)) {
        const format = key === "exact" ? "nifti2" : undefined;
        await voxel.writeVolume(result, `${folder}/${key}.nii${key === "copy" ? ".gz" : ""}`, {
          format,
        });
      }
      await voxel.writeVolume(exact, `${folder}/array.npy`);
      await voxel.writeVolume(exact, `${folder}/pair.hdr`);

      const theirs = await python("check", path, folder);
      assert.deepEqual(theirs.checked, [...Object.keys(results), "array", "pair"].sort());
      assertClose(v.affine.flat(), theirs.affine, 1e-6);
      if (v.orientation) assert.equal(v.orientation, theirs.orientation);
      assert.equal((await voxel.stats(v)).nanCount, theirs.nanCount);
      const mask = await voxel.compute("v > 0", { v });
      const { count, mean, std, min, max, percentiles } = await voxel.stats(exact, {
        mask,
        percentiles: [2, 50, 99.9],
        pool,
      });
      assertClose([count, mean, std, min, max, ...percentiles], theirs.figures, max * 1e-11);
    }));
}

Deno.test("files that nibabel and NumPy write are read, in every type, order and format", () =>
  inFolder(async (folder) => {
    const { paths, affine } = await python("write", folder);
    assert.equal(paths.length, 124);
    for (const path of paths) {
      const volume = await voxel.readVolume(path);
      assert.deepEqual(
        [volume.shape, [...volume.data]],
        [[5, 4, 3, 2], [...Array(120).keys()]],
        path,
      );
      if (!path.endsWith(".npy")) assertClose(volume.affine.flat(), affine, 1e-6);
    }
  }));

Deno.test("MGH, vector fields, long vectors and t-maps come back as nibabel wrote them", () =>
  inFolder(async (folder) => {
    const paths = (await python("described", folder)).map((name) => `${folder}/${name}`);
    const copies = paths.map((path) => `${path}.copy.nii.gz`);
    for (const [i, path] of paths.entries()) {
      await voxel.writeVolume(await voxel.readVolume(path), copies[i]);
    }
    const [before, after] = [await python("headers", ...paths), await python("headers", ...copies)];
    for (const [i, { affine, ...others }] of before.entries()) {
      assertClose(after[i].affine, affine, 1e-5);
      assert.deepEqual({ ...after[i], affine }, { ...others, affine }, paths[i]);
    }

    // With the slice axis first and reversed, the same slices have the same times.
    await voxel.writeVolume(voxel.reorient(await voxel.readVolume(paths[0]), "IRA"), copies[0]);
    const [{ said }] = await python("headers", copies[0]);
    assert.deepEqual(said, { ...before[0].said, axes: [2, 1, 0], times: [0.5, 1, 0] });
  }));

Deno.test("withal voxel on a T1 agrees with NumPy, with leave to touch only its two files", () =>
  inFolder(async (folder) => {
    const input = Deno.realPathSync(`${CORPUS}CIT168toMNI152-2009c_T1w_brain.nii.gz`);
    const result = `${folder}/formula.nii.gz`;
    await output(Deno.execPath(), [
      "run",
      "--no-prompt",
      `--allow-read=${input}`,
      `--allow-write=${result}`,
      pathTo("../../cli/mod.ts"),
      ...["voxel", "where(v > 100, exp(-v / 50), 0)", `v=${input}`, "-o", result, "--workers", "2"],
    ]);
    assert.deepEqual((await python("check", input, folder)).checked, ["formula"]);
  }));
