import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { openSource } from "../../io/source.ts";
import { cut, scratchDir, serve, textOf, utf8, watchedStream } from "./_support.ts";

const TEXT = Array.from({ length: 150 }, (_, i) => `línea ${i}`).join("\n");

Deno.test("openSource gives the same bytes from every kind of source, gzipped or not", async () => {
  using scratch = scratchDir();
  const path = scratch.path("a b#c");
  for (const bytes of [utf8(TEXT), gzipSync(TEXT)]) {
    await Deno.writeFile(path, bytes);
    await using server = serve(() => new Response(bytes));
    const url = pathToFileURL(path).href;
    const sources = [path, url, new URL(url), server.url, new URL(server.url), bytes];
    const streams = [1, 2, 777].map((size) => watchedStream(cut(bytes, size)).stream);
    for (const source of [...sources, new Blob([bytes]), new Response(bytes), ...streams]) {
      assert.equal(await textOf(source), TEXT);
    }
  }
});

Deno.test("openSource reads inputs that are shorter than gzip's mark, or share its start", async () => {
  for (const text of ["", "a", "\x1f", "\x1fa", "ab"]) {
    assert.equal(await textOf(utf8(text), 1), text);
    assert.equal(await textOf(watchedStream(["", ...text]).stream, 1), text);
  }
});

Deno.test("openSource reads every member of a gzip file, wherever a chunk ends", async () => {
  const bytes = new Uint8Array([...gzipSync("one,"), ...gzipSync(""), ...gzipSync("two")]);
  for (let size = 1; size <= bytes.length; size++) {
    assert.equal(await textOf(watchedStream(cut(bytes, size)).stream), "one,two", `by ${size}`);
  }
});

Deno.test("openSource refuses gzip that is cut short or damaged", async () => {
  const bytes = gzipSync("some text, and some more text");
  for (let length = 3; length < bytes.length; length++) {
    await assert.rejects(textOf(bytes.subarray(0, length)), /damaged or cut short/, `${length}`);
  }
  bytes[bytes.length - 6] ^= 1;
  await assert.rejects(textOf(bytes), /damaged or cut short/);
});

Deno.test("openSource inflates only as far as it is read", async () => {
  const member = gzipSync(new Uint8Array(2 ** 24));
  const { stream, seen } = watchedStream(new Array(1000).fill(member));
  {
    await using reader = await openSource(stream);
    assert.equal(await reader.read(new Uint8Array(2 ** 20)), 2 ** 20);
  }
  assert.deepEqual(seen, { bytes: member.length, cancelled: true });
});

Deno.test("openSource ends a stalled read when the signal aborts", async () => {
  for (const chunk of [utf8("abc"), gzipSync("abc").subarray(0, 12)]) {
    const { stream, seen } = watchedStream([chunk], { stall: true });
    const controller = new AbortController();
    {
      await using reader = await openSource(stream, { signal: controller.signal });
      const reading = reader.read(new Uint8Array(10));
      setTimeout(() => controller.abort(new Error("enough")));
      await assert.rejects(reading, /enough/);
    }
    assert.ok(seen.cancelled);
  }
});

Deno.test("openSource names what is wrong with a source", async () => {
  using scratch = scratchDir();
  await assert.rejects(textOf(scratch.path("absent")), Deno.errors.NotFound);
  await assert.rejects(textOf(scratch.path("absent")), /absent: there is no such file/);
  await assert.rejects(textOf(scratch.dir), /it is a directory/);
  await assert.rejects(textOf("a,b\n1,2\n"), /a string is taken as a path.*new Blob/);
  await assert.rejects(textOf(Promise.resolve("a")), /from a Promise/);
  await assert.rejects(textOf(ReadableStream.from(["text"])), /TextEncoderStream/);
  for (const source of [new Response("a"), new Blob(["a"]).stream()]) {
    assert.equal(await textOf(source), "a");
    await assert.rejects(textOf(source), /has been read already/);
  }
});
