import { isThenable, tagOf } from "../internal/check.ts";
import {
  type ConfiguredDecorator,
  decorator,
  type MemberContext,
  type Wrappable,
  type Wrapped,
} from "../functools/decorator.ts";
import { hold, holdAsync } from "./_hold.ts";
import { enterNow, exitNow, raise, toAsyncManager, toManager } from "./_protocol.ts";
import type { AsyncEnterable, ContextManager, Enterable } from "./types.ts";
import { withAsyncContext } from "./with_context.ts";

/**
 * What {@linkcode asyncContextDecorator} makes: it fits async functions and async generators.
 *
 * @example
 * ```ts
 * import {
 *   type AsyncContextDecorator,
 *   asyncContextDecorator,
 *   AsyncLock,
 * } from "@withal/kit/contextlib";
 *
 * const lock = new AsyncLock();
 * const locked: AsyncContextDecorator = asyncContextDecorator(() => lock);
 * await locked(() => Promise.resolve("one at a time"))();
 * ```
 */
export interface AsyncContextDecorator {
  /** Decorates a method. */
  <F extends (...args: never[]) => PromiseLike<unknown> | AsyncIterable<unknown>>(
    method: F,
    context: MemberContext,
  ): F;
  /** Wraps a function. */
  <F extends (...args: never[]) => PromiseLike<unknown> | AsyncIterable<unknown>>(
    fn: F,
  ): Wrapped<NoInfer<F>>;
}

function checkOpener(open: unknown): void {
  if (typeof open !== "function") {
    throw new TypeError(
      "Cannot decorate with one manager: each call needs its own; pass () => manager",
    );
  }
}

/**
 * Runs each call of a function or method inside a fresh manager. It stays open until a returned
 * promise has settled; for a generator, from the first step to the last, and one that is left early
 * counts as abandoned. A call whose failure is swallowed gives `undefined`.
 *
 * @example
 * ```ts
 * import { contextDecorator, tempEnv } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const verbose = contextDecorator(() => tempEnv({ LOG_LEVEL: "debug" }));
 * class Job {
 *   @verbose level() {
 *     return Deno.env.get("LOG_LEVEL");
 *   }
 * }
 * assert.equal(new Job().level(), "debug");
 * assert.equal(verbose(() => Deno.env.get("LOG_LEVEL"))(), "debug");
 * ```
 *
 * @param open Makes the manager. It is called with the call's `this`.
 * @returns A decorator that also wraps plain functions.
 */
export function contextDecorator<This>(open: (this: This) => Enterable): ConfiguredDecorator {
  checkOpener(open);
  return decorator((fn) => around(fn, (receiver) => toManager(open.call(receiver as This))))();
}

function around(fn: Wrappable, open: (receiver: unknown) => ContextManager): Wrappable {
  const kind = tagOf(fn);
  if (kind === "GeneratorFunction") {
    return function* (...args) {
      return yield* hold(() => open(this), () => fn.apply(this, args) as Generator);
    };
  }
  if (kind === "AsyncGeneratorFunction") return aroundAsyncGenerator(fn, open);
  const wrapper: Wrappable = function (...args) {
    return runInside(open(this), () => fn.apply(this, args));
  };
  // An async function rejects rather than throws, even if it is the entering that fails.
  return kind !== "AsyncFunction" ? wrapper : async function (...args) {
    return await wrapper.apply(this, args);
  };
}

function aroundAsyncGenerator(fn: Wrappable, open: (receiver: unknown) => unknown): Wrappable {
  return async function* (...args) {
    const iterate = () => fn.apply(this, args) as AsyncGenerator;
    return yield* holdAsync(() => toAsyncManager(open(this)), iterate);
  };
}

function runInside(manager: ContextManager, call: () => unknown): unknown {
  enterNow(manager);
  const fail = (error: unknown) => raise(exitNow(manager, { error }));
  const succeed = (value: unknown) => (raise(exitNow(manager, undefined)), value);
  let result: unknown;
  try {
    result = call();
  } catch (error) {
    return fail(error);
  }
  if (isThenable(result)) return Promise.resolve(result).then(succeed, fail);
  const kind = tagOf(result);
  if (kind !== "Generator" && kind !== "AsyncGenerator") return succeed(result);
  const entered: ContextManager = { enter() {}, exit: (failure) => manager.exit(failure) };
  return (kind === "Generator" ? hold : holdAsync)(() => entered, () => result as never, entered);
}

/**
 * {@linkcode contextDecorator} for an asynchronous manager, on an async function or generator.
 *
 * @example
 * ```ts
 * import { asyncContextDecorator, AsyncLock } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const exclusive = asyncContextDecorator(function (this: { lock: AsyncLock }) {
 *   return this.lock;
 * });
 * class Counter {
 *   lock = new AsyncLock();
 *   count = 0;
 *   @exclusive async add() {
 *     this.count = await Promise.resolve(this.count) + 1;
 *   }
 * }
 * const counter = new Counter();
 * await Promise.all([counter.add(), counter.add()]);
 * assert.equal(counter.count, 2);
 * ```
 *
 * @param open Makes the manager. It is called with the call's `this`.
 * @returns A decorator that also wraps plain functions.
 */
export function asyncContextDecorator<This>(
  open: (this: This) => AsyncEnterable,
): AsyncContextDecorator {
  checkOpener(open);
  const openFor = (receiver: unknown) => open.call(receiver as This);
  return decorator((fn) => {
    if (tagOf(fn) === "GeneratorFunction") throw notAsyncGenerator(fn);
    if (tagOf(fn) === "AsyncGeneratorFunction") return aroundAsyncGenerator(fn, openFor);
    return async function (...args) {
      return await withAsyncContext(openFor(this), () => {
        const result = fn.apply(this, args);
        if (/^(Async)?Generator$/.test(String(tagOf(result)))) throw notAsyncGenerator(fn);
        return result;
      });
    };
  })();
}

function notAsyncGenerator(fn: Wrappable): TypeError {
  return new TypeError(
    `Cannot await a manager around the generator of "${fn.name}"; declare it async function*`,
  );
}
