import assert from "node:assert/strict";
import { thresholds } from "../../parallel/driver.ts";
import * as voxel from "../../voxel/mod.ts";
import { assertClose, bytesOf, copyOf, CountingPool, randomVolume, shared } from "./_support.ts";

const { compute, dilate, erode, readVolume, reduceTime, smooth, stats } = voxel;

// Whether a pool pays is worked out from sizes, never from a clock. Here even small jobs use it.
const USUAL = { ...thresholds };
const EAGER = { poolNanoseconds: 0, startNanoseconds: 0 };
Object.assign(thresholds, EAGER);

function usualThresholds() {
  Object.assign(thresholds, USUAL);
  return { [Symbol.dispose]: () => Object.assign(thresholds, EAGER) };
}

// Odd, so that no cut is even or aligned, and large enough to pause on the way.
const IMAGE = randomVolume("float32", [71, 67, 61], 1, { zeros: 0.6, nans: 1e-4 });
const SERIES = randomVolume("int16", [43, 41, 29, 11], 2);
const MASK = randomVolume("uint8", [43, 41, 29], 3, { zeros: 0.5 });
const SHORT = randomVolume("float32", [7, 5, 3, 3001], 4);
// Measurements are cut into parts of a fixed size, and these make four.
const LONG = randomVolume("int16", [43, 41, 29, 63], 5);
const LARGE = randomVolume("uint8", [151, 149, 147], 6);
const TURNED = randomVolume("uint8", [67, 71, 73], 7, {
  geometry: { affine: [[0.1, 0.9, 0, 1], [0, 0.2, 0.8, -3], [-0.9, 0, 0.1, 55], [0, 0, 0, 1]] },
});

const FILTERS = {
  smooth: (v, job) => smooth(v, { ...job, sigma: [1, 2, 1.5] }),
  renormalize: (v, job) => smooth(v, { ...job, sigma: 1, edges: "renormalize" }),
  erode: (v, job) => erode(v, { ...job, size: 7 }),
  mean: (v, job) => dilate(v, { ...job, size: 5, mode: "mean" }),
  omit: (v, job) => smooth(v, { ...job, sigma: 1, nan: "omit" }),
  median: (v, job) => voxel.medianFilter(v, job),
  sphere: (v, job) => voxel.meanFilter(v, { ...job, radius: 2, edges: "renormalize" }),
  modal: (v, job) => dilate(v, { ...job, radius: 1, mode: "modal", iterations: 2 }),
  compute: (v, job) => compute("exp(-v / 50) * 2 + 1", { v }, job),
};

const CASES = [
  ...Object.entries(FILTERS).map(([name, run]) => [name, IMAGE, run]),
  [
    "a kernel longer than z",
    randomVolume("float32", [301, 299, 7]),
    (v, job) => smooth(v, { ...job, sigma: [0, 0, 3] }),
  ],
  ["many small time points", SHORT, FILTERS.smooth],
  ["spreading", SERIES, (v, job) => compute("sqrt(abs(v)) * m + 1", { m: MASK, v }, job)],
  ...["nearest", "linear", "cubic"].map((interpolation) => [
    interpolation,
    IMAGE,
    (v, job) => voxel.resample(v, { ...job, like: TURNED, interpolation }),
  ]),
  ["a series resampled", SERIES, (v, job) => voxel.resample(v, { ...job, voxelSize: 1.1 })],
  ["clusters", LARGE, (v, job) => voxel.clusters(v, { ...job, threshold: 205, minCount: 4 })],
  ["holes", LARGE, (v, job) => voxel.fillHoles(v, job)],
  ["labels", LONG, (v, job) => voxel.labelStats(v, MASK, job)],
  ["by time", LONG, (v, job) => voxel.statsByTime(v, { ...job, mask: MASK, nonzero: true })],
  ["bandpass", SERIES, (v, job) => voxel.bandpass(v, { ...job, highpassSigma: 2 })],
  ["percentile", SERIES, (v, job) => reduceTime(v, { percentile: 33 }, job)],
  ["std", SERIES, (v, job) => reduceTime(v, "std", job)],
  ["max", SERIES, (v, job) => reduceTime(v, "max", job)],
  ["stats", LONG, (v, job) => stats(v, { ...job, mask: MASK, percentiles: [1, 50] })],
];

function assertSame(actual, expected) {
  if (expected.data) assertClose(actual.data, expected.data);
  else if (expected.labels) assertSame(actual.labels, expected.labels);
  if (!expected.data) {
    assert.equal(
      JSON.stringify(actual.table ?? actual),
      JSON.stringify(expected.table ?? expected),
    );
  }
}

Deno.test("operations give identical results with 0, 1, 2 and 4 workers", async (t) => {
  const pools = [0, 1, 2, 4].map((size) => new CountingPool({ size }));
  for (const [name, volume, run] of CASES) {
    await t.step(name, async () => {
      const expected = await run(volume, {});
      const onShared = shared(volume);
      for (const pool of pools) {
        const reports = [];
        pool.calls = 0;
        assertSame(await run(onShared, { pool, onProgress: (p) => reports.push(p) }), expected);
        assert.ok(pool.size === 0 ? pool.calls === 0 : pool.calls >= pool.size, `${pool.calls}`);
        // Every part reports, so the count does not depend on how long a part takes.
        assert.ok(reports.length >= Math.max(2, pool.calls), `${reports.length} reports`);
        assert.ok(reports.every(({ done }, i) => done > (reports[i - 1]?.done ?? 0)));
        assert.equal(reports.at(-1).done, reports[0].total);
      }
      assertSame(await run(volume, { pool: pools[2] }), expected);
    });
  }
  await Promise.all(pools.map((pool) => pool.close()));
});

Deno.test("a pool reads and writes volumes on ordinary memory", async () => {
  await using pool = new CountingPool({ size: 2 });
  for (const volume of [IMAGE, SHORT]) {
    const out = randomVolume("float32", volume.shape);
    pool.calls = 0;
    await smooth(volume, { sigma: 3, pool, out });
    assert.ok(pool.calls > 2);
    assertSame(out, await smooth(volume, { sigma: 3 }));
  }
});

Deno.test("out may be the input with a pool too", async () => {
  await using pool = new CountingPool({ size: 2 });
  for (const volume of [IMAGE, randomVolume("float32", [41, 43, 29, 4])]) {
    for (const run of [FILTERS.smooth, FILTERS.compute]) {
      const expected = await run(volume, {});
      for (const out of [copyOf(volume), shared(volume)]) {
        assertSame(await run(out, { pool, out }), expected);
      }
    }
  }
  assert.ok(pool.calls > 0);
});

Deno.test("a small job stays on the calling thread, and on ordinary memory", async () => {
  using _ = usualThresholds();
  await using pool = new CountingPool({ size: 2 });
  const volume = shared(randomVolume("float32", [32, 32, 32, 2]));
  for (const run of Object.values(FILTERS)) {
    assert.ok((await run(volume, { pool })).data.buffer instanceof ArrayBuffer);
  }
  await reduceTime(volume, "std", { pool });
  await stats(volume, { pool });
  assert.equal(pool.calls, 0);
});

Deno.test("one middling job does not start the workers, but a run of them does", async () => {
  using _ = usualThresholds();
  await using pool = new CountingPool({ size: 2 });
  const volume = shared(randomVolume("float32", [111, 109, 101]));
  await smooth(volume, { sigma: 2, pool });
  assert.equal(pool.calls, 0);
  for (let i = 0; i < 4; i++) await smooth(volume, { sigma: 2, pool });
  assert.ok(pool.calls > 0);
});

Deno.test("readVolume() shares the values only for a pool", async () => {
  await using pool = new CountingPool({ size: 2 });
  const bytes = await bytesOf(MASK);
  assert.ok((await readVolume(bytes)).data.buffer instanceof ArrayBuffer);
  for (const type of [undefined, "float32"]) {
    const { data } = await readVolume(bytes, { pool, type });
    assert.ok(data.buffer instanceof SharedArrayBuffer);
    assertClose(data, MASK.data);
  }
});

Deno.test("an abort or a throwing onProgress stops the job, and leaves the pool usable", async () => {
  await using workers = new CountingPool({ size: 2 });
  const reason = new Error("enough");
  for (const [, volume, run] of CASES) {
    const input = shared(volume);
    for (const pool of [undefined, workers]) {
      const isReason = (error) => error === reason;
      await assert.rejects(run(input, { pool, signal: AbortSignal.abort(reason) }), isReason);
      const controller = new AbortController();
      let reports = 0;
      const onProgress = () => (reports++, controller.abort(reason));
      await assert.rejects(run(input, { pool, signal: controller.signal, onProgress }), isReason);
      assert.equal(reports, 1);
      const throwing = () => {
        throw reason;
      };
      await assert.rejects(run(input, { pool, onProgress: throwing }), isReason);
    }
  }
  assertSame(
    await FILTERS.smooth(shared(IMAGE), { pool: workers }),
    await FILTERS.smooth(IMAGE, {}),
  );
});

Deno.test("jobs that overlap on one thread, or in one pool, do not disturb each other", async () => {
  await using pool = new CountingPool({ size: 2 });
  const runs = [9, 12].map((sigma) => (job) => smooth(IMAGE, { ...job, sigma }));
  const expected = [await runs[0]({}), await runs[1]({})];
  // A job started from onProgress runs while the other is in the middle of a part.
  let inner;
  assertSame(await runs[0]({ onProgress: () => inner ??= runs[1]({}) }), expected[0]);
  assertSame(await inner, expected[1]);
  const together = await Promise.all(runs.map((run) => run({ pool })));
  together.forEach((result, i) => assertSame(result, expected[i]));
});

Deno.test("without Worker and SharedArrayBuffer the results are the same", async () => {
  const script = `
    delete globalThis.Worker;
    delete globalThis.SharedArrayBuffer;
    const { Pool } = await import("${import.meta.resolve("../../parallel/mod.ts")}");
    const voxel = await import("${import.meta.resolve("../../voxel/mod.ts")}");
    const { thresholds } = await import("${import.meta.resolve("../../parallel/driver.ts")}");
    Object.assign(thresholds, ${JSON.stringify(EAGER)});
    const pool = new Pool({ size: 2 });
    const v = new voxel.Volume(new Float32Array(40 ** 3).fill(2), [40, 40, 40]);
    const blurred = await voxel.smooth(await voxel.compute("v + 1", { v }, { pool }), { sigma: 1, pool });
    console.log(String((await voxel.stats(await voxel.mapVoxels(blurred, (x) => x * x, { pool }), { pool })).mean));`;
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", script],
    stderr: "inherit",
  }).output();
  assert.equal(new TextDecoder().decode(stdout), "9\n");
});
