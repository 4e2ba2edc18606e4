import assert from "node:assert/strict";
import { finish, start } from "./_helpers.ts";

const signalTest = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name: `closeOnSignal ${name}`, ignore: Deno.build.os === "windows", fn });
const PRELUDE = `
  const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
  const guard = (exit) => c.closeOnSignal({ enter() {}, exit });
  const hang = (signal) => (Deno.kill(Deno.pid, signal), sleep(1e6));`;
const runScript = (code: string) => finish(start(PRELUDE + code, ["--allow-run"]));

signalTest("cleans up newest first, despite an error, and exits with the usual code", async () => {
  for (const [signal, expected] of [["SIGINT", 130], ["SIGTERM", 143]]) {
    const { code, out, err } = await runScript(`
      await c.withAsyncContext([
        guard(({ error }) => console.log(error.name)),
        guard(async () => { await sleep(0); console.log("inner"); throw new Error("broke"); }),
      ], () => hang("${signal}"));`);
    assert.deepEqual([code, out], [expected, "inner\nSignalError\n"]);
    assert.match(err, /broke/);
  }
});

signalTest("finishes cleanup once, even if bodies end or fail meanwhile", async () => {
  const { code, out } = await runScript(`
    const { promise, resolve } = Promise.withResolvers();
    await Promise.all([
      c.withAsyncContext(guard(async () => { await sleep(0); await sleep(0); await sleep(0); console.log("old"); }), () => promise),
      c.withAsyncContext(guard(() => { resolve(); console.log("new"); }), async () => {
        await Promise.race([hang("SIGINT"), promise]);
        throw new Error("closed under me");
      }),
    ]);
    console.log("carried on");`);
  assert.deepEqual([code, out], [130, "new\nold\n"]);
});

signalTest("gives up on a second signal", async () => {
  const { code, out } = await runScript(`
    const stuck = guard(async () => { await hang("SIGTERM"); console.log("finished"); });
    await c.withAsyncContext(stuck, () => hang("SIGINT"));`);
  assert.deepEqual([code, out], [143, ""]);
});

signalTest("leaves signals as they were once it has closed", async () => {
  const { signal, out } = await runScript(`
    await c.withAsyncContext(guard((failure) => console.log(failure)), () => {});
    await c.withAsyncContext(guard(() => true), () => { throw new Error("swallowed"); });
    await hang("SIGTERM");`);
  assert.deepEqual([signal, out], ["SIGTERM", "undefined\n"]);
});

/** Stands in for the runtime, which hands a signal to its listener on a later turn of the loop. */
const QUEUED_SIGNAL = `
  const listeners = new Map();
  Deno.addSignalListener = (name, listener) => listeners.set(name, listener);
  Deno.removeSignalListener = (name) => listeners.delete(name);
  const interrupt = () => void setTimeout(() => listeners.get("SIGINT")?.());`;

signalTest(
  "notices a signal from the last synchronous stretch of the body or the cleanup",
  async () => {
    const results = await Promise.all([
      "c.withAsyncContext(guard((failure) => console.log(failure.error.name)), interrupt)",
      'c.withAsyncContext(guard(() => (interrupt(), console.log("closed"))), () => {})',
    ].map((scope) => runScript(`${QUEUED_SIGNAL} await ${scope}; console.log("carried on");`)));
    assert.deepEqual(results.map(({ code, out }) => [code, out]), [[130, "SignalError\n"], [
      130,
      "closed\n",
    ]]);
  },
);

signalTest("waits for an enter that a signal interrupts, and leaves it first", async () => {
  const { code, out } = await runScript(`
    const opening = c.closeOnSignal({
      enter: () => new Promise((resolve) => {
        Deno.addSignalListener("SIGTERM", () => setTimeout(resolve));
        hang("SIGTERM");
      }),
      exit: ({ error }) => console.log(error.name),
    });
    await c.withAsyncContext([guard(() => console.log("outer")), opening], () => console.log("body"));`);
  assert.deepEqual([code, out], [143, "SignalError\nouter\n"]);
});

signalTest("closes while the timers are faked", async () => {
  const { code, out } = await runScript(`
    globalThis.setTimeout = () => 0;
    await c.withAsyncContext(guard(() => console.log("closed")), () => {});`);
  assert.deepEqual([code, out], [0, "closed\n"]);
});

signalTest("stops listening after an enter that fails", async () => {
  const { signal } = await runScript(`
    const broken = c.closeOnSignal({ enter: () => Promise.reject(new Error()), exit() {} });
    await c.withAsyncContext(broken, () => {}).catch(() => {});
    await hang("SIGTERM");`);
  assert.equal(signal, "SIGTERM");
});
