// The steps and tables of `withal voxel` against nibabel and SciPy, on public scans.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import { readVolume } from "../../voxel/mod.ts";
import { withal } from "../cli/_voxel.ts";
import { assertClose, inFolder } from "../voxel/_support.ts";

const pathTo = (relative) => fileURLToPath(import.meta.resolve(relative));
const CORPUS = pathTo("../../../shared/corpus/nifti");
/** So small that a series is streamed. */
const PART_VALUES = 3000;

async function checkFile(folder, { line, file, tolerance }) {
  await withal(folder, `${line} -o @out`, PART_VALUES);
  const actual = await readVolume(`${folder}/out.nii.gz`);
  const expected = await readVolume(`${folder}/${file}.nii.gz`);
  assert.deepEqual(actual.shape, expected.shape);
  assertClose(actual.affine.flat(), expected.affine.flat(), 1e-4);
  assertClose(actual.data, expected.data, tolerance);
}

async function checkRows(folder, { line, rows }) {
  const { out } = await withal(folder, line, PART_VALUES);
  const actual = out.trim().split("\n").filter((row) => !row.startsWith("label"));
  assert.equal(actual.length, rows.length);
  rows.forEach((row, i) => assertClose(actual[i].split(/[ ,]/).map(Number), row, 1e-6));
}

Deno.test("withal voxel gives what nibabel and SciPy give", (t) =>
  inFolder(async (folder) => {
    const args = [pathTo("./voxel_steps.py"), CORPUS, folder];
    const { success, stdout, stderr } = await new Deno.Command("/usr/bin/python3", { args })
      .output();
    assert.ok(success, new TextDecoder().decode(stderr));
    const cases = JSON.parse(new TextDecoder().decode(stdout));
    assert.ok(cases.length > 30);
    for (const each of cases) {
      await t.step(each.line, () => (each.file ? checkFile : checkRows)(folder, each));
    }
  }));

Deno.test("a .nii.gz of a real scan is at most a tenth larger than zlib's default makes it", () =>
  inFolder(async (folder) => {
    const steps = ["", "--fwhm 6", '--then "where(v > 100, exp(-v / 500), 0)"', '--then "v > 100"'];
    for (const name of ["CIT168toMNI152-2009c_T1w_brain", "avg152T1_LR_nifti", "example4d"]) {
      await Deno.copyFile(`${CORPUS}/${name}.nii.gz`, `${folder}/in.nii.gz`);
      for (const step of steps) {
        await withal(folder, `@in ${step} -o @out`);
        const bytes = await Deno.readFile(`${folder}/out.nii.gz`);
        assert.ok(bytes.length <= 1.1 * gzipSync(gunzipSync(bytes)).length, `${name} ${step}`);
      }
    }
  }));
