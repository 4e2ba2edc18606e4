import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { writeParquet } from "../../dataset/formats/parquet/mod.ts";
import { Dataset } from "../../dataset/mod.ts";
import { createHandler } from "../../examples/edge/handler.ts";
import { turnstile } from "../../examples/edge/turnstile.ts";
import { serveRanges } from "../io/_ranges.ts";
import { endless, recorder, serve, utf8, watchedStream } from "../io/_support.ts";

const FLIGHTS = "delay,origin\n75,SFO\n3,JFK\n120,\n";
const MANY_ROWS = "3,JFK\n".repeat(10_000);

/** The function on loopback, before an upstream that gives the answers in turn. */
function edge(...answers) {
  const asked = [];
  const logged = [];
  const upstream = serve((request) => {
    asked.push(new URL(request.url).search);
    return answers[Math.min(asked.length, answers.length) - 1]();
  });
  const server = serve(createHandler(new URL(`${upstream.url}/f.csv?key=hidden`)));
  const { error } = console;
  console.error = (...values) => logged.push(values);
  return {
    asked,
    logged,
    get: (query, init) => fetch(`${server.url}/?${new URLSearchParams(query)}`, init),
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      await upstream[Symbol.asyncDispose]();
      console.error = error;
    },
  };
}

const flights = () => new Response(FLIGHTS);
const failure = (status) => () => new Response("no", { status, headers: { "retry-after": "0" } });

async function until(condition) {
  for (let waited = 0; !condition(); waited += 10) {
    assert.ok(waited < 20_000, `never: ${condition}`);
    await sleep(10);
  }
}

Deno.test("edge filters and selects through a flaky upstream", async () => {
  await using app = edge(failure(503), failure(429), flights);
  const csv = await app.get({ where: "delay > 60", select: "origin, delay" });
  assert.equal(csv.headers.get("content-type"), "text/csv; charset=utf-8");
  assert.equal(await csv.text(), "origin,delay\nSFO,75\n,120\n");
  assert.equal(app.asked.length, 3);
  const json = await app.get({ where: "origin is null", format: "jsonl" });
  assert.equal(json.headers.get("content-type"), "application/x-ndjson");
  assert.equal(await json.text(), '{"delay":120,"origin":null}\n');
  assert.equal(await (await app.get({})).text(), FLIGHTS);
});

Deno.test("edge fetches only the part of a Parquet file that a query needs, with retries", async () => {
  const id = Array.from({ length: 100_000 }, (_, i) => i);
  const out = recorder();
  const table = new Dataset({ id, a: id.map(Math.sin), b: id.map(Math.cos) });
  await writeParquet(table, out.stream, { rowGroupSize: 5000 });
  const bytes = await out.bytes();
  await using upstream = serveRanges((request) => ({
    bytes,
    etag: '"1"',
    status: request === 2 && 503,
  }));
  await using server = serve(createHandler(new URL(`${upstream.url}/f.parquet`)));
  const response = await fetch(`${server.url}/?where=id==777&select=b`);
  assert.equal(await response.text(), `b\n${Math.cos(777)}\n`);
  assert.equal(upstream.seen.requests, 3);
  assert.ok(upstream.seen.bytes < bytes.length / 10, `${upstream.seen.bytes} of ${bytes.length}`);
});

Deno.test("edge answers a bad expression with 400 and the position", async () => {
  await using app = edge(flights);
  for (const [where, position] of [["delay > > 1", 8], ["delay > 1 and orign == 'a'", 14]]) {
    const response = await app.get({ where });
    assert.deepEqual([response.status, (await response.json()).position], [400, position]);
  }
  assert.equal(app.asked.length, 1, "only a name needs the upstream's header");
  const others = [{ where: "origin + 1 > 2" }, { where: "delay" }, { where: "" }, { select: "x" }];
  for (const query of [...others, { select: "delay,DELAY" }, { format: "constructor" }]) {
    const response = await app.get(query);
    assert.equal(response.status, 400, JSON.stringify(query));
    assert.match((await response.json()).error, /^Cannot /);
  }
});

Deno.test("edge takes no address from the request, and tells none", async () => {
  await using app = edge(failure(500));
  let visits = 0;
  await using other = serve(() => new Response(`n\n${++visits}\n`));
  const refused = await app.get({ url: other.url });
  assert.match((await refused.json()).error, /\?url/);
  const posted = await app.get({}, { method: "POST" });
  await posted.body.cancel();
  assert.deepEqual([refused.status, posted.status, app.asked], [400, 405, []]);

  const failed = await app.get({ where: "delay > 1" });
  assert.equal(failed.status, 502);
  assert.doesNotMatch(await failed.text(), /127\.0|hidden/);
  assert.deepEqual([app.asked, visits], [Array(4).fill("?key=hidden"), 0]);
  assert.equal(app.logged.length, 1);
});

Deno.test("edge cancels the upstream read when the client leaves, even if no row matches", async () => {
  for (const where of ["delay > 0", "delay > 999"]) {
    const { stream, seen } = watchedStream(endless("delay,origin\n", MANY_ROWS));
    await using app = edge(() => new Response(stream));
    const reader = (await app.get({ where })).body.getReader();
    reader.read();
    await until(() => seen.bytes > 20 * MANY_ROWS.length);
    await reader.cancel();
    await until(() => seen.cancelled);
  }
});

Deno.test("edge cancels the upstream read when the client leaves before the status", async () => {
  const { stream, seen } = watchedStream(["delay,ori"], { stall: true });
  await using app = edge(() => new Response(stream));
  const controller = new AbortController();
  const waiting = app.get({}, { signal: controller.signal });
  await until(() => seen.bytes > 0);
  controller.abort();
  await assert.rejects(waiting, { name: "AbortError" });
  await until(() => seen.cancelled);
  assert.deepEqual(app.logged, []);
});

Deno.test("edge serves more clients than it scans for at once, although none of them reads", async () => {
  const sources = [];
  await using app = edge(() => {
    sources.push(watchedStream(["delay,origin\n", MANY_ROWS.repeat(10)], { stall: true }));
    return new Response(sources.at(-1).stream);
  });
  const responses = await Promise.all(Array.from({ length: 20 }, () => app.get({})));
  assert.deepEqual(responses.map((response) => response.status), Array(20).fill(200));
  await Promise.all(responses.map((response) => response.body.cancel()));
  await until(() => sources.every(({ seen }) => seen.cancelled));
});

Deno.test("the turnstile lets the next job in when one ends, and skips one that has left", async () => {
  const enter = turnstile(2, 60_000);
  const jobs = Array.from({ length: 5 }, () => new AbortController());
  const started = [];
  jobs.forEach(({ signal }, i) => enter(signal).then(() => started.push(i), () => {}));
  await sleep(0);
  assert.deepEqual(started, [0, 1]);
  for (const i of [2, 0]) jobs[i].abort();
  await sleep(0);
  assert.deepEqual(started, [0, 1, 3]);
  for (const job of jobs) job.abort();
});

Deno.test("edge breaks the response off when the upstream does", async () => {
  const gone = Promise.withResolvers();
  async function* body() {
    yield utf8(`delay,origin\n${MANY_ROWS.repeat(100)}`);
    await gone.promise;
    throw new Error("the upstream went down");
  }
  await using app = edge(() => new Response(ReadableStream.from(body())));
  const response = await app.get({});
  gone.resolve();
  assert.equal(response.status, 200);
  await assert.rejects(response.text());
});
