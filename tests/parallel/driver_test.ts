import assert from "node:assert/strict";
import { poolFor, runParts, thresholds } from "../../parallel/driver.ts";

/** A job whose pooled parts end when the test says so. */
function gatedJob(count, more = {}) {
  const log = { asked: 0, released: [], gates: [], here: [] };
  const job = {
    parts: (function* () {
      while (log.asked < count) yield log.asked++;
    })(),
    total: count * 10,
    depth: 2,
    sizeOf: () => 10,
    runHere: (part) => (log.here.push(part), -part),
    runInPool: (part) => (log.gates[part] = Promise.withResolvers()).promise,
    release: (part) => void log.released.push(part),
    ...more,
  };
  return { job, log };
}

const settle = () => new Promise((resolve) => setTimeout(resolve));
const twoWorkers = () => ({ size: 2 });

Deno.test("parts come in order, with only a few asked for ahead", async () => {
  const { job, log } = gatedJob(100);
  const results = runParts(job, { pool: twoWorkers() });
  const first = results.next();
  await settle();
  for (const part of [3, 2, 1, 0]) log.gates[part].resolve(`result ${part}`);
  assert.deepEqual((await first).value, { part: 0, result: "result 0" });
  await settle();
  assert.deepEqual([log.asked, log.released], [4, []]);
  await results.return();
  assert.deepEqual(log.released, [0, 1, 2, 3]);
});

Deno.test("the first failure in order is thrown, once no worker is at work", async () => {
  const { job, log } = gatedJob(3);
  let outcome;
  const ended = Array.fromAsync(runParts(job, { pool: twoWorkers() })).catch((e) => outcome = e);
  await settle();
  log.gates[1].reject("second");
  log.gates[0].reject("first");
  await settle();
  assert.deepEqual([outcome, log.released], [undefined, []]);
  log.gates[2].resolve();
  await ended;
  assert.deepEqual([outcome, log.released], ["first", [0, 1, 2]]);
});

Deno.test("a source that stalls holds back neither a result nor the end", async () => {
  const stall = Promise.withResolvers();
  const parts = (async function* () {
    yield 0;
    yield await stall.promise;
  })();
  const { job, log } = gatedJob(2, { parts, runInPool: (part) => Promise.resolve(part) });
  for await (const _ of runParts(job, { pool: twoWorkers() })) break;
  stall.resolve(1);
  await settle();
  assert.deepEqual(log.released, [0, 1]);
});

Deno.test("progress adds up what parts report and what they leave", async () => {
  const reports = [];
  const { job } = gatedJob(2, { runHere: (_, { advance }) => advance(3) });
  await Array.fromAsync(runParts(job, { onProgress: ({ done }) => reports.push(done) }));
  assert.deepEqual(reports, [3, 10, 13, 20]);
});

Deno.test("a timed job goes to the pool only past the thresholds", async () => {
  const usual = { ...thresholds };
  try {
    for (const [nanoseconds, here] of [[0, [0, 1]], [Infinity, [0, 1, 2, 3]]]) {
      Object.assign(thresholds, { poolNanoseconds: nanoseconds, startNanoseconds: 0 });
      const { job, log } = gatedJob(4, { isTimed: true, runInPool: () => Promise.resolve() });
      await Array.fromAsync(runParts(job, { pool: twoWorkers() }));
      assert.deepEqual(log.here, here);
    }
  } finally {
    Object.assign(thresholds, usual);
  }
});

Deno.test("a pool pays for a large job, for small ones that add up, and not for a copy", () => {
  const pool = twoWorkers();
  assert.equal(poolFor(pool, { nanoseconds: 1e6 }), undefined);
  assert.equal(poolFor(pool, { nanoseconds: 1e8, copiedBytes: 1e9 }), undefined);
  assert.equal(poolFor(pool, { nanoseconds: 8e6 }), undefined);
  assert.equal(poolFor(pool, { nanoseconds: 8e6 }), pool);
});
