// `Worker.terminate()` does not interrupt a busy loop on Deno. The timeout of `node:vm` does, so a
// timed call is made from inside a fixed one-line script. No text of the user's is evaluated.
import { isBrowser } from "../internal/builtin.ts";
import { importModule } from "./task_data.ts";

export const TIMED_OUT: unique symbol = Symbol("timed out");

type Guard = (call: () => void, timeout: number) => void;

interface TimedScript {
  runInThisContext(options: { timeout: number }): void;
}

const MAX_DELAY = 2 ** 31 - 1;
const KEY = "withal.parallel.timedCall";
let guard: Guard = (call) => call();
let loading: Promise<void> | undefined;

/** Where `node:vm` is missing or a stub, timeouts are left to catch only tasks that await. */
export function loadWatchdog(): Promise<void> {
  if (isBrowser()) return Promise.resolve();
  return loading ??= importModule("node:vm").then((vm) => {
    const { Script } = vm as unknown as { Script: new (code: string) => TimedScript };
    const script = new Script(`globalThis[Symbol.for("${KEY}")]()`);
    const viaScript: Guard = (call, timeout) => {
      Reflect.set(globalThis, Symbol.for(KEY), call);
      try {
        script.runInThisContext({ timeout: Math.ceil(timeout) });
      } finally {
        Reflect.deleteProperty(globalThis, Symbol.for(KEY));
      }
    };
    viaScript(() => {}, 60_000);
    guard = viaScript;
  }).catch(() => {});
}

/** Gives what `call` returns or resolves to, or TIMED_OUT. */
export function callWithin(call: () => unknown, timeout: number): Promise<unknown> {
  const deadline = performance.now() + timeout;
  let result: Promise<unknown> | undefined;
  try {
    // The task's own errors go into the promise, so whatever the script throws is the timeout.
    guard(() => void (result = new Promise((resolve) => resolve(call()))), timeout);
  } catch {
    result?.catch(() => {});
    return Promise.resolve(TIMED_OUT);
  }
  return settleWithin(result!, deadline - performance.now());
}

/** Gives what `promise` resolves to, or TIMED_OUT. */
export function settleWithin<T>(promise: Promise<T>, ms: number): Promise<T | typeof TIMED_OUT> {
  return new Promise((resolve, reject) => {
    const delay = Math.min(Math.max(0, Math.ceil(ms)), MAX_DELAY);
    const timer = setTimeout(resolve, delay, TIMED_OUT);
    promise.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
