import assert from "node:assert/strict";
import * as fc from "fast-check";
import { crop, readVolume, reorient, resample, Volume } from "../../voxel/mod.ts";
import { fieldOf, nifti } from "./_files.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  bytesOf,
  eachVoxel,
  forAll,
  generator,
  magnitude,
  OBLIQUE,
  placeOf,
  randomVolume,
  row,
} from "./_support.ts";

const ORIENTATIONS = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].flatMap(
  (axes) =>
    eachVoxel([2, 2, 2], (...flips) => axes.map((a, i) => "RLAPSI"[2 * a + flips[i]]).join("")),
);
const TILTED = { codes: [1, 0], quaternion: [0.1, 0.2, -0.15, 5, 6, 7], pixdim: [-1, 1, 2, 3, 1] };
const product = (a, b) => a.map((r) => b.map((_, c) => r.reduce((s, v, k) => s + v * b[k][c], 0)));
const gridOf = (shape, affine) => randomVolume("uint8", shape, 1, { geometry: { affine } });

function plainAt(volume, point, t, interpolation) {
  if (point.some((p, axis) => p < -1e-4 || p > volume.shape[axis] - 1 + 1e-4)) return 0;
  point = point.map((p, axis) => Math.min(Math.max(p, 0), volume.shape[axis] - 1));
  if (interpolation === "nearest") return volume.get(...point.map((p) => Math.floor(p + 0.5)), t);
  return eachVoxel([2, 2, 2], (...side) => {
    const corner = point.map((p, axis) => Math.floor(p) + side[axis]);
    const weight = corner.reduce((w, index, axis) => w * (1 - Math.abs(point[axis] - index)), 1);
    return weight && weight * volume.get(...corner, t);
  }).reduce((a, b) => a + b);
}

/** A grid that `matrix` takes to the voxels of `volume`, and what should be found on it. */
async function assertResamples(volume, shape, matrix, interpolation, every = 1) {
  const like = gridOf(shape, product(volume.affine, matrix));
  const result = await resample(volume, { like, interpolation });
  assert.deepEqual(result.shape, [...shape, ...volume.shape.slice(3)]);
  assert.deepEqual([result.affine, result.voxelSize], [like.affine, like.voxelSize]);
  if (interpolation === "nearest") assert.equal(result.type, volume.type);
  const indexes = [...result.data.keys()].filter((i) => i % every === 0);
  const expected = indexes.map((i) => {
    const at = [1, shape[0], shape[0] * shape[1]].map((n, a) => Math.floor(i / n) % shape[a]);
    const t = Math.floor(i / like.data.length);
    return plainAt(volume, placeOf({ affine: matrix }, at), t, interpolation);
  });
  const tolerance = interpolation === "nearest" ? 0 : magnitude(volume) * 1e-6;
  assertClose(indexes.map((i) => result.data[i]), expected, tolerance);
  return expected.filter(Boolean).length;
}

Deno.test("resample() finds each value by the affines, and 0 outside", async () => {
  let inside = 0;
  await forAll({
    type: anyType,
    shape: anyShape,
    target: anyShape,
    seed: anySeed,
    interpolation: fc.constantFrom("nearest", "linear"),
  }, async ({ type, shape, target, seed, interpolation }) => {
    const volume = randomVolume(type, shape, seed, { nans: 0.01, geometry: { affine: OBLIQUE } });
    const next = generator(seed);
    const matrix = [0, 1, 2].map((r) => [
      ...[0, 1, 2].map((c) => (next() - 0.5) * shape[r] / target[c]),
      (shape[r] - 1) * next(),
    ]);
    inside += await assertResamples(
      volume,
      target.slice(0, 3),
      [...matrix, [0, 0, 0, 1]],
      interpolation,
    );
  });
  assert.ok(inside > 2000);
});

Deno.test("resample() is right across the boxes of a large volume, however it is turned", async () => {
  const volume = randomVolume("int16", [91, 89, 87], 1, { geometry: { affine: OBLIQUE } });
  for (
    const matrix of [
      [[0.93, 0.31, -0.1, -7.033], [-0.29, 0.91, 0.2, 9.013], [0.13, -0.17, 0.97, 3.023]],
      [[0, 0.11, -0.93, 80.003], [0.07, 1.01, 0, -2.007], [-1.03, 0, 0.13, 85.001]],
      [[0.01, 0, 0, 1000], [0, 1, 0, -1e6], [0, 0, 1, 1e12]],
    ]
  ) {
    for (const interpolation of ["nearest", "linear"]) {
      await assertResamples(volume, [83, 85, 81], [...matrix, [0, 0, 0, 1]], interpolation, 97);
    }
  }
});

Deno.test("resample() is right along long rows of the source, at any step", async () => {
  const volume = randomVolume("float32", [700, 3, 3], 1, { nans: 0.01 });
  for (const step of [0.37, 1, 1.99, 2, 2.01, -0.61, -2]) {
    const start = step > 0 ? -1.25 : 700.75;
    const matrix = [[step, 0, 0, start], [0, 0.75, 0, 0.5], [0, 0, -0.5, 2], [0, 0, 0, 1]];
    assert.ok(await assertResamples(volume, [603, 3, 2], matrix, "linear") > 1500);
  }
});

Deno.test("resample() onto the same voxels changes nothing, at the faces and beside NaN too", () =>
  forAll(
    { shape: anyShape, seed: anySeed, orientation: fc.constantFrom(...ORIENTATIONS) },
    async ({ shape, seed, orientation }) => {
      const affine = OBLIQUE.map((r, i) => r.map((value) => i < 3 ? value * 1.1 : value));
      const volume = randomVolume("float32", shape, seed, { nans: 0.1, geometry: { affine } });
      const turned = reorient(volume, orientation);
      const like = await readVolume(await bytesOf(turned));
      assertClose((await resample(volume, { like })).data, turned.data);
      volume.data.set(volume.data.map((value) => value || 0));
      const cubic = await resample(volume, { like, interpolation: "cubic" });
      assertClose(cubic.data, reorient(volume, orientation).data, 2e-3);
    },
    40,
  ));

Deno.test("cubic resampling follows a cubic away from the faces", async () => {
  const valueAt = (x, y) => (x - 30) ** 3 / 50 + x * y * y / 40;
  const data = Float64Array.from(eachVoxel([61, 61, 1], valueAt));
  const fine = await resample(new Volume(data, [61, 61, 1]), {
    voxelSize: 0.4,
    interpolation: "cubic",
  });
  for (let i = 70; i < 80; i++) assertClose([fine.get(i, 73, 0)], [valueAt(i * 0.4, 29.2)], 1e-9);
});

Deno.test("resample() to a voxel size keeps the first voxel, the axes and the qform", async () => {
  const volume = await readVolume(
    nifti({ ...TILTED, dim: [3, 5, 4, 3], values: Array(60).fill(8) }),
  );
  const result = await readVolume(await bytesOf(await resample(volume, { voxelSize: 1.5 })));
  assert.deepEqual([result.shape, result.voxelSize], [[3, 5, 5], [1.5, 1.5, 1.5]]);
  assertClose(placeOf(result, [2, 4, 4]), placeOf(volume, [3, 3, 2]), 1e-5);
  assert.ok(result.data.every((value) => value === 8));

  const tiny = new Volume(Uint8Array.of(0, 2), [2, 1, 1], { voxelSize: 1000, spatialUnit: "um" });
  const finer = await resample(tiny, { voxelSize: 0.5 });
  assert.deepEqual([[...finer.data], finer.voxelSize], [[0, 1, 2], [500, 500, 500]]);
  const like = new Volume(new Uint8Array(4), [4, 1, 1], { voxelSize: 0.5 });
  assert.deepEqual([...(await resample(tiny, { like })).data], [0, 1, 2, 0]);
});

Deno.test("a label image stays labels, and a series keeps its timing", async () => {
  const atlas = await readVolume(nifti({ dim: [3, 2, 1, 1], values: [10, 20], intent: 1002 }));
  const fine = await resample(atlas, { voxelSize: 0.25 });
  assert.deepEqual([[...fine.data], fine.intent.code], [[10, 10, 20, 20, 20], 1002]);
  const mixed = await resample(atlas, { voxelSize: 0.5, interpolation: "linear" });
  assert.deepEqual([[...mixed.data], mixed.intent], [[10, 15, 20], undefined]);
  const series = randomVolume("int16", [3, 3, 3, 2], 1, { geometry: { repetitionTime: 720 } });
  assert.equal((await resample(series, { like: atlas })).repetitionTime, 720);
});

Deno.test("resample() may write over its input, and refuses what makes no sense", async () => {
  const v = randomVolume("float32", [80, 80, 80]);
  const like = gridOf(v.shape, [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -1, 79], [0, 0, 0, 1]]);
  const expected = await resample(v, { like });
  assertClose((await resample(v, { like, out: v })).data, expected.data);
  await assert.rejects(resample(v, {}), /neither like nor voxelSize/);
  await assert.rejects(resample(v), /the options are undefined/);
  await assert.rejects(resample(v, { like, voxelSize: 2 }), /like and voxelSize are both/);
  await assert.rejects(resample(v, { voxelSize: 0 }), /millimetres above 0/);
  await assert.rejects(resample(v, { voxelSize: 0.001 }), /give a larger voxelSize/);
  await assert.rejects(resample(v, { like, interpolation: "sinc" }), /"nearest", "linear"/);
  const flat = gridOf([2, 2, 2], [[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
  await assert.rejects(resample(flat, { like }), /lie in one plane/);
});

/** Each voxel's value by its place in space. */
function byPlace(volume) {
  const key = (at) => placeOf(volume, at).map((mm) => Math.round(mm * 97) + 0).join();
  return new Map(eachVoxel(volume.shape, (...at) => [`${key(at)} ${at[3]}`, volume.get(...at)]));
}

Deno.test("reorient() keeps each voxel in its place, in all 48 orientations", async () => {
  const values = [...Array(48).keys()];
  const rigid = await readVolume(nifti({ ...TILTED, dim: [4, 2, 3, 4, 2], values }));
  for (const [i, orientation] of ORIENTATIONS.entries()) {
    const type = ["int8", "uint16", "float32", "float64"][i % 4];
    const volume = randomVolume(type, [33, 3, 2], i, { nans: 0.1, geometry: { affine: OBLIQUE } });
    const result = reorient(volume, orientation);
    assert.deepEqual([result.orientation, result.type], [orientation, type]);
    assert.deepEqual(byPlace(result), byPlace(volume));
    // Such a file holds only a quaternion.
    const turned = reorient(rigid, orientation);
    const bytes = await bytesOf(turned);
    assert.deepEqual(fieldOf(bytes, "codes", 2), [1, 0]);
    assertClose((await readVolume(bytes)).affine.flat(), turned.affine.flat(), 1e-4);
    assert.deepEqual(byPlace(turned), byPlace(rigid));
  }
  for (const bad of ["RAR", "RA", "RASS", "XYZ", undefined]) {
    assert.throws(() => reorient(rigid, bad), /one each of R or L/);
  }
  assert.throws(() => reorient(row("uint8", 1), "RAS"), /does not say which way/);
});

Deno.test("crop() takes ranges as slice does, and keeps each voxel in its place", () => {
  const index = fc.integer({ min: -9, max: 40 });
  const range = fc.oneof(
    fc.constant(undefined),
    fc.constant([0]),
    fc.tuple(index),
    fc.tuple(index, index),
  );
  const ranges = fc.record({ x: range, y: range, z: range, t: range });
  return forAll({ type: anyType, shape: anyShape, ranges }, ({ type, shape, ranges }) => {
    const volume = randomVolume(type, shape, 1, { geometry: { affine: OBLIQUE } });
    const kept = [..."xyzt"].map((name, axis) =>
      [...Array(shape[axis] ?? 1).keys()].slice(...ranges[name] ?? [])
    );
    if (kept.some(({ length }) => length === 0)) {
      return assert.throws(() => crop(volume, ranges), /keeps nothing/);
    }
    const part = crop(volume, ranges);
    assert.deepEqual(part.shape, shape.map((_, axis) => kept[axis].length));
    assertClose(
      part.data,
      eachVoxel(part.shape, (...at) => volume.get(...at.map((i, a) => kept[a][i]))),
    );
    assert.deepEqual(placeOf(part, [0, 0, 0]), placeOf(volume, kept.map(([first]) => first)));
    assert.notEqual(part.data.buffer, volume.data.buffer);
  }, 400);
});

Deno.test("crop() and reorient() keep a statistic's intent, and crop() checks its ranges", async () => {
  const v = await readVolume(nifti({ ...TILTED, dim: [3, 2, 1, 1], values: [1, 2], intent: 3 }));
  assert.deepEqual([crop(v, { x: [1] }).intent, reorient(v, "pir").intent], [v.intent, v.intent]);
  for (const x of [1, [], [0, 1, 2], [0.5]]) assert.throws(() => crop(v, { x }), /\[start, end\]/);
  assert.throws(() => crop(v, { w: [1] }), /no option "w"/);
});
