// What acts on the workers as a whole: broadcast, terminate and maxTasksPerWorker.
import assert from "node:assert/strict";
import { Pool, sharedArray } from "../../parallel/mod.ts";
import { newGate, open, range, reasonOf, started, testBoth, work } from "./_support.ts";

Deno.test("broadcast() calls each worker once, and waits for one that is busy", async () => {
  await using pool = new Pool({ size: 3 });
  const gate = newGate();
  const busy = pool.run(work.block, [gate]);
  await started(gate);
  const answers = pool.broadcast(work.whoAmI);
  open(gate);
  const ids = await answers;
  assert.deepEqual([ids.length, new Set(ids).size, ids.includes(await busy)], [3, 3, true]);
  const runs = sharedArray(Int32Array, 1);
  await pool.broadcast(work.setUp, ["Hello", runs]);
  assert.equal(runs[0], 3);
  const greetings = await pool.map(work.greet, Array(30).fill("you"), { chunkSize: 1 });
  assert.deepEqual(new Set(greetings), new Set(["Hello, you"]));
});

testBoth("broadcast() rejects with a failure, a timeout or an abort", async (pool) => {
  await assert.rejects(pool.broadcast(work.failOn, [1, 1]), /Bad item 1/);
  const late = pool.broadcast(work.hang, [newGate()], { timeout: 10 });
  await assert.rejects(late, { name: "TimeoutError" });
  const signal = AbortSignal.abort(new Error("Enough"));
  await assert.rejects(pool.broadcast(work.add, [1, 2], { signal }), /Enough/);
  assert.deepEqual(await pool.broadcast(work.add, [1, 2]), Array(pool.size || 1).fill(3));
});

testBoth("terminate() rejects every call that runs or waits, and later ones", async (pool) => {
  const [gate, queued] = [newGate(), newGate()];
  const running = range(pool.size || 1).map(() => reasonOf(pool.run(work.hang, [gate])));
  await started(gate, running.length);
  const waiting = [
    pool.run(work.hang, [queued]),
    pool.map(work.hang, [queued, queued]),
    pool.imap(work.hang, [queued]).next(),
    pool.broadcast(work.hang, [queued]),
    pool.map(work.echo, new ReadableStream()),
    pool.stream(work.hang, [queued]).next(),
  ].map(reasonOf);
  await pool.terminate();
  const errors = await Promise.all([...running, ...waiting]);
  assert.deepEqual(errors.map(({ name }) => name), errors.map(() => "AbortError"));
  assert.equal(queued[0], 0);
  await assert.rejects(pool.run(work.add, [1, 2]), /pool is closed/);
});

Deno.test("terminate() does not wait for a blocked worker, even after close()", async () => {
  const [pool, gate] = [new Pool({ size: 1 }), newGate()];
  const blocked = reasonOf(pool.run(work.block, [gate]));
  await started(gate);
  await Promise.all([pool.close(), pool.terminate()]).finally(() => open(gate));
  assert.equal((await blocked).name, "AbortError");
});

testBoth("unlike Python's `with Pool`, the end of a scope lets calls finish", async ({ size }) => {
  let calls;
  {
    await using pool = new Pool({ size });
    calls = Promise.all(range(5).map((ms) => pool.run(work.sleep, [ms])));
  }
  assert.deepEqual(await calls, range(5));
});

Deno.test("maxTasksPerWorker replaces a worker after so many calls or items", async () => {
  const runs = sharedArray(Int32Array, 1);
  const initArgs = ["Hello", runs] as const;
  await using pool = new Pool({ size: 1, maxTasksPerWorker: 3, initializer: work.setUp, initArgs });
  const countsOf = (ids: number[]) => [...Map.groupBy(ids, Number).values()].map((a) => a.length);
  await pool.broadcast(work.whoAmI);
  assert.deepEqual(countsOf(await Promise.all(range(6).map(() => pool.run(work.whoAmI)))), [3, 3]);
  const counts = countsOf(await pool.map(work.whoAmI, range(10), { chunkSize: 5 }));
  assert.ok(counts.length >= 4 && counts.every((count) => count <= 3), String(counts));
  assert.ok(runs[0]! >= 2 + counts.length);
});
