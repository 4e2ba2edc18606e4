import assert from "node:assert/strict";
import * as fc from "fast-check";
import { dilate, erode, smooth, Volume } from "../../voxel/mod.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  copyOf,
  eachVoxel,
  forAll,
  magnitude,
  randomVolume,
  row,
} from "./_support.ts";

function plainGaussian(volume, sigmas, edges) {
  for (const [axis, sigma] of sigmas.entries()) {
    const [from, n] = [volume, volume.shape[axis]];
    const radius = Math.floor(4 * sigma + 0.5);
    const values = eachVoxel(from.shape, (...position) => {
      const centre = position[axis];
      let [sum, total] = [0, 0];
      for (let d = -radius; d <= radius; d++) {
        let i = centre + d;
        if (edges === "renormalize" && (i < 0 || i >= n)) continue;
        while (i < 0 || i >= n) i = i < 0 ? -1 - i : 2 * n - 1 - i;
        const weight = d === 0 ? 1 : Math.exp(-d * d / (2 * sigma * sigma));
        sum += weight * from.get(...position.with(axis, i));
        total += weight;
      }
      return sum / total;
    });
    volume = new Volume(Float64Array.from(values), from.shape);
  }
  return volume.data;
}

function plainBox(volume, size, fold) {
  const [nx, ny, nz] = volume.shape;
  return eachVoxel(volume.shape, (x, y, z, t) => {
    const box = eachVoxel(size, (i, j, k) => {
      const [u, v, w] = [x + i - (size[0] >> 1), y + j - (size[1] >> 1), z + k - (size[2] >> 1)];
      const isInside = Math.min(u, v, w) >= 0 && u < nx && v < ny && w < nz;
      return isInside ? volume.get(u, v, w, t) : undefined;
    });
    return fold(box.filter((value) => value !== undefined), volume.get(x, y, z, t));
  });
}

const anySigma = fc.constantFrom(0, 0.1, 0.13, 0.7, 2, 9);
const anyWidth = fc.constantFrom(1, 3, 3, 5, 11);
const boxes = {
  type: anyType,
  shape: anyShape,
  seed: anySeed,
  size: fc.tuple(anyWidth, anyWidth, anyWidth),
  nans: fc.constantFrom(0, 0.01),
};

Deno.test("smooth() equals a plain Gaussian, also when the kernel is longer than the axis", () =>
  forAll({
    type: anyType,
    shape: anyShape,
    seed: anySeed,
    sigma: fc.tuple(anySigma, anySigma, anySigma),
    edges: fc.constantFrom("reflect", "renormalize"),
    nans: fc.constantFrom(0, 0, 0.005),
  }, async ({ type, shape, seed, sigma, edges, nans }) => {
    const volume = randomVolume(type, shape, seed, { nans });
    const result = await smooth(volume, { sigma, edges });
    assert.equal(result.type, /int32|64/.test(type) ? "float64" : "float32");
    const tolerance = magnitude(volume) * (result.type === "float32" ? 1e-6 : 1e-13);
    assertClose(result.data, plainGaussian(volume, sigma, edges), tolerance);
  }, 150));

Deno.test("smooth() takes millimetres, whatever the voxels' size and unit", async () => {
  const { data, shape } = randomVolume("float64", [9, 8, 7]);
  const expected = plainGaussian(new Volume(data, shape), [3, 1.5, 1]);
  for (const [spatialUnit, scale] of [["mm", 1], ["unknown", 1], ["m", 1e-3], ["um", 1e3]]) {
    const voxelSize = [1, 2, 3].map((mm) => mm * scale);
    const volume = new Volume(data, shape, { voxelSize, spatialUnit });
    assertClose((await smooth(volume, { sigma: 3 })).data, expected, 1e-11);
    assertClose((await smooth(volume, { fwhm: 3 * 2.3548200450309493 })).data, expected, 1e-11);
  }
});

Deno.test("smooth() keeps a flat image flat, and spreads infinity as infinity", async () => {
  const flat = new Volume(new Float32Array(600).fill(1234.567), [10, 10, 6]);
  assert.deepEqual((await smooth(flat, { sigma: 1.7 })).data, flat.data);
  const spike = await smooth(row("float32", 0, 0, Infinity, 0, 0), { sigma: 0.3 });
  assert.deepEqual([...spike.data], [0, Infinity, Infinity, Infinity, 0]);
});

Deno.test("dilate() and erode() equal the extremes of a box, and keep the type", () =>
  forAll(boxes, async ({ type, shape, seed, size, nans }) => {
    const volume = randomVolume(type, shape, seed, { nans });
    for (const [operation, pick] of [[dilate, Math.max], [erode, Math.min]]) {
      const result = await operation(volume, { size });
      assert.equal(result.type, type);
      assertClose(result.data, plainBox(volume, size, (box) => pick(...box)));
    }
  }));

Deno.test("dilate() by the mean fills only zeros, from non-zero neighbours", () =>
  forAll(boxes, async ({ type, shape, seed, size, nans }) => {
    const volume = randomVolume(type, shape, seed, { zeros: 0.9, nans });
    const expected = plainBox(volume, size, (box, own) => {
      const others = box.filter((value) => value !== 0);
      return own !== 0 || !others.length ? own : others.reduce((a, b) => a + b) / others.length;
    });
    const result = await dilate(volume, { size, mode: "mean" });
    assertClose(result.data, expected, magnitude(volume) * 1e-6);
  }));

Deno.test("filters give the same in place", () =>
  forAll(boxes, async ({ shape, seed, size }) => {
    const volume = randomVolume("float32", shape, seed, { zeros: 0.5 });
    for (
      const [operation, options] of [
        [smooth, { sigma: size }],
        [smooth, { sigma: 0.5, edges: "renormalize" }],
        [erode, { size }],
        [dilate, { size, mode: "mean" }],
      ]
    ) {
      const out = copyOf(volume);
      assert.equal(await operation(out, { ...options, out }), out);
      assertClose(out.data, (await operation(volume, options)).data);
    }
  }, 30));

Deno.test("filters refuse nonsense, and say what to give", async () => {
  const v = row("int16", 1, 2, 3);
  await assert.rejects(smooth(v, {}), /neither sigma nor fwhm/);
  await assert.rejects(smooth(v), /options are undefined/);
  await assert.rejects(smooth(v, 2), /options are 2; give \{ sigma, /);
  await assert.rejects(smooth(v, { sigma: 1, fwhm: 2 }), /give one of them/);
  for (const sigma of [-1, NaN, "2", [1, 2], null]) {
    await assert.rejects(smooth(v, { sigma }), /sigma is .*; give millimetres/);
  }
  await assert.rejects(smooth(v, { sigma: 1e9 }), /over 100000 voxels/);
  await assert.rejects(smooth(v, { sigma: 1, edge: "x" }), /no option "edge"/);
  await assert.rejects(smooth(v, { sigma: 1, edges: "wrap" }), /edges is "wrap"/);
  await assert.rejects(smooth(v, { sigma: 1, out: v }), /out holds int16.*float32 or float64/);
  await assert.rejects(smooth(Promise.resolve(v), { sigma: 1 }), /instance of Promise; await it/);
  for (const size of [0, 2, -1, 1.5]) await assert.rejects(dilate(v, { size }), /an odd number/);
  await assert.rejects(erode(v, { mode: "mean" }), /no option "mode"/);
  await assert.rejects(dilate(v, { pool: 4 }), /pool is 4; give a Pool/);
  await assert.rejects(dilate(v, { out: row("int16", 1) }), /out is 1 x 1 x 1 and the result is 3/);
  const memory = new Int16Array(4);
  const [first, second] = [0, 1].map((i) => new Volume(memory.subarray(i, i + 3), [3, 1, 1]));
  await assert.rejects(dilate(first, { out: second }), /out overlaps the memory of the volume/);
});

Deno.test('smooth() with nan: "omit" takes the weighted mean of the numbers, and keeps NaN', () =>
  forAll({
    type: anyType,
    shape: anyShape,
    seed: anySeed,
    sigma: fc.tuple(anySigma, anySigma, anySigma),
    edges: fc.constantFrom("reflect", "renormalize"),
  }, async ({ type, shape, seed, sigma, edges }) => {
    const volume = randomVolume(type, shape, seed, { nans: 0.4 });
    const [sums, weights] = [(v) => v || 0, (v) => v === v].map((valueOf) =>
      plainGaussian(new Volume(Float64Array.from(volume.data, valueOf), shape), sigma, edges)
    );
    const expected = sums.map((sum, i) => Number.isNaN(volume.data[i]) ? NaN : sum / weights[i]);
    const { data } = await smooth(volume, { sigma, edges, nan: "omit" });
    assertClose(data, expected, magnitude(volume) * 1e-5);
  }, 40));
