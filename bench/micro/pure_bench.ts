// What the pure modules add to one call. Each group's baseline does the job by hand.
import { contextManager, ExitStack, withContext } from "../../contextlib/mod.ts";
import { itemGetter, maxBy, memoize } from "../../functools/mod.ts";
import { retry, RetryPolicy } from "../../retry/mod.ts";

/** Takes every result, so that the compiler cannot drop the work. */
const sink = { total: 0 };

function group(name: string, benches: Record<string, () => void | Promise<void>>): void {
  for (const [index, [label, fn]] of Object.entries(benches).entries()) {
    Deno.bench({ name: label, group: name, baseline: index === 0, fn });
  }
}

const manager = { enter: () => 1, exit: () => void sink.total++ };
const generated = contextManager(function* () {
  try {
    yield manager.enter();
  } finally {
    manager.exit();
  }
});
const add = (value: number): void => void (sink.total += value);
group("contextlib", {
  "try and finally"() {
    try {
      add(manager.enter());
    } finally {
      manager.exit();
    }
  },
  "withContext, an object": () => withContext(manager, add),
  "withContext, a generator": () => withContext(generated(), add),
  ExitStack: () => withContext(new ExitStack(), (stack) => add(stack.enterContext(manager))),
});

let calls = 0;
const map = new Map(Array.from({ length: 1000 }, (_, n) => [n, n * n]));
const square = memoize((n: number) => n * n, { maxSize: 1000 });
const product = memoize((a: number, b: number) => a * b, { maxSize: 1000 });
group("memoize", {
  "a Map": () => add(map.get(calls++ % 1000)!),
  "a hit": () => add(square(calls++ % 1000)),
  "a hit on two arguments": () => add(product(calls++ % 1000, 3)),
  "a miss that evicts": () => add(square(calls++)),
});

const rows = Array.from({ length: 1000 }, (_, n) => ({ score: n * 7919 % 1000 }));
group("the largest of 1,000", {
  reduce: () => add(rows.reduce((a, b) => b.score > a.score ? b : a).score),
  maxBy: () => add(maxBy(rows, itemGetter("score"))!.score),
});

const succeed = (): Promise<number> => Promise.resolve(1);
const policy = new RetryPolicy({ maxAttempts: 3 });
group("a call that succeeds first time", {
  "no retry": async () => add(await succeed()),
  "policy.run": async () => add(await policy.run(succeed)),
  retry: async () => add(await retry(succeed, { maxAttempts: 3 })),
});
