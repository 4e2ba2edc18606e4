import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { Pool, sharedArray } from "../../parallel/mod.ts";
import {
  delay,
  newGate,
  open,
  range,
  reasonOf,
  spyOnTimers,
  started,
  testBoth,
  until,
  work,
} from "./_support.ts";

const reason = new Error("Enough");
const mark = (gate) => void Atomics.add(gate, 0, 1);

/** Starts a job with a signal, aborts it once `count` calls have passed `gate`, and awaits it. */
async function abortOnceStarted(gate, start, count = 1) {
  const controller = new AbortController();
  const outcome = reasonOf(start({ signal: controller.signal }));
  await started(gate, count);
  controller.abort(reason);
  assert.equal(await outcome, reason);
}

testBoth("a signal that has aborted lets nothing start", async (pool) => {
  const [gate, signal] = [newGate(), AbortSignal.abort(reason)];
  assert.equal(await reasonOf(pool.run(mark, [gate], { signal })), reason);
  assert.equal(await reasonOf(pool.map(mark, [gate], { signal })), reason);
  assert.equal(await reasonOf(pool.imap(mark, [gate], { signal }).next()), reason);
  await pool.close();
  assert.equal(gate[0], 0);
});

Deno.test("an aborted call that is queued rejects at once, and never runs", async () => {
  await using pool = new Pool({ size: 1 });
  const [gate, marks, controller] = [newGate(), newGate(), new AbortController()];
  const first = pool.run(work.block, [gate]);
  const queued = range(10).map(() => pool.run(mark, [marks], { signal: controller.signal }));
  await started(gate);
  controller.abort(reason);
  for (const error of await Promise.all(queued.map(reasonOf))) assert.equal(error, reason);
  open(gate);
  assert.equal(await pool.run(work.whoAmI), await first);
  assert.equal(marks[0], 0);
});

Deno.test("a busy task can poll its signal, and keeps its worker", async () => {
  await using pool = new Pool({ size: 1 });
  const [gate, worker] = [newGate(), await pool.run(work.whoAmI)];
  await abortOnceStarted(gate, (options) => pool.run(work.pollSignal, [gate], options));
  assert.deepEqual([gate[1], await pool.run(work.whoAmI)], [1, worker]);
});

testBoth("a task that awaits hears the abort event", async (pool) => {
  const gate = newGate();
  await abortOnceStarted(gate, (options) => pool.run(work.awaitSignal, [gate], options));
  assert.equal(gate[1], 1);
});

testBoth("an aborted task that ignores its signal rejects, and the pool goes on", async (pool) => {
  const gate = newGate();
  await abortOnceStarted(gate, (options) => pool.run(work.hang, [gate], options));
  assert.equal(await pool.run(work.square, [3]), 9);
});

Deno.test("a blocked task is given up on, and those behind it run", async () => {
  await using pool = new Pool({ size: 1 });
  const gate = newGate();
  let behind;
  await abortOnceStarted(gate, (options) => {
    const call = pool.run(work.block, [gate], options);
    behind = pool.map(work.square, [2, 3]);
    return call;
  });
  assert.deepEqual(await behind.finally(() => open(gate)), [4, 9]);
});

Deno.test("an aborted map settles only when no worker still writes to shared memory", async () => {
  // Each outlasts the ordinary grace, and never looks at its signal.
  const write = (item) => {
    const gate = globalThis.gate ?? item.get("out").gate;
    Atomics.add(gate, 0, 1);
    Atomics.wait(gate, 1, 9, 0);
    for (const end = Date.now() + 400; Date.now() < end;);
    Atomics.add(gate, 1, 1);
  };
  for (const viaInitializer of [false, true]) {
    const gate = newGate();
    const setUp = { initializer: (gate) => void (globalThis.gate = gate), initArgs: [gate] };
    await using pool = new Pool({ size: 2, ...viaInitializer && setUp });
    const items = range(50).map(() => new Map(viaInitializer ? [] : [["out", { gate }]]));
    await abortOnceStarted(gate, (options) => pool.map(write, items, options), 2);
    assert.equal(gate[1], gate[0]);
    assert.ok(gate[0] < 50);
  }
});

Deno.test("an aborted map ends a task that awaits, before it writes again", async () => {
  await using pool = new Pool({ size: 1 });
  const gate = newGate();
  const tick = async (gate) => {
    for (;; await new Promise((resolve) => setTimeout(resolve, 1))) Atomics.add(gate, 0, 1);
  };
  await abortOnceStarted(gate, (options) => pool.map(tick, [gate], options));
  const ticks = gate[0];
  await delay(50);
  assert.equal(gate[0], ticks);
});

Deno.test("leaving imap() cancels the calls under way, and waits for them", async () => {
  await using pool = new Pool({ size: 2 });
  const gate = newGate();
  const task = function (gate) {
    if (!gate) return;
    const { signal } = this;
    Atomics.add(gate, 0, 1);
    while (!signal.aborted);
    Atomics.add(gate, 1, 1);
  };
  for await (const _ of pool.imap(task, [null, ...range(20).map(() => gate)])) {
    await started(gate, 2);
    break;
  }
  assert.ok(gate[0] === gate[1] && gate[0] < 20, String(gate));
});

testBoth("an aborted imap() yields nothing more", async (pool) => {
  const controller = new AbortController();
  const results = pool.imap(work.echo, range(99), { signal: controller.signal, chunkSize: 50 });
  await results.next();
  controller.abort(reason);
  assert.equal(await reasonOf(results.next()), reason);
});

testBoth("10,000 tasks on one signal leave no listener behind", async (pool) => {
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = () => getEventListeners(signal, "abort").length;
  const calls = range(10_000).map((x) => pool.run(work.failOn, [x, 5], { signal }));
  assert.equal(listeners(), 1);
  await Promise.allSettled([...calls, pool.map(work.square, range(9), { signal })]);
  for await (const _ of pool.imap(work.square, range(9), { signal })) break;
  assert.equal(listeners(), 0);

  const aborted = range(10_000).map((x) => reasonOf(pool.run(work.square, [x], { signal })));
  controller.abort(reason);
  assert.deepEqual(new Set(await Promise.all(aborted)), new Set([reason]));
  assert.equal(listeners(), 0);
});

testBoth("a timeout stops a busy loop or a wait, and the pool goes on", async (pool) => {
  const turns = sharedArray(BigInt64Array, 1);
  const loop = (turns) => {
    for (;;) Atomics.add(turns, 0, 1n);
  };
  const expected = { name: "TimeoutError", message: /timeout of 200 ms/ };
  // On a busy machine the timeout can strike before the first turn, or be heard before the last.
  while (turns[0] === 0n) {
    const [, , behind] = await Promise.all([
      assert.rejects(pool.run(loop, [turns], { timeout: 200 }), expected),
      assert.rejects(pool.run(work.hang, [newGate()], { timeout: 200 }), expected),
      pool.map(work.square, [2, 3]),
    ]);
    assert.deepEqual(behind, [4, 9]);
  }
  let stillFor = 0;
  await until(() => (stillFor = Atomics.exchange(turns, 0, 0n) ? 0 : stillFor + 1) > 50);
});

testBoth("a map's timeout is for each item, and time in the queue does not count", async (pool) => {
  // Each chunk outlasts the timeout, and fills a worker that the last call has to wait for.
  const naps = range(100 * (pool.size || 1)).map(() => 20);
  const [slept, queued] = await Promise.all([
    pool.map(work.sleep, naps, { timeout: 1900, chunkSize: 100 }),
    pool.run(work.square, [3], { timeout: 1900 }),
  ]);
  assert.deepEqual([slept, queued], [naps, 9]);
  const spinOn = (x) => {
    while (x === 7);
  };
  await assert.rejects(pool.map(spinOn, range(20), { timeout: 1000, chunkSize: 5 }), {
    name: "TimeoutError",
    itemIndex: 7,
  });
});

testBoth("a task's own error is not taken for a timeout", async (pool) => {
  await assert.rejects(pool.run(work.failOn, [1, 1], { timeout: 5000 }), RangeError);
});

Deno.test("jobs that are dropped after a long one on this thread leave no timer", async () => {
  // The task outlasts a turn, so the next job has to wait for a timer.
  const slowly = (fails) => {
    for (const end = Date.now() + 30; Date.now() < end;);
    if (fails) throw new RangeError("Bad item");
  };
  using timers = spyOnTimers();

  await using failing = new Pool({ size: 0 });
  await assert.rejects(failing.map(slowly, [true, false, false], { chunkSize: 1 }), RangeError);
  assert.equal(timers.pending.size, 0);

  const terminated = new Pool({ size: 0 });
  const [first, second] = [terminated.run(slowly, [false]), terminated.run(slowly, [false])];
  await first;
  assert.equal(timers.pending.size, 1);
  await Promise.all([assert.rejects(second, { name: "AbortError" }), terminated.terminate()]);
  assert.equal(timers.pending.size, 0);
});
