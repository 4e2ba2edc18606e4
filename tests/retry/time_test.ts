import assert from "node:assert/strict";
import { constant, retry, type RetryOptions, RetryPolicy } from "../../retry/mod.ts";
import {
  fail,
  fakeTime,
  fakeTimers,
  gaveUp,
  never,
  quick,
  rejection,
  runScript,
  settle,
} from "./_support.ts";

const HOUR = 3_600_000;

/** Every place where a call can be kept waiting. */
const STALLS: Record<string, [work: () => unknown, options: RetryOptions]> = {
  "the function": [never, {}],
  "retryOnResult": [() => 1, { retryOnResult: never }],
  "retryOnError": [fail, { retryOnError: never }],
  "onRetry": [fail, { ...quick, onRetry: never }],
  "a disposal": [() => ({ [Symbol.asyncDispose]: never }), { ...quick, retryOnResult: () => true }],
};

function countedSignal() {
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = new Set<unknown>();
  const { addEventListener: add, removeEventListener: remove } = signal;
  Object.assign(signal, {
    addEventListener: (
      type: string,
      f: () => void,
    ) => (listeners.add(f), add.call(signal, type, f)),
    removeEventListener: (type: string, f: () => void) => (
      listeners.delete(f), remove.call(signal, type, f)
    ),
  });
  return { controller, signal, listeners };
}

Deno.test("attemptTimeout aborts the signal and ends the wait, though it is ignored", async () => {
  const signals: AbortSignal[] = [];
  using time = fakeTime();
  const result = await time.run(retry(({ attempt, signal }) => {
    signals.push(signal);
    return attempt < 3 ? never() : "done";
  }, { ...quick, attemptTimeout: 10 }));
  assert.deepEqual([result, time.now], ["done", 20]);
  assert.deepEqual(signals.map((signal) => signal.aborted), [true, true, false]);
  assert.ok(signals[0]!.reason instanceof DOMException);
  assert.equal(signals[0]!.reason.name, "TimeoutError");
});

Deno.test("a timeout is the attempt's error, whatever the function throws on abort", async () => {
  const work = retry(({ signal }) =>
    new Promise((_, reject) => {
      signal.onabort = () => reject(new DOMException("aborted", "AbortError"));
    }), { ...quick, attemptTimeout: 5 });
  const { cause } = await gaveUp(work, "attempts");
  assert.equal(String(cause), "TimeoutError: Attempt 3 timed out after 5 ms");
});

Deno.test("a signal that is first read after the timeout is already aborted", async () => {
  let kept;
  const work = retry((context) => (kept = context, never()), { maxAttempts: 1, attemptTimeout: 1 });
  await gaveUp(work, "attempts");
  assert.equal(kept.signal.aborted, true);
});

Deno.test("a wait that would pass the deadline is not begun", async () => {
  const options = { deadline: HOUR, backoff: constant(HOUR), onRetry: () => assert.fail() };
  const error = await gaveUp(retry(() => 1, { ...options, retryOnResult: () => true }), "deadline");
  assert.equal(error.result, 1);
});

Deno.test("the deadline aborts the attempt that is running", async () => {
  using time = fakeTime();
  let seen!: AbortSignal;
  const work = retry(({ signal }) => (seen = signal, never()), { deadline: 10, maxAttempts: 1 });
  const { cause } = await gaveUp(time.run(work), "deadline");
  assert.equal(String(cause), "TimeoutError: The call passed its deadline of 10 ms");
  assert.equal(seen.reason, cause);
});

Deno.test("endless retries with no wait do not starve the event loop", async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort("stop"));
  const work = retry(fail, { ...quick, maxAttempts: Infinity, signal: controller.signal });
  assert.equal(await rejection(work), "stop");
});

for (const [place, [work, options]] of Object.entries(STALLS)) {
  Deno.test(`the deadline ends a wait for ${place}, and leaves nothing behind`, async () => {
    using timers = fakeTimers();
    const { signal, listeners } = countedSignal();
    const call = retry(work, { ...options, signal, deadline: HOUR, attemptTimeout: 2 * HOUR });
    await settle();
    assert.equal(await timers.fire(), HOUR);
    assert.equal((await gaveUp(call, "deadline")).attempts.length, 1);
    assert.deepEqual([timers.pending.size, listeners.size], [0, 0]);
  });
}

const SLEEP: typeof STALLS = { "the backoff": [fail, { backoff: constant(HOUR / 2) }] };
for (const [place, [work, options]] of Object.entries({ ...STALLS, ...SLEEP })) {
  Deno.test(`an abort ends a wait for ${place} with its reason, and leaves nothing`, async () => {
    using timers = fakeTimers();
    const { controller, signal, listeners } = countedSignal();
    const call = retry(work, { ...options, signal, deadline: HOUR, attemptTimeout: HOUR });
    await settle();
    assert.ok(timers.pending.size > 0 && listeners.size === 1);
    const reason = new Error("enough");
    controller.abort(reason);
    assert.equal(await rejection(call), reason);
    assert.deepEqual([timers.pending.size, listeners.size], [0, 0]);
  });
}

Deno.test("success, giving up and passing through leave no timer or listener", async () => {
  using timers = fakeTimers();
  const { signal, listeners } = countedSignal();
  const policy = new RetryPolicy({ signal, deadline: HOUR, attemptTimeout: HOUR, maxAttempts: 1 });
  await policy.run((context) => context.signal.aborted);
  await gaveUp(policy.run(fail), "attempts");
  await assert.rejects(policy.with({ retryOnError: () => false }).run(fail), { message: "down" });
  assert.deepEqual([timers.pending.size, listeners.size], [0, 0]);
});

Deno.test("either signal aborts a run, and an aborted one stops the first attempt", async () => {
  const idle = new AbortController().signal;
  for (const [own, signal] of [[AbortSignal.abort("no"), idle], [idle, AbortSignal.abort("no")]]) {
    let calls = 0;
    const call = new RetryPolicy({ signal: own }).run(() => calls++, { signal });
    assert.deepEqual([await rejection(call), calls], ["no", 0]);
  }
});

Deno.test("an abort from inside the function or the hook ends the call", async () => {
  for (const from of ["function", "hook"]) {
    const controller = new AbortController();
    let calls = 0;
    const abortIn = (place: string) => place === from && controller.abort(from);
    const call = retry(() => (calls++, abortIn("function"), fail()), {
      signal: controller.signal,
      onRetry: () => abortIn("hook"),
    });
    assert.deepEqual([await rejection(call), calls], [from, 1]);
  }
});

Deno.test("a delay over 2^31 ms is waited in full, in pieces that timers can hold", async () => {
  using timers = fakeTimers();
  let calls = 0;
  const call = retry(() => ++calls < 2 ? fail() : calls, { backoff: constant(2 ** 32 + 500) });
  assert.deepEqual([await timers.fire(), await timers.fire()], [2 ** 31 - 1, 2 ** 31 - 1]);
  await settle();
  assert.equal(calls, 1);
  assert.equal(await timers.fire(), 502);
  assert.equal(await call, 2);
});

Deno.test("a delay, timeout or deadline over 2^31 ms does not fire early", async () => {
  using time = fakeTime();
  const controller = new AbortController();
  const long = { signal: controller.signal, deadline: 2 ** 40, attemptTimeout: 2 ** 31 };
  let calls = 0;
  const reasons = Promise.all([
    rejection(retry(() => (calls++, fail()), { ...long, backoff: constant(2 ** 31) })),
    rejection(retry(() => (calls++, never()), { ...long, ...quick })),
  ]);
  await time.advance(2 ** 31 - 1);
  controller.abort("done");
  assert.deepEqual([await reasons, calls], [["done", "done"], 2]);
});

Deno.test("no wait is shorter than its delay, although timers fire a little early", async () => {
  using time = fakeTime({ early: 0.9 });
  const starts: number[] = [];
  await rejection(time.run(retry(() => (starts.push(performance.now()), fail()), {
    maxAttempts: 30,
    backoff: constant(4.5),
  })));
  for (let i = 1; i < 30; i++) assert.ok(starts[i]! - starts[i - 1]! >= 4.5);
});

Deno.test("a wait keeps the process alive, unless unref is set", async () => {
  const script = (options: string) => `
    kit.retry(({ attempt }) => (console.log(attempt), attempt), {
      retryOnResult: (attempt) => attempt < 2,
      ${options}
    });`;
  assert.equal(await runScript(script("backoff: () => 20")), "1\n2\n");
  assert.equal(await runScript(script("backoff: () => 1e6, deadline: 1e7, unref: true")), "1\n");
});

Deno.test("calls on one signal share one listener, and an abort reaches them all", async () => {
  const { controller, signal, listeners } = countedSignal();
  const policy = new RetryPolicy({ signal });
  const calls = Array.from({ length: 100 }, () => rejection(policy.run(never, { signal })));
  await policy.run(() => 1);
  assert.equal(listeners.size, 1);
  controller.abort("stop");
  assert.deepEqual([new Set(await Promise.all(calls)), listeners.size], [new Set(["stop"]), 0]);
});
