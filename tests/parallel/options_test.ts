import assert from "node:assert/strict";
import { Pool, registerError, sharedArray } from "../../parallel/mod.ts";
import { work } from "./_support.ts";

Deno.test("Pool refuses options that make no sense", () => {
  for (const size of [-1, 1.5, NaN, Infinity, 1025]) {
    assert.throws(() => new Pool({ size }), /RangeError: .*size is .*from 0 to 1024/);
  }
  assert.throws(() => new Pool({ size: "2" }), /TypeError: .*size is "2"/);
  assert.throws(() => new Pool(4), /options are 4; give { size/);
  assert.throws(() => new Pool({ workers: 2 }), /no option "workers"; use size/);
  assert.throws(() => new Pool({ idleTimeout: -1 }), /idleTimeout is -1/);
  assert.throws(() => new Pool({ initArgs: [] }), /initArgs but no initializer/);
  assert.throws(() => new Pool({ initializer: "setUp" }), /Cannot use string as a task/);
});

Deno.test("calls refuse arguments and options that make no sense", async () => {
  await using pool = new Pool({ size: 0 });
  await assert.rejects(pool.run(work.square, 2), /arguments are 2; pass them in an array/);
  await assert.rejects(pool.map(work.square, 2), /not iterable/);
  await assert.rejects(pool.map(work.square, [], { ordered: false }), /no option "ordered"/);
  const nonsense = {
    timeout: [0, -1, NaN, 2 ** 31, "5", null],
    signal: [new AbortController(), null],
    onProgress: [true],
    transfer: [new ArrayBuffer(1)],
    chunkSize: [0, 1.5],
    readAhead: [0, Infinity],
    ordered: ["no"],
    timeOut: [5],
  };
  for (const [name, values] of Object.entries(nonsense)) {
    for (const options of values.map((value) => ({ [name]: value }))) {
      const message = new RegExp(`^Cannot .*(${name} is |no option "${name}")`);
      await assert.rejects(pool.run(work.square, [1], options), { message });
      await assert.rejects(pool.imap(work.square, [1], options).next(), { message });
    }
  }
  assert.equal(await pool.run(work.square, [3], { timeout: Infinity, signal: undefined }), 9);
  const badReport = function () {
    this.progress({ done: 1 });
  };
  await assert.rejects(pool.run(badReport), /Cannot report progress/);
});

Deno.test("sharedArray() and registerError() refuse what they cannot use", () => {
  for (const type of [Array, DataView, "Float32Array"]) {
    assert.throws(() => sharedArray(type, 1), /not a typed array class/);
  }
  for (const source of [-1, 1.5, "3", null, new Set([1]), new ArrayBuffer(4)]) {
    assert.throws(() => sharedArray(Uint8Array, source), /pass a whole number/);
  }
  for (const errorClass of [Object, new Error(), undefined]) {
    assert.throws(() => registerError(errorClass), /named subclass of Error/);
  }
});
