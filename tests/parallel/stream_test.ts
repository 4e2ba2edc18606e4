import assert from "node:assert/strict";
import { Pool, sharedArray } from "../../parallel/mod.ts";
import { delay, range, reasonOf, testBoth, until, work } from "./_support.ts";

/** `state[0]` counts the values made, and `state[1]` the runs of the `finally` block. */
function* naturals(state: Int32Array) {
  try {
    for (;;) yield Atomics.add(state, 0, 1);
  } finally {
    Atomics.add(state, 1, 1);
  }
}
const newState = () => sharedArray(Int32Array, 2);

testBoth("stream() yields what any iterable does, in order", async (pool) => {
  const all = (task: never) => Array.fromAsync(pool.stream(task, [40]));
  const forms = [
    function* (n: number) {
      for (let i = 0; i < n; i++) yield i;
    },
    async function* (n: number) {
      for (let i = 0; i < n; i++) yield await i;
    },
    (n: number) => Promise.resolve(Array(n).keys()),
  ];
  assert.deepEqual(await Promise.all((forms as never[]).map(all)), forms.map(() => range(40)));
  await assert.rejects(all(work.square as never), TypeError);
  await assert.rejects(pool.run(naturals, [newState()]), /pool\.stream/);
});

testBoth("a generator waits for a slow loop, holding no worker, and ends with it", async (pool) => {
  const state = newState();
  for await (const n of pool.stream(naturals, [state], { readAhead: 3 })) {
    await until(() => Atomics.load(state, 0) >= n + 3);
    // Each worker has now done all that it was asked for.
    await pool.broadcast(work.whoAmI);
    assert.equal(state[0], n + 3);
    if (n === 4) break;
  }
  assert.equal(state[1], 1);
});

testBoth("a generator's error comes after its values", async (pool) => {
  const stream = pool.stream(function* () {
    yield* [1, 2];
    throw new RangeError("No more");
  });
  assert.deepEqual([(await stream.next()).value, (await stream.next()).value], [1, 2]);
  await assert.rejects(stream.next(), new RangeError("No more"));
});

testBoth("a stream ends with its signal, or when a value takes too long", async (pool) => {
  const [state, controller] = [newState(), new AbortController()];
  const stream = pool.stream(naturals, [state], { signal: controller.signal });
  await stream.next();
  controller.abort(new Error("Enough"));
  await assert.rejects(stream.next(), /Enough/);
  assert.equal(state[1], 1);
  async function* stall() {
    yield await new Promise(() => {});
  }
  await assert.rejects(pool.stream(stall, [], { timeout: 10 }).next(), { name: "TimeoutError" });
  assert.equal(await pool.run(work.add, [1, 2]), 3);
});

testBoth("closing the pool ends a stream that was abandoned", async (pool) => {
  const state = newState();
  const stream = pool.stream(naturals, [state]);
  await stream.next();
  await pool.close();
  assert.equal(state[1], 1);
  await assert.rejects(Array.fromAsync(stream), /pool is closed/);
});

Deno.test("a worker with an open generator is neither retired nor stopped as idle", async () => {
  await using pool = new Pool({ size: 1, maxTasksPerWorker: 1, idleTimeout: 1 });
  for await (const n of pool.stream(naturals, [newState()], { readAhead: 1 })) {
    assert.equal(await pool.run(work.square, [n]), n * n);
    await delay(10);
    if (n === 3) break;
  }
});

Deno.test("a stream whose worker crashes throws, and does not just end", async () => {
  await using pool = new Pool({ size: 1 });
  const stream = pool.stream(naturals, [newState()], { readAhead: 1 });
  await stream.next();
  await reasonOf(pool.run(work.crash, ["close"]));
  await assert.rejects(stream.next(), /worker/);
});
