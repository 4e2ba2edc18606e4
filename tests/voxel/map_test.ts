import assert from "node:assert/strict";
import * as fc from "fast-check";
import { tasks } from "../../parallel/mod.ts";
import { concatenate, mapVoxels, split, Volume } from "../../voxel/mod.ts";
import { spread } from "./_tasks.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  copyOf,
  CountingPool,
  eachVoxel,
  forAll,
  OBLIQUE,
  randomVolume,
  row,
  shared,
} from "./_support.ts";

const remote = tasks(import.meta.resolve("./_tasks.ts"));
const SHAPE = [23, 19, 17];

Deno.test("mapVoxels() cuts 23 x 19 x 17 into more slices than workers, and counts", async () => {
  const volume = randomVolume("int16", SHAPE, 1, { geometry: { affine: OBLIQUE } });
  for (const size of [0, 1, 4]) {
    await using pool = new CountingPool({ size });
    for (const input of [volume, shared(volume)]) {
      const reports = [];
      const onProgress = (progress) => reports.push(progress);
      pool.calls = 0;
      const result = await mapVoxels(input, (value) => value / 2, { pool, onProgress });
      assert.deepEqual([...result.data], [...volume.data].map((value) => value / 2));
      assert.deepEqual([result.shape, result.affine], [SHAPE, OBLIQUE]);
      assert.equal(result.data.buffer instanceof SharedArrayBuffer, size > 0);
      assert.ok(pool.calls > 2 * size);
      assert.ok(reports.every(({ done }, i) => done > (reports[i - 1]?.done ?? 0)));
      assert.deepEqual(reports.at(-1), { done: 23 * 19 * 17, total: 23 * 19 * 17 });
    }
  }
});

Deno.test("mapVoxels() maps time series within a mask to several numbers", async () => {
  const volume = randomVolume("float32", [...SHAPE, 5], 1, { geometry: { repetitionTime: 800 } });
  const mask = randomVolume("float32", SHAPE, 2, { zeros: 0.7, nans: 0.1 });
  const expected = eachVoxel([...SHAPE, 2], (x, y, z, k) => {
    const series = [0, 1, 2, 3, 4].map((t) => volume.get(x, y, z, t));
    return mask.get(x, y, z) ? spread(series, 2)[k] : 0;
  });
  const inside = mask.data.filter(Boolean).length;
  await using workers = new CountingPool({ size: 2 });
  for (const pool of [undefined, workers]) {
    let last;
    const out = randomVolume("float32", [...SHAPE, 2]);
    const onProgress = (progress) => last = progress;
    await mapVoxels(volume, remote.spread, { pool, mask, out, args: [2], onProgress });
    assertClose(out.data, expected);
    assert.deepEqual([last, out.repetitionTime], [{ done: inside, total: inside }, undefined]);

    const own = copyOf(volume);
    await mapVoxels(own, (series) => series.reverse(), { pool, out: own });
    assertClose(own.data, eachVoxel(own.shape, (x, y, z, t) => volume.get(x, y, z, 4 - t)));
    assert.equal(own.repetitionTime, 800);
  }
});

Deno.test("mapVoxels() calls once per voxel, and never for an empty mask", async () => {
  const seen = [];
  const v = row("uint8", 1, 2, 3);
  const result = await mapVoxels(v, (x) => seen.push(x) > 1, { mask: row("uint8", 0, 1, 1) });
  assert.deepEqual([seen, [...result.data]], [[2, 3], [0, 0, 1]]);
  const none = await mapVoxels(v, () => assert.fail(), { mask: row("uint8", 0, 0, 0) });
  assert.deepEqual([...none.data], [0, 0, 0]);
});

Deno.test("mapVoxels() names the voxel of an error or a bad result", async () => {
  const v = new Volume(Uint8Array.from({ length: 24 }, (_, i) => i), [2, 3, 4]);
  await using workers = new CountingPool({ size: 2 });
  for (const pool of [undefined, workers]) {
    const map = (task) => mapVoxels(v, task, { pool });
    await assert.rejects(map((x) => x === 11 ? (1).toFixed(-1) : x), (error) => {
      assert.deepEqual(error.voxel, [1, 2, 1]);
      return error instanceof RangeError;
    });
    await assert.rejects(map((x) => x === 7 ? undefined : x), /voxel \[1, 0, 1\].*undefined/);
    await assert.rejects(map((x) => x === 7 ? [1] : [1, 2]), /returned \[1\], and \[1, 2\] for/);
    await assert.rejects(map((x) => x === 7 ? [1] : 1), /returned \[1\], and 1 for/);
    await assert.rejects(map((x) => Promise.reject(x)), /instance of Promise/);
    await assert.rejects(map(() => "1"), /returned "1"/);
    await assert.rejects(map(() => []), /returned \[\]/);
    await assert.rejects(map("mean"), /as a task/);
  }
  const outer = 2;
  await assert.rejects(mapVoxels(v, (x) => x * outer, { pool: workers }), /uses "outer"/);
});

Deno.test("mapVoxels() refuses a function that takes a time series for a number", async () => {
  const v = randomVolume("int16", [2, 2, 2, 3]);
  await using workers = new CountingPool({ size: 1 });
  for (const pool of [undefined, workers]) {
    for (const task of [(x) => x * 2, (x) => x > 0, (x) => Math.sqrt(x)]) {
      await assert.rejects(mapVoxels(v, task, { pool }), /time series as a number/);
    }
    const doubled = await mapVoxels(v, (series) => series.map((value) => value * 2), { pool });
    assertClose(doubled.data, Array.from(v.data, (value) => value * 2));
  }
});

Deno.test("mapVoxels() with an empty mask takes the result's shape from out", async () => {
  const [v, mask] = [row("uint8", 1, 2), row("uint8", 0, 0)];
  for (const out of [new Float32Array(6).fill(1), randomVolume("float32", [2, 1, 1, 3])]) {
    const { shape, data } = await mapVoxels(v, () => assert.fail(), { mask, out });
    assert.deepEqual([shape, data], [[2, 1, 1, 3], new Float32Array(6)]);
  }
});

Deno.test("mapVoxels() can be aborted by a timer while it is busy", async () => {
  const v = randomVolume("uint8", [100, 100, 100]);
  const slow = (x) => {
    for (const end = performance.now() + 1; performance.now() < end;);
    return x;
  };
  await using workers = new CountingPool({ size: 2 });
  for (const pool of [undefined, workers]) {
    const controller = new AbortController();
    let timer;
    const onProgress = () => timer ??= setTimeout(() => controller.abort());
    const job = mapVoxels(v, slow, { pool, signal: controller.signal, onProgress });
    await assert.rejects(job, { name: "AbortError" });
  }
});

Deno.test("split() keeps each voxel in its place, and concatenate() undoes it", () =>
  forAll(
    { type: anyType, shape: anyShape, seed: anySeed, axis: fc.nat(3), pick: fc.nat() },
    ({ type, shape, seed, axis, pick }) => {
      axis %= shape.length;
      const volume = randomVolume(type, shape, seed, { geometry: { affine: OBLIQUE } });
      const parts = split(volume, "xyzt"[axis], 1 + pick % shape[axis]);
      let start = 0;
      for (const part of parts) {
        const expected = eachVoxel(part.shape, (...at) =>
          volume.get(...at.with(axis, at[axis] + start)));
        assertClose(part.data, expected);
        const origin = OBLIQUE.map((line) =>
          line[3] + (axis < 3 ? line[axis] * start : 0)
        );
        assertClose(part.affine.map((line) => line[3]), origin);
        start += part.shape[axis];
      }
      const whole = concatenate(parts, "xyzt"[axis]);
      assert.deepEqual([whole.data, whole.shape, whole.affine], [volume.data, shape, OBLIQUE]);
      return Promise.resolve();
    },
  ));

Deno.test("split() and concatenate() take uneven sizes, and refuse what does not fit", () => {
  const volume = randomVolume("uint8", SHAPE, 1, { geometry: { affine: OBLIQUE } });
  assert.deepEqual(split(volume, "x", 4).map((part) => part.shape[0]), [6, 6, 6, 5]);
  const [a, b] = split(volume, "y", [1, 18]);
  assert.deepEqual(b.shape, [23, 18, 17]);
  for (const parts of [0, 20, 1.5, [1, 2], [], [20, -1]]) {
    assert.throws(() => split(volume, "y", parts), /the size along y is 19/);
  }
  assert.throws(() => split(volume, 2, 2), /the axis is 2; give one of "x"/);
  assert.throws(() => concatenate([b, a], "y"), /the place for volume 1 has the affine/);
  assert.deepEqual(concatenate([b, a], "y", { ignoreAffines: true }).shape, SHAPE);
  assert.throws(() => concatenate([a, b], "t"), /volume 0 is 23 x 1 x 17 and volume 1 is 23 x 18/);
  assert.throws(() => concatenate([], "t"), /one or more/);
  const mixed = concatenate([row("int8", -1), row("uint32", 2 ** 32 - 1)], "x");
  assert.deepEqual(mixed.data, Float64Array.of(-1, 2 ** 32 - 1));
});
