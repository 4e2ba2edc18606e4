import assert from "node:assert/strict";
import { constant, retry, retryingFetch, type RetryingFetchOptions } from "../../retry/mod.ts";
import {
  eventually,
  fakeTimers,
  gaveUp,
  head,
  instantWaits,
  never,
  quick,
  rejection,
  runScript,
  serve,
  serveRaw,
  settle,
  status,
} from "./_support.ts";

const send = retryingFetch(quick);
const noRetry = retryingFetch({ onRetry: () => assert.fail("retried") });

Deno.test("a refused connection is retried, except for a plain POST", async () => {
  const server = serve(() => status(200));
  await server[Symbol.asyncDispose]();
  const error = await gaveUp(send(server.url), "attempts");
  assert.equal(error.attempts.length, 3);
  assert.ok(error.cause instanceof TypeError);
  await assert.rejects(noRetry(server.url, { method: "POST", body: "x" }), TypeError);
});

Deno.test("a hang-up or a reset before the headers is retried", async () => {
  // Closing a socket that has unread bytes resets it.
  for (const [read, partial] of [[65536, ""], [65536, "HTTP/1.1 200 OK\r\n"], [1, ""]] as const) {
    await using server = serveRaw(async (n, wire) => {
      if (n === 3) return wire.send(head(200, 2) + "ok");
      if (n > 3) return;
      await wire.send(partial);
      return wire.close();
    }, { read });
    assert.equal(await (await send(server.url)).text(), "ok");
  }
});

Deno.test("a bad URL, a bad header, a used body and a redirect loop are not retried", async () => {
  await using server = serve(() => status(302, { location: "/" }));
  const used = new Request(server.url, { method: "PUT", body: "x" });
  await used.text();
  await assert.rejects(noRetry("not a url"), TypeError);
  await assert.rejects(noRetry(server.url.replace("http", "ftp")), TypeError);
  await assert.rejects(noRetry(new URL("no_such_file", import.meta.url)), TypeError);
  await assert.rejects(noRetry(server.url, { headers: { "a b": "c" } }), TypeError);
  await assert.rejects(noRetry(server.url, { body: () => "a GET has no body" }), TypeError);
  await assert.rejects(noRetry(used), TypeError);
  assert.equal(server.seen.length, 0);
  await assert.rejects(noRetry(server.url), TypeError);
  await assert.rejects(noRetry(server.url, { redirect: "error" }), TypeError);
});

Deno.test("a denied permission is not retried, and the module needs none itself", async () => {
  await using server = serve(() => status(200));
  const script = `
    const send = kit.retryingFetch({ onRetry: () => console.log("retried") });
    await send("${server.url}").catch((error) => console.log(error.name));`;
  assert.equal(await runScript(script), "NotCapable\n");
  assert.equal(server.seen.length, 0);
});

Deno.test("an abort is not retried, from init, the Request or the options", async () => {
  type Call = (url: string, signal: AbortSignal) => Promise<Response>;
  const calls: Call[] = [
    (url, signal) => noRetry(url, { signal }),
    (url, signal) => noRetry(new Request(url, { signal })),
    (url, signal) => retryingFetch({ signal })(url),
  ];
  for (const call of calls) {
    const controller = new AbortController();
    // Even a reason that would be retried if it were an attempt's error.
    const reason = new DOMException("mine", "TimeoutError");
    await using server = serveRaw(() => controller.abort(reason));
    assert.equal(await rejection(call(server.url, controller.signal)), reason);
    await eventually(() => server.open.size === 0);
    assert.equal(server.requests(), 1);
  }
});

Deno.test("an abort ends the wait between attempts", async () => {
  await using server = serve(() => status(503));
  const controller = new AbortController();
  const onRetry = () => void setTimeout(() => controller.abort("stop"));
  const patient = retryingFetch({ backoff: constant(3_600_000), onRetry });
  assert.equal(await rejection(patient(server.url, { signal: controller.signal })), "stop");
});

Deno.test("a stall before the headers or in a checked body is retried, as is a cut body", async () => {
  using timers = fakeTimers();
  await using server = serveRaw(async (n, wire) => {
    if (n === 1) return await timers.fire();
    await wire.send(head(200, 4) + (n < 4 ? "ab" : "abcd"));
    if (n === 3) wire.close();
  });
  const failures: string[] = [];
  const response = await retryingFetch({
    ...quick,
    maxAttempts: 4,
    attemptTimeout: 200,
    async retryOnResult(response, { attempt }) {
      if (attempt === 2) timers.fire();
      return await response.text() === "";
    },
    onRetry({ outcome }) {
      failures.push(outcome.kind === "error" ? (outcome.error as Error).name : "cut");
      settle().then(timers.fire);
    },
  })(server.url);
  assert.deepEqual(failures, ["TimeoutError", "TimeoutError", "cut"]);
  assert.equal(await response.text(), "abcd");
  await eventually(() => server.open.size === 0);
});

Deno.test("the timeout and deadline do not cut off a returned body, but an abort does", async () => {
  const release = Promise.withResolvers<void>();
  await using server = serveRaw(async (n, wire) => {
    await wire.send(head(200, 4) + "ab");
    if (n === 1) await release.promise.then(() => wire.send("cd"));
  });
  using timers = fakeTimers();
  const limited = retryingFetch({ attemptTimeout: 60_000, deadline: 90_000 });
  const controller = new AbortController();
  const slow = await limited(server.url);
  const aborted = await limited(server.url, { signal: controller.signal });
  while (timers.pending.size > 0) await timers.fire();
  release.resolve();
  assert.equal(await slow.text(), "abcd");
  controller.abort(new RangeError("enough"));
  await assert.rejects(aborted.text(), RangeError);
});

Deno.test("a discarded response is cancelled without waiting on the cancel", async () => {
  let cancels = 0;
  const stuck = () => new ReadableStream({ cancel: () => (cancels++, never()) });
  const answer = () => Promise.resolve(new Response(stuck(), { status: 503 }));
  assert.equal((await retryingFetch({ ...quick, fetch: answer })("http://127.0.0.1/")).status, 503);
  assert.equal(cancels, 2);
  await gaveUp(retry(answer, { ...quick, retryOnResult: (response) => !response.ok }), "attempts");
  assert.equal(cancels, 4);
});

const peek = async (response: Response) => {
  await response.body!.getReader().read();
  return !response.ok;
};
const LEAK_CASES: [string, number, RetryingFetchOptions][] = [
  ["by status", 1000, {}],
  ["by a predicate that reads nothing", 100, { statuses: [], retryOnResult: (r) => !r.ok }],
  ["by a predicate that reads a little and keeps its lock", 100, {
    statuses: [],
    retryOnResult: peek,
  }],
];
for (const [how, retries, options] of LEAK_CASES) {
  Deno.test(`no connection is left open after ${retries} retries ${how}`, async () => {
    // These bodies never end, so only the client can close the connection.
    using _ = instantWaits();
    let failing = true;
    await using server = serveRaw((_, wire) => wire.send(head(failing ? 503 : 200, 9) + "start"));
    const persist = retryingFetch({
      ...quick,
      ...options,
      maxAttempts: Infinity,
      onRetry: ({ attempt }) => failing = attempt < retries,
    });
    const controller = new AbortController();
    const response = await persist(server.url, { signal: controller.signal });
    assert.deepEqual([response.status, server.requests()], [200, retries + 1]);
    await eventually(() => server.open.size === 1);
    controller.abort();
    await eventually(() => server.open.size === 0);
  });
}

Deno.test("the caller can cancel a response whose copy the predicate left locked", async () => {
  await using server = serveRaw((_, wire) => wire.send(head(200, 9) + "start"));
  const response = await retryingFetch({ retryOnResult: peek })(server.url);
  await response.body!.cancel();
  await eventually(() => server.open.size === 0);
});

Deno.test("a predicate sees the response as it came, whatever its status", async () => {
  const facts = (r: Response) => [r.status, r.statusText, r.ok, r.url, r.type, [...r.headers]];
  for (const [code, body] of [[201, "ab"], [204, ""], [404, "ab"], [999, "ab"]] as const) {
    await using server = serveRaw((_, wire) => wire.send(head(code, body.length) + body));
    let seen: unknown;
    const response = await retryingFetch({
      async retryOnResult(copy) {
        seen = [facts(copy), facts(copy.clone()), await copy.text()];
        return false;
      },
    })(server.url);
    assert.deepEqual(seen, [facts(response), facts(response), body]);
    assert.equal(await response.text(), body);
  }
});

Deno.test("an abort still reaches a call and a returned body after garbage collection", async () => {
  await using server = serveRaw((_, wire) => wire.send(head(200, 9) + "start"));
  const script = `
    const controller = new AbortController();
    const idle = new AbortController();
    const { signal } = controller;
    const send = kit.retryingFetch({ signal: idle.signal });
    const waits = [
      (await send("${server.url}", { signal })).text(),
      new kit.RetryPolicy({ signal: idle.signal }).run(() => new Promise(() => {}), { signal }),
    ];
    for (let i = 0; i < 3; i++) await new Promise((wake) => setTimeout(wake, 5)).then(() => gc());
    controller.abort(new RangeError("enough"));
    for (const { reason } of await Promise.allSettled(waits)) console.log(reason.message);`;
  const flags = ["--allow-net=127.0.0.1", "--v8-flags=--expose-gc"];
  assert.equal(await runScript(script, ...flags), "enough\nenough\n");
});

Deno.test("a bad certificate is not retried, however the runtime words it", async () => {
  const words = "error sending request: client error (Connect): invalid peer certificate: Expired";
  const errors = [
    new TypeError(words),
    new TypeError("fetch failed", { cause: new Error(words) }),
    new TypeError("fetch failed", { cause: { code: "CERT_HAS_EXPIRED" } }),
  ];
  for (const error of errors) {
    const failing = retryingFetch({ ...quick, fetch: () => Promise.reject(error) });
    assert.equal(await rejection(failing("https://127.0.0.1/")), error);
  }
});
