import assert from "node:assert/strict";
import { cacheOf, decorator, memoize, timed, type Timing } from "../../functools/mod.ts";
import { fakeTime } from "../retry/_support.ts";

const suffixed = decorator<{ suffix?: string }>((fn, { suffix = "!" }) =>
  function (...args) {
    return `${fn.apply(this, args)}${suffix}`;
  }
);

Deno.test("decorator wraps functions, and keeps name, length and this", () => {
  function join(this: { sep: string }, a: string, b: string) {
    return a + this.sep + b;
  }
  const all = [suffixed(join), suffixed(join, { suffix: "?" }), suffixed({ suffix: "." })(join)];
  assert.deepEqual(all.map((fn) => fn.call({ sep: "-" }, "a", "b")), ["a-b!", "a-b?", "a-b."]);
  for (const fn of all) assert.deepEqual([fn.name, fn.length, fn.wrapped], ["join", 2, join]);
});

Deno.test("decorator decorates methods and getters, bare or not, and chains", () => {
  class Greeter {
    name = "x";
    @suffixed @suffixed({ suffix: "?" }) @suffixed()
    greet() {
      return this.#secret();
    }
    @suffixed
    #secret() {
      return this.name;
    }
    @suffixed
    static get title() {
      return "t";
    }
  }
  assert.deepEqual([new Greeter().greet(), Greeter.title], ["x!!?!", "t!"]);
});

Deno.test("decorator carries properties over, and never alters the original", () => {
  const original = Object.assign(() => "a", { tag: 1 });
  const twice = suffixed(suffixed(original));
  assert.equal(twice.tag, 1);
  assert.equal(twice.wrapped(), "a!");
  assert.equal(decorator((fn) => fn)(original).wrapped, original);
  assert.equal("wrapped" in original, false);
});

Deno.test("decorator refuses what it cannot wrap", () => {
  const loose = suffixed as (...args: unknown[]) => (...args: unknown[]) => undefined;
  assert.throws(() => loose(3), /got number/);
  assert.throws(() => loose(() => {}, 100), /got number/);
  assert.throws(() => loose({})(null), /got null/);
  assert.throws(() => loose({}, "method", {}), /experimentalDecorators/);
  assert.throws(() => loose({})({}, "method", {}), /experimentalDecorators/);
  assert.throws(() => loose(undefined, { kind: "field", name: "f", addInitializer() {} }), /field/);
  assert.throws(() => decorator((() => {}) as never)(() => {}), /return a function/);
});

Deno.test("timed reports once a call has settled, failures too", async () => {
  using time = fakeTime();
  const seen: Timing[] = [];
  const options = { onTiming: (timing: Timing) => seen.push(timing) };
  assert.equal(timed(Math.abs, options)(-1), 1);
  assert.throws(timed(() => JSON.parse("{"), { ...options, label: "parse" }), SyntaxError);
  const pending = timed(() => time.sleep(20).then(() => Promise.reject(undefined)), options)();
  assert.equal(seen.length, 2);
  await assert.rejects(time.run(pending));
  assert.deepEqual(seen.map(({ name, ok }) => `${name} ${ok}`), [
    "abs true",
    "parse false",
    "anonymous false",
  ]);
  assert.ok(seen[1]!.error instanceof SyntaxError && seen[2]!.duration === 20);
});

Deno.test("timed follows a generator to its end", async () => {
  const seen: boolean[] = [];
  const time = timed({ onTiming: ({ ok }) => seen.push(ok) });
  for (
    const _ of time(function* () {
      yield 1;
    })()
  ) assert.deepEqual(seen, []);
  await assert.rejects(
    Array.fromAsync(
      time(async function* () {
        yield 1;
        throw new Error("late");
      })(),
    ),
    /late/,
  );
  assert.deepEqual(seen, [true, false]);
});

Deno.test("timed prints by default, and a broken callback hides no failure", () => {
  const { log } = console;
  const lines: unknown[] = [];
  console.log = (...args) => void lines.push(args.at(-1));
  class Job {
    @timed @memoize
    run() {}
  }
  const job = new Job();
  try {
    job.run();
  } finally {
    console.log = log;
  }
  assert.match(lines.join(), /^run took \d+\.\d ms$/);
  assert.equal(cacheOf(job.run, job).misses, 1);
  assert.throws(
    timed(() => JSON.parse("{"), { onTiming: () => BigInt(0.5) }),
    (error: AggregateError) => error.errors.map((e) => e.name).join() === "SyntaxError,RangeError",
  );
  assert.throws(() => timed(() => {}, { lable: "x" } as never), /no option "lable"/);
});
