import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  CircuitBreaker,
  constant,
  RateLimiter,
  RetryBudget,
  retryingFetch,
  RetryPolicy,
} from "../../retry/mod.ts";
import {
  fail,
  fakeTime,
  gaveUp,
  instantWaits,
  never,
  quick,
  rejection,
  runScript,
  serve,
  status,
} from "./_support.ts";

async function openBreaker() {
  const breaker = new CircuitBreaker({ threshold: 1, cooldown: 1000 });
  const policy = new RetryPolicy({ breaker, maxAttempts: 1 });
  await gaveUp(policy.run(fail), "attempts");
  return { breaker, policy };
}

for (const lanes of [1, 50]) {
  Deno.test(`with a budget, 1,000 calls to a dead server, ${lanes} at a time, stay under 1,200`, async () => {
    using _ = instantWaits();
    await using server = serve(() => new Response(null, { status: 503 }));
    const send = retryingFetch({ ...quick, maxAttempts: 5, budget: new RetryBudget() });
    await Promise.all(Array.from({ length: lanes }, async () => {
      for (let i = 0; i < 1000 / lanes; i++) await (await send(server.url)).body?.cancel();
    }));
    assert.ok(server.seen.length > 1100 && server.seen.length <= 1150, `${server.seen.length}`);
  });
}

Deno.test("RetryBudget refills with calls, up to its burst, and is shared by copies", async () => {
  const budget = new RetryBudget({ burst: 2 });
  const policy = new RetryPolicy({ ...quick, budget });
  const error = await gaveUp(policy.with({ maxAttempts: 9 }).run(fail), "budget");
  assert.deepEqual([error.attempts.length, budget.available], [3, 0]);
  const available = [];
  for (const calls of [8, 1, 100]) {
    for (let i = 0; i < calls; i++) await policy.run(() => 1);
    available.push(budget.available);
  }
  assert.deepEqual(available, [0, 1, 2]);
});

Deno.test("RetryBudget lets a healthy service's few failures retry, however many are in flight", async () => {
  const policy = new RetryPolicy({ ...quick, budget: new RetryBudget() });
  const calls = Array.from({ length: 4000 }, (_, i) => {
    return policy.run(({ attempt }) => i % 20 === 0 && attempt === 1 ? fail() : attempt);
  });
  assert.equal((await Promise.all(calls)).filter((attempt) => attempt === 2).length, 200);
});

Deno.test("RetryBudget saves no more than its burst from a batch that has ended", async () => {
  for (const busy of [false, true]) {
    const policy = new RetryPolicy({ ...quick, budget: new RetryBudget({ burst: 3 }) });
    if (busy) policy.run(never);
    await Promise.all(Array.from({ length: 1000 }, () => policy.run(() => 1)));
    const error = await gaveUp(policy.with({ maxAttempts: 99 }).run(fail), "budget");
    assert.equal(error.attempts.length, 4);
  }
});

Deno.test("with a budget, 1,000 calls at once to a port that refuses stay under 1,200", async () => {
  const server = serve(() => status(200));
  await server[Symbol.asyncDispose]();
  let requests = 0;
  let queue: Promise<unknown> = Promise.resolve();
  const send = retryingFetch({
    ...quick,
    maxAttempts: 5,
    budget: new RetryBudget(),
    // One socket at a time, to stay under any limit on open files.
    fetch(request, init) {
      const response = queue.then(() => (requests++, fetch(request, init)));
      queue = response.catch(() => {});
      return response;
    },
  });
  await Promise.all(Array.from({ length: 1000 }, () => rejection(send(server.url))));
  assert.equal(requests, 1150);
});

Deno.test("CircuitBreaker opens on failures in a row, and then makes no attempt", async () => {
  const breaker = new CircuitBreaker({ threshold: 3, cooldown: 1e9 });
  const policy = new RetryPolicy({ ...quick, breaker, maxAttempts: 9, retryOnResult: (r) => !r });
  for (let i = 0; i < 3; i++) await policy.run(({ attempt }) => attempt > 2);
  assert.equal(breaker.state, "closed");
  const error = await gaveUp(policy.run(() => 0), "circuit-open");
  assert.deepEqual([error.attempts.length, error.result, breaker.state], [3, 0, "open"]);
  assert.deepEqual((await gaveUp(policy.run(() => 1), "circuit-open")).attempts, []);
});

Deno.test("CircuitBreaker lets one probe through when half open", async () => {
  using clock = fakeTime();
  const { breaker, policy } = await openBreaker();
  for (const healthy of [false, true]) {
    await clock.advance(999);
    assert.equal(breaker.state, "open");
    await clock.advance(1);
    assert.equal(breaker.state, "half-open");
    const probe = Promise.withResolvers<void>();
    const probing = policy.run(() => probe.promise).catch(() => {});
    for (let i = 0; i < 3; i++) await gaveUp(policy.run(() => 1), "circuit-open");
    healthy ? probe.resolve() : probe.reject();
    await probing;
  }
  assert.equal(breaker.state, "closed");
  assert.deepEqual(await Promise.all([policy.run(() => 1), policy.run(() => 2)]), [1, 2]);
});

Deno.test("a probe that shows nothing makes way for another", async () => {
  using clock = fakeTime();
  const { breaker, policy } = await openBreaker();
  await clock.advance(1000);
  const controller = new AbortController();
  const aborted = rejection(policy.run(never, { signal: controller.signal }));
  controller.abort("stop");
  assert.equal(await aborted, "stop");
  await assert.rejects(policy.with({ retryOnError: () => false }).run(fail), { message: "down" });
  assert.equal(breaker.state, "half-open");
  assert.equal(await policy.run(() => 1), 1);
});

Deno.test("a success from before the circuit opened does not close it", async () => {
  const breaker = new CircuitBreaker({ threshold: 1 });
  const policy = new RetryPolicy({ breaker });
  const slow = Promise.withResolvers<void>();
  const straggler = policy.run(() => slow.promise);
  using time = fakeTime();
  await gaveUp(time.run(policy.with({ deadline: 5 }).run(never)), "deadline");
  slow.resolve();
  await straggler;
  assert.equal(breaker.state, "open");
});

Deno.test("a fetch whose circuit opens during its wait does not return the cancelled response", async () => {
  await using server = serve(() => status(503));
  const breaker = new CircuitBreaker({ threshold: 2, cooldown: 1e9 });
  const onRetry = () => rejection(new RetryPolicy({ breaker }).run(fail));
  const send = retryingFetch({ breaker, onRetry, backoff: constant(1) });
  assert.equal((await gaveUp(send(server.url), "circuit-open")).result, undefined);
  assert.equal(server.seen.length, 1);
});

Deno.test("nonsense for a budget or a breaker is refused", () => {
  for (const options of [{ ratio: -1 }, { ratio: NaN }, { burst: 0 }, { size: 1 }, 5] as never[]) {
    assert.throws(() => new RetryBudget(options), /Cannot make a retry budget/);
  }
  for (const options of [{ threshold: 0 }, { cooldown: -1 }, { after: 1 }, null] as never[]) {
    assert.throws(() => new CircuitBreaker(options), /Cannot make a circuit breaker/);
  }
});

Deno.test("a breaker tells each change of state once", async () => {
  using time = fakeTime();
  const changes: string[] = [];
  const breaker = new CircuitBreaker({
    threshold: 2,
    cooldown: 100,
    onStateChange: ({ previous, state }) => changes.push(`${time.now} ${previous} > ${state}`),
  });
  const policy = new RetryPolicy({ breaker, maxAttempts: 1 });
  for (const work of [() => 1, fail, fail, fail, fail, () => 1, () => 1, () => 1]) {
    await policy.run<unknown>(work).catch(() => {});
    await time.advance(50);
  }
  assert.deepEqual(changes, [
    "100 closed > open",
    "200 open > half-open",
    "200 half-open > open",
    "300 open > half-open",
    "300 half-open > closed",
  ]);
});

Deno.test("a limiter starts attempts in order, as early as its window allows", async () => {
  const arrivals = fc.array(fc.nat(300), { maxLength: 15 });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 4 }), arrivals, async (limit, at) => {
    using time = fakeTime();
    const policy = new RetryPolicy({ limiter: new RateLimiter({ limit, interval: 100 }) });
    at.sort((a, b) => a - b);
    const calls = at.map((ms) => time.sleep(ms).then(() => policy.with({}).run(() => time.now)));
    const expected: number[] = [];
    for (const ms of at) expected.push(Math.max(ms, (expected.at(-limit) ?? -Infinity) + 100));
    assert.deepEqual(await time.run(Promise.all(calls)), expected);
  });
  await fc.assert(property, { seed: 3, numRuns: 60 });
});

Deno.test("retries take turns too, and the wait for one is not part of attemptTimeout", async () => {
  using time = fakeTime();
  const limiter = new RateLimiter({ limit: 1 });
  const policy = new RetryPolicy({ ...quick, limiter, attemptTimeout: 10 });
  const { attempts } = await gaveUp(time.run(policy.run(fail)), "attempts");
  assert.deepEqual(attempts.map((a) => a.startedAt - time.epoch), [0, 1000, 2000]);
});

Deno.test("a call that aborts or runs out of time gives up its place, and leaves no timer", async () => {
  using time = fakeTime();
  const policy = new RetryPolicy({ limiter: new RateLimiter({ limit: 1, interval: 100 }) });
  const controller = new AbortController();
  const now = () => time.now;
  const calls = [
    policy.run(now),
    policy.run(now, { signal: controller.signal }),
    policy.run(now),
    policy.with({ deadline: 50 }).run(now),
    policy.with({ deadline: 150 }).run(now),
    policy.run(now),
  ].map((call) => call.catch((error) => `${error.reason ?? error} at ${time.now}`));
  controller.abort("abort");
  assert.deepEqual(await time.run(Promise.all(calls)), [
    0,
    "abort at 0",
    100,
    "deadline at 0",
    "deadline at 150",
    200,
  ]);
  const last = new AbortController();
  const waiting = rejection(policy.run(now, { signal: last.signal }));
  assert.equal(time.pending.size, 1);
  last.abort();
  await waiting;
  assert.equal(time.pending.size, 0);
});

Deno.test("a wait for a turn keeps the process alive only for a call without unref", async () => {
  const script = (interval: number, unref: boolean) => `
    const limiter = new kit.RateLimiter({ limit: 1, interval: ${interval} });
    for (const unref of [true, true, ${unref}]) kit.retry(() => console.log("ran"), { limiter, unref });`;
  const printed = await Promise.all([runScript(script(1e9, true)), runScript(script(5, false))]);
  assert.deepEqual(printed, ["ran\n", "ran\nran\nran\n"]);
});

Deno.test("nonsense for a limiter is refused", () => {
  const bad = [undefined, {}, { limit: 0 }, { limit: 1, interval: -1 }, { limit: 1, per: 1 }];
  for (const options of bad as never[]) {
    assert.throws(() => new RateLimiter(options), /Cannot make a rate limiter/);
  }
  assert.throws(() => new RetryPolicy({ limiter: { limit: 1 } as never }), /a RateLimiter/);
});
