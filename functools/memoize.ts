import { checkOptions, DURATION, FUNCTION, type Rules, tagOf } from "../internal/check.ts";
import { Store } from "./_store.ts";
import {
  type AnyFunction,
  type ConfiguredDecorator,
  decorator,
  type MemberContext,
  type Wrappable,
  type Wrapped,
} from "./decorator.ts";

/**
 * Options of {@linkcode memoize}.
 *
 * @example
 * ```ts
 * import type { MemoizeOptions } from "@withal/kit/functools";
 *
 * const options: MemoizeOptions<[string]> = { maxSize: 100, key: (name) => name.toLowerCase() };
 * ```
 */
export interface MemoizeOptions<Args extends unknown[] = never[], Result = unknown> {
  /**
   * How many results to keep; the least recently used goes first.
   * @default {Infinity}
   */
  readonly maxSize?: number;
  /**
   * For how many milliseconds a result is good, counted from when it was returned or fulfilled.
   * A promise that is still pending this long after the call is no longer shared, unless `ttl` is 0.
   * @default {Infinity}
   */
  readonly ttl?: number;
  /**
   * For how many milliseconds after `ttl` the old result is still returned, while one call in the
   * background fetches a new one. If that call fails, the old result stays.
   * @default {0}
   */
  readonly staleWhileRevalidate?: number;
  /** Makes the key from the arguments. An array is compared element by element. */
  readonly key?: (...args: Args) => unknown;
  /**
   * Called once for each result that leaves the cache, so that it can be disposed. For a promise,
   * `result` is its value, and the hook is called when that is ready. `key` is the arguments, or the
   * parts of what the `key` option made.
   */
  onEvict?(
    result: Result,
    eviction: {
      readonly key: readonly unknown[];
      readonly reason: "size" | "expired" | "replaced" | "deleted";
    },
  ): void;
}

/**
 * A live view of a memoized function's results.
 *
 * @example
 * ```ts
 * import { cacheOf, memoize, type MemoizeCache } from "@withal/kit/functools";
 *
 * const square = memoize((n: number) => n * n);
 * const cache: MemoizeCache<[number]> = cacheOf(square);
 * cache.delete(3);
 * ```
 */
export interface MemoizeCache<Args extends unknown[]> {
  /** Calls answered from the cache, those that joined a pending promise included. */
  readonly hits: number;
  /** Calls that ran the function. */
  readonly misses: number;
  /** Results held now. With a `ttl`, reading it walks the cache to drop what has expired. */
  readonly size: number;
  /** Forgets every result and zeroes the counts. */
  clear(): void;
  /** Forgets the result for these arguments, and tells whether there was one. */
  delete(...args: Args): boolean;
}

interface Memo {
  keyOf(receiver: unknown, args: unknown[]): readonly unknown[];
  storeOf(instance: object | undefined): Store;
}

const ARROW = /^(async\s*)?\(|^(async\s+)?[\w$]+\s*=>/;

let memos: WeakMap<object, Memo> | undefined;

/**
 * Remembers a function's results. Use it as `memoize(fn, options)`, `@memoize` or
 * `@memoize(options)`; {@linkcode cacheOf} gives the counts, `clear` and `delete`.
 *
 * Arguments are compared with `Object.is`, and are held, like results, until they are evicted.
 * Concurrent calls of an async function share one promise; an error is never cached. A method has
 * a cache for each instance, which does not keep the instance alive. If the result is an iterator,
 * each call gets one that starts at the first item.
 *
 * @example
 * ```ts
 * import { cacheOf, memoize } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * const fib = memoize((n: number): number => n < 2 ? n : fib(n - 1) + fib(n - 2), { maxSize: 100 });
 * assert.equal(fib(70), 190392490709135);
 * assert.equal(cacheOf(fib).misses, 71);
 * ```
 *
 * @param fn The function. A generator function is refused, as its result can be read only once.
 * @param options The limits and the key.
 * @returns A function with the same signature.
 */
export function memoize<F extends AnyFunction>(
  fn: F,
  options?: MemoizeOptions<Parameters<F>, Awaited<ReturnType<F>>>,
): Wrapped<NoInfer<F>>;
/** Decorates a method or getter, as `@memoize`. */
export function memoize<F extends AnyFunction>(method: F, context: MemberContext): F;
/** Takes the options first, as `@memoize(options)`. */
export function memoize(options?: MemoizeOptions): ConfiguredDecorator;
export function memoize(...args: unknown[]): unknown {
  return Reflect.apply(decorator(remember), undefined, args);
}

const RULES: Rules = {
  maxSize: {
    type: "number",
    wanted: "a whole number, 0 or more",
    accepts: (size: number) => size >= 0 && Math.floor(size) === size,
  },
  ttl: DURATION,
  staleWhileRevalidate: DURATION,
  key: FUNCTION,
  onEvict: FUNCTION,
};

function checkLimits(fn: Wrappable, options: MemoizeOptions<unknown[]>): void {
  checkOptions("memoize", options, RULES);
  if (options.staleWhileRevalidate && options.ttl === undefined) {
    throw new TypeError(
      "Cannot memoize: staleWhileRevalidate counts from the end of ttl; set ttl too",
    );
  }
  if (options.key && tagOf(options.key) === "AsyncFunction") {
    throw new TypeError(
      "Cannot memoize: key is async, so no two keys would match; return the key itself, not a promise",
    );
  }
  if (tagOf(fn)?.endsWith("GeneratorFunction")) throw generatorError(fn);
}

function generatorError({ name }: Wrappable): TypeError {
  return new TypeError(
    `Cannot memoize "${name}": a generator can be read only once; return an array`,
  );
}

function isGenerator(value: unknown): boolean {
  const tag = typeof value === "object" && value !== null && tagOf(value);
  return tag === "Generator" || tag === "AsyncGenerator";
}

function* layers(fn: unknown): Generator<AnyFunction> {
  for (; typeof fn === "function"; fn = (fn as { wrapped?: unknown }).wrapped) {
    yield fn as AnyFunction;
  }
}

/** A function that cannot see its receiver has one cache, whether called as `f()` or `utils.f()`. */
function mayReadThis(fn: Wrappable): boolean {
  const innermost = [...layers(fn)].at(-1)!;
  const source = Function.prototype.toString.call(innermost);
  if (/\{\s*\[native code\]\s*\}$/.test(source)) return !innermost.name.startsWith("bound ");
  // A method named `async` begins as an async arrow does.
  if (ARROW.test(source) && innermost.name !== "async") return false;
  return /\b(this|super)\b/.test(source);
}

function remember(
  fn: Wrappable,
  options: MemoizeOptions<unknown[]>,
  member: MemberContext | undefined,
): Wrappable {
  checkLimits(fn, options);
  const { maxSize = Infinity, ttl = Infinity, staleWhileRevalidate = 0, key, onEvict } = options;
  const settings = { maxSize, ttl, staleWhileRevalidate, onEvict };
  const shared = new Store(settings);
  const perInstance = member !== undefined || mayReadThis(fn);
  let stores: WeakMap<object, Store> | undefined;

  const storeFor = (instance: object): Store => {
    let store = (stores ??= new WeakMap()).get(instance);
    if (!store) stores.set(instance, store = new Store(settings));
    return store;
  };
  const keyOf = (receiver: unknown, args: unknown[]): readonly unknown[] => {
    if (!key) return args;
    const made = key.apply(receiver, args);
    return Array.isArray(made) ? made.slice() : [made];
  };
  const lookUp = (receiver: object | undefined, ...args: unknown[]): unknown => {
    let store = shared;
    if (perInstance && receiver !== undefined && receiver !== null) {
      // A primitive receiver has no identity to hang a cache on.
      if (Object(receiver) !== receiver) return fn.apply(receiver, args);
      store = storeFor(receiver);
    }
    const parts = keyOf(receiver, args);
    const slot = store.find(parts);
    if (slot !== undefined && store.hit(slot)) {
      const result = store.read(slot);
      if (staleWhileRevalidate > 0) store.refreshIfStale(slot, () => fn.apply(receiver, args));
      return result;
    }
    store.misses++;
    const result = fn.apply(receiver, args);
    // Another decorator can hide a generator function behind a plain one.
    if (isGenerator(result)) throw generatorError(fn);
    return store.add(parts, result);
  };
  const isPlain = key === undefined && staleWhileRevalidate === 0;
  const wrapper: Wrappable = function (...args) {
    // `args` is only indexed and spread here, so a hit allocates nothing.
    if (args.length === 1 && isPlain) {
      const store = perInstance && this !== undefined ? stores?.get(this) : shared;
      const slot = store?.findOne(args[0]);
      if (slot !== undefined && store!.hit(slot)) return store!.read(slot);
    }
    return lookUp(this, ...args);
  };
  (memos ??= new WeakMap()).set(wrapper, {
    keyOf,
    storeOf(instance) {
      if (perInstance && instance !== undefined) return storeFor(instance);
      if (!member && !stores) return shared;
      throw new TypeError(
        `Cannot find the cache of "${fn.name}": each instance has its own; pass the instance too`,
      );
    },
  });
  return wrapper;
}

/**
 * The cache of a memoized function, or of a memoized method for one instance. It is found through
 * any other decorators.
 *
 * @example
 * ```ts
 * import { cacheOf, memoize } from "@withal/kit/functools";
 * import assert from "node:assert/strict";
 *
 * class Squares {
 *   @memoize of(n: number) {
 *     return n * n;
 *   }
 * }
 * const squares = new Squares();
 * squares.of(3);
 * assert.equal(cacheOf(squares.of, squares).delete(3), true);
 * ```
 *
 * @param fn The memoized function or method.
 * @param instance For a method, the object that it is called on.
 * @returns A live view; nothing is copied.
 */
export function cacheOf<Args extends unknown[]>(
  fn: (...args: Args) => unknown,
  instance?: object,
): MemoizeCache<Args> {
  const memo = [...layers(fn)].map((layer) => memos?.get(layer)).find(Boolean);
  if (!memo) {
    throw new TypeError(
      "Cannot find a cache: the function is not memoized; pass what memoize returned",
    );
  }
  memo.storeOf(instance);
  const store = () => memo.storeOf(instance);
  return {
    get hits() {
      return store().hits;
    },
    get misses() {
      return store().misses;
    },
    get size() {
      return store().count();
    },
    clear: () => store().clear(),
    delete: (...args) => store().delete(memo.keyOf(instance, args)),
  };
}
