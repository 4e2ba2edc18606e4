import assert from "node:assert/strict";
import * as fc from "fast-check";
import { crop, reduceTime, stats, statsByTime, Volume } from "../../voxel/mod.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  eachVoxel,
  forAll,
  OBLIQUE,
  placeOf,
  randomVolume,
  row,
} from "./_support.ts";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
const PLAIN = {
  sum,
  mean,
  std(values) {
    const centre = mean(values);
    return Math.sqrt(sum(values.map((v) => (v - centre) ** 2)) / Math.max(0, values.length - 1));
  },
  min: (values) => values.length ? Math.min(...values) : NaN,
  max: (values) => values.length ? Math.max(...values) : NaN,
};

function plainReduce(volume, reduction) {
  return eachVoxel(
    volume.shape.slice(0, 3),
    (x, y, z) =>
      PLAIN[reduction](eachVoxel([volume.shape[3], 1, 1], (t) => volume.get(x, y, z, t))),
  );
}

Deno.test("reduceTime() equals plain loops, around the borders of vectors", () =>
  forAll({
    type: anyType,
    seed: anySeed,
    voxels: fc.oneof(fc.integer({ min: 1, max: 70 }), fc.constantFrom(127, 128, 129)),
    frames: fc.constantFrom(1, 2, 3, 4, 5, 17),
  }, async ({ type, seed, voxels, frames }) => {
    const volume = randomVolume(type, [voxels, 1, 1, frames], seed, { nans: 0.02 });
    for (const reduction of Object.keys(PLAIN)) {
      const result = await reduceTime(volume, reduction, { type: "float64" });
      assert.deepEqual(result.shape, [voxels, 1, 1]);
      assertClose(result.data, plainReduce(volume, reduction), /int32/.test(type) ? 1e-5 : 1e-9);
    }
  }));

Deno.test("reduceTime() finds a small signal on a large offset", async () => {
  for (const [Type, offset, step] of [[Float32Array, 1e6, 0.125], [Float64Array, 1e12, 2 ** -10]]) {
    const data = Type.from({ length: 3000 }, (_, t) => offset + step * (t % 3 - 1));
    const volume = new Volume(data, [1, 1, 1, 3000]);
    const std = step * Math.sqrt(2000 / 2999);
    assertClose((await reduceTime(volume, "std")).data, [std], std * 1e-7);
    assertClose((await reduceTime(volume, "mean")).data, [offset], step / 100);
  }
});

Deno.test("reduceTime() picks a type that holds the result", async () => {
  const volume = new Volume(new Int16Array(1001).fill(32767), [1, 1, 1, 1001]);
  assert.deepEqual((await reduceTime(volume, "sum")).data, Float64Array.of(32767 * 1001));
  assert.deepEqual((await reduceTime(volume, "max")).data, Int16Array.of(32767));
  assert.deepEqual((await reduceTime(volume, "std")).data, Float32Array.of(0));
  await assert.rejects(reduceTime(volume, "mode"), /"mode"; give one of "mean"/);
  await assert.rejects(reduceTime(volume), /give one of/);
  await assert.rejects(reduceTime(row("uint8", 1), "mean"), /no time axis/);
});

Deno.test("stats() equals sorting and plain loops, within a mask", () =>
  forAll({
    type: anyType,
    shape: anyShape,
    seed: anySeed,
    maskRank: fc.constantFrom(0, 3, 4),
    percentiles: fc.array(fc.nat(1000).map((n) => n / 10), { maxLength: 20, size: "max" }),
  }, async ({ type, shape, seed, maskRank, percentiles }) => {
    const volume = randomVolume(type, shape, seed, { zeros: 0.2, nans: 0.1 });
    const mask = maskRank
      ? randomVolume("float32", shape.slice(0, maskRank), seed + 1, { zeros: 0.4, nans: 0.1 })
      : undefined;
    const inside = [...volume.data].filter((_, i) => !mask || mask.data[i % mask.data.length]);
    const values = inside.filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
    const found = await stats(volume, { mask, percentiles });
    assert.deepEqual([found.count, found.nanCount], [values.length, inside.length - values.length]);
    const expected = percentiles.map((percent) => {
      const at = percent / 100 * (values.length - 1);
      return values[Math.floor(at)] * (1 - at % 1) + values[Math.ceil(at)] * (at % 1);
    });
    const names = ["mean", "std", "min", "max"];
    assertClose(
      [...found.percentiles, ...names.map((name) => found[name])],
      [...expected, ...names.map((name) => PLAIN[name](values))],
      /int32/.test(type) ? 1e-4 : 1e-9,
    );
  }, 60));

Deno.test("stats() is right for offsets, neighbouring floats, infinities and no values", async () => {
  const data = Float64Array.from({ length: 30_000 }, (_, i) => -1e9 + (i % 3 - 1) * 2 ** -10);
  const offset = await stats(new Volume(data, [100, 100, 3]), { percentiles: [0, 50, 100] });
  assertClose([offset.std], [2 ** -10 * Math.sqrt(20_000 / 29_999)], 1e-9);
  assert.deepEqual(offset.percentiles, [...data.subarray(0, 3)]);

  const flat = await stats(new Volume(new Float64Array(999).fill(0.1), [999, 1, 1]));
  assert.deepEqual([flat.mean, flat.std], [0.1, 0]);

  const wild = await stats(row("float32", 1, Infinity, 3), { percentiles: [50, 75, 100] });
  assert.deepEqual([wild.mean, wild.std, wild.percentiles], [Infinity, NaN, [
    3,
    Infinity,
    Infinity,
  ]]);

  assert.deepEqual(await stats(row("float32", NaN), { percentiles: [50] }), {
    count: 0,
    nanCount: 1,
    volume: 0,
    sum: 0,
    center: [NaN, NaN, NaN],
    mean: NaN,
    std: NaN,
    min: NaN,
    max: NaN,
    percentiles: [NaN],
  });
});

Deno.test("stats() refuses a mask on another grid, and percentiles out of range", async () => {
  const v = row("uint8", 1, 2);
  await assert.rejects(stats(v, { mask: row("uint8", 1) }), /2 x 1 x 1 and the mask is 1 x 1 x 1/);
  const mask = new Volume(Uint8Array.of(0, 1), v.shape, { voxelSize: 2 });
  await assert.rejects(stats(v, { mask }), /affine.*ignoreAffines/);
  assert.equal((await stats(v, { mask, ignoreAffines: true })).mean, 2);
  for (const percentiles of [50, [101], [NaN], ["5"]]) {
    await assert.rejects(stats(v, { percentiles }), /from 0 to 100/);
  }
});

Deno.test("reduceTime() is right across the borders of blocks", async () => {
  for (const type of ["uint8", "float32"]) {
    const volume = randomVolume(type, [41, 43, 29, 5]);
    for (const reduction of ["std", "min"]) {
      assertClose((await reduceTime(volume, reduction)).data, plainReduce(volume, reduction), 1e-4);
    }
  }
});

Deno.test("stats() gives the sum, the mm³ and the centre of gravity, of non-zero values too", () =>
  forAll(
    { type: anyType, shape: anyShape, seed: anySeed, nonzero: fc.boolean() },
    async ({ type, shape, seed, nonzero }) => {
      const geometry = { affine: OBLIQUE };
      const volume = randomVolume(type, shape, seed, { zeros: 0.4, nans: 0.1, geometry });
      const mask = randomVolume("int8", shape.slice(0, 3), seed + 1, { zeros: 0.3, geometry });
      const kept = eachVoxel(shape, (x, y, z, t) => [volume.get(x, y, z, t), x, y, z])
        .filter(([v, ...at]) => mask.get(...at) && !Number.isNaN(v) && (v || !nonzero));
      const found = await stats(volume, { mask, nonzero, percentiles: [0] });
      const values = kept.map(([v]) => v);
      assertClose([found.count, found.percentiles[0]], [kept.length, PLAIN.min(values)]);
      assertClose([found.volume, found.sum], [kept.length * 6.25, sum(values)], 1e-8);
      if (found.sum === 0) return assertClose(found.center, [NaN, NaN, NaN]);
      const voxel = [1, 2, 3].map((i) => sum(kept.map((item) => item[0] * item[i])) / sum(values));
      assertClose(found.center, placeOf(volume, voxel), 1e-6);
    },
  ));

Deno.test("stats() finds the centre across blocks and parts, in millimetres", async () => {
  const shape = [131, 129, 127];
  const volume = new Volume(new Uint8Array(131 * 129 * 127), shape, { spatialUnit: "um" });
  for (const [x, y, z] of [[130, 62, 0], [10, 128, 126]]) volume.data[x + 131 * (y + 129 * z)] = 7;
  const { center, volume: mm3 } = await stats(volume, { nonzero: true });
  assertClose([...center, mm3 * 1e9], [0.07, 0.095, 0.063, 2], 1e-12);
});

Deno.test("statsByTime() gives what stats() gives for each time point", () =>
  forAll({ type: anyType, shape: anyShape, seed: anySeed }, async ({ type, shape, seed }) => {
    const volume = randomVolume(type, shape, seed, { zeros: 0.3, nans: 0.1 });
    const masks = randomVolume("uint8", seed % 2 ? shape : shape.slice(0, 3), 2, { zeros: 0.3 });
    const options = { nonzero: seed % 3 === 0, percentiles: [40] };
    const rows = await statsByTime(volume, { ...options, mask: masks });
    assert.equal(rows.length, shape[3] ?? 1);
    for (const [t, found] of rows.entries()) {
      const mask = crop(masks, { t: masks.shape[3] ? [t, t + 1] : undefined });
      const expected = await stats(crop(volume, { t: [t, t + 1] }), { ...options, mask });
      assert.deepEqual(found, { t, ...expected });
    }
  }, 20));
