import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decode } from "fast-png";
import { previewPng, Volume } from "../../voxel/mod.ts";
import { eachVoxel } from "./_support.ts";

/** 20 x 30 x 40 mm, brighter to the right, more so to the front, and most to the top. */
function ramp(shape, rows) {
  const affine = [...rows, [0, 0, 0, 1]];
  const values = eachVoxel(shape, (x, y, z) => {
    const [r, a, s] = rows.map((line) => line[0] * x + line[1] * y + line[2] * z + line[3]);
    return 1 + r + 2 * a + 3 * s;
  });
  return new Volume(Float32Array.from(values), shape, { affine });
}

async function greysOf(volume, options) {
  const { data, width } = decode(await previewPng(volume, options));
  // The letters have no blue.
  return {
    width,
    at: (x, y) => data[(x + y * width) * 3 + 2],
    blues: data.filter((_, i) => i % 3 === 2),
  };
}

Deno.test("previewPng() shows the same picture however the array is stored", async () => {
  const ras = ramp([5, 15, 5], [[4, 0, 0, 0], [0, 2, 0, 0], [0, 0, 8, 0]]);
  const psl = ramp([15, 5, 5], [[0, 0, -4, 16], [-2, 0, 0, 28], [0, 8, 0, 0]]);
  assert.deepEqual([ras.orientation, psl.orientation], ["RAS", "PSL"]);
  assert.deepEqual(await previewPng(psl), await previewPng(ras));

  const { width, at } = await greysOf(psl, { window: [0, 255] });
  // At 10 pixels to the millimetre the slices are 300, 200 and 200 wide, with margins of 16.
  assert.equal(width, 700 + 6 * 16);
  const grey = (r, a, s) => 1 + r + 2 * a + 3 * s;
  assert.deepEqual([at(16, 16), at(315, 415)], [grey(8, 0, 32), grey(8, 28, 0)]);
  assert.deepEqual([at(348, 16), at(547, 415)], [grey(0, 14, 32), grey(16, 14, 0)]);
  assert.deepEqual([at(580, 66), at(779, 365)], [grey(0, 28, 16), grey(16, 0, 16)]);
  assert.deepEqual([at(580, 65), at(779, 366)], [0, 0]);
});

Deno.test("previewPng() is not blinded by outliers, and finds a small mask", async () => {
  const shape = [21, 21, 21];
  const image = new Volume(Float32Array.from(eachVoxel(shape, (x) => 100 + x)), shape);
  const centre = image.data.length >> 1;
  image.data.set([1e30, NaN, -Infinity], centre);
  assert.ok(new Set((await greysOf(image)).blues).size >= 20);

  const mask = new Volume(new Uint8Array(21 ** 3), shape);
  assert.deepEqual([...new Set((await greysOf(mask)).blues)], [0]);
  mask.data[21 * 21 + 21 + 1] = 1;
  assert.deepEqual([...new Set((await greysOf(mask)).blues)], [0, 255]);
  await assert.rejects(previewPng(mask, { at: [0, 0, 21] }), /indexes of a voxel/);
  await assert.rejects(previewPng(mask, { window: [1, 1] }), /the lesser first/);
});

const SHAPE = [20, 20, 20];
const grid = (step, origin = 0) => ({
  affine: [[step, 0, 0, origin], [0, step, 0, origin], [0, 0, step, origin], [0, 0, 0, 1]],
});
const filled = (valueAt, shape = SHAPE, geometry = grid(1)) =>
  new Volume(Float32Array.from(eachVoxel(shape, valueAt)), shape, geometry);

/** For a cube of 20 voxels: how many voxels of each colour each slice shows, and the bar's pixels. */
async function coloursOf(volume, options) {
  const { data, width, height } = decode(await previewPng(volume, options));
  const at = (x, y) => data.subarray((x + y * width) * 3).subarray(0, 3).join();
  const slices = [16, 448, 880].map((left) => {
    const counts = {};
    for (const colour of eachVoxel([20, 20, 1], (x, y) => at(left + 20 * x + 10, 26 + 20 * y))) {
      counts[colour] = (counts[colour] ?? 0) + 1;
    }
    return counts;
  });
  const bar = width > 1296 ? eachVoxel([1, height, 1], (_, y) => at(1315, y)) : [];
  return { slices, bar: bar.filter((colour) => colour !== "0,0,0") };
}

Deno.test("previewPng() cuts through one of a pair of structures, in every slice", async () => {
  // The coronal middle slice touches them, and their centre lies between them.
  const pair = filled((x, y, z) => +(Math.abs(x - 9.5) > 6 && y >= 7 && y <= 10 && z < 2));
  const { slices } = await coloursOf(pair);
  assert.deepEqual(slices.map((counts) => counts["255,255,255"]), [8, 16, 32]);
});

Deno.test("an overlay is coloured beyond its threshold, and is cut at its peak", async () => {
  const image = filled(() => 100);
  const values = { "3,4,5": -8, "3,4,6": 5, "3,5,5": 2, "4,4,5": NaN, "15,15,15": 7 };
  const overlay = filled((x, y, z) => values[[x, y, z].join()] ?? 1);
  const options = { overlay, threshold: 2, window: [0, 255] };
  const [grey, cyan, orange] = ["100,100,100", "0,255,255", "255,128,0"];
  const { slices, bar } = await coloursOf(image, options);
  const both = { [grey]: 398, [cyan]: 1, [orange]: 1 };
  assert.deepEqual(slices, [both, both, { [grey]: 399, [cyan]: 1 }]);
  assert.deepEqual([bar[0], bar[107], bar[108], bar[215]], [
    "255,255,0",
    "255,0,0",
    "0,64,255",
    cyan,
  ]);

  const capped = await coloursOf(image, { ...options, overlayMax: 6, atMm: [15.2, 14.9, 15] });
  assert.deepEqual(capped.slices, Array(3).fill({ [grey]: 399, "255,255,0": 1 }));
  const none = await coloursOf(image, { ...options, threshold: 9 });
  assert.deepEqual(none, { slices: Array(3).fill({ [grey]: 400 }), bar: [] });
});

Deno.test("an overlay on another grid is drawn where it lies, and a mask is translucent", async () => {
  const image = filled(() => 101);
  const fine = filled((x, y, z) => +(x >> 1 === 1 && y >> 1 === 2 && z >> 1 === 3));
  // Mirrored, and with voxels twice as large.
  const coarse = filled(
    (x, y, z) => +(x === 8 && y === 7 && z === 6),
    [10, 10, 10],
    grid(-2, 18.5),
  );
  const draw = (overlay) => coloursOf(image, { overlay, window: [0, 255] });
  const expected = Array(3).fill({ "101,101,101": 396, "178,50,50": 4 });
  assert.deepEqual(await draw(coarse), { slices: expected, bar: [] });
  const at = [2, 4, 6];
  assert.deepEqual(
    await previewPng(image, { overlay: coarse, at }),
    await previewPng(image, { overlay: fine, at }),
  );
});

Deno.test("previewPng() refuses an overlay or a place that it cannot draw", async () => {
  const image = filled(() => 1);
  const mistakes = [
    [{ overlay: filled(() => 1, SHAPE, grid(1, 500)) }, /wholly outside/],
    [{ overlay: new Volume(new Uint8Array(8), [2, 2, 2]) }, /no orientation/],
    [{ overlay: "zmap.nii" }, /give a Volume/],
    [{ overlay: image, threshold: -1 }, /a number from 0/],
    [{ overlay: image, threshold: 3, overlayMax: 3 }, /above the threshold/],
    [{ threshold: 3 }, /for an overlay/],
    [{ atMm: [0, 0, 30] }, /is voxel \[0, 0, 30\]/],
    [{ at: [0, 0, 0], atMm: [0, 0, 0] }, /give one of them/],
  ];
  for (const [options, message] of mistakes) {
    await assert.rejects(previewPng(image, options), message);
  }
});

Deno.test("a Volume shows as its preview in Jupyter", async () => {
  const image = filled((x) => x);
  const bundle = await image[Symbol.for("Jupyter.display")]();
  assert.deepEqual(
    new Uint8Array(Buffer.from(bundle["image/png"], "base64")),
    await previewPng(image),
  );
  assert.equal(bundle["text/plain"], "Volume of 20 x 20 x 20 float32 values");
});
