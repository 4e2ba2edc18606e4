import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Pool } from "../../parallel/mod.ts";
import { delay, range, runDeno, runScript, spyOnWorkers, testBoth, work } from "./_support.ts";

const pathOf = (relative) => fileURLToPath(import.meta.resolve(relative));

testBoth("disposal waits for the calls already made, and later ones reject", async (pool) => {
  const results = [];
  for (const ms of [30, 20, 10, 1]) pool.run(work.sleep, [ms]).then((ms) => results.push(ms));
  pool.map(work.square, range(5000).values()).then(({ length }) => results.push(length));
  const closing = pool[Symbol.asyncDispose]();
  await assert.rejects(pool.run(work.square, [1]), /pool is closed/);
  await assert.rejects(pool.map(work.square, []), /pool is closed/);
  await assert.rejects(pool.imap(work.square, [1]).next(), /pool is closed/);
  await Promise.all([closing, pool.close()]);
  assert.deepEqual(results.sort((a, b) => a - b), [1, 10, 20, 30, 5000]);
});

testBoth("disposal does not wait for an imap() that nobody reads", async (pool) => {
  const results = pool.imap(work.echo, range(1000), { chunkSize: 1 });
  await results.next();
  await pool.close();
  await assert.rejects(Array.fromAsync(results), /pool is closed/);
});

Deno.test("workers start on demand, outlast a pause, and stop at idleTimeout", async () => {
  using spy = spyOnWorkers();
  await using steady = new Pool({ size: 8 });
  await using brief = new Pool({ size: 8, idleTimeout: 10 });
  assert.equal(spy.count, 0);
  const workers = () => Promise.all([steady.run(work.whoAmI), brief.run(work.whoAmI)]);
  const before = await workers();
  await delay(700);
  const after = await workers();
  assert.deepEqual([after[0] === before[0], after[1] === before[1], spy.count], [true, false, 3]);
});

Deno.test("the size defaults to the core count", () => {
  assert.equal(new Pool().size, navigator.hardwareConcurrency);
});

Deno.test("a script that forgets to dispose finishes its work and exits, with no permission", async () => {
  const output = await runScript(`
    const pool = new Pool({ size: 2, idleTimeout: Infinity });
    await pool.run(() => void setInterval(() => {}, 10));
    await pool.imap((x) => x, Array(999).keys()).next();
    pool.run(() => new Promise((done) => setTimeout(done, 200, "late"))).then(console.log);`);
  assert.equal(output, "late");
});

Deno.test("a script exits where an idle worker would hold it open", async () => {
  const output = await runScript(`
    // Hides the runtime's switch for letting go of a worker.
    const { getOwnPropertySymbols } = Object;
    Object.getOwnPropertySymbols = (x) => x === Worker.prototype ? [] : getOwnPropertySymbols(x);
    console.log(await new Pool({ idleTimeout: Infinity }).run(() => "done"));`);
  assert.equal(output, "done");
});

Deno.test("a script exits after runaway tasks, even those that cannot be stopped", async () => {
  const output = await runScript(`
    await using pool = new Pool({ size: 1 });
    const report = (error) => console.log(error.name);
    await pool.run(() => { for (;;) {} }, [], { timeout: 200 }).catch(report);
    await pool.run(async () => { await 0; for (;;) {} }, [], { timeout: 50 }).catch(report);
    console.log(await pool.run(() => "next"));`);
  assert.deepEqual(output.split("\n"), ["TimeoutError", "TimeoutError", "next"]);
});

Deno.test("a worker that a finished task has left spinning is replaced", async () => {
  const output = await runScript(`
    await using pool = new Pool({ size: 1 });
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const hog = (gate) => void setTimeout(() => { Atomics.store(gate, 0, 1); Atomics.wait(gate, 0, 1); });
    await pool.run(hog, [gate]);
    while (!Atomics.load(gate, 0));
    console.log(await pool.run(() => "next"));`);
  assert.equal(output, "next");
});

Deno.test("a user's module needs read access to itself, and no more", async () => {
  const script = `
    await using pool = new Pool({ size: 1 });
    console.log(await pool.run(${JSON.stringify(work.add)}, [1, 2]).catch(String));`;
  assert.equal(await runScript(script, [`--allow-read=${pathOf("./fixtures/tasks.ts")}`]), "3");
  assert.match(await runScript(script), /read access to .*tasks\.ts.*--allow-read/);
});

Deno.test("without Worker or SharedArrayBuffer the results are the same", async () => {
  const results = [
    ...[[1, 4, 9], [3, 7], [16, 25], [1, 2, 3]],
    ...[["RangeError", 1], "TimeoutError", "ReferenceError"],
  ];
  for (const missing of [[], ["Worker"], ["SharedArrayBuffer"], ["Worker", "SharedArrayBuffer"]]) {
    const output = await runDeno(["--allow-read", pathOf("./fixtures/portable.ts"), ...missing]);
    assert.deepEqual(JSON.parse(output), { size: missing.includes("Worker") ? 0 : 2, results });
  }
});
