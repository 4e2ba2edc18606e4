import assert from "node:assert/strict";
import * as fc from "fast-check";
import { dilate, erode, meanFilter, medianFilter, Volume } from "../../voxel/mod.ts";
import {
  anySeed,
  anyShape,
  anyType,
  ARRAYS,
  assertClose,
  copyOf,
  CountingPool,
  eachVoxel,
  forAll,
  magnitude,
  randomVolume,
  row,
} from "./_support.ts";

const VOXEL = [1, 1.5, 2];
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function offsetsOf({ size, radius }) {
  const box = size ?? [9, 9, 9];
  return eachVoxel(box, (...at) => box.map((width, axis) => at[axis] - (width >> 1)))
    .filter((offset) => size || Math.hypot(...offset.map((d, i) => d * VOXEL[i])) <= radius);
}

function plainFilter(volume, around, reflects, fold) {
  const offsets = offsetsOf(around);
  const place = (i, n) => i >= 0 && i < n ? i : reflects ? place(i < 0 ? ~i : ~i + 2 * n, n) : -1;
  return eachVoxel(volume.shape, (...at) => {
    const places = offsets.map((offset) => offset.map((d, i) => place(at[i] + d, volume.shape[i])));
    const values = places.filter((p) => !p.includes(-1)).map((p) => volume.get(...p, at[3]));
    return fold(values, volume.get(...at));
  });
}

function median(values) {
  return values.includes(NaN) ? NaN : values.sort((a, b) => a - b)[values.length >> 1];
}

function mode(values) {
  const groups = [...Map.groupBy(values, (value) => value)];
  groups.sort(([a, as], [b, bs]) => bs.length - as.length || b - a);
  return values.includes(NaN) ? NaN : groups[0][0];
}

const fillWith = (fold) => (values, centre) => {
  const others = values.filter((value) => value !== 0);
  return centre === 0 && others.length > 0 ? fold(others) : centre;
};

const anyWidth = fc.constantFrom(1, 3, 3, 5);
const cases = {
  type: anyType,
  shape: anyShape,
  seed: anySeed,
  around: fc.oneof(
    fc.tuple(anyWidth, anyWidth, anyWidth).map((size) => ({ size })),
    fc.constantFrom(0, 1, 2, 2.6, 4).map((radius) => ({ radius })),
  ),
};

function volumeFor({ type, shape, seed }, zeros = 0) {
  return randomVolume(type, shape, seed, { zeros, nans: 0.004, geometry: { voxelSize: VOXEL } });
}

Deno.test("medianFilter() gives the median of a box or a sphere, mirrored at the faces", () =>
  forAll(cases, async (given) => {
    const volume = volumeFor(given, [0, 0.5, 0.999][given.seed % 3]);
    const expected = plainFilter(volume, given.around, true, median);
    const result = await medianFilter(volume, given.around);
    assert.equal(result.type, volume.type);
    assertClose(result.data, expected);
    assertClose((await medianFilter(volume, { ...given.around, out: volume })).data, expected);
  }, 60));

Deno.test("meanFilter() gives the mean of a box or a sphere, with either rule at the faces", () =>
  forAll({ ...cases, edges: fc.constantFrom("reflect", "renormalize") }, async (given) => {
    const { around, edges } = given;
    const volume = volumeFor(given);
    const expected = plainFilter(volume, around, edges === "reflect", mean);
    const { data } = await meanFilter(volume, { ...around, edges });
    assertClose(data, expected, magnitude(volume) * 1e-6);
  }, 60));

Deno.test("dilate() and erode() take a sphere in millimetres", () =>
  forAll(cases, async (given) => {
    const { around } = given;
    const volume = volumeFor(given, 0.7);
    const plain = (fold) => plainFilter(volume, around, false, fold);
    assertClose((await dilate(volume, around)).data, plain((values) => Math.max(...values)));
    assertClose((await erode(volume, around)).data, plain((values) => Math.min(...values)));
    const { data } = await dilate(volume, { ...around, mode: "mean" });
    assertClose(data, plain(fillWith(mean)), magnitude(volume) * 1e-6);
  }, 30));

Deno.test("a sphere goes by the voxel's size in millimetres, as a header rounds it", async () => {
  const data = Uint8Array.of(1, 0, 0, 0);
  for (
    const geometry of [{ voxelSize: Math.fround(1.2) }, { voxelSize: 1200, spatialUnit: "um" }]
  ) {
    const grown = await dilate(new Volume(data, [4, 1, 1], geometry), { radius: 2.4 });
    assert.deepEqual([...grown.data], [1, 1, 1, 0]);
  }
});

Deno.test("modal dilation fills zeros with the commonest label, or the greatest of those", () =>
  forAll(cases, async (given) => {
    const volume = volumeFor(given, 0.6);
    volume.data.set(volume.data.map((value) => Math.trunc(value) % 3 * 50 + 0));
    const result = await dilate(volume, { ...given.around, mode: "modal" });
    assert.equal(result.type, volume.type);
    assertClose(result.data, plainFilter(volume, given.around, false, fillWith(mode)));
  }, 50));

Deno.test("iterations repeat a filter, and Infinity fills every zero that it can reach", async () => {
  await using workers = new CountingPool({ size: 2 });
  const seeds = randomVolume("int16", [21, 9, 8, 2], 5, { zeros: 0.997 });
  for (const mode of ["max", "mean", "modal"]) {
    const steps = [seeds];
    for (let i = 0; i < 21; i++) steps.push(await dilate(steps.at(-1), { mode }));
    for (const iterations of [2, 3, mode === "max" ? 1e9 : Infinity]) {
      const expected = steps[iterations] ?? steps.at(-1);
      for (const pool of [undefined, workers]) {
        const reports = [];
        const out = new ARRAYS[expected.type](seeds.data.length);
        const job = { pool, out, onProgress: ({ done }) => reports.push(done) };
        assert.equal((await dilate(seeds, { ...job, mode, iterations })).data, out);
        assert.deepEqual(out, expected.data);
        assert.ok(reports.every((done, i) => done > (reports[i - 1] ?? 0)));
      }
    }
  }
  const [filled, empty] = [row("uint8", 2, 0, 0, 0, 6, 0, 0), row("uint8", 0, 0)];
  const all = { mode: "mean", iterations: Infinity };
  assert.deepEqual([...(await dilate(filled, all)).data], [2, 2, 4, 6, 6, 6, 6]);
  assert.deepEqual([...(await dilate(empty, all)).data], [0, 0]);
  const mask = row("uint8", 0, 1, 1, 1, 1, 1, 0);
  const before = copyOf(mask);
  assert.deepEqual([...(await erode(mask, { iterations: 2 })).data], [0, 0, 0, 1, 0, 0, 0]);
  assert.deepEqual(mask.data, before.data);
});

Deno.test("filters refuse a neighbourhood that makes no sense, or is too large", async () => {
  const v = randomVolume("uint8", [70, 70, 70]);
  await assert.rejects(medianFilter(v, { size: 4 }), /size is 4; give an odd number/);
  await assert.rejects(medianFilter(v, { size: 3, radius: 2 }), /size and radius are both/);
  await assert.rejects(medianFilter(v, { size: 99_999 }), /give a smaller size/);
  await assert.rejects(meanFilter(v, { size: 1e12 + 1 }), /at most 1000001 voxels/);
  await assert.rejects(meanFilter(v, { edges: "wrap" }), /"reflect", "renormalize"/);
  await assert.rejects(erode(v, { radius: -1 }), /radius is -1; give millimetres/);
  await assert.rejects(erode(v, { radius: 1e9 }), /give a smaller radius/);
  for (const iterations of [0, 1.5, Infinity]) {
    await assert.rejects(dilate(v, { iterations }), /give a whole number of 1 or more/);
  }
});
