import assert from "node:assert/strict";
import { constant, doNotRetry, retry, retryingFetch, RetryPolicy } from "../../retry/mod.ts";
import {
  fail,
  fakeTime,
  gaveUp,
  instantWaits,
  never,
  quick,
  rejection,
  serve,
  status,
} from "./_support.ts";

Deno.test("onGiveUp is awaited once for each limit, with the error that the call rejects with", async () => {
  using time = fakeTime();
  for (const [work, reason] of [[fail, "attempts"], [never, "deadline"]] as const) {
    const told: unknown[] = [];
    const onGiveUp = (error) => time.sleep(500).then(() => told.push(error));
    const call = retry(work, { ...quick, deadline: 100, onGiveUp });
    const [error, seen] = await time.run(gaveUp(call, reason).then((error) => [error, [...told]]));
    assert.deepEqual(seen, [error]);
  }
});

Deno.test("onGiveUp is not called for a success, an abort or a final error", async () => {
  const policy = new RetryPolicy({ ...quick, onGiveUp: () => assert.fail("gave up") });
  assert.equal(await policy.run(({ attempt }) => attempt < 3 ? fail() : attempt), 3);
  assert.equal(await rejection(policy.run(fail, { signal: AbortSignal.abort("stop") })), "stop");
  await assert.rejects(policy.run(() => Promise.reject(doNotRetry(new RangeError()))), RangeError);
});

Deno.test("an error or an abort in onGiveUp ends the call, and the last result is disposed", async () => {
  const controller = new AbortController();
  for (
    const onGiveUp of [() => Promise.reject("mine"), () => (controller.abort("mine"), never())]
  ) {
    let disposed = 0;
    const options = {
      maxAttempts: 1,
      retryOnResult: () => true,
      signal: controller.signal,
      onGiveUp,
    };
    const error = await rejection(retry(() => ({ [Symbol.dispose]: () => disposed++ }), options));
    assert.deepEqual([error, disposed], ["mine", 1]);
  }
});

Deno.test("retryingFetch tells onGiveUp, and still resolves to the last response", async () => {
  await using server = serve(() => status(503));
  const reasons: string[] = [];
  const send = retryingFetch({ ...quick, onGiveUp: ({ reason }) => reasons.push(reason) });
  assert.deepEqual([await (await send(server.url)).text(), reasons], ["status 503", ["attempts"]]);
});

Deno.test("a failure that does not count leaves maxAttempts alone, but not the deadline", async () => {
  using time = fakeTime();
  const errors = ["busy", "down", "busy", "busy", "down", "unused"];
  const policy = new RetryPolicy({
    maxAttempts: 2,
    deadline: 95,
    backoff: constant(10),
    countsAsAttempt: (outcome) =>
      Promise.resolve(outcome.kind === "error" && outcome.error !== "busy"),
  });
  const mixed = await gaveUp(
    time.run(policy.run(() => Promise.reject(errors.shift()))),
    "attempts",
  );
  assert.deepEqual(mixed.attempts.map(({ attempt }) => attempt), [1, 2, 3, 4, 5]);
  const busy = await gaveUp(time.run(policy.run(() => Promise.reject("busy"))), "deadline");
  assert.equal(busy.attempts.length, 10);
});

Deno.test("failures that do not count cannot grow the history without bound", async () => {
  using _ = instantWaits();
  const countsAsAttempt = (_, { attempt }) => attempt > 10_000;
  const call = retry(() => 0, { ...quick, retryOnResult: () => true, countsAsAttempt });
  const { attempts } = await gaveUp(call, "attempts");
  assert.deepEqual([attempts.length, attempts[0]!.attempt, attempts[99]!.attempt], [
    100,
    1,
    10_003,
  ]);
});

Deno.test("countsAsAttempt never makes a plain POST go out twice", async () => {
  await using server = serve((n) => status(n < 6 ? 429 : 200));
  const send = retryingFetch({ ...quick, countsAsAttempt: () => false });
  assert.equal(await (await send(server.url, { method: "POST" })).text(), "status 429");
  assert.equal(server.seen.length, 1);
  assert.equal(await (await send(server.url)).text(), "status 200");
});

Deno.test("a misplaced or legacy decorator is told the cause", () => {
  const wrap = new RetryPolicy().wrap as (...args: unknown[]) => unknown;
  for (const target of [{}, class {}]) {
    for (const descriptor of [undefined, { value: fail }]) {
      assert.throws(() => wrap(target, "name", descriptor), /experimentalDecorators/);
    }
  }
  assert.throws(() => wrap(undefined, { kind: "field", name: "f", addInitializer() {} }), /field/);
  assert.throws(() => Reflect.apply(retry, undefined, [{}, "name", {}]), /@policy.wrap/);
});
