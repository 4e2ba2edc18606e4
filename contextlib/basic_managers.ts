import { show, tagOf } from "../internal/check.ts";
import { asyncError, onlyPromise } from "./_protocol.ts";
import type { AsyncContextManager, ContextManager } from "./types.ts";

/**
 * Something with a `close` method, or an iterator, whose `return` closes it.
 *
 * @example
 * ```ts
 * import { type Closable, closing, withContext } from "@withal/kit/contextlib";
 *
 * const door: Closable = { close: () => console.log("closed") };
 * withContext(closing(door), () => console.log("open"));
 * ```
 */
export type Closable = { close(): unknown } | { return(value?: never): unknown };

function closerOf(resource: Closable): () => unknown {
  const { close, return: finish } = Object(resource) as Record<string, unknown>;
  const closer = typeof close === "function" ? close : finish;
  if (typeof closer === "function") return closer as () => unknown;
  throw new TypeError(`Cannot close ${show(resource)}; pass something with a close() method`);
}

/**
 * Calls `close()`, or an iterator's `return()`, on the way out. Each exit calls it again.
 *
 * @example
 * ```ts
 * import { closing, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const door = { open: true, close: () => door.open = false };
 * withContext(closing(door), (d) => assert.ok(d.open));
 * assert.equal(door.open, false);
 * ```
 *
 * @param resource What to close. If that is asynchronous, use {@linkcode asyncClosing}.
 * @returns A manager whose value is `resource`.
 */
export function closing<T extends Closable>(resource: T): ContextManager<T, void> {
  const close = closerOf(resource);
  if (tagOf(close) === "AsyncFunction" || tagOf(resource) === "AsyncGenerator") {
    throw asyncError("this close()", undefined, "asyncClosing");
  }
  return { enter: () => resource, exit: () => onlyPromise(close.call(resource)) as void };
}

/**
 * Awaits `close()`, or an iterator's `return()`, on the way out. Each exit calls it again.
 *
 * @example
 * ```ts
 * import { asyncClosing, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const numbers = (async function* () {
 *   yield* [1, 2, 3];
 * })();
 * await withAsyncContext(asyncClosing(numbers), (iterator) => iterator.next());
 * assert.equal((await numbers.next()).done, true);
 * ```
 *
 * @param resource What to close.
 * @returns A manager whose value is `resource`.
 */
export function asyncClosing<T extends Closable>(resource: T): AsyncContextManager<T, void> {
  const close = closerOf(resource);
  return { enter: () => resource, exit: async () => void await close.call(resource) };
}

/**
 * A manager that does nothing, to stand in for an optional one. Reentrant.
 *
 * @example
 * ```ts
 * import { nullContext, tempDir, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const workIn = (dir?: string) => withContext(dir ? nullContext(dir) : tempDir(), (path) => path);
 * assert.equal(workIn("build"), "build");
 * ```
 *
 * @param value What the body is given.
 * @returns The manager.
 */
export function nullContext<T = undefined>(value?: T): ContextManager<T, void> {
  return { enter: () => value as T, exit() {} };
}

/**
 * Swallows errors of the given classes and their subclasses. Reentrant.
 *
 * @example
 * ```ts
 * import { suppress, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const text = withContext(suppress(Deno.errors.NotFound), () => Deno.readTextFileSync("absent"));
 * assert.equal(text, undefined);
 * ```
 *
 * @param classes Tested with `instanceof`; the errors inside a `SuppressedError` are not.
 * @returns The manager.
 */
export function suppress(
  ...classes: (abstract new (...args: never[]) => unknown)[]
): ContextManager<undefined, boolean> {
  for (const each of classes) {
    if (typeof each !== "function" || !each.prototype) {
      throw new TypeError(`Cannot suppress ${show(each)}; pass a class, such as RangeError`);
    }
  }
  return {
    enter: () => undefined,
    exit: (failure) => !!failure && classes.some((each) => failure.error instanceof each),
  };
}
