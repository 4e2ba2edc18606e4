import assert from "node:assert/strict";
import { stats, Volume } from "../../voxel/mod.ts";

Deno.test("Volume wraps its data, with x varying fastest", () => {
  const data = Int16Array.from({ length: 48 }, (_, i) => i);
  const volume = new Volume(data, [2, 3, 4, 2], { voxelSize: [1, 2, 3], repetitionTime: 720 });
  assert.equal(volume.data, data);
  assert.equal(volume.get(1, 2, 3, 1), 47);
  assert.equal(volume.get(0, 1, 0), 2);
  assert.deepEqual([volume.type, volume.repetitionTime], ["int16", 720]);
  assert.deepEqual([volume.affine[2], volume.orientation], [[0, 0, 3, 0], undefined]);
  for (const at of [[2, 0, 0], [-1, 0, 0], [0.5, 0, 0], [0, 0, 0, 2], [0, 0]]) {
    assert.throws(() => volume.get(...at), /the shape is 2 x 3 x 4 x 2/);
  }
});

Deno.test("Volume refuses data, shapes and geometry that make no sense", () => {
  const data = new Uint8Array(8);
  assert.throws(() => new Volume([1], [1, 1, 1]), /give a typed array/);
  assert.throws(() => new Volume(new BigInt64Array(1), [1, 1, 1]), /BigInt64Array/);
  assert.throws(() => new Volume(data, [2, 4]), /give \[x, y, z\]/);
  assert.throws(() => new Volume(data, [2, 2, 3]), /needs 12 values and the data has 8/);
  assert.throws(() => new Volume(data, [2, 2, 2], { voxelSize: 0 }), /voxelSize is 0/);
  assert.throws(() => new Volume(data, [2, 2, 2], { affine: [[1]] }), /affine is not valid/);
  assert.throws(() => new Volume(data, [2, 2, 2], { spacing: 2 }), /no option "spacing"/);
});

Deno.test("a volume that has been copied between threads is refused, with a fix that works", async () => {
  const volume = new Volume(Float32Array.of(1, 3), [2, 1, 1], { voxelSize: 2 });
  await assert.rejects(stats(structuredClone(volume)), /new Volume\(data, shape, \{ affine \}\)/);
  const { data, shape, affine } = structuredClone({ ...volume, affine: volume.affine });
  assert.deepEqual(await stats(new Volume(data, shape, { affine })), await stats(volume));
});
