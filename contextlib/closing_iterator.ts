import { hold, holdAsync } from "./_hold.ts";
import { checkFunction, isManager, toAsyncManager, toManager } from "./_protocol.ts";
import type { AsyncContextValue, AsyncEnterable, ContextValue, Enterable } from "./types.ts";

/**
 * Iterates over a resource and then closes it: after the last item, after an error, or when the
 * caller stops early with `break`, `return()` or `using`. The manager sees success only after the
 * last item. If the caller only stops calling `next()`, nothing is closed.
 *
 * @example
 * ```ts
 * import { closing, closingIterator } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const cursor = { rows: [1, 2, 3], open: true, close: () => cursor.open = false };
 * const [first] = closingIterator(closing(cursor), (c) => c.rows);
 * assert.deepEqual([first, cursor.open], [1, false]);
 * ```
 *
 * @param resource A manager, which is entered at the first step, or a `Disposable`.
 * @param iterate Gets its value, and returns the items.
 * @returns A single-use iterator.
 */
export function closingIterator<M extends Enterable, T>(
  resource: M,
  iterate: (value: ContextValue<M>) => Iterable<T>,
): Generator<T, void, undefined> {
  checkFunction(iterate, "the source of the items");
  const manager = toManager(resource);
  return hold(() => manager, iterate, isManager(resource) ? undefined : manager);
}

/**
 * {@linkcode closingIterator} for `for await`.
 *
 * @example
 * ```ts
 * import { asyncClosingIterator, AsyncLock } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const lock = new AsyncLock();
 * for await (const _ of asyncClosingIterator(lock, () => [1, 2])) assert.ok(lock.locked);
 * assert.equal(lock.locked, false);
 * ```
 *
 * @param resource A manager, which is entered at the first step, or a disposable.
 * @param iterate Gets its value, and returns the items.
 * @returns A single-use iterator.
 */
export function asyncClosingIterator<M extends AsyncEnterable, T>(
  resource: M,
  iterate: (value: AsyncContextValue<M>) => AsyncIterable<T> | Iterable<T>,
): AsyncGenerator<T, void, undefined> {
  checkFunction(iterate, "the source of the items");
  const manager = toAsyncManager(resource);
  return holdAsync(() => manager, iterate, isManager(resource) ? undefined : manager);
}
