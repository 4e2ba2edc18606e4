import assert from "node:assert/strict";
import * as fc from "fast-check";
import { clusters, dilate, fillHoles, labelStats, smooth, Volume } from "../../voxel/mod.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  eachVoxel,
  forAll,
  magnitude,
  OBLIQUE,
  placeOf,
  randomVolume,
  row,
} from "./_support.ts";

const geometry = { affine: OBLIQUE };
const anyConnectivity = fc.constantFrom(6, 18, 26);
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

/** The groups of chosen voxels by flood fill, each as its positions in the order of the array. */
function plainGroups(shape, isChosen, connectivity) {
  const steps = eachVoxel([3, 3, 3], (x, y, z) => [x - 1, y - 1, z - 1])
    .filter((step) => step.filter(Boolean).length <= { 6: 1, 18: 2, 26: 3 }[connectivity]);
  const voxels = eachVoxel(shape.slice(0, 3), (x, y, z) => [x, y, z]).filter(isChosen);
  const groupOf = new Map(voxels.map((at) => [at.join(), undefined]));
  for (const first of voxels) {
    for (const queue = [first]; queue.length > 0;) {
      const at = queue.pop();
      if (!groupOf.has(at.join()) || groupOf.get(at.join())) continue;
      groupOf.set(at.join(), first);
      queue.push(...steps.map((step) => step.map((d, axis) => at[axis] + d)));
    }
  }
  return [...Map.groupBy(voxels, (at) => groupOf.get(at.join())).values()];
}

Deno.test("labelStats() gives each label's figures, at each time point", () =>
  forAll(
    { type: anyType, atlasType: anyType, shape: anyShape, seed: anySeed, run: fc.nat(20) },
    async ({ type, atlasType, shape, seed, run }) => {
      const volume = randomVolume(type, shape, seed, { nans: seed % 3 / 10, geometry });
      const atlas = randomVolume(atlasType, shape.slice(0, 3), seed + 1, { nans: 0.1, geometry });
      atlas.data.set(atlas.data.map((_, i, all) => Math.trunc(all[i - i % (run + 1)]) % 4));
      const labels = [...new Set(atlas.data)].filter(Boolean).sort((a, b) => a - b);
      const expected = labels.flatMap((label) =>
        Array.from({ length: shape[3] ?? 1 }, (_, t) => {
          const values = eachVoxel(
            atlas.shape,
            (x, y, z) => atlas.get(x, y, z) === label ? volume.get(x, y, z, t) : NaN,
          ).filter((v) => v === v);
          const [n, centre] = [values.length, mean(values)];
          const std = Math.sqrt(mean(values.map((v) => (v - centre) ** 2)) * n / (n - 1));
          const [min, max] = n ? [Math.min(...values), Math.max(...values)] : [NaN, NaN];
          return {
            label,
            ...shape[3] && { t },
            count: n,
            volume: n * 6.25,
            mean: centre,
            std,
            min,
            max,
          };
        })
      );
      const rows = await labelStats(volume, atlas);
      assert.deepEqual(rows.map(Object.keys), expected.map(Object.keys));
      const tolerance = 1e-9 + magnitude(volume) * 1e-12;
      assertClose(rows.flatMap(Object.values), expected.flatMap(Object.values), tolerance);
    },
  ));

Deno.test("labelStats() takes many labels, large ones, a large mean and infinities", async () => {
  const [length, labels] = [120_000, 40_000];
  const atlas = Uint32Array.from({ length }, (_, i) => (i % labels + 1) * 100_000);
  const values = Float64Array.from(
    { length },
    (_, i) => 1e12 + i % labels + Math.floor(i / labels),
  );
  const rows = await labelStats(...[values, atlas].map((data) => new Volume(data, [length, 1, 1])));
  assert.equal(rows.length, labels);
  rows.forEach(({ label, count, mean, std }, i) =>
    assertClose([label, count, mean, std], [(i + 1) * 100_000, 3, 1e12 + i + 1, 1])
  );
  const wild = await labelStats(
    row("float32", Infinity, 1, 1, -Infinity),
    row("uint8", 1, 1, 2, 2),
  );
  assert.deepEqual(wild.map(({ mean }) => mean), [Infinity, -Infinity]);
});

Deno.test("labelStats() refuses an atlas of fractions, or on another grid", async () => {
  const v = row("uint8", 1, 2);
  await assert.rejects(labelStats(v, row("float32", 1, 1.5)), /holds 1.5.*"nearest"/);
  await assert.rejects(labelStats(v, row("uint8", 1)), /resample one onto/);
  const moved = new Volume(v.data, v.shape, { voxelSize: 2 });
  await assert.rejects(labelStats(v, moved), /ignoreAffines/);
  assert.equal((await labelStats(v, moved, { ignoreAffines: true })).length, 2);
});

Deno.test("clusters() finds what a flood fill finds, the largest first", () =>
  forAll(
    { type: anyType, shape: anyShape, seed: anySeed, connectivity: anyConnectivity },
    async ({ type, shape, seed, connectivity }) => {
      shape = shape.slice(0, 3);
      const volume = randomVolume(type, shape, seed, {
        zeros: seed % 9 / 10,
        nans: 0.05,
        geometry,
      });
      const [threshold, minCount] = [[0, 20, -30][seed % 3], 1 + seed % 2];
      const groups = plainGroups(shape, (at) => volume.get(...at) > threshold, connectivity)
        .map((voxels) => ({ voxels, values: voxels.map((at) => volume.get(...at)) }))
        .map((group) => ({ ...group, count: group.values.length, peak: Math.max(...group.values) }))
        .filter(({ count }) => count >= minCount)
        .sort((a, b) => b.count - a.count || b.peak - a.peak);
      const { labels, table } = await clusters(volume, { threshold, connectivity, minCount });
      assert.deepEqual([labels.type, labels.affine, table.length], [
        "int32",
        OBLIQUE,
        groups.length,
      ]);
      assert.equal(labels.data.filter(Boolean).length, groups.flatMap((g) => g.voxels).length);
      groups.forEach(({ voxels, values, count, peak }, i) => {
        assert.ok(voxels.every((at) => labels.get(...at) === i + 1));
        const centre = [0, 1, 2].map((axis) => mean(voxels.map((at) => at[axis])));
        const places = [voxels[values.indexOf(peak)], centre].flatMap((at) => placeOf(volume, at));
        const expected = [i + 1, count, count * 6.25, mean(values), peak, ...places];
        assertClose(Object.values(table[i]), expected, 1e-6);
      });
    },
  ));

Deno.test("clusters() and fillHoles() join what meets only in a later slab", async () => {
  const shape = [128, 128, 150];
  const volume = new Volume(new Uint8Array(128 * 128 * 150), shape);
  const set = (x, y, z) => volume.data[x + 128 * (y + 128 * z)] = 1;
  // Two columns, of which one is a diagonal, that meet in the last plane.
  for (let z = 30; z < 150; z++) set(5, 5, z), set(z - 25, z - 25, 179 - z);
  assert.deepEqual((await clusters(volume)).table.map(({ count }) => count), [239]);
  assert.equal((await clusters(volume, { connectivity: 18 })).table.length, 119);
  const solid = new Volume(volume.data.map((value) => 1 - value), shape);
  const open = async (connectivity) =>
    (await fillHoles(solid, { connectivity })).data.reduce((n, v) => n + 1 - v, 0);
  assert.deepEqual([await open(26), await open(6)], [239, 120]);
});

Deno.test("clusters() compares as a formula does, marks its labels, and checks its input", async () => {
  const v = row("float32", 0.1, 0, 0.2);
  const { labels } = await clusters(v, { threshold: 0.1 });
  assert.deepEqual([[...labels.data], labels.intent.code], [[0, 0, 1], 1002]);
  assert.equal((await dilate(labels, { mode: "modal" })).intent.code, 1002);
  assert.equal((await smooth(labels, { sigma: 1 })).intent, undefined);
  assert.deepEqual((await clusters(v, { threshold: 9 })).table, []);
  await assert.rejects(clusters(v, { threshold: NaN }), /threshold is NaN/);
  await assert.rejects(clusters(v, { connectivity: 8 }), /6, 18 or 26/);
  await assert.rejects(clusters(randomVolume("uint8", [1, 1, 1, 2])), /2 time points; crop/);
});

Deno.test("fillHoles() fills the background that reaches no face, in each time point", async () => {
  let holes = 0;
  await forAll(
    { type: anyType, shape: anyShape, seed: anySeed, connectivity: anyConnectivity },
    async ({ type, shape, seed, connectivity }) => {
      const mask = randomVolume(type, shape, seed, { zeros: 0.12, nans: 0.03 });
      const isOnFace = (at) => at.some((i, axis) => i === 0 || i === shape[axis] - 1);
      const outside = Array.from(
        { length: shape[3] ?? 1 },
        (_, t) =>
          plainGroups(shape, (at) => !mask.get(...at, t), connectivity)
            .filter((group) => group.some(isOnFace)).flat().map(String),
      );
      const expected = eachVoxel(shape, (x, y, z, t) => +!outside[t].includes(`${x},${y},${z}`));
      holes += expected.filter((value, i) => value && !mask.data[i]).length;
      const out = type === "uint8" ? mask : undefined;
      assert.deepEqual(
        (await fillHoles(mask, { connectivity, out })).data,
        Uint8Array.from(expected),
      );
    },
  );
  assert.ok(holes > 50);
});
