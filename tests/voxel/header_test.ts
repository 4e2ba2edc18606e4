// What a header says besides the values: other formats, more axes, and what is kept of it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as voxel from "../../voxel/mod.ts";
import { fieldOf, join, mgh, nifti, pack } from "./_files.ts";
import { assertClose, bytesOf } from "./_support.ts";

const { compute, concatenate, readVolume, reduceTime, smooth, split, Volume } = voxel;
const VALUES = [1, 2, 3, 4, 5, 6];
const count = (length) => Array.from({ length }, (_, i) => i);
const holds = (bytes, text) => Buffer.from(bytes).includes(text);

function withExtensions(...texts) {
  const blocks = texts.map(([code, text]) =>
    join(pack("Int32", [32, code]), Buffer.from(text.padEnd(24, "\0")))
  );
  const padding = 32 * blocks.length;
  return { extension: join(Uint8Array.of(1, 0, 0, 0), ...blocks), padding, offset: 352 + padding };
}

async function readWithWarnings(bytes) {
  const warnings = [];
  return { volume: await readVolume(bytes, { onWarning: (w) => warnings.push(w) }), warnings };
}

const T_MAP = {
  dim: [4, 2, 2, 3, 2, 1, 1, 1],
  values: count(24),
  intent: 3,
  parameters: [18, 0, 0],
  description: [...Buffer.from("faces > houses")],
  calMaxMin: [8, -8],
  dimInfo: 0b11_10_01,
  sliceCode: 3,
  sliceEnd: 2,
  sliceDuration: 0.5,
  ...withExtensions([6, "a comment"], [4, "<AFNI_attributes>"]),
};

Deno.test("MGH and MGZ are read, with their place and their repetition time", async () => {
  const place = [1, 2, 3, -1, 0, 0, 0, 0, -1, 0, 1, 0, 10, 20, 30];
  for (const kind of ["Uint8", "Int16", "Uint16", "Int32", "Float32"]) {
    const bytes = mgh({ shape: [3, 1, 1, 2], values: VALUES, kind, place, footer: [720] });
    for (const source of [bytes, gzipSync(bytes)]) {
      const { data, type, shape, affine, orientation, repetitionTime } = await readVolume(source);
      assert.deepEqual([[...data], type, shape], [VALUES, kind.toLowerCase(), [3, 1, 1, 2]]);
      assert.deepEqual(affine.slice(0, 3), [[-1, 0, 0, 11.5], [0, 0, 3, 18.5], [0, -2, 0, 31]]);
      assert.deepEqual([orientation, repetitionTime], ["LIA", 720]);
    }
  }
  const bare = mgh({ shape: [3, 2, 1, 1], values: VALUES });
  const { volume, warnings } = await readWithWarnings(bare);
  assert.deepEqual([volume.shape, volume.orientation], [[3, 2, 1], undefined]);
  assert.match(warnings[0], /which way the axes point/);
  await assert.rejects(readVolume(bare.subarray(0, -1)), /truncated/);
});

Deno.test("a 5-D image is read as 4-D, and is written back as 5-D", async () => {
  const dim = [5, 2, 1, 1, 1, 3, 1, 1];
  const field = await readVolume(nifti({ dim, intent: 1007, pixdim: [1, 1, 1, 1, 1] }));
  assert.deepEqual([field.shape, field.repetitionTime], [[2, 1, 1, 3], undefined]);
  for (const result of [field, await compute("v * 2", { v: field })]) {
    const bytes = await bytesOf(result);
    assert.deepEqual([fieldOf(bytes, "dim", 8), fieldOf(bytes, "intent")], [dim, [1007]]);
  }
  for (const result of [split(field, "t", 3)[0], await reduceTime(field, "max")]) {
    assert.equal(result.intent, undefined);
    assert.equal(fieldOf(await bytesOf(result), "dim")[0], result.shape.length);
  }
  const { warnings } = await readWithWarnings(nifti({ dim: [5, 1, 1, 1, 2, 3, 1, 1] }));
  assert.match(warnings[0], /read as one/);
});

Deno.test("FreeSurfer's long vectors are read", async () => {
  const values = count(40_000).map((i) => i % 251);
  const file = { dim: [3, -1, 1, 1, 1, 1, 1, 1], kind: "Uint8", values };
  const long = await readVolume(nifti({ ...file, glmin: 40_000 }));
  assert.deepEqual([long.shape, [...long.data]], [[40_000, 1, 1], values]);
  assert.deepEqual((await readVolume(await bytesOf(long))).data, long.data);
  await assert.rejects(readVolume(nifti(file)), /every size must be 1 or more/);
});

Deno.test("a header's description of the values and the scan survives a copy", async () => {
  const original = nifti(T_MAP);
  const v = await readVolume(original);
  assert.deepEqual(v.intent, { code: 3, name: "", parameters: [18, 0, 0] });
  assert.equal(v.description, "faces > houses");
  const copies = [
    v,
    await readVolume(await bytesOf(v, { format: "nifti2" })),
    await compute("v", { v }),
    concatenate(split(v, "x", 2), "x"),
  ];
  const names = "intent parameters description calMaxMin dimInfo sliceCode sliceEnd sliceDuration";
  for (const copy of copies) {
    const bytes = await bytesOf(copy);
    for (const name of names.split(" ")) {
      const expected = [T_MAP[name]].flat();
      assert.deepEqual(fieldOf(bytes, name, expected.length), expected, name);
    }
    assert.deepEqual(bytes.subarray(348, 416), original.subarray(348, 416));
  }
});

Deno.test("new values do not claim to be the statistic that they came from", async () => {
  const v = await readVolume(nifti(T_MAP));
  const results = [
    await compute("v * v", { v }),
    await compute("v + 1", { v }, { out: new Volume(new Float32Array(24), v.shape) }),
    await smooth(v, { sigma: 1 }),
    await voxel.dilate(v),
    await voxel.mapVoxels(v, (series) => [...series]),
    await reduceTime(v, "mean"),
    new Volume(new Uint8Array(24), v.shape, v),
    concatenate([v, await compute("v * 2", { v })], "t"),
  ];
  for (const result of results) {
    const bytes = await bytesOf(result);
    assert.deepEqual([result.intent, result.description], [undefined, undefined]);
    assert.deepEqual([fieldOf(bytes, "intent"), fieldOf(bytes, "calMaxMin", 2)], [[0], [0, 0]]);
    assert.deepEqual([holds(bytes, "a comment"), holds(bytes, "AFNI")], [true, false]);
    assert.deepEqual(fieldOf(bytes, "sliceCode"), [result.shape.length === 4 ? 3 : 0]);
  }
});

Deno.test("a part keeps its intent, but not what was said of the slices that it lacks", async () => {
  const v = await readVolume(nifti(T_MAP));
  const [slab, frames] = [split(v, "z", 3)[0], split(v, "t", 2)];
  assert.deepEqual([slab.intent, frames[0].intent], [v.intent, v.intent]);
  assert.deepEqual(fieldOf(await bytesOf(slab), "sliceCode"), [0]);
  assert.ok(!holds(await bytesOf(frames[0]), "AFNI"));
  assert.ok(!holds(await bytesOf(concatenate(frames.toReversed(), "t")), "AFNI"));
});

Deno.test("a broken extension is left out with a warning", async () => {
  const file = withExtensions([6, "a comment"]);
  file.extension[4] = 200;
  const { volume, warnings } = await readWithWarnings(nifti(file));
  assert.deepEqual([...volume.data], VALUES);
  assert.match(warnings[0], /extension is broken/);
});

Deno.test("a vox_offset below 352 means 352", async () => {
  for (const offset of [0, 100, 348, 351]) {
    for (const pack of [(bytes) => bytes, gzipSync]) {
      assert.deepEqual([...(await readVolume(pack(nifti({ offset })))).data], VALUES);
    }
  }
  // A file that ends four bytes sooner really has its values there.
  const whole = nifti({ offset: 348 });
  const short = join(whole.subarray(0, 348), whole.subarray(352));
  assert.deepEqual([...(await readVolume(short)).data], VALUES);
});

Deno.test("a tilted left-handed qform is the same grid as its sform", async () => {
  for (let degrees = 1; degrees <= 30; degrees++) {
    const angle = degrees * Math.PI / 180;
    const [cos, sin] = [2 * Math.cos(angle), 2 * Math.sin(angle)];
    const sform = [-2, 0, 0, 90, 0, cos, -sin, -126, 0, sin, cos, -72];
    const grid = { dim: [3, 1, 1, 200, 1, 1, 1, 1], values: count(200), pixdim: [-1, 2, 2, 2] };
    const quaternion = [0, Math.cos(angle / 2), Math.sin(angle / 2), 90, -126, -72];
    const q = await readVolume(nifti({ ...grid, codes: [1, 0], quaternion }));
    const s = await readVolume(nifti({ ...grid, codes: [0, 1], sform }));
    assertClose(q.affine.flat().slice(0, 12), sform, 1e-6);
    await compute("q - s", { q, s });
  }
});

Deno.test("a mask of shape x, y, z, 1 gives a result neither its shape nor its header", async () => {
  const header = (text) => ({ description: [...Buffer.from(text)] });
  const dims = [[3, 3, 2, 1, 1, 1, 1, 1], [4, 3, 2, 1, 1, 1, 1, 1]];
  for (const [imageDim, maskDim] of [dims, dims.toReversed()]) {
    for (const [imageKind, maskKind] of [["Uint8", "Float32"], ["Float32", "Uint8"]]) {
      const v = await readVolume(nifti({ dim: imageDim, kind: imageKind, ...header("image") }));
      const values = [0, 1, 0, 1, 1, 0];
      const m = await readVolume(nifti({ dim: maskDim, kind: maskKind, values, ...header("m") }));
      for (const volumes of [{ v, m }, { m, v }]) {
        const { shape, description } = await compute("v * m", volumes);
        assert.deepEqual([shape, description], [v.shape, "image"]);
      }
    }
  }
});

Deno.test("mirrored grids are called so, and pairing them by index is not offered", async () => {
  const at = (x, shape = [3, 2, 1], y = [0, 2, 0, 0]) =>
    new Volume(new Uint8Array(6), shape, { affine: [x, y, [0, 0, 2, 0], [0, 0, 0, 1]] });
  const a = at([2, 0, 0, 0]);
  const cases = [
    [at([-2, 0, 0, 4]), /a is RAS and b is LAS, so their arrays are mirrored.*reorient it to RAS$/],
    [at([-2, 0, 0, 90]), /mirrored, and reorienting alone would not line them up; resample/],
    [at([0, 2, 0, 0], [2, 3, 1], [2, 0, 0, 0]), /different orders.*reorient it to RAS$/],
  ];
  for (const [b, message] of cases) {
    await assert.rejects(compute("a + b", { a, b }), (error) => {
      assert.match(error.message, message);
      return !/ignoreAffines/.test(error.message);
    });
  }
  await assert.rejects(voxel.stats(a, { mask: cases[0][0] }), /mirrored/);
  assert.throws(() => concatenate([a, cases[0][0]], "t"), /mirrored/);
});

Deno.test("a volume with no unit fits one in microns that has the same matrix", async () => {
  const grid = { codes: [0, 1], sform: [50, 0, 0, 9, 0, 50, 0, 9, 0, 0, 50, 9] };
  const read = (units) => readVolume(nifti({ ...grid, pixdim: [1, 50, 50, 50], units }));
  const [m, mm, v] = [await read(0), await read(2), await read(3)];
  for (const volumes of [{ v, m }, { m, v }]) {
    assert.equal((await compute("v * m", volumes)).spatialUnit, "um");
  }
  assert.equal((await voxel.stats(v, { mask: m })).count, 6);
  await assert.rejects(compute("v * mm", { v, mm }), /\] um and mm has \[.*\] mm;/);
});

Deno.test("where pixdim and the sform disagree, lengths go by the sform, with a warning", async () => {
  const grid = { codes: [0, 1], sform: [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0] };
  const right = await readWithWarnings(nifti({ ...grid, pixdim: [1, 2, 2, 2] }));
  const wrong = await readWithWarnings(nifti({ ...grid, pixdim: [1, 1, 1, 1] }));
  assert.deepEqual(right.warnings, []);
  assert.match(wrong.warnings[0], /pixdim gives a voxel size of 1 x 1 x 1, but its sform gives 2/);
  const blur = async ({ volume }) => (await smooth(volume, { fwhm: 4 })).data;
  assert.deepEqual(await blur(wrong), await blur(right));
});
