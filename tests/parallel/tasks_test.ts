import assert from "node:assert/strict";
import { Pool, tasks } from "../../parallel/mod.ts";
import { describeTask, loadTask } from "../../parallel/task_data.ts";
import { moduleOf, range, reasonOf, spyOnWorkers, TASKS_URL, testBoth, work } from "./_support.ts";

testBoth("tasks() makes plain data", async (pool) => {
  const copy = JSON.parse(JSON.stringify(work.add));
  assert.deepEqual(copy, { url: TASKS_URL, name: "add" });
  assert.equal(await pool.run(copy, [1, 2]), 3);
  assert.equal(await Promise.resolve(work), work);
});

Deno.test("tasks() refuses what is not an absolute URL", () => {
  for (const url of ["./math.ts", "/math.ts", "C:\\math.ts", "", undefined]) {
    assert.throws(() => tasks(url), /not an absolute URL; pass import\.meta\.resolve/);
  }
});

testBoth("a function of any form is a task", async (pool) => {
  const methods = {
    plain(x) {
      return x + 1;
    },
    async "odd name"(x) {
      return await x + 1;
    },
    functional(x) {
      return x + 1;
    },
  };
  const forms = [
    (x) => x + "é%#?\n".length - 4,
    async (x) => await x + 1,
    function countUp(x) {
      return x === 0 ? 1 : countUp(x - 1) + 1;
    },
    ...Object.values(methods),
  ];
  for (const form of forms) assert.equal(await pool.run(form, [2]), 3, String(form));
});

testBoth("a function that uses an outer variable is explained", async (pool) => {
  const [factor, name, location] = [2, "a", "b"];
  const uses = { factor: () => factor, name: () => name, location: () => location };
  for (const [variable, task] of Object.entries(uses)) {
    await assert.rejects(pool.run(task), {
      name: "ReferenceError",
      message: new RegExp(`uses "${variable}".*only its source text.*tasks\\(url\\)`),
    });
  }
});

testBoth("what cannot be a task is refused", async (pool) => {
  for (const task of [Math.sqrt, range.bind(null), class {}]) {
    await assert.rejects(pool.run(task), /bound or built-in function/);
  }
  for (const task of [undefined, null, "add", {}]) {
    await assert.rejects(pool.run(task), /as a task: pass a self-contained function/);
  }
  for (const task of [work.misspelt, work.notATask]) {
    await assert.rejects(pool.run(task), /exports no function of that name; it exports .*add/);
  }
});

testBoth("a module with a slow top-level await gets its first call", async (pool) => {
  const slow = moduleOf(
    `await new Promise((r) => setTimeout(r, 1100)); export const f = (x) => x;`,
  );
  // Loading does not count towards the timeout.
  assert.deepEqual(await pool.map(slow.f, range(5), { timeout: 1000 }), range(5));
});

testBoth("a module that fails to load rejects with the cause, and starts no more workers", async (
  pool,
) => {
  using spy = spyOnWorkers();
  const broken = [
    [moduleOf(`throw new RangeError("At load")`), /RangeError: At load/],
    [moduleOf(`export const = ;`), /SyntaxError|TypeError/],
    [tasks(import.meta.resolve("./fixtures/missing.ts")), /not found.*missing\.ts/],
  ];
  for (const [module, expected] of broken) {
    await Promise.all(range(10).map(() => assert.rejects(pool.run(module.f), expected)));
  }
  assert.equal(await pool.run(work.square, [3]), 9);
  assert.equal(spy.count, pool.size);
});

Deno.test("a module that was written as a worker does not disturb the pool", async () => {
  await using pool = new Pool({ size: 1 });
  const module = moduleOf(`
    self.onmessage = () => { throw new Error("Overheard"); };
    export function f(x) { self.postMessage(["dying"]); return x; }`);
  assert.deepEqual(await pool.map(module.f, range(9), { chunkSize: 1 }), range(9));
});

Deno.test("a large data: module is sent once to a worker, and kept out of errors", async () => {
  using spy = spyOnWorkers();
  await using pool = new Pool({ size: 1 });
  const big = moduleOf(`export function f(x) { return x.y; } //${"padding".repeat(30_000)}`);
  await pool.map(big.f, range(20), { chunkSize: 1 });
  const errors = [await reasonOf(pool.run(big.f, [null])), await reasonOf(pool.run(big.g))];
  for (const { stack } of errors) assert.ok(stack.length < 1000 && !stack.includes("padding"));
  assert.match(errors[0].stack, /\bf \(data:…:1:\d+\)/);
  assert.equal(spy.messages.filter((message) => String(message).includes("padding")).length, 1);
});

Deno.test("loadTask() calls a task that came as plain data", async () => {
  for (const task of [work.square, (x) => x * x]) {
    assert.equal((await loadTask(structuredClone(describeTask(task))))(3), 9);
  }
});

Deno.test("a module that runs its own task as it loads is refused", async () => {
  await using pool = new Pool({ size: 1 });
  const { square } = tasks(import.meta.resolve("./fixtures/unguarded.ts"));
  await assert.rejects(pool.run(square, [3], { timeout: 5000 }), /if \(import\.meta\.main\)/);
});
