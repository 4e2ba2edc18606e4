import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { retryingFetch } from "../../retry/mod.ts";
import { gaveUp, quick, rejection, serve, serveRaw, status } from "./_support.ts";

const noRetry = retryingFetch({ onRetry: () => assert.fail("retried") });
const failWith = (error: unknown) =>
  retryingFetch({ ...quick, fetch: () => Promise.reject(error) })("https://127.0.0.1/");
const failed = (cause: unknown) => new TypeError("fetch failed", { cause });

Deno.test("https to a port that speaks plain HTTP is not retried", async () => {
  await using server = serveRaw((_, wire) => wire.send("HTTP/1.1 400 Bad Request\r\n\r\n"));
  await assert.rejects(noRetry(server.url.replace("http", "https")), TypeError);
});

Deno.test("a handshake that the server refuses is not retried, but one that it drops is", async () => {
  // A fatal alert record: handshake_failure, bad_certificate, unknown_ca and certificate_required.
  for (const alert of [40, 42, 48, 116]) {
    const record = String.fromCharCode(21, 3, 3, 0, 2, 2, alert);
    await using server = serveRaw((_, wire) => wire.send(record));
    await assert.rejects(noRetry(server.url.replace("http", "https")), TypeError);
  }
  await using server = serveRaw((_, wire) => wire.close());
  await gaveUp(retryingFetch(quick)(server.url.replace("http", "https")), "attempts");
});

Deno.test("Node's codes for a TLS mismatch are not retried", async () => {
  for (
    const name of [
      "WRONG_VERSION_NUMBER",
      "SSLV3_ALERT_HANDSHAKE_FAILURE",
      "TLSV1_ALERT_UNKNOWN_CA",
    ]
  ) {
    const error = failed({ code: `ERR_SSL_${name}` });
    assert.equal(await rejection(failWith(error)), error);
  }
});

Deno.test("each runtime's words for a lost connection are retried", async () => {
  const errors = [
    ...[
      "network error",
      "Failed to fetch",
      "Failed to fetch (example.org)",
      "Load failed",
      "Load failed (example.org)",
      "NetworkError when attempting to fetch resource.",
      "The Internet connection appears to be offline.",
      "Network request failed",
    ].map((words) => new TypeError(words)),
    new Error("Network connection lost."),
    Object.assign(new Error("Unable to connect."), { code: "ConnectionRefused" }),
    failed({ code: "ERR_SSL_TLSV1_ALERT_INTERNAL_ERROR" }),
  ];
  for (const error of errors) {
    assert.equal((await gaveUp(failWith(error), "attempts")).cause, error);
  }
  const mistake = new TypeError("Failed to fetch dynamically imported module: x");
  assert.equal(await rejection(failWith(mistake)), mistake);
});

Deno.test("an error from the caller's own body is passed on, and is not retried", async () => {
  await using server = serveRaw(() => {});
  const error = new RangeError("mine");
  async function* chunks() {
    yield new Uint8Array(3);
    throw error;
  }
  for (const body of [chunks, () => ReadableStream.from(chunks()), () => Promise.reject(error)]) {
    assert.equal(await rejection(noRetry(server.url, { method: "PUT", body } as never)), error);
  }
});

Deno.test("a body whose own download broke is made again", async () => {
  await using server = serve(() => status(200));
  let made = 0;
  const body = () =>
    ++made > 1 ? new Blob(["whole"]).stream() : new ReadableStream({
      pull: (controller) => controller.error(new TypeError("error reading a body from connection")),
    });
  await (await retryingFetch(quick)(server.url, { method: "PUT", body })).text();
  assert.deepEqual([made, server.seen.at(-1)!.body], [2, "whole"]);
});

Deno.test("a gzip body that is cut or damaged is retried when retryOnResult reads it", async () => {
  const text = Array.from({ length: 2000 }, (_, i) => i).join();
  const whole = new Uint8Array(gzipSync(text));
  const bodies = [whole.slice(0, 999), whole.slice(0, -3), new Uint8Array(50), whole];
  const inflated = (r: Response) =>
    new Response(r.body!.pipeThrough(new DecompressionStream("gzip")));
  for (const isEncoded of [true, false]) {
    const headers = isEncoded ? { "content-encoding": "gzip" } : undefined;
    await using server = serve((n) => new Response(bodies[n - 1], { headers }));
    const read = (response: Response) => (isEncoded ? response : inflated(response)).text();
    const retryOnResult = async (response: Response) => await read(response) === "";
    const response = await retryingFetch({ ...quick, maxAttempts: 4, retryOnResult })(server.url);
    assert.deepEqual([await read(response) === text, server.seen.length], [true, 4]);
  }
});

Deno.test("QUERY is repeated by default, with its body", async () => {
  await using server = serve(() => status(503));
  await (await retryingFetch(quick)(server.url, { method: "QUERY", body: "q" })).text();
  assert.deepEqual(server.seen.map(({ method, body }) => method + body), Array(3).fill("QUERYq"));
});
