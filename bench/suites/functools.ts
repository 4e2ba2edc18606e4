import { LRUCache } from "lru-cache";
import { memoize } from "../../functools/mod.ts";
import { race, type Suite } from "../_harness.ts";

const CALLS = 2_000_000;
const KEYS = 1000;

/** Every key many times, in an order that keeps the recency list moving. */
function scattered<K>(keyOf: (n: number) => K): K[] {
  const keys = Array.from({ length: KEYS }, (_, n) => keyOf(n));
  let state = 7;
  return Array.from({ length: CALLS }, () => keys[(state = state * 48271 % 2147483647) % KEYS]!);
}

function hits(work: string, keys: readonly (string | number)[]) {
  const compute = (key: string | number) => String(key).length;
  const memoized = memoize(compute, { maxSize: KEYS });
  const lru = new LRUCache<string | number, number>({ max: KEYS });
  const map = new Map<string | number, number>();
  for (const key of new Set(keys)) {
    memoized(key);
    lru.set(key, compute(key));
    map.set(key, compute(key));
  }
  // A loop for each, as a shared one would time an indirect call that users do not make.
  return race({
    work,
    contenders: [{
      name: "memoize",
      role: "ours",
      threads: 1,
      run() {
        let sum = 0;
        for (let i = 0; i < CALLS; i++) sum += memoized(keys[i]!);
        return sum;
      },
    }, {
      name: "lru-cache",
      role: "peer",
      threads: 1,
      run() {
        let sum = 0;
        for (let i = 0; i < CALLS; i++) sum += lru.get(keys[i]!)!;
        return sum;
      },
    }, {
      name: "Map, no eviction",
      role: "floor",
      threads: 1,
      run() {
        let sum = 0;
        for (let i = 0; i < CALLS; i++) sum += map.get(keys[i]!)!;
        return sum;
      },
    }],
    targets: [{ against: "lru-cache", ratio: 1 }],
    rounds: 15,
  });
}

export const title = "functools";

const suite: Suite = async function* () {
  yield await hits("2 M cache hits on a number", scattered((n) => n));
  yield await hits("2 M cache hits on a string", scattered((n) => `user-${n}`));
};

export default suite;
