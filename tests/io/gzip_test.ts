import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync, gzipSync } from "node:zlib";
import { writeChunks } from "../../io/destination.ts";
import { CountingPool, generator } from "../voxel/_support.ts";
import { cut, recorder, utf8 } from "./_support.ts";

const MB = 2 ** 20;
const next = generator(1);
const floats = (length, value) => new Uint8Array(new Float32Array(length / 4).map(value).buffer);
const noise = floats(2 * MB, () => 100 + next());
const KINDS = {
  noise,
  levels: floats(MB, () => Math.exp(-Math.floor(next() * 200) / 50)),
  mask: new Uint8Array(MB).map((_, i) => i % 181 > 40 + i / 181 % 97),
  blob: new Uint8Array(MB).map((_, i) =>
    Math.hypot(i % 128 - 64, (i >> 7) % 128 - 64, (i >> 14) - 32) <
      45 + 9 * Math.sin(i % 128 / 5 + i / 900)
  ),
  skewed: floats(MB, () => Math.exp(-Math.floor(130 + 25 * (next() + next())) / 500)),
  text: utf8(Array.from({ length: 50_000 }, (_, i) => `${i},row ${next() * 99 | 0},ok\n`).join("")),
  repeats: Buffer.concat(new Array(40).fill(noise.subarray(0, 25_000))),
};

async function gzipped(chunks, options = {}) {
  const { stream, bytes } = recorder();
  await writeChunks(stream, chunks, { gzip: true, ...options });
  return await bytes();
}

Deno.test("gzip is at most a tenth larger than zlib's default, whatever the data", async () => {
  for (const [kind, bytes] of Object.entries(KINDS)) {
    const file = await gzipped([bytes]);
    assert.ok(gunzipSync(file).equals(bytes), kind);
    assert.ok(file.length <= 1.1 * gzipSync(bytes).length, kind);
  }
});

Deno.test("gzip finds the repeats in floats of few or many levels, and none in noise", async () => {
  const scans = [10, 2000, 8000].map((n) =>
    floats(MB / 2, () => Math.exp(Math.floor(next() * n) / n))
  );
  scans.push(new Uint8Array(new Int16Array(MB / 4).map(() => 500 + 40 * (next() + next())).buffer));
  for (const [index, bytes] of scans.entries()) {
    assert.ok((await gzipped([bytes])).length <= 1.1 * gzipSync(bytes).length, `scan ${index}`);
  }
});

Deno.test("gzip is one member, with the same bytes for any pool and any chunks", async () => {
  const whole = Buffer.concat([noise, ...Object.values(KINDS)]);
  const alone = await gzipped([whole]);
  // DecompressionStream refuses a second member.
  const inflated = new Blob([alone]).stream().pipeThrough(new DecompressionStream("gzip"));
  assert.ok(whole.equals(await new Response(inflated).bytes()));
  await using pool = new CountingPool({ size: 2 });
  for (const size of [whole.length, undefined]) {
    pool.calls = 0;
    assert.equal(Buffer.compare(await gzipped(cut(whole, 700_001), { pool, size }), alone), 0);
    assert.equal(pool.calls, Math.ceil(whole.length / MB) - (size ? 0 : 2));
  }
});

Deno.test("gzip holds nothing, one byte, or exactly two blocks", async () => {
  for (const bytes of [utf8(""), utf8("a"), noise]) {
    assert.ok(gunzipSync(await gzipped([bytes])).equals(bytes));
  }
});
