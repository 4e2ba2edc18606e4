// Workers, callers and Redis die. Each call settles, and nothing is left in Redis.
import assert from "node:assert/strict";
import { timing } from "../../cluster/_protocol.ts";
import { HASTY, JOBS, linesOf, Rig, test, until } from "./_support.ts";

const hasty = (rig, ...flags) => rig.worker([...JOBS, ...flags], { changes: HASTY });
const started = (gate, count = 1) => until(() => linesOf(`${gate}.started`).length >= count);
const open = (gate) => Deno.writeTextFileSync(gate, "");

test("after kill -9 in mid-job, another worker runs the job", async () => {
  await using rig = await Rig.start();
  const victim = await rig.worker();
  const { cluster, jobs } = await rig.connect();
  const gate = rig.path("gate");
  const call = cluster.map(jobs.gated, [gate, gate, gate]);
  await started(gate);
  await victim.stop("SIGKILL");
  await until(() => rig.warnings.length > 0);
  const heir = await rig.worker();
  open(gate);
  assert.deepEqual(await call, Array(3).fill(heir.pid));
  assert.equal(linesOf(`${gate}.started`).length, 4);
  await rig.assertEmpty();
});

test("a task that computes for longer than its lock lasts runs once", async () => {
  await using rig = await Rig.start();
  await Promise.all([rig.worker(), rig.worker()]);
  const { cluster, jobs } = await rig.connect();
  await cluster.run(jobs.spinFor, [timing.lock + 3 * timing.stalledCheck, rig.path("runs")]);
  await rig.assertEmpty();
  assert.equal(linesOf(rig.path("runs")).length, 1);
});

test("a task that kills every worker fails after three, and the job beside it does not", async () => {
  await using rig = await Rig.start();
  const { cluster, jobs } = await rig.connect();
  const [gate, log] = [rig.path("gate"), rig.path("kills")];
  const innocent = cluster.run(jobs.gated, [gate]);
  const poison = assert.rejects(cluster.map(jobs.killWorker, [log]), {
    message: /"killWorker": 3 workers died/,
    itemIndex: 0,
  });
  const startWorker = () => hasty(rig, "--workers", "2").catch(() => {});
  for (const kills of [1, 2, 3]) {
    if (kills === 3) open(gate);
    await startWorker();
    await until(() => linesOf(log).length === kills);
  }
  await poison;
  await startWorker();
  assert.equal(typeof await innocent, "number");
  await rig.assertEmpty();
  assert.equal(linesOf(log).length, 3);
});

test("with workers to spare, such a task still kills only three", async () => {
  await using rig = await Rig.start();
  await Promise.all([1, 2, 3, 4].map(() => hasty(rig)));
  const { cluster, jobs } = await rig.connect();
  await assert.rejects(cluster.run(jobs.killWorker, [rig.path("kills")]), /3 workers died/);
  assert.equal(await cluster.run(jobs.add, [1, 2]), 3);
  await rig.assertEmpty();
  assert.equal(linesOf(rig.path("kills")).length, 3);
});

test("SIGTERM lets a worker finish its job and take no other, and a second one does not", async () => {
  await using rig = await Rig.start();
  const worker = await rig.worker();
  const { cluster, jobs } = await rig.connect();
  const [first, second] = [rig.path("first"), rig.path("second")];
  const calls = [first, second].map((gate) => cluster.run(jobs.gated, [gate]));
  await started(first);
  worker.stop("SIGTERM");
  await worker.prints(/finishing its jobs/);
  open(first);
  assert.deepEqual([await calls[0], await worker.ended], [worker.pid, 0]);
  assert.deepEqual(linesOf(`${second}.started`), []);

  const next = await rig.worker();
  await started(second);
  next.stop("SIGTERM");
  await next.prints(/finishing its jobs/);
  assert.equal(await next.stop("SIGTERM"), 143);
  await Promise.all([assert.rejects(calls[1], { name: "AbortError" }), cluster.terminate()]);
});

const AOF = ["--appendonly", "yes", "--appendfsync", "always"];
for (const [how, flags] of Object.entries({ with: AOF, without: [] })) {
  test(`Redis restarts ${how} its data`, async () => {
    await using rig = await Rig.start(...flags);
    const worker = await rig.worker();
    const { cluster, jobs } = await rig.connect();
    const gate = rig.path("gate");
    const calls = [cluster.run(jobs.gated, [gate]), cluster.map(jobs.square, [1, 2, 3, 4, 5])];
    await started(gate);
    await rig.redis.stop("SIGKILL");
    await until(() => rig.warnings.length > 0);
    calls.push(cluster.run(jobs.add, [1, 2]));
    await rig.startRedis(...flags);
    await worker.prints(/the connection was lost[^]*Connected to .* again/);
    open(gate);
    assert.deepEqual(await Promise.all(calls), [worker.pid, [1, 4, 9, 16, 25], 3]);
    assert.match(rig.warnings[0], /^Waiting for redis:.*: the connection was lost$/);
    await rig.assertEmpty();
  });
}

test("jobs and results that are flushed again and again still give each result once", async () => {
  await using rig = await Rig.start();
  await rig.worker();
  const { cluster, jobs } = await rig.connect();
  const [items, results] = [Array.from({ length: 300 }, (_, index) => index), []];
  const flushes = [];
  for await (const value of cluster.imap(jobs.echo, items, { chunkSize: 1 })) {
    if (results.push(value) % 70 === 0) flushes.push(rig.command("flushall"));
  }
  await Promise.all(flushes);
  assert.deepEqual(results, items);
  await rig.assertEmpty();
});

test("when Redis stays away, calls reject, can be cancelled, and both sides can close", async () => {
  await using rig = await Rig.start();
  const worker = await rig.worker();
  const [brief, patient] = [await rig.connect({ reconnectTimeout: 200 }), await rig.connect()];
  const [gate, controller] = [rig.path("gate"), new AbortController()];
  const call = brief.cluster.run(brief.jobs.gated, [gate]);
  await started(gate);
  const waiting = patient.cluster.run(patient.jobs.pid, [], { signal: controller.signal });
  const rejection = assert.rejects(call, /out of reach for 200 ms/);
  await rig.redis.stop("SIGKILL");
  await rejection;
  await assert.rejects(brief.cluster.map(brief.jobs.echo, [1]), /out of reach/);
  controller.abort();
  await assert.rejects(waiting, { name: "AbortError" });
  await Promise.all([brief.cluster.close(), patient.cluster.close()]);
  open(gate);
  assert.equal(await worker.stop("SIGTERM"), 0);
});

test("a Redis that is full fails the call", async () => {
  await using rig = await Rig.start();
  await rig.worker();
  const { cluster, jobs } = await rig.connect();
  await rig.command("config", "set", "maxmemory", "4mb");
  await assert.rejects(cluster.run(jobs.zeros, [8e6]), /OOM.*more memory/);
  await rig.command("config", "set", "maxmemory", "1");
  await assert.rejects(cluster.run(jobs.pid), /OOM.*more memory/);
  await rig.command("config", "set", "maxmemory", "0");
  assert.equal(await cluster.run(jobs.add, [1, 2]), 3);
  await rig.assertEmpty();
});

test("a caller that dies has its running job cancelled and its waiting jobs dropped", async () => {
  await using rig = await Rig.start();
  await hasty(rig);
  const [done, gate, later] = ["done", "gate", "later"].map((name) => rig.path(name));
  const caller = rig.deno("_caller.ts", [rig.url, done, gate, later]);
  await started(done);
  // Stopped, it stays connected and reads nothing, so the first result stays in Redis.
  await until(async () => (await rig.leftovers()).some((key) => key.endsWith(":wait")));
  caller.stop("SIGSTOP");
  open(done);
  await started(gate);
  assert.ok((await rig.leftovers()).some((key) => key.includes(":inbox:")));
  await caller.stop("SIGKILL");
  await until(() => linesOf(`${gate}.cancelled`).length === 1);
  await rig.assertEmpty();
  assert.deepEqual(linesOf(`${later}.started`), []);
});

test("a program that forgets to close its cluster still ends", async () => {
  await using rig = await Rig.start();
  await rig.worker();
  open(rig.path("gate"));
  const caller = rig.deno("_caller.ts", [rig.url, rig.path("gate")], {}, ["-NE"]);
  assert.deepEqual([await caller.ended, caller.output], [0, "1 results\n"]);
});
