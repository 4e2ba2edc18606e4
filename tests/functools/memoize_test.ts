import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cacheOf, memoize } from "../../functools/mod.ts";

/** Returns a new number each time that it really runs. */
function counter() {
  let count = 0;
  return (..._: unknown[]) => ++count;
}

async function withClock(body: (clock: { now: number }) => void | Promise<void>): Promise<void> {
  const clock = { now: 0 };
  performance.now = () => clock.now;
  try {
    await body(clock);
  } finally {
    Reflect.deleteProperty(performance, "now");
  }
}

/** Runs `code` in a Deno that has `gc()`, and returns what it prints, as JSON. */
async function inNewProcess(code: string) {
  const mod = JSON.stringify(import.meta.resolve("../../functools/mod.ts"));
  const source = `import { memoize, cacheOf } from ${mod};${code}`;
  const args = ["eval", "--no-config", "--ext=ts", "--v8-flags=--expose-gc", source];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  return JSON.parse(new TextDecoder().decode(stdout));
}

Deno.test("memoize keeps types, arities and identities apart", () => {
  const fn = memoize(counter());
  const singles = [1, "1", 1n, NaN, 0, -0, null, undefined, {}, {}, [1], "1,2", Symbol()];
  const calls = [[], ...singles.map((one) => [one]), [1, 2], [1, undefined], [2, 1]];
  for (const _ of [1, 2]) assert.deepEqual(calls.map((a) => fn(...a)), calls.map((_, i) => i + 1));
});

Deno.test("memoize agrees with a plain list kept in order of use", async () => {
  const args = fc.array(fc.constantFrom<unknown>(0, -0, "0", NaN), { maxLength: 3 });
  const step = fc.tuple(fc.constantFrom("call", "call", "call", "call", "delete", "clear"), args);
  const steps = fc.array(step, { minLength: 40, maxLength: 80 });
  const agree = fc.property(fc.constantFrom(0, 1, 3, 9, Infinity), steps, (maxSize, steps) => {
    const [fn, fresh] = [memoize(counter(), { maxSize }), counter()];
    const cache = cacheOf(fn);
    let [list, hits, misses] = [[] as { key: unknown[]; value: number }[], 0, 0];
    for (const [action, key] of steps) {
      const found = list.find((entry) =>
        entry.key.length === key.length && entry.key.every((part, i) => Object.is(part, key[i]))
      );
      list = list.filter((entry) => entry !== found);
      if (action === "delete") assert.equal(cache.delete(...key), found !== undefined);
      else if (action === "clear") [list, hits, misses] = (cache.clear(), [[], 0, 0]);
      else {
        found ? hits++ : misses++;
        list.push(found ?? { key, value: fresh() });
        assert.equal(fn(...key), list.at(-1)!.value);
        if (list.length > maxSize) list.shift();
      }
      assert.deepEqual([cache.hits, cache.misses, cache.size], [hits, misses, list.length]);
    }
  });
  await fc.assert(agree, { seed: 7, numRuns: 200 });
});

Deno.test("memoize caches undefined but not a throw, and takes a key function", () => {
  let runs = 0;
  const fn = memoize((row: { a: number; b: string }) => void BigInt(runs++ + row.a), {
    key: (row) => [row.a, row.b],
  });
  for (const _ of [1, 2]) {
    fn({ a: 1, b: "x" });
    assert.throws(() => fn({ a: 0.5, b: "x" }), RangeError);
  }
  assert.equal(runs, 3);
  assert.equal(cacheOf(fn).delete({ a: 1, b: "x" }), true);
});

Deno.test("memoize counts ttl from fulfilment, and a hit does not renew it", () =>
  withClock(async (clock) => {
    const gate = Promise.withResolvers<void>();
    const fn = memoize(() => gate.promise, { ttl: 100 });
    const first = fn();
    clock.now = 99;
    assert.equal(fn(), first);
    clock.now = 500;
    gate.resolve();
    await first;
    clock.now = 599;
    assert.equal(fn(), first);
    clock.now = 600;
    assert.equal(cacheOf(fn).size, 0);
    assert.notEqual(fn(), first);
    const plain = memoize(counter(), { ttl: 10 });
    assert.deepEqual([plain(1), plain(1), (clock.now += 10, plain(1))], [1, 1, 2]);
  }));

Deno.test("memoize keeps one entry for a call that reenters, and survives a clear", async () => {
  let depth = 0;
  const again = memoize((n: number): number => depth++ < 2 ? again(n) + 1 : 0, { maxSize: 2 });
  assert.deepEqual([again(1), again(1), cacheOf(again).size], [2, 2, 1]);
  const gate = Promise.withResolvers<never>();
  const fn = memoize((slow: boolean) => slow ? gate.promise : {}, { ttl: 1e6 });
  const pending = fn(true);
  cacheOf(fn).clear();
  const kept = fn(false);
  gate.reject(new Error("late"));
  await assert.rejects(pending as Promise<never>, /late/);
  assert.equal(fn(false), kept);
});

Deno.test("memoize drops a rejection, but a late one leaves a newer entry", async () => {
  const gates: PromiseWithResolvers<string>[] = [];
  const fn = memoize((..._: number[]) => gates[gates.push(Promise.withResolvers()) - 1]!.promise);
  const stale = fn(1);
  assert.equal(fn(1), stale);
  cacheOf(fn).delete(1);
  const newer = fn(1);
  gates[0]!.reject(new Error("late"));
  await assert.rejects(stale, /late/);
  assert.equal(fn(1), newer);
  gates[1]!.reject(new Error("own"));
  await assert.rejects(newer, /own/);
  assert.notEqual(fn(1), newer);
});

Deno.test("memoize keeps a cache for each instance, decorated or wrapped", () => {
  class Scale {
    constructor(readonly factor: number) {}
    @memoize({ maxSize: 1 })
    times(n: number) {
      return n * this.factor;
    }
    @memoize
    get label() {
      return [this.factor];
    }
  }
  const [two, three] = [new Scale(2), new Scale(3)];
  assert.deepEqual([two.times(5), three.times(5), two.times(5)], [10, 15, 10]);
  assert.deepEqual([cacheOf(two.times, two).hits, cacheOf(two.times, three).hits], [1, 0]);
  assert.equal(two.label, two.label);
  assert.throws(() => cacheOf(two.times), /pass the instance/);
  const read = memoize(function (this: Scale, _: number) {
    return this.factor;
  });
  assert.deepEqual([read.call(two, 0), read.call(three, 0)], [2, 3]);
  assert.throws(() => cacheOf(read), /pass the instance/);
  const repeat = memoize(String.prototype.repeat);
  assert.deepEqual([repeat.call("a", 2), repeat.call("b", 2)], ["aa", "bb"]);
});

Deno.test("memoize has one cache for a function that does not use this", () => {
  const fn = memoize(counter());
  assert.deepEqual([fn(1), { fn }.fn(1), cacheOf(fn).hits], [1, 1, 1]);
});

Deno.test("memoize refuses nonsense", () => {
  for (const maxSize of [-1, 1.5, NaN]) {
    assert.throws(() => memoize(counter(), { maxSize }), RangeError);
  }
  for (const ttl of [-1, NaN]) assert.throws(() => memoize(counter(), { ttl }), RangeError);
  for (const options of [{ max: 1 }, { ttl: "1" }, { key: "id" }, { maxSize: null }]) {
    assert.throws(() => memoize(counter(), options as never), TypeError);
  }
  assert.throws(() => memoize(function* () {}), /only once/);
  assert.throws(() => cacheOf(counter()), /not memoized/);
});

Deno.test("memoize stays bounded over many calls, by maxSize or by ttl", async () => {
  const grown: number[] = await inNewProcess(`
    const used = () => (gc(), Deno.memoryUsage().heapUsed);
    globalThis.all = [{ maxSize: 100 }, { ttl: 0 }].map((options) => memoize((a, b) => [a, b], options));
    console.log(JSON.stringify(all.map((fn) => {
      const before = used();
      for (let i = 0; i < 2e5; i++) i % 2 ? fn(i) : fn(i, i);
      return used() - before;
    })));`);
  assert.deepEqual(grown.map((bytes) => bytes < 4e5), [true, true], String(grown));
});

Deno.test("memoize keeps neither an instance nor the process alive", async () => {
  const collected = await inNewProcess(`
    class Owner { self(n) { return this; } }
    Owner.prototype.self = memoize(Owner.prototype.self, { ttl: 1e9 });
    const ref = (() => new WeakRef(new Owner().self(1)))();
    await new Promise((resolve) => setTimeout(resolve));
    gc();
    console.log(JSON.stringify(ref.deref() === undefined));`);
  assert.equal(collected, true);
});

Deno.test("memoize refuses an async key, and a generator that a plain function returns", () => {
  assert.throws(() => memoize(counter(), { key: async () => await 1 }), /key is async/);
  for (const generate of [function* () {}, async function* () {}]) {
    assert.throws(memoize(() => generate()), /only once/);
  }
});

Deno.test("an arrow or a bound function has one cache, however it is called", () => {
  class Account {
    runs = 0;
    arrow = memoize(() => ++this.runs);
    later = memoize(async (_) => await ++this.runs);
    bound = memoize(this.count.bind(this));
    count() {
      return ++this.runs;
    }
  }
  for (const name of ["arrow", "later", "bound"]) {
    const account = new Account();
    const detached = account[name];
    assert.equal(account[name](), detached());
    cacheOf(account[name]).clear();
    account[name]();
    assert.equal(account.runs, 2);
  }
  const getTime = memoize(Date.prototype.getTime);
  assert.deepEqual([1, 2].map((ms) => getTime.call(new Date(ms))), [1, 2]);
});

Deno.test("a promise that never settles is shared only for the ttl, or for ever with a ttl of 0", () =>
  withClock((clock) => {
    for (const [ttl, isShared] of [[100, false], [0, true], [Infinity, true]] as const) {
      const fn = memoize(() => new Promise(() => {}), { ttl });
      const first = fn();
      clock.now += 100;
      assert.equal(fn() === first, isShared);
    }
  }));

Deno.test("a legacy decorator call is refused on a field too", () => {
  for (const decorate of [memoize, memoize({ ttl: 1 })]) {
    for (const target of [{}, class {}]) {
      const call = () => Reflect.apply(decorate, undefined, [target, "field", undefined]);
      assert.throws(call, /experimentalDecorators/);
    }
  }
});
