import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { Pool, type TaskContext } from "../../parallel/mod.ts";
import { delay, range, testBoth } from "./_support.ts";

const storage = new AsyncLocalStorage<string>();

/** Runs `call` for several callers at once. It must call `note`, and only ever as that caller. */
async function checkContexts(call: (note: () => void) => Promise<unknown>): Promise<void> {
  const callers = ["first", "second", "third"];
  const seen = await Promise.all(callers.map(async (caller) => {
    const stores = new Set();
    await storage.run(caller, () => call(() => void stores.add(storage.getStore())));
    return [...stores];
  }));
  assert.deepEqual(seen, callers.map((caller) => [caller]));
}

function report(this: TaskContext) {
  this.progress(1);
}

function* reportAndYield(this: TaskContext) {
  for (let done = 1; done < 4; done++) yield this.progress(done);
}

testBoth("onProgress runs in its caller's context", async (pool) => {
  await checkContexts((onProgress) => pool.run(report, [], { onProgress }));
  await checkContexts((onProgress) => pool.map((x) => x, range(50), { onProgress, chunkSize: 2 }));
  await checkContexts((onProgress) => Array.fromAsync(pool.imap((x) => x, [1], { onProgress })));
  await checkContexts((onProgress) =>
    Array.fromAsync(pool.stream(reportAndYield, [], { onProgress }))
  );
});

testBoth("a map's source is read in its caller's context", async (pool) => {
  function* items(note: () => void) {
    for (const item of range(60)) yield (note(), item);
  }
  async function* slowItems(note: () => void) {
    for (const item of items(note)) yield await (item % 20 ? item : delay());
  }
  for (const source of [items, slowItems]) {
    await checkContexts((note) => pool.map((x) => x, source(note), { chunkSize: 1 }));
    await checkContexts((note) => Array.fromAsync(pool.imap((x) => x, source(note))));
  }
});

Deno.test("a task on the calling thread runs in its caller's context", async () => {
  await using pool = new Pool({ size: 0 });
  const read = () => (globalThis as { readStore?: () => string }).readStore!();
  Object.assign(globalThis, { readStore: () => storage.getStore() });
  const results = await Promise.all(["a", "b"].flatMap((caller) =>
    storage.run(caller, () => [
      pool.run(read),
      pool.map(read, [1, 2], { chunkSize: 1 }),
      pool.broadcast(read),
      Array.fromAsync(pool.stream(function* () {
        for (let turn = 0; turn < 2; turn++) yield Reflect.get(globalThis, "readStore")();
      })),
    ])
  )).finally(() => Reflect.deleteProperty(globalThis, "readStore"));
  assert.equal(results.flat().join(""), "aaaaaabbbbbb");
});
