import assert from "node:assert/strict";
import * as fc from "fast-check";
import { bandpass, reduceTime, split, Volume } from "../../voxel/mod.ts";
import { anySeed, anyType, assertClose, forAll, magnitude, randomVolume, row } from "./_support.ts";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const anySeries = fc.tuple(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 1, max: 40 }))
  .map(([voxels, frames]) => [voxels, 1, 1, frames]);

function eachSeries({ data, shape: [voxels, , , length] }, fold) {
  const seriesAt = (i) => Array.from({ length }, (_, t) => data[i + t * voxels]);
  return Array.from({ length: voxels }, (_, i) => fold(seriesAt(i)));
}

function plainPercentile(series, percent) {
  const at = percent / 100 * (series.sort((a, b) => a - b).length - 1);
  if (series.includes(NaN)) return NaN;
  return series[Math.floor(at)] * (1 - at % 1) + series[Math.ceil(at)] * (at % 1);
}

/** The value at each time point of a line, or a level, that is fitted around it. */
function plainFit(series, sigma, cut, hasSlope) {
  return series.map((_, t) => {
    const near = series.map((y, u) => ({ x: u - t, y, w: Math.exp(-0.5 * ((u - t) / sigma) ** 2) }))
      .filter(({ x }) => Math.abs(x) <= Math.ceil(cut * sigma));
    const mean = (valueOf) => sum(near.map((p) => p.w * valueOf(p))) / sum(near.map((p) => p.w));
    const [x, y] = [mean((p) => p.x), mean((p) => p.y)];
    if (!hasSlope || near.length === 1) return y;
    return y - x * mean((p) => (p.x - x) * (p.y - y)) / mean((p) => (p.x - x) ** 2);
  });
}

function plainBandpass(series, { highpassSigma, lowpassSigma }) {
  if (highpassSigma) {
    const left = plainFit(series, highpassSigma, 3, true).map((fit, t) => series[t] - fit);
    series = left.map((value) => value - sum(left) / left.length);
  }
  return lowpassSigma ? plainFit(series, lowpassSigma, 8, false) : series;
}

/** As a reader gives them: each part is gone once the next is asked for. */
async function* partsOf(volume, count) {
  for (const part of split(volume, "t", count)) {
    yield part;
    part.data.fill(0);
  }
}

Deno.test("reduceTime() finds medians and percentiles as NumPy does", () =>
  forAll(
    { type: anyType, shape: anySeries, seed: anySeed, percentile: fc.constantFrom(0, 33, 95, 100) },
    async ({ type, shape, seed, percentile }) => {
      const volume = randomVolume(type, shape, seed, { zeros: 0.2, nans: 0.005 });
      for (const [reduction, percent] of [["median", 50], [{ percentile }, percentile]]) {
        const { data } = await reduceTime(volume, reduction, { type: "float64" });
        const expected = eachSeries(volume, (series) => plainPercentile(series, percent));
        assertClose(data, expected, magnitude(volume) * 1e-15);
      }
    },
  ));

Deno.test("reduceTime() finds the median of long series, and of many", async () => {
  for (const shape of [[1000, 1, 1, 301], [3, 1, 1, 2050], [5, 1, 1, 9000]]) {
    const volume = randomVolume("float32", shape);
    volume.data[1] = NaN;
    const expected = eachSeries(volume, (series) => plainPercentile(series, 50));
    assertClose((await reduceTime(volume, "median")).data, expected, 1e-5);
  }
  const v = randomVolume("uint8", [1, 1, 1, 2]);
  await assert.rejects(reduceTime(v, { percentile: 101 }), /from 0 to 100/);
  await assert.rejects(reduceTime(v, { percent: 1 }), /no option "percent"/);
});

Deno.test("reduceTime() gives the same bits for a series that comes in parts", async () => {
  for (const [type, voxels] of [["int16", 33_001], ["float32", 16_385], ["uint8", 7]]) {
    const volume = randomVolume(type, [voxels, 1, 1, 7], 1, { nans: 0.01 });
    for (const reduction of ["mean", "std", "min", "max", "sum", "median", { percentile: 9 }]) {
      const expected = await reduceTime(volume, reduction);
      for (const count of [2, 7]) {
        const result = await reduceTime(partsOf(volume, count), reduction);
        assert.deepEqual([result.shape, result.type], [expected.shape, expected.type]);
        assertClose(result.data, expected.data);
      }
    }
  }
  const controller = new AbortController();
  const job = { signal: controller.signal, onProgress: () => controller.abort() };
  const parts = partsOf(randomVolume("uint8", [1, 1, 1, 3]), 3);
  await assert.rejects(reduceTime(parts, "mean", job), { name: "AbortError" });
  assert.ok((await parts.next()).done);
});

Deno.test("bandpass() takes away a running line and the mean, and then smooths", () =>
  forAll({
    type: anyType,
    shape: anySeries,
    seed: anySeed,
    sigmas: fc.constantFrom(
      { highpassSigma: 2.5 },
      { lowpassSigma: 0.8 },
      { highpassSigma: 25, lowpassSigma: 2 },
    ),
  }, async ({ type, shape, seed, sigmas }) => {
    const volume = randomVolume(type, shape, seed, { nans: 0.002 });
    const expected = eachSeries(volume, (series) => plainBandpass(series, sigmas)).flat();
    const tolerance = magnitude(volume) * 1e-6;
    const result = await bandpass(volume, {
      ...sigmas,
      out: type === "float32" ? volume : undefined,
    });
    assertClose(eachSeries(result, (series) => series).flat(), expected, tolerance);
  }, 25));

Deno.test("bandpass() leaves nothing of a constant, across blocks, and checks its input", async () => {
  const data = Float32Array.from({ length: 60 * 5000 }, (_, i) => 0.1 + i % 5000);
  const flat = new Volume(data, [5000, 1, 1, 60]);
  assert.ok((await bandpass(flat, { highpassSigma: 7 })).data.every((value) => value === 0));
  assertClose((await bandpass(flat, { lowpassSigma: 2 })).data, data);
  await assert.rejects(bandpass(flat, {}), /neither highpassSigma nor lowpassSigma/);
  await assert.rejects(bandpass(flat, { lowpassSigma: -1 }), /leave it out to skip/);
  await assert.rejects(bandpass(row("uint8", 1), { lowpassSigma: 1 }), /no time axis/);
});
