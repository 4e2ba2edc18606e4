import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import {
  asyncClosing,
  AsyncLock,
  chdir,
  closing,
  nullContext,
  Semaphore,
  suppress,
  tempDir,
  tempEnv,
  withAsyncContext,
  withContext,
} from "../../contextlib/mod.ts";
import { fail, rejectionOf, thrownBy, tick } from "./_helpers.ts";

Deno.test("closing and asyncClosing close, and do not swallow", async () => {
  let closed = 0;
  const quick = { close: () => ++closed > 0 };
  assert.equal(thrownBy(() => withContext(closing(quick), fail)), quick);
  const slow = { close: async () => quick.close.call(await tick()) };
  assert.equal(await rejectionOf(withAsyncContext(asyncClosing(slow), fail)), slow);
  assert.equal(closed, 2);
  assert.throws(() => closing(slow), /use asyncClosing/);
  assert.throws(() => closing({} as never), /close\(\) method/);
});

Deno.test("suppress swallows its classes only; nullContext does nothing", () => {
  const quiet = suppress(RangeError, Deno.errors.NotFound);
  withContext(quiet, () => withContext(quiet, () => fail(new (class extends RangeError {})())));
  assert.throws(() => withContext(quiet, () => fail(new TypeError())), TypeError);
  assert.equal(thrownBy(() => withContext(suppress(), () => fail(null))), null);
  assert.throws(() => suppress((() => true) as never), /pass a class/);
  assert.equal(thrownBy(() => withContext(nullContext(4), fail)), 4);
});

Deno.test("tempDir is removed after a failure, from another directory, or if already gone", () => {
  withContext(tempDir(), (base) => {
    withContext(chdir(base), () => {
      const manager = tempDir({ dir: ".", prefix: "x-" });
      thrownBy(() =>
        withContext(manager, (dir) => {
          assert.match(dir, /x-/);
          assert.throws(() => manager.enter(), /make another/);
          Deno.mkdirSync(`${dir}/a/b`, { recursive: true });
          Deno.chdir("..");
          throw "x";
        })
      );
    });
    assert.deepEqual([...Deno.readDirSync(base)], []);
    Deno.removeSync(base);
  });
  assert.throws(() => tempDir({ directory: "." } as never), /dir, prefix/);
});

Deno.test("chdir is reentrant, and a failed enter moves nothing", () => {
  const before = Deno.cwd();
  withContext(tempDir(), (dir) => {
    Deno.mkdirSync(`${dir}/a/a`, { recursive: true });
    const down = chdir("a");
    withContext([chdir(dir), down], () => {
      withContext(down, () => {
        assert.equal(Deno.cwd(), Deno.realPathSync(`${dir}/a/a`));
        assert.throws(() => down.enter(), Deno.errors.NotFound);
      });
      assert.equal(Deno.cwd(), Deno.realPathSync(`${dir}/a`));
    });
  });
  assert.equal(Deno.cwd(), before);
});

Deno.test("tempEnv restores set, empty and unset variables", () => {
  const read = () => [Deno.env.get("WITHAL_A"), Deno.env.get("WITHAL_B")];
  withContext(tempEnv({ WITHAL_A: "" }), () => {
    const swap = tempEnv({ WITHAL_A: undefined, WITHAL_B: "b" });
    assert.deepEqual(thrownBy(() => withContext([swap, swap], () => fail(read()))), [
      undefined,
      "b",
    ]);
    assert.deepEqual(read(), ["", undefined]);
  });
  assert.deepEqual(read(), [undefined, undefined]);
  for (const bad of [{ "A=B": "" }, { A: 1 }, { A: "\0" }, "A"]) {
    assert.throws(() => tempEnv(bad as never), /Cannot set/);
  }
});

Deno.test("AsyncLock serves in order, lets no newcomer in first, and survives a failure", async () => {
  const lock = new AsyncLock();
  const order: number[] = [];
  const visit = (id: number) =>
    withAsyncContext(lock, async () => {
      order.push(id);
      await tick();
      order.push(id);
      if (id === 1) throw "x";
    });
  await lock.enter();
  const waiting = [1, 2].map(visit);
  lock.exit();
  await Promise.allSettled([...waiting, visit(3)]);
  assert.deepEqual([order, lock.locked], [[1, 1, 2, 2, 3, 3], false]);
  assert.throws(() => lock.exit(), /not held/);
  assert.throws(() => withContext(lock as never, () => {}), /asynchronous/);
});

Deno.test("AsyncLock: an abort ends only a wait", async () => {
  const lock = new AsyncLock();
  await assert.rejects(async () => await lock.with({ signal: AbortSignal.abort() }).enter());
  await lock.enter();
  const controllers = [0, 1, 2].map(() => new AbortController());
  const waits = controllers.map(({ signal }, id) =>
    withAsyncContext(lock.with({ signal }), () => id)
  );
  controllers[1]!.abort("gave up");
  lock.exit();
  controllers[0]!.abort("too late");
  assert.deepEqual(await Promise.all(waits.map((wait) => wait.catch(String))), [0, "gave up", 2]);
  assert.equal(lock.locked, false);
  assert.throws(() => lock.with(AbortSignal.abort() as never), /pass \{ signal \}/);
});

Deno.test("AsyncLock's waiters on one signal share one listener, and leave none", async () => {
  const [lock, controller] = [new AsyncLock(), new AbortController()];
  const { signal } = controller;
  const waits = Array.from({ length: 100 }, () => lock.with({ signal }).enter());
  lock.exit();
  assert.equal(getEventListeners(signal, "abort").length, 1);
  controller.abort();
  const granted = (await Promise.allSettled(waits)).filter(({ status }) => status === "fulfilled");
  assert.deepEqual([granted.length, getEventListeners(signal, "abort").length], [2, 0]);
});

Deno.test("Semaphore lets n in at a time, in order, and an abort or a failure frees its place", async () => {
  const semaphore = new Semaphore(2);
  const controller = new AbortController();
  const gates = Array.from({ length: 5 }, () => Promise.withResolvers<void>());
  const inside: number[] = [];
  const jobs = Promise.allSettled(gates.map(({ promise }, id) => {
    const manager = id === 2 ? semaphore.with({ signal: controller.signal }) : semaphore;
    return withAsyncContext(manager, () => (inside.push(id), promise));
  }));
  await tick();
  assert.deepEqual([inside, semaphore.available, semaphore.locked], [[0, 1], 0, true]);
  controller.abort();
  gates[1]!.reject();
  await tick();
  assert.deepEqual(inside, [0, 1, 3]);
  for (const gate of gates) gate.resolve();
  await jobs;
  assert.deepEqual([inside, semaphore.available], [[0, 1, 3, 4], 2]);
  assert.throws(() => semaphore.exit(), /not held/);
  for (const count of [0, 1.5, NaN, "2", undefined]) {
    assert.throws(() => new Semaphore(count as never), /Cannot make a semaphore/);
  }
});
