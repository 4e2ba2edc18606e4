import assert from "node:assert/strict";
import {
  asyncContextManager,
  contextManager,
  type Failure,
  nullContext,
  suppress,
  withAsyncContext,
  withContext,
} from "../../contextlib/mod.ts";
import { chainOf, fail, logged, rejectionOf, thrownBy, tick } from "./_helpers.ts";

const forms = {
  withContext: (manager: unknown, body: (value: never) => unknown) =>
    new Promise((resolve) => resolve(withContext(manager as never, body))),
  withAsyncContext: (manager: unknown, body: (value: never) => unknown) =>
    withAsyncContext(manager as never, body) as Promise<unknown>,
};

for (const [name, run] of Object.entries(forms)) {
  Deno.test(`${name}: throw undefined and throw null are failures, and exit runs once`, async () => {
    for (const error of [undefined, null, 0, NaN]) {
      const seen: (Failure | undefined)[] = [];
      const manager = { enter() {}, exit: (failure?: Failure) => void seen.push(failure) };
      assert.equal(await rejectionOf(run(manager, () => fail(error))), error);
      assert.equal(await run(manager, () => 7), 7);
      assert.deepEqual(seen, [{ error }, undefined]);
    }
  });

  Deno.test(`${name}: exit does not run if enter threw, nor twice if it throws`, async () => {
    const log: string[] = [];
    const broken = { ...logged(log, "a"), enter: () => fail("enter") };
    assert.equal(await rejectionOf(run(broken, () => log.push("body"))), "enter");
    assert.equal(await rejectionOf(run(logged(log, "b", () => fail("exit")), () => 1)), "exit");
    assert.deepEqual(log, ["+b", "commit b"]);
  });

  Deno.test(`${name}: only true swallows`, async () => {
    assert.equal(await run({ enter() {}, exit: () => true }, () => fail("x")), undefined);
    assert.equal(await run({ enter() {}, exit: () => true }, () => 3), 3);
    assert.equal(await rejectionOf(run({ enter() {}, exit: () => 1 }, () => fail("x"))), "x");
    assert.equal(await rejectionOf(run({ [Symbol.dispose]: () => true }, () => fail("x"))), "x");
  });

  Deno.test(`${name}: failed cleanup after a failed body names both`, async () => {
    const [body, cleanup] = [new RangeError("bad row"), new Error("disk gone")];
    const error = await rejectionOf(run(logged([], "a", () => fail(cleanup)), () => fail(body)));
    assert.deepEqual(chainOf(error), [cleanup, body]);
    assert.match((error as Error).message, /disk gone.*RangeError: bad row/);
    const odd = Object.create(null);
    const both = await rejectionOf(run(logged([], "a", () => fail(odd)), () => fail(undefined)));
    assert.deepEqual(chainOf(both), [odd, undefined]);
    const rethrow = logged([], "a", (failure) => fail(failure!.error));
    assert.equal(await rejectionOf(run(rethrow, () => fail(body))), body);
  });

  Deno.test(`${name}: an inner manager swallows, and the outer sees success`, async () => {
    const log: string[] = [];
    await run([logged(log, "outer"), logged(log, "inner", () => true)], () => fail("x"));
    assert.deepEqual(log, ["+outer", "+inner", "undo inner", "commit outer"]);
  });

  Deno.test(`${name}: the third of five fails, and the first two are released`, async () => {
    const log: string[] = [];
    const five = ["1", "2", "3", "4", "5"].map((id) => logged(log, id));
    assert.deepEqual(await run(five, (values) => values), ["1", "2", "3", "4", "5"]);
    log.length = 0;
    five[2]!.enter = () => fail("third");
    assert.equal(await rejectionOf(run(five, () => log.push("body"))), "third");
    assert.deepEqual(log, ["+1", "+2", "undo 2", "undo 1"]);
  });

  Deno.test(`${name}: a disposable is its own value, and is disposed even if not reached`, async () => {
    let disposed = 0;
    const resource = { [Symbol.dispose]: () => void disposed++ };
    assert.equal(await run(resource, (value) => value), resource);
    await rejectionOf(run([{ enter: () => fail("x"), exit() {} }, resource], () => {}));
    assert.equal(disposed, 2);
  });

  Deno.test(`${name}: nonsense is refused before anything is entered`, async () => {
    const log: string[] = [];
    await assert.rejects(run([logged(log, "a"), 0], () => {}), /Cannot enter 0/);
    await assert.rejects(run(Promise.resolve(), () => {}), /await it first/);
    await assert.rejects(run(nullContext, () => {}), /call it/);
    await assert.rejects(run(logged(log, "a"), 3 as never), /Cannot use 3 as the body/);
    await assert.rejects(run(logged(log, "a"), function* () {}), /contextDecorator/);
    assert.deepEqual(log, []);
  });
}

Deno.test("withAsyncContext prefers and awaits asyncDispose", async () => {
  const log: string[] = [];
  await withAsyncContext({
    [Symbol.dispose]: () => void log.push("sync"),
    [Symbol.asyncDispose]: () => tick().then(() => void log.push("async")),
  }, () => tick().then(() => log.push("body")));
  assert.deepEqual(log, ["body", "async"]);
});

Deno.test("withContext refuses what is declared async without starting it", () => {
  const log: string[] = [];
  const work = async () => void await log.push("ran");
  assert.throws(() => withContext(logged(log, "a"), work), /use withAsyncContext/);
  for (
    const manager of [
      { ...logged(log, "a"), exit: work },
      { ...logged(log, "a"), enter: work },
      { [Symbol.asyncDispose]: work },
      { [Symbol.dispose]: work },
    ]
  ) assert.throws(() => withContext(manager as never, () => log.push("body")), /asynchronous/);
  assert.deepEqual(log, []);
});

Deno.test("withContext refuses a returned promise, and no manager can swallow that", async () => {
  const log: string[] = [];
  const late = () => Promise.reject("late");
  assert.throws(() => withContext(suppress(TypeError), late), /this body/);
  const error = thrownBy(() => withContext([logged(log, "a"), suppress(Error)], late));
  assert.equal(await rejectionOf((error as Error).cause as Promise<never>), "late");
  const cleanup = { [Symbol.dispose]: late };
  assert.throws(
    () => withContext([logged(log, "b"), suppress(Error), cleanup], () => {}),
    /cleanup/,
  );
  assert.deepEqual(log, ["+a", "undo a", "+b", "undo b"]);
});

Deno.test("withContext releases what a refused enter() goes on to acquire", async () => {
  const log: string[] = [];
  const manager = { ...logged(log, "a"), enter: () => Promise.resolve() };
  assert.throws(() => withContext(manager, () => log.push("body")), /enter\(\)/);
  await tick();
  assert.deepEqual(log, ["undo a"]);
});

type Generate = () => Generator<unknown, unknown, undefined>;
const makers = {
  contextManager: [(generate: Generate) => contextManager(generate)(), forms.withContext],
  asyncContextManager: [(generate: Generate) =>
    asyncContextManager(async function* () {
      yield* generate();
    })(), forms.withAsyncContext],
} as const;

for (const [name, [make, run]] of Object.entries(makers)) {
  Deno.test(`${name}: never yielding, yielding twice and reuse are errors`, async () => {
    await assert.rejects(run(make(function* () {}), () => fail("body")), /did not yield/);
    let closed = 0;
    function* twice() {
      try {
        try {
          yield 1;
        } catch { /* go on to the second yield */ }
        yield 2;
      } finally {
        closed++;
      }
    }
    await assert.rejects(run(make(twice), () => {}), /yielded twice/);
    await assert.rejects(run(make(twice), () => fail("body")), /yielded twice.*"body"/);
    assert.equal(closed, 2);
    const once = make(function* () {
      yield;
    });
    await run(once, () => {});
    await assert.rejects(run(once, () => {}), /has been used/);
  });

  Deno.test(`${name}: the body's error is thrown at the yield`, async () => {
    const log: unknown[] = [];
    const plain = make(function* () {
      yield;
      log.push("commit");
    });
    assert.equal(await rejectionOf(run(plain, () => fail(undefined))), undefined);
    const catching = make(function* () {
      try {
        yield;
      } catch (error) {
        log.push(error);
      }
    });
    await run(catching, () => fail(null));
    assert.deepEqual(log, [null]);
  });
}

Deno.test("contextManager passes this and arguments, and refuses other functions", () => {
  const box = {
    base: 1,
    plus: contextManager(function* (this: { base: number }, n: number) {
      yield this.base + n;
    }),
  };
  assert.equal(withContext(box.plus(2), (sum) => sum), 3);
  assert.throws(() => contextManager(async function* () {} as never), /asyncContextManager/);
  assert.throws(() => contextManager((() => 1) as never)().enter(), /function\*/);
  const slow = asyncContextManager(async function* () {});
  assert.throws(() => withContext(slow() as never, () => {}), /asynchronous/);
});
