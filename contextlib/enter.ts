import {
  Abandonment,
  enterNow,
  exitLater,
  exitNow,
  optional,
  raise,
  toAsyncManager,
  toManager,
} from "./_protocol.ts";
import type {
  AsyncContextValue,
  AsyncEnterable,
  ContextValue,
  Enterable,
  Failure,
} from "./types.ts";

/**
 * An entered manager, for `using` or `await using`.
 *
 * @example
 * ```ts
 * import { enter, nullContext, type Scope } from "@withal/kit/contextlib";
 *
 * using scope: Scope<number> & Disposable = enter(nullContext(1));
 * console.log(scope.value);
 * scope.complete();
 * ```
 */
export interface Scope<T> {
  /** The manager's value. */
  readonly value: T;
  /** Marks the scope as a success. Make it the last statement: a later error cannot be seen. */
  complete(): void;
}

/** `leave` calls `exit` the first time, with what the scope has been marked as. */
function openScope<T, R>(value: T, exit: (failure: Failure | undefined) => R) {
  let completed = false;
  let left = false;
  const scope: Scope<T> = {
    value,
    complete() {
      if (left) {
        throw new Error(
          "Cannot complete the scope: it has closed; call complete() inside its block",
        );
      }
      completed = true;
    },
  };
  const leave = (): R | undefined => {
    if (left) return undefined;
    left = true;
    return exit(completed ? undefined : new Abandonment());
  };
  return { scope, leave };
}

/**
 * Enters a manager for `using`. Call `complete()` when the block has succeeded. Without that call,
 * the manager gets an error named `AbandonedError`, so it cleans up and does not commit. That error
 * is not thrown to the caller, and the block's own error is never swallowed.
 *
 * @example
 * ```ts
 * import { contextManager, enter } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const committed: string[] = [];
 * const transaction = contextManager(function* (name: string) {
 *   yield;
 *   committed.push(name);
 * });
 * {
 *   using kept = enter(transaction("kept"));
 *   using _dropped = enter(transaction("dropped"));
 *   kept.complete();
 * }
 * assert.deepEqual(committed, ["kept"]);
 * ```
 *
 * @param manager A manager or a `Disposable`.
 * @returns The open scope.
 */
export function enter<M extends Enterable | null | undefined>(
  manager: M,
): Scope<ContextValue<M>> & Disposable {
  const checked = toManager(optional(manager));
  const value = enterNow(checked) as ContextValue<M>;
  const { scope, leave } = openScope(value, (failure) => exitNow(checked, failure));
  return { ...scope, [Symbol.dispose]: () => raise(leave()) };
}

/**
 * {@linkcode enter} for `await using`.
 *
 * @example
 * ```ts
 * import { AsyncLock, enterAsync } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const lock = new AsyncLock();
 * {
 *   await using _held = await enterAsync(lock);
 *   assert.equal(lock.locked, true);
 * }
 * assert.equal(lock.locked, false);
 * ```
 *
 * @param manager A manager or a disposable, synchronous or not.
 * @returns The open scope.
 */
export async function enterAsync<M extends AsyncEnterable | null | undefined>(
  manager: M,
): Promise<Scope<AsyncContextValue<M>> & AsyncDisposable> {
  const checked = toAsyncManager(optional(manager));
  const value = await checked.enter() as AsyncContextValue<M>;
  const { scope, leave } = openScope(value, (failure) => exitLater(checked, failure));
  return { ...scope, [Symbol.asyncDispose]: async () => raise(await leave()) };
}
