import assert from "node:assert/strict";
import { inspect } from "node:util";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { readCsv } from "../../dataset/mod.ts";
import { readVolume } from "../../voxel/mod.ts";
import { join, nifti } from "../voxel/_files.ts";
import { serve, textOf, utf8 } from "./_support.ts";

const encoded = (body, encoding) =>
  serve(() => new Response(body, { headers: { "content-encoding": encoding } }));

/** Sends these bytes as the whole answer to one request, and hangs up. */
function rawServer(answer) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const done = listener.accept().then(async (connection) => {
    using _closed = connection;
    await connection.read(new Uint8Array(4096));
    await connection.write(answer);
  });
  return {
    url: `http://127.0.0.1:${listener.addr.port}`,
    [Symbol.asyncDispose]: () => done.finally(() => listener.close()),
  };
}

Deno.test("every member of a body with Content-Encoding: gzip is read", async () => {
  await using table = encoded(join(gzipSync("a\n1\n"), gzipSync("2\n")), "gzip");
  assert.deepEqual((await readCsv(table.url)).toRows(), [{ a: 1 }, { a: 2 }]);
  const file = nifti();
  await using volume = encoded(
    join(gzipSync(file.slice(0, 355)), gzipSync(file.slice(355))),
    "gzip",
  );
  assert.deepEqual([...(await readVolume(volume.url)).data], [1, 2, 3, 4, 5, 6]);
});

Deno.test("a gzipped file is read under any content encoding, and refused if cut", async () => {
  const file = join(gzipSync("one,"), gzipSync("two"));
  for (const [body, encoding] of [[gzipSync(file), "gzip"], [brotliCompressSync(file), "br"]]) {
    await using server = encoded(body, encoding);
    assert.equal(await textOf(server.url), "one,two");
  }
  await using cut = encoded(file.subarray(0, -3), "gzip");
  // Deno 2.5 inflates every member itself, so there it is the download that fails.
  const isInflatedByFetch = Deno.version.deno.startsWith("2.5.");
  await assert.rejects(textOf(cut.url), isInflatedByFetch ? /broke off/ : /damaged or cut short/);
});

Deno.test("a part of a file is refused, or warned of if the caller made the request", async () => {
  const part = (range) =>
    new Response("a\n1\n", { status: 206, headers: range ? { "content-range": range } : {} });
  for (const range of ["bytes 0-3/90", "bytes 86-89/90", "bytes 0-3/*", undefined]) {
    await using server = serve(() => part(range));
    await assert.rejects(readCsv(`${server.url}/t.csv`), /t\.csv: the server sent only a part/);
    await assert.rejects(readVolume(server.url), /HTTP 206/);
    const warnings = [];
    await textOf(part(range), 10, { onWarning: (message) => warnings.push(message) });
    assert.match(warnings.join(), /only a part of the file/);
  }
  await using whole = serve(() => part("bytes 0-3/4"));
  assert.equal(await textOf(whole.url), "a\n1\n");
});

Deno.test("a body that breaks off is an error that names the file", async () => {
  for (
    const framing of ["content-length: 900\r\n\r\n", "transfer-encoding: chunked\r\n\r\n4\r\n"]
  ) {
    for (const read of [readCsv, readVolume, async (url) => readCsv(await fetch(url))]) {
      await using server = rawServer(utf8(`HTTP/1.1 200 OK\r\n${framing}a\n1\n`));
      await assert.rejects(read(`${server.url}/t?key=hidden`), (error) => {
        assert.match(error.message, /^Cannot read http:.*\/t: the download broke off/);
        return !inspect(error, { depth: 9 }).includes("hidden");
      });
    }
  }
});

Deno.test("no part of an error repeats a password or a query", async () => {
  await using missing = serve(() => new Response("a,b", { status: 404 }));
  await using silent = rawServer(utf8("not HTTP\r\n\r\n"));
  await using target = rawServer(utf8("not HTTP\r\n\r\n"));
  await using moved = serve(() => Response.redirect(`${target.url}/b?sig=(hidden)hidden`));
  const cases = [
    [missing.url, /t\.csv: the server answered HTTP 404/],
    [silent.url, /t\.csv: the request failed/],
    [moved.url, /t\.csv: the request failed/],
    ["http://127.0.0.1:port", /t\.csv: it is not a valid URL/],
  ];
  for (const [origin, message] of cases) {
    const address = `${origin.replace("//", "//me:hidden@")}/t.csv?token=hidden#hidden`;
    await assert.rejects(textOf(address), (error) => {
      assert.match(error.message, message);
      assert.doesNotMatch(inspect(error, { depth: 9, showHidden: true }), /hidden/);
      return true;
    });
  }
});
