import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { inflateRawSync } from "node:zlib";
import { deflateBlock } from "../../io/_deflate.ts";
import { generator } from "../voxel/_support.ts";

const RUNS = Number(Deno.env.get("FUZZ_RUNS") ?? 150);
const LAST_BLOCK = Uint8Array.of(3, 0);

function roundTrip(bytes, name) {
  const deflated = deflateBlock(bytes);
  assert.ok(inflateRawSync(Buffer.concat([deflated, LAST_BLOCK])).equals(bytes), name);
  return deflated;
}

/** Stretches of noise from small and large alphabets, and copies from every distance. */
function patchwork(seed) {
  const next = generator(seed);
  const upTo = (max) => Math.floor(max ** next());
  const bytes = new Uint8Array(upTo(400_000));
  const longest = upTo(100_000) + 1;
  for (let at = 0; at < bytes.length;) {
    const end = Math.min(bytes.length, at + upTo(longest));
    const distance = next() < 0.3 ? upTo(5) : upTo(70_000);
    const [alphabet, isCopy] = [upTo(257), next() < 0.6];
    for (; at < end; at++) bytes[at] = isCopy ? bytes[at - distance] : next() ** 3 * alphabet;
  }
  return bytes;
}

Deno.test("deflate gives what zlib inflates, for patchworks of noise and repeats", () => {
  for (let seed = 0; seed < RUNS; seed++) roundTrip(patchwork(seed), `seed ${seed}`);
});

Deno.test("deflate writes matches of every length, and up to the edge of the window", () => {
  const next = generator(1);
  const noise = new Uint8Array(33_000).map(() => next() * 256);
  for (let length = 0; length < 530; length++) roundTrip(new Uint8Array(length).fill(7), length);
  for (const distance of [2, 5, 257, 4097, 24_577, 32_766, 32_767, 32_768, 32_769]) {
    roundTrip(Buffer.concat(new Array(3).fill(noise.subarray(0, distance))), distance);
  }
});

Deno.test("deflate limits its codes, however rare a byte is", () => {
  const next = generator(2);
  const counts = [1, 1];
  while (counts.length < 22) counts.push(counts.at(-1) + counts.at(-2));
  const bytes = counts.flatMap((count, byte) =>
    Array.from({ length: count }, () => [next(), byte])
  );
  roundTrip(Uint8Array.from(bytes.sort(([a], [b]) => a - b), ([, byte]) => byte));
});

Deno.test("deflate hardly grows noise, and does not depend on the block before", () => {
  const next = generator(3);
  const noise = new Uint8Array(2 ** 21).map(() => next() * 256);
  const zeros = roundTrip(new Uint8Array(70_001));
  assert.ok(roundTrip(noise).length < noise.length * 1.002);
  assert.deepEqual(roundTrip(new Uint8Array(70_001)), zeros);
  assert.ok(roundTrip(new Uint8Array(2 ** 21)).length < 2200);
});
