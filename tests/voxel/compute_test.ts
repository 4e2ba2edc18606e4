import assert from "node:assert/strict";
import { col, expr, ExprSyntaxError, ExprTypeError } from "../../expr/mod.ts";
import { compute, Volume } from "../../voxel/mod.ts";
import {
  anySeed,
  anyShape,
  anyType,
  assertClose,
  eachVoxel,
  forAll,
  randomVolume,
  row,
} from "./_support.ts";

const SHIFTED = [[1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]];

Deno.test("compute() equals plain arithmetic for any types, spreading 3-D over 4-D", () =>
  forAll(
    { first: anyType, second: anyType, shape: anyShape, seed: anySeed },
    async ({ first, second, shape, seed }) => {
      const a = randomVolume(first, shape.slice(0, 3), seed);
      const b = randomVolume(second, shape, seed + 1);
      const result = await compute("where(a > b, a - b, a * b)", { a, b });
      const isWide = /int32|64/.test(first + second);
      assert.equal(result.type, isWide ? "float64" : "float32");
      assert.deepEqual(result.shape, shape[3] > 1 ? shape : a.shape);
      const expected = eachVoxel(shape, (x, y, z, t) => {
        const [p, q] = [a.get(x, y, z), b.get(x, y, z, t)];
        return (isWide ? Number : Math.fround)(p > q ? p - q : p * q);
      });
      assertClose(result.data, expected);
    },
  ));

Deno.test("compute() follows IEEE 754, and nothing wraps", async () => {
  const v = row("int8", -128, 0, 127);
  const values = async (formula) => [...(await compute(formula, { v })).data];
  assert.deepEqual(await values("v / 0"), [-Infinity, NaN, Infinity]);
  assert.deepEqual((await values("log(v)")).slice(0, 2), [NaN, -Infinity]);
  assert.deepEqual(await values("v + v"), [-256, 0, 254]);
  assert.deepEqual(await values("7"), [7, 7, 7]);
  assert.deepEqual(await values("v * (v > 0)"), [-0, 0, 127]);
  assert.deepEqual(await values(col("v").abs()), [128, 0, 127]);
  assert.deepEqual(await values(expr`v + ${1}`), [-127, 1, 128]);
});

Deno.test("compute() gives a mask for a condition, and float64 when it is asked for", async () => {
  const v = row("float32", 0, 1, NaN);
  assert.deepEqual((await compute("v > 0", { v })).data, Uint8Array.of(0, 1, 0));
  const asFloat = await compute("v > 0", { v }, { type: "float32" });
  assert.deepEqual(asFloat.data, Float32Array.of(0, 1, 0));
  assert.equal((await compute("v / 3", { v }, { type: "float64" })).data[1], 1 / 3);
  assert.equal((await compute("v / 3", { v }, { out: row("float64", 0, 0, 0) })).data[1], 1 / 3);
  const wide = row("int32", 2 ** 24 + 1);
  const narrowed = await compute("wide - 16777216", { wide }, { type: "float32" });
  assert.deepEqual(narrowed.data, Float32Array.of(1));
  await assert.rejects(compute("v", { v }, { out: row("uint8", 0, 0, 0) }), /out holds uint8/);
  await assert.rejects(compute("v", { v }, { type: "int16" }), /type is "int16"/);
});

Deno.test("compute() keeps the geometry, also in out, which may be an input", async () => {
  const geometry = { affine: SHIFTED, repetitionTime: 720 };
  const fmri = randomVolume("float32", [50, 50, 9, 3], 1, { geometry });
  const mask = randomVolume("uint8", [50, 50, 9], 2, { geometry: { affine: SHIFTED } });
  const out = randomVolume("float32", fmri.shape);
  assert.equal(await compute("mask * fmri + fmri", { mask, fmri }, { out }), out);
  assert.deepEqual([out.affine, out.repetitionTime], [SHIFTED, 720]);
  await compute("mask * fmri + fmri", { mask, fmri }, { out: fmri });
  assertClose(fmri.data, out.data);
  const first = new Volume(fmri.data.subarray(0, mask.data.length), mask.shape, fmri);
  await assert.rejects(compute("fmri - first", { fmri, first }, { out: fmri }), /overlaps.*first/);
});

Deno.test("out may be a typed array of the result's length", async () => {
  const v = new Volume(Float32Array.of(1, 2, 3, 4), [2, 1, 2], { affine: SHIFTED });
  for (const out of [new Float64Array(4), v.data]) {
    const result = await compute("v * 2", { v }, { out });
    assert.equal(result.data, out);
    assert.deepEqual([[...out], result.shape, result.affine], [[2, 4, 6, 8], v.shape, SHIFTED]);
  }
  const into = (out) => compute("v * 2", { v }, { out });
  await assert.rejects(into(new Float32Array(5)), /out is 5 values.*2 x 1 x 2; give out 4 values/);
  await assert.rejects(into(randomVolume("float32", [2, 2, 1])), /out is 2 x 2 x 1 and/);
  await assert.rejects(into(randomVolume("float32", [2, 1, 2, 2])), /out is 2 x 1 x 2 x 2 and/);
  await assert.rejects(into(new Int16Array(4)), /out holds int16/);
  await assert.rejects(into([0, 0, 0, 0]), /out is \[0, 0, 0, 0\]/);
});

Deno.test("compute() names both volumes when shapes or affines disagree", async () => {
  const a = randomVolume("uint8", [2, 3, 4, 2]);
  const sum = (b, options) => compute("a + b", { a, b }, options);
  await assert.rejects(sum(randomVolume("uint8", [3, 2, 4])), /a is 2 x 3 x 4 x 2 and b is 3 x 2/);
  await assert.rejects(sum(randomVolume("uint8", [2, 3, 4, 3])), /same number of time points/);
  const moved = new Volume(a.data, a.shape, { affine: SHIFTED });
  await assert.rejects(sum(moved), /a has the affine \[1 0 0 0;.* and b has \[1 0 0 5;/);
  assert.deepEqual((await sum(moved, { ignoreAffines: true })).affine, a.affine);
  await assert.rejects(sum(moved, { ignoreAffines: "no" }), /true or false/);
  const inMetres = new Volume(a.data, a.shape, { voxelSize: 0.0010000001, spatialUnit: "m" });
  assert.equal((await sum(inMetres)).data[0], 2 * a.data[0]);
});

Deno.test("compute() explains a bad formula or bad volumes", async () => {
  const v = row("uint8", 1);
  await assert.rejects(compute("v +", { v }), ExprSyntaxError);
  await assert.rejects(compute("w", { v }), ExprTypeError);
  await assert.rejects(compute("'text'", { v }), ExprTypeError);
  for (const volumes of [v, [v], {}, undefined]) {
    await assert.rejects(compute("v", volumes), /names no volume/);
  }
  await assert.rejects(
    compute("v", { v: v.data }),
    /v is an instance of Uint8Array; give a Volume/,
  );
  await assert.rejects(compute("v * k", { v, k: 2 }), /k is 2.*expr`v \* \$\{k\}`/);
  structuredClone(v.data, { transfer: [v.data.buffer] });
  await assert.rejects(compute("v", { v }), /transferred/);
});
