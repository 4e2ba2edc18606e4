import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cacheOf, memoize } from "../../functools/mod.ts";
import { fakeTime, settle } from "../retry/_support.ts";

/** A memoized function whose calls are settled by hand. */
function gated(options) {
  const gates: PromiseWithResolvers<string>[] = [];
  const evicted: string[] = [];
  const fn = memoize((_: number) => gates[gates.push(Promise.withResolvers()) - 1]!.promise, {
    ...options,
    onEvict: (result, { key, reason }) => void evicted.push(`${key} ${result} ${reason}`),
  });
  const fulfil = (call: number, value: string) => (gates[call]!.resolve(value), settle());
  return { fn, gates, evicted, fulfil };
}

Deno.test("onEvict is told the result, the key and the reason", async () => {
  using time = fakeTime();
  const seen: unknown[] = [];
  const fn = memoize((a: number, b = 0) => a + b, {
    maxSize: 2,
    ttl: 10,
    onEvict: (result, { key, reason }) => void seen.push([result, key, reason]),
  });
  fn(1, 5), fn(2), fn(3);
  cacheOf(fn).delete(2);
  await time.advance(10);
  fn(3);
  cacheOf(fn).clear();
  assert.deepEqual(seen, [[6, [1, 5], "size"], [2, [2], "deleted"], [3, [3], "expired"], [
    3,
    [3],
    "deleted",
  ]]);
});

Deno.test("a pending promise is evicted when it has a value, after its callers, and a rejection never", async () => {
  const { fn, gates, evicted, fulfil } = gated({ maxSize: 1 });
  const seenByCaller = fn(1).then(() => [...evicted]);
  const failing = assert.rejects(fn(2));
  cacheOf(fn).clear();
  gates[1]!.reject(new Error("down"));
  await fulfil(0, "a");
  await failing;
  assert.deepEqual([await seenByCaller, evicted], [[], ["1 a size"]]);
});

Deno.test("a hook that throws or uses the cache does not keep the others from running", () => {
  const sizes: number[] = [];
  const fn = memoize((n: number) => n, {
    onEvict(n) {
      sizes.push(cacheOf(fn).size);
      if (n === 1) throw new Error("stuck");
    },
  });
  fn(1), fn(2);
  assert.throws(() => cacheOf(fn).clear(), /stuck/);
  assert.deepEqual(sizes, [0, 0]);
});

Deno.test("a stale result is returned while one call fetches the next", async () => {
  using time = fakeTime();
  const { fn, gates, evicted, fulfil } = gated({ ttl: 10, staleWhileRevalidate: 100 });
  fn(1);
  await fulfil(0, "old");
  await time.advance(9);
  assert.deepEqual([await fn(1), gates.length], ["old", 1]);
  await time.advance(1);
  assert.deepEqual([await fn(1), await fn(1), gates.length], ["old", "old", 2]);
  gates[1]!.reject(new Error("down"));
  await settle();
  assert.deepEqual([await fn(1), gates.length], ["old", 3]);
  await time.advance(10); // that call hangs
  assert.deepEqual([await fn(1), gates.length], ["old", 4]);
  await fulfil(3, "new");
  await fulfil(2, "late");
  assert.deepEqual([await fn(1), evicted], ["new", ["1 old replaced", "1 late replaced"]]);
  await time.advance(110);
  const waiting = fn(1);
  await fulfil(4, "newest");
  assert.equal(await waiting, "newest");
  assert.throws(() => memoize(() => 1, { staleWhileRevalidate: 5 }), /set ttl too/);
});

Deno.test("every result is evicted exactly once, whatever happens in between", async () => {
  const actions = fc.array(
    fc.tuple(fc.constantFrom("call", "call", "wait", "delete", "clear"), fc.nat(3)),
    { maxLength: 30, size: "max" },
  );
  const property = fc.asyncProperty(
    actions,
    fc.boolean(),
    fc.nat(9),
    async (script, isAsync, stale) => {
      using time = fakeTime();
      let made = 0;
      const evicted: number[] = [];
      const make = (key: number) => {
        const id = made++;
        return isAsync ? time.sleep(2 * key).then(() => id) : id;
      };
      const fn = memoize(make, {
        maxSize: 2,
        ttl: 3,
        staleWhileRevalidate: stale,
        onEvict: (id) => void evicted.push(id),
      });
      for (const [action, n] of script) {
        if (action === "call") fn(n);
        else if (action === "wait") await time.advance(n);
        else cacheOf(fn)[action](n);
      }
      cacheOf(fn).clear();
      await time.advance(100);
      assert.deepEqual(evicted.sort((a, b) => a - b), [...Array(made).keys()]);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 150 });
});
