import assert from "node:assert/strict";
import { Pool, sharedArray, tasks } from "../../parallel/mod.ts";

export const TASKS_URL = import.meta.resolve("./fixtures/tasks.ts");
export const work = tasks<typeof import("./fixtures/tasks.ts")>(TASKS_URL);

export const range = (length) => Array.from({ length }, (_, index) => index);
export const delay = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));
export const moduleOf = (source) => tasks(`data:text/javascript,${encodeURIComponent(source)}`);
export const newGate = () => sharedArray(Int32Array, 2);

export function open(gate) {
  Atomics.store(gate, 1, 1);
  Atomics.notify(gate, 1);
}

/** Waits for a condition, and fails rather than hangs. */
export async function until(condition) {
  for (const deadline = Date.now() + 30_000; !condition(); await delay(2)) {
    assert.ok(Date.now() < deadline, `Never true: ${condition}`);
  }
}

export const started = (gate, count = 1) => until(() => Atomics.load(gate, 0) >= count);

/** What a promise rejects with. */
export const reasonOf = (promise) =>
  promise.then((value) => assert.fail(`Resolved to ${value}`), (error) => error);

/** Registers a test twice: with workers, and on the calling thread. */
export function testBoth(name, body) {
  for (const size of [2, 0]) {
    Deno.test(`${name} (size ${size})`, async () => {
      await using pool = new Pool({ size });
      await body(pool);
    });
  }
}

/** Counts the workers that are made, and the messages sent to them, until it is disposed. */
export function spyOnWorkers() {
  const Original = Worker;
  const spy = { count: 0, messages: [], [Symbol.dispose]: () => globalThis.Worker = Original };
  globalThis.Worker = class extends Original {
    constructor(...args) {
      super(...args);
      spy.count++;
    }
    postMessage(...args) {
      spy.messages.push(args[0]);
      super.postMessage(...args);
    }
  };
  return spy;
}

/** Keeps the timers that are pending, until it is disposed. */
export function spyOnTimers() {
  const original = { setTimeout, clearTimeout };
  const pending = new Set();
  globalThis.setTimeout = (then, ms, ...args) => {
    const timer = original.setTimeout.call(globalThis, () => {
      pending.delete(timer);
      then(...args);
    }, ms);
    pending.add(timer);
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    pending.delete(timer);
    original.clearTimeout.call(globalThis, timer);
  };
  return { pending, [Symbol.dispose]: () => Object.assign(globalThis, original) };
}

/** Runs Deno, and gives what it prints. It must exit by itself, and with code 0. */
export async function runDeno(args, input = "") {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-config", "--no-prompt", ...args],
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const guard = setTimeout(() => child.kill("SIGKILL"), 30_000);
  await ReadableStream.from(input ? [new TextEncoder().encode(input)] : []).pipeTo(child.stdin);
  const { code, stdout, stderr } = await child.output();
  clearTimeout(guard);
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

/** Runs a script that has `Pool` and `tasks` in scope, with no permission but `flags`. */
export function runScript(source, flags = []) {
  const url = import.meta.resolve("../../parallel/mod.ts");
  return runDeno([...flags, "-"], `import { Pool, tasks } from "${url}";\n${source}`);
}
