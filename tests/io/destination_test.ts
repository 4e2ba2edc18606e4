import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { writeChunks } from "../../io/destination.ts";
import { recorder, scratchDir, utf8 } from "./_support.ts";

function* failing() {
  yield utf8("new");
  throw new Error("broken");
}

Deno.test("writeChunks replaces a file, and gzips one whose name says so", async () => {
  using scratch = scratchDir();
  const noise = Array.from({ length: 20 }, () => crypto.getRandomValues(new Uint8Array(60_000)));
  const whole = await new Blob(noise).bytes();
  await Deno.writeTextFile(scratch.path("a"), "old");
  await writeChunks(scratch.path("a"), noise);
  await writeChunks(scratch.path("a.GZ"), noise);
  assert.equal(Buffer.compare(await Deno.readFile(scratch.path("a")), whole), 0);
  assert.ok(gunzipSync(await Deno.readFile(scratch.path("a.GZ"))).equals(whole));
  assert.deepEqual(scratch.names(), ["a", "a.GZ"]);
});

Deno.test("writeChunks leaves the old file whole when the chunks fail", async () => {
  using scratch = scratchDir();
  for (const name of ["a", "a.gz"]) {
    await Deno.writeTextFile(scratch.path(name), "old");
    await assert.rejects(writeChunks(scratch.path(name), failing()), /broken/);
    assert.equal(await Deno.readTextFile(scratch.path(name)), "old");
  }
  assert.deepEqual(scratch.names(), ["a", "a.gz"]);
});

Deno.test("writeChunks closes a stream at the end, and aborts it on failure", async () => {
  const [good, bad] = [recorder(), recorder()];
  await writeChunks(good.stream, [utf8("a"), utf8(""), utf8("b")]);
  assert.deepEqual([await good.bytes(), good.seen.closed], [utf8("ab"), true]);
  await assert.rejects(writeChunks(bad.stream, failing()), /broken/);
  assert.deepEqual(bad.seen, { closed: false, aborted: new Error("broken") });
});

Deno.test("writeChunks waits for a slow stream, until the signal aborts", async () => {
  const seen = { made: 0, closed: false };
  function* chunks() {
    try {
      while (++seen.made) yield utf8("a");
    } finally {
      seen.closed = true;
    }
  }
  const controller = new AbortController();
  // The timer starts once the write has stalled, and lets a writer that runs ahead show itself.
  const stalled = new WritableStream({
    write: () => new Promise(() => setTimeout(() => controller.abort(new Error("enough")))),
  });
  await assert.rejects(writeChunks(stalled, chunks(), { signal: controller.signal }), /enough/);
  assert.deepEqual(seen, { made: 1, closed: true });
});

Deno.test("writeChunks refuses what is no destination", async () => {
  await assert.rejects(writeChunks(new Blob([]), []), /Cannot write to Blob/);
  await assert.rejects(writeChunks("http://127.0.0.1/out.csv", []), /it is not a file path/);
});
