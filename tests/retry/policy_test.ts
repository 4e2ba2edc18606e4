import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  constant,
  doNotRetry,
  retry,
  RetryError,
  retryingFetch,
  type RetryOptions,
  RetryPolicy,
} from "../../retry/mod.ts";
import { eventually, fail, fakeTime, fakeTimers, gaveUp, quick, rejection } from "./_support.ts";

Deno.test("retry() agrees with a plain loop on any script of outcomes", async () => {
  const script = fc.array(fc.constantFrom("good", "bad", "throw", "reject", "fatal"), {
    minLength: 4,
    maxLength: 4,
  });
  const flag = fc.boolean();
  const limit = fc.integer({ min: 1, max: 4 });
  const property = fc.asyncProperty(script, limit, flag, flag, async (steps, max, slow, timed) => {
    const decisive = steps.slice(0, max).findIndex((step) => step === "good" || step === "fatal");
    const expected = decisive < 0 ? ["gave up", max] : [steps[decisive], decisive + 1];
    const answer = (value: boolean) => slow ? Promise.resolve(value) : value;
    let calls = 0;
    const ending = await retry(({ attempt }) => {
      assert.equal(attempt, ++calls);
      const step = steps[attempt - 1];
      if (step === "throw" || step === "fatal") throw step;
      return step === "reject" ? Promise.reject(step) : step;
    }, {
      ...quick,
      maxAttempts: max,
      deadline: timed ? 60_000 : undefined,
      retryOnError: (error) => answer(error !== "fatal"),
      retryOnResult: (result) => answer(result === "bad"),
    }).catch((error) => error instanceof RetryError ? "gave up" : error);
    assert.deepEqual([ending, calls], expected);
  });
  await fc.assert(property, { seed: 8, numRuns: 200 });
});

Deno.test("retry() returns falsy results, and retries falsy errors", async () => {
  for (const value of [undefined, null, 0, "", false]) {
    assert.equal(
      await retry(({ attempt }) => attempt < 2 ? Promise.reject(value) : value, quick),
      value,
    );
  }
});

Deno.test("RetryError carries the last error and each attempt's outcome and timing", async () => {
  const errors = [new Error("one"), new TypeError("two")];
  using time = fakeTime();
  const work = retry(async ({ attempt }) => {
    await time.sleep(20);
    throw errors[attempt - 1];
  }, { maxAttempts: 2, backoff: constant(15) });
  const error = await gaveUp(time.run(work), "attempts");
  assert.equal(error.cause, errors[1]);
  assert.equal(error.result, undefined);
  assert.equal(
    String(error),
    "RetryError: Cannot complete the call: no attempts are left; attempt 2 threw TypeError: two",
  );
  assert.deepEqual(error.attempts.map((a) => [a.attempt, a.outcome, a.delay]), [
    [1, { kind: "error", error: errors[0] }, 15],
    [2, { kind: "error", error: errors[1] }, undefined],
  ]);
  assert.deepEqual(error.attempts.map((a) => [a.startedAt - time.epoch, a.duration]), [[0, 20], [
    35,
    20,
  ]]);
});

Deno.test("RetryError's history is bounded only when attempts are unlimited", async () => {
  using timers = fakeTimers();
  for (const maxAttempts of [Infinity, 1000]) {
    const backoff = (attempt: number) => attempt < 300 ? 0 : 1e9;
    const work = gaveUp(
      retry(fail, { maxAttempts, backoff, retryOnError: () => true, deadline: 1e8 }),
      "deadline",
    );
    // The deadline's timer is the oldest; it must not fire.
    timers.pending.clear();
    for (let i = 1; i < 300; i++) await timers.fire();
    const numbers = (await work).attempts.map((record) => record.attempt);
    const latest = (length: number) => Array.from({ length }, (_, i) => 301 - length + i);
    assert.deepEqual(numbers, maxAttempts === Infinity ? [1, ...latest(99)] : latest(300));
  }
});

Deno.test("an error that is not to be retried passes through untouched", async () => {
  const frozen = Object.freeze(new Error("no"));
  const late = retry(({ attempt }) => attempt < 3 ? fail() : Promise.reject(frozen), {
    ...quick,
    retryOnError: (error) => error !== frozen,
  });
  assert.equal(await rejection(late), frozen);
  const abort = new DOMException("stop", "AbortError");
  assert.equal(await rejection(retry(() => Promise.reject(abort))), abort);
});

Deno.test("doNotRetry() passes through nested policies, whatever they would say", async () => {
  const error = Object.freeze(new Error("final"));
  const eager = new RetryPolicy({ ...quick, retryOnError: () => true });
  let calls = 0;
  const inner = eager.wrap(() => (calls++, Promise.reject(doNotRetry(error))));
  assert.equal(await rejection(eager.run(inner)), error);
  assert.equal(calls, 1);
  const wrapped = await rejection(eager.run(() => Promise.reject(doNotRetry("text"))));
  assert.equal((wrapped as Error).cause, "text");
});

Deno.test("onRetry is awaited, before disposal and the wait, and not after the last attempt", async () => {
  using time = fakeTime();
  const log: string[] = [];
  const work = retry(({ attempt }) => {
    log.push(`attempt ${attempt}`);
    return {
      [Symbol.asyncDispose]: () => time.sleep(5).then(() => void log.push(`dispose ${attempt}`)),
    };
  }, {
    maxAttempts: 2,
    backoff: constant(1),
    retryOnResult: () => true,
    async onRetry({ attempt, outcome, delay }) {
      await time.sleep(10);
      log.push(`hook ${attempt} ${outcome.kind} ${delay}`);
    },
  });
  const error = await gaveUp(time.run(work), "attempts");
  assert.deepEqual(log, ["attempt 1", "hook 1 result 1", "dispose 1", "attempt 2"]);
  assert.deepEqual(error.attempts[1]!.outcome, { kind: "result", result: error.result });
  assert.ok(!("cause" in error));
});

Deno.test("a callback that throws ends the call, and the result is disposed once", async () => {
  const bug = new Error("bug");
  const raise = () => {
    throw bug;
  };
  const cases: RetryOptions[] = [
    { retryOnResult: raise },
    { retryOnResult: () => Promise.reject(bug) },
    { retryOnResult: raise, deadline: 60_000 },
    { retryOnResult: () => true, onRetry: raise },
    { retryOnResult: () => true, backoff: raise },
  ];
  for (const options of cases) {
    let [calls, disposals] = [0, 0];
    const work = () => (calls++, { [Symbol.dispose]: () => disposals++ });
    assert.equal(await rejection(retry(work, options)), bug);
    assert.deepEqual([calls, disposals], [1, 1]);
  }
  assert.equal(await rejection(retry(fail, { retryOnError: raise })), bug);
});

Deno.test("a good result is not disposed, and a failed disposal does not end the call", async () => {
  const disposed: number[] = [];
  const result = await retry(({ attempt }) => ({
    attempt,
    [Symbol.dispose]() {
      disposed.push(attempt);
      throw new Error("cannot close");
    },
  }), { ...quick, retryOnResult: ({ attempt }) => attempt < 3 });
  assert.deepEqual([result.attempt, disposed], [3, [1, 2]]);
});

Deno.test("a result that arrives after its timeout is disposed", async () => {
  let disposed = false;
  const { promise, resolve } = Promise.withResolvers();
  await gaveUp(retry(() => promise, { maxAttempts: 1, attemptTimeout: 1 }), "attempts");
  resolve({ [Symbol.dispose]: () => disposed = true });
  await eventually(() => disposed);
});

Deno.test("RetryPolicy is immutable, and with() makes a changed copy", async () => {
  const options = { ...quick, maxAttempts: 2, deadline: 60_000 };
  const policy = new RetryPolicy(options);
  options.maxAttempts = 9;
  assert.throws(() => Object.assign(policy, { maxAttempts: 9 }), TypeError);
  const longer = policy.with({ maxAttempts: 4 });
  assert.equal((await gaveUp(longer.run(fail), "attempts")).attempts.length, 4);
  assert.equal((await gaveUp(policy.with({}).run(fail), "attempts")).attempts.length, 2);
  assert.deepEqual([longer.deadline, longer.with({ deadline: undefined }).deadline], [
    6e4,
    Infinity,
  ]);
});

Deno.test("wrap() keeps this, arguments and name, on a function and on a method", async () => {
  const policy = new RetryPolicy(quick);
  class Counter {
    #calls = 0;
    @policy.wrap
    async add(a: number, b: number) {
      if (++this.#calls < 3) await fail();
      return a + b + this.#calls;
    }
  }
  assert.equal(await new Counter().add(10, 20), 33);
  assert.equal(Counter.prototype.add.name, "add");

  function scale(this: { calls: number }, x: number) {
    if (++this.calls < 2) throw new Error("again");
    return x * this.calls;
  }
  const wrapped = policy.wrap(scale);
  assert.equal(await wrapped.call({ calls: 0 }, 5), 10);
  assert.deepEqual([wrapped.name, wrapped.length, wrapped.wrapped], ["scale", 1, scale]);
  assert.throws(() => policy.wrap(3 as never), /fn is 3; give a function/);
  assert.throws(() => policy.wrap(fail, { maxAttempts: 2 } as never), /policy\.with/);
});

Deno.test("a subclass overrides the check and the limits, and with() keeps them", async () => {
  class AtLeast extends RetryPolicy<number> {
    readonly #least: number;
    constructor(least: number) {
      super(quick);
      this.#least = least;
    }
    override get maxAttempts() {
      return this.#least;
    }
    protected override retryOnResult(result: number) {
      return result < this.#least;
    }
    protected override retryOnError() {
      return false;
    }
  }
  const policy = new AtLeast(5);
  assert.equal(await policy.run(({ attempt }) => attempt), 5);
  assert.equal(await policy.with({ deadline: 60_000 }).run(({ attempt }) => attempt), 5);
  const short = policy.with({ maxAttempts: 2 }).run(({ attempt }) => attempt);
  assert.equal((await gaveUp(short, "attempts")).result, 2);
  await assert.rejects(policy.wrap(fail)(), { message: "down" });
  await assert.rejects(new AtLeast(NaN).run(() => 1), /maxAttempts is NaN/);
});

Deno.test("nonsense options are refused when the policy is made", async () => {
  const nonsense = {
    maxAttempts: [0, -1, 1.5, NaN, "3", null],
    deadline: [0, -1, NaN, "1s", new Date()],
    attemptTimeout: [0, -1, NaN],
    backoff: [100, null],
    retryOnError: [true],
    retryOnResult: [null],
    onRetry: ["log"],
    budget: [{}, 5],
    breaker: [{}],
    signal: [new AbortController()],
    unref: ["yes"],
    retries: [3],
  };
  for (const [name, values] of Object.entries(nonsense)) {
    for (const value of values) {
      const options = { [name]: value };
      const message = new RegExp(`^Cannot .*${name}.*; (give|use) `);
      assert.throws(() => new RetryPolicy(options), { message });
      assert.throws(() => new RetryPolicy().with(options), { message });
      await assert.rejects(retry(() => 1, options), { message });
    }
  }
  assert.throws(() => new RetryPolicy(3 as never), /options are 3; give { maxAttempts/);
  await assert.rejects(retry(Promise.resolve() as never), /fn is .*; give a function/);
  await assert.rejects(
    new RetryPolicy().run(fail, { deadline: 1 } as never),
    /no option "deadline"/,
  );
});

Deno.test("what would be misread in silence is refused, with the fix", async () => {
  const policy = new RetryPolicy({ maxAttempts: 9 });
  await assert.rejects(retry(fail, policy), /options is a RetryPolicy/);
  assert.throws(() => retryingFetch(policy), /options is a RetryPolicy/);
  assert.throws(() => new RetryPolicy({ backoff: constant }), /use constant\(\.\.\.\)/);
  for (const retryOnError of [Error, TypeError, RetryError]) {
    assert.throws(() => new RetryPolicy({ retryOnError }), /use \(error\) => error instanceof/);
  }
  assert.throws(() => policy.wrap(async function* pages() {}), /generator "pages"/);
});

Deno.test("retry as a decorator points to policy.wrap", () => {
  assert.throws(() =>
    class {
      @retry
      load() {}
    }, /@policy\.wrap/);
});
