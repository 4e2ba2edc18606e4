import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  MAX_CELL_BYTES,
  putDate,
  putInt64,
  putNumber,
  putTimestamp,
} from "../../../dataset/formats/write/_digits.ts";

const bytes = new Uint8Array(MAX_CELL_BYTES);
const view = new DataView(bytes.buffer);
const spell = (put, ...value) => String.fromCharCode(...bytes.subarray(0, put(view, 0, ...value)));
const halves = (value) => new Int32Array(BigInt64Array.of(value).buffer);
const check = (values, test) => fc.assert(fc.property(values, test), { seed: 3, numRuns: 10_000 });

Deno.test("a number is written with the digits that String gives", async () => {
  const decimals = fc.tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(9))
    .map(([digits, cut, scale]) => Math.trunc(digits / 10 ** cut) / 10 ** scale);
  await check(fc.oneof(fc.double(), fc.integer(), decimals), (value) => {
    const text = spell(putNumber, value);
    assert.equal(Number(text), value);
    if (Math.abs(value) < 2 ** 53 && value !== 0) assert.equal(text, String(value));
  });
  for (let n = 0; n <= 20_000; n++) assert.equal(spell(putNumber, n), String(n));
});

Deno.test("an int64 is written exactly", async () => {
  const powers = fc.tuple(fc.nat(18), fc.bigInt(-1n, 1n)).map(([e, d]) => 10n ** BigInt(e) + d);
  await check(fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), powers), (value) => {
    assert.equal(spell(putInt64, ...halves(value)), String(value));
  });
});

Deno.test("dates and timestamps are written as toISOString writes them", async () => {
  const near = fc.integer({ min: -720_000, max: 2_933_000 });
  await check(fc.oneof(near, fc.integer({ min: -1e8, max: 1e8 })), (days) => {
    assert.equal(spell(putDate, days), new Date(days * 86_400_000).toISOString().split("T")[0]);
  });
  await check(fc.tuple(near, fc.nat(86_399_999)), ([days, inDay]) => {
    const ms = days * 86_400_000 + inDay;
    assert.equal(
      spell(putTimestamp, ...halves(BigInt(ms) * 1000n)),
      new Date(ms).toISOString().replace(".000Z", "Z"),
    );
  });
  assert.equal(
    spell(putTimestamp, ...halves(1_600_000_000_123_456n)),
    "2020-09-13T12:26:40.123456Z",
  );
  assert.equal(spell(putTimestamp, ...halves(-1n)), "1969-12-31T23:59:59.999999Z");
});
