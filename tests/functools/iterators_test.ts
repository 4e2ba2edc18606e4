import assert from "node:assert/strict";
import { cacheOf, memoize } from "../../functools/mod.ts";

class UpTo {
  #step = { done: false, value: 0 };
  closed = 0;
  constructor(readonly last: number, readonly failAt = NaN) {}
  next() {
    if (++this.#step.value === this.failAt) throw new Error("broke");
    this.#step.done = this.#step.value > this.last;
    return this.#step;
  }
  return() {
    this.closed++;
    return { done: true, value: 0 };
  }
  [Symbol.iterator]() {
    return this;
  }
}

Deno.test("each call gets a memoized iterator from its start, and the function runs once", () => {
  const makers = [
    () => [1, 2, 3].values(),
    () => new Set([1, 2, 3]).keys(),
    () => [0, 1, 2].values().map((n) => n + 1),
    () => new UpTo(3),
  ];
  for (const make of makers) {
    const fn = memoize((_: number) => make());
    const [a, b] = [fn(1), fn(1)];
    assert.equal(a.next().value, 1);
    assert.deepEqual([[...b], [...a], [...fn(1)], cacheOf(fn).misses], [[1, 2, 3], [2, 3], [
      1,
      2,
      3,
    ], 1]);
  }
  const words = memoize((text: string) => text.matchAll(/\w+/g));
  for (const _ of "ab") assert.deepEqual(words("a b").map(String).toArray(), ["a", "b"]);
});

Deno.test("an async iterator and a promised one are replayed too", async () => {
  const streamed = memoize(() => ReadableStream.from([1, 2]).values());
  const promised = memoize(() => Promise.resolve([1, 2].values()));
  for (const fn of [streamed, promised]) {
    const read = async () => await Array.fromAsync(await fn());
    assert.deepEqual([...await Promise.all([read(), read()]), await read()], Array(3).fill([1, 2]));
    assert.equal(cacheOf(fn).misses, 1);
  }
});

Deno.test("an iterator that fails, or that its last reader closes, is not kept", () => {
  const sources: UpTo[] = [];
  const fn = memoize(() => sources[sources.push(new UpTo(3, sources.length ? NaN : 2)) - 1]!);
  assert.throws(() => [...fn()], /broke/);
  const [a, b] = [fn(), fn()];
  for (const _ of a) break;
  assert.equal(sources[1]!.closed, 0);
  for (const _ of b) break;
  assert.deepEqual([sources[1]!.closed, [...fn()], sources.length], [1, [1, 2, 3], 3]);
});

Deno.test("an object that is more than an iterator is shared as it is", () => {
  for (const value of [Object.assign(new UpTo(1), { rewind() {} }), { next() {} }, new Map()]) {
    const fn = memoize(() => value);
    assert.ok(fn() === value && fn() === value);
  }
});
