// Parquet from a web server.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { readParquet, scanParquet, writeParquet } from "../../../dataset/formats/parquet/mod.ts";
import { Dataset } from "../../../dataset/mod.ts";
import { serve } from "../../io/_support.ts";
import { serveRanges } from "../../io/_ranges.ts";
import { written } from "./_files.ts";

const n = Array.from({ length: 100_000 }, (_, i) => i);
const fileOf = (shift) =>
  written(
    writeParquet,
    new Dataset({ n: n.map((i) => i + shift), a: n.map(Math.sin), b: n.map(Math.cos) }),
    { rowGroupSize: 10_000, compression: "uncompressed" },
  );
const [FILE, OTHER] = [await fileOf(0), await fileOf(1)];
const SUM = n.length * (n.length - 1) / 2;

async function sumAt(url, options) {
  return (await scanParquet(url, options).aggregate({ sum: "sum(n)" })).column("sum")[0];
}

Deno.test("only the footer and the chunks in use are fetched, with neighbours merged", async () => {
  await using server = serveRanges(() => ({ bytes: FILE, etag: '"1"' }));
  const rows = await scanParquet(server.url).filter("n == 55555").select("a").collect();
  assert.deepEqual(rows.column("a"), [Math.sin(55555)]);
  assert.equal(server.seen.requests, 2);
  assert.ok(server.seen.bytes < FILE.length / 10, `${server.seen.bytes} of ${FILE.length}`);
  assert.deepEqual((await readParquet(server.url)).column("b"), n.map(Math.cos));
});

Deno.test("servers that treat ranges in other ways give the same table", async () => {
  const manners = {
    "ignores Range": { isDeaf: true },
    "has no ranges from the end": { refusesSuffix: true },
    "sends less than was asked": { most: 50_000 },
    "names no version": { etag: undefined },
    "has a gzipped file": { bytes: gzipSync(FILE, { level: 1 }) },
  };
  for (const [name, manner] of Object.entries(manners)) {
    await using server = serveRanges(() => ({ bytes: FILE, etag: '"1"', ...manner }));
    assert.equal(await sumAt(server.url), SUM, name);
    if (manner.isDeaf) assert.equal(server.seen.requests, 1);
  }
  await using server = serveRanges((request) => ({
    bytes: FILE,
    etag: '"1"',
    isDeaf: request > 1,
  }));
  assert.equal(await sumAt(server.url), SUM, "stops heeding Range");
});

Deno.test("a file that changes between requests is an error, never a mix of the two", async () => {
  assert.equal(FILE.length, OTHER.length);
  const changes = [
    [{ etag: '"1"' }, { bytes: OTHER, etag: '"2"' }],
    [{ etag: '"1"' }, { bytes: OTHER, etag: '"2"', isDeaf: true }],
    [{}, { bytes: OTHER }],
    [{}, { bytes: FILE.subarray(0, 1000) }],
  ];
  for (const [before, after] of changes) {
    await using server = serveRanges((request) => request > 1 ? after : { bytes: FILE, ...before });
    await assert.rejects(sumAt(server.url), /the file changed while it was read/);
  }
});

Deno.test("a failed request is not called damage, and tells no secret", async () => {
  await using missing = serve(() => new Response("no", { status: 404 }));
  await using failing = serveRanges((request) => ({ bytes: FILE, status: request > 1 && 503 }));
  for (const [{ url }, status] of [[missing, 404], [failing, 503]]) {
    await assert.rejects(sumAt(`${url}/t.parquet?key=hidden`), ({ message }) => {
      assert.match(message, new RegExp(`t.parquet: the server answered HTTP ${status}`));
      return !/hidden|damaged/.test(message);
    });
  }
});

Deno.test("requests go through the caller's fetch, and end with the signal", async () => {
  await using server = serveRanges(() => ({ bytes: FILE, etag: '"1"' }));
  let calls = 0;
  assert.equal(await sumAt(server.url, { fetch: (...args) => (calls++, fetch(...args)) }), SUM);
  assert.equal(calls, server.seen.requests);
  const controller = new AbortController();
  const stop = (url, init) => {
    if (!init.headers.range.startsWith("bytes=-")) controller.abort(new Error("enough"));
    return fetch(url, init);
  };
  await assert.rejects(
    readParquet(server.url, { fetch: stop, signal: controller.signal }),
    /enough/,
  );
});
