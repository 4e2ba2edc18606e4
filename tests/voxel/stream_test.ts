import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { concatenate, openVolume, readVolume, split, writeVolume } from "../../voxel/mod.ts";
import { mgh, nifti, npy, pack } from "./_files.ts";
import { bytesOf, inFolder, randomVolume } from "./_support.ts";

const values = Array.from({ length: 30 }, (_, i) => i);
const dim = [4, 3, 2, 1, 5, 1, 1, 1];

async function* asParts(volumes) {
  yield* volumes;
}

Deno.test("openVolume() gives in parts what readVolume() gives whole, in every format", async () => {
  const files = [
    nifti({ dim, values }),
    gzipSync(nifti({ dim, values, little: false, scale: [2, 1] })),
    nifti({ dim, values, kind: "BigInt64", offset: 348 }),
    mgh({ shape: [3, 2, 1, 5], values, place: [1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0] }),
    npy("'<i2'", false, [3, 2, 1, 5], pack("Int16", values)),
  ];
  for (const bytes of files) {
    const whole = await readVolume(bytes);
    await using file = await openVolume(bytes);
    assert.deepEqual([file.shape, file.type], [whole.shape, whole.type]);
    const copies = [];
    for (let part; (part = await file.read(2, part?.data));) copies.push(split(part, "t", 1)[0]);
    assert.deepEqual(copies.map(({ shape }) => shape[3]), [2, 2, 1]);
    assert.deepEqual(concatenate(copies, "t").data, whole.data);
  }
});

Deno.test("openVolume() limits each read, and refuses reads that overlap", async () => {
  await using file = await openVolume(nifti({ dim, values }), { maxBytes: 24 });
  await assert.rejects(file.read(1, new Float32Array(6)), /at least 6 int16 values/);
  const reading = file.read(2);
  await assert.rejects(file.read(1), /still running; await each read/);
  await reading;
  await assert.rejects(file.read(), /raise maxBytes/);
});

Deno.test("writeVolume() writes parts as it would the whole, or leaves the old file", () =>
  inFolder(async (folder) => {
    const whole = randomVolume("float32", [4, 3, 2, 5], 1, { geometry: { repetitionTime: 800 } });
    const parts = split(whole, "t", 3);
    for (const options of [{}, { gzip: true }, { format: "npy" }, { type: "int8", round: true }]) {
      const inParts = await bytesOf(asParts(parts), { ...options, timePoints: 5 });
      assert.deepEqual(inParts, await bytesOf(whole, options));
    }
    const path = `${folder}/old.nii`;
    await Deno.writeTextFile(path, "old");
    const mistakes = [
      [parts, undefined, /timePoints/],
      [parts, 4, /have 5 or more time points and timePoints is 4/],
      [parts, 6, /have 5 time points and timePoints is 6/],
      [[], 1, /no parts/],
      [[parts[0], randomVolume("int16", [4, 3, 2])], 3, /give one type/],
      [[parts[0], randomVolume("float32", [3, 4, 2])], 3, /on one grid/],
    ];
    for (const [given, timePoints, message] of mistakes) {
      await assert.rejects(writeVolume(asParts(given), path, { timePoints }), message);
    }
    assert.equal(await Deno.readTextFile(path), "old");
  }));
