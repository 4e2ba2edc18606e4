import { isThenable, tagOf } from "../internal/check.ts";
import {
  Abandonment,
  asyncError,
  checkFunction,
  enterNow,
  type Exiter,
  exitLater,
  exitNow,
  FatalFailure,
  isEnterable,
  onlyPromise,
  optional,
  raise,
  report,
  toAsyncManager,
  toManager,
  unwindNow,
} from "./_protocol.ts";
import type {
  AsyncContextManager,
  AsyncContextValue,
  AsyncEnterable,
  ContextManager,
  ContextValue,
  Enterable,
  Failure,
} from "./types.ts";

function fromCallback<Args extends unknown[]>(fn: (...args: Args) => unknown, args: Args): Exiter {
  checkFunction(fn, "a callback");
  return { exit: () => onlyPromise(fn(...args)) };
}

function isExitFunction(value: unknown): value is Exiter["exit"] {
  return typeof value === "function" && !isEnterable(value);
}

function lateError(): Error {
  return new Error("Cannot enter: the stack has closed; add to it before its scope ends");
}

function refuseAsync(fn: unknown): void {
  if (tagOf(fn) === "AsyncFunction") throw asyncError("this cleanup");
}

/**
 * Holds any number of managers and callbacks, and exits them in reverse order, as if they were
 * nested. Reusable, but not reentrant. With `using`, call `complete()` on success.
 *
 * @example
 * ```ts
 * import { ExitStack, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const closed: string[] = [];
 * withContext(new ExitStack(), (stack) => {
 *   for (const name of ["a", "b"]) stack.callback(() => closed.push(name));
 * });
 * assert.deepEqual(closed, ["b", "a"]);
 * ```
 */
export class ExitStack implements ContextManager<ExitStack, boolean>, Disposable {
  #exiters: Exiter[] = [];
  #completed = false;
  #inCleanup = false;

  /** Enters a manager or `Disposable`, to be exited with the stack, and returns its value. */
  enterContext<M extends Enterable | null | undefined>(manager: M): ContextValue<M> {
    const checked = toManager(optional(manager));
    const value = enterNow(checked);
    this.#exiters.push(checked);
    return value as ContextValue<M>;
  }

  /** Adds a manager's `exit`, or a function, without entering. It may swallow the error. */
  push(exit: Enterable | null | undefined | ((failure?: Failure) => boolean | void)): void {
    if (isExitFunction(exit)) refuseAsync(exit);
    this.#exiters.push(isExitFunction(exit) ? { exit } : toManager(optional(exit)));
  }

  /** Adds a call of `fn` with `args`. It neither sees nor swallows a failure. */
  callback<Args extends unknown[]>(fn: (...args: Args) => unknown, ...args: Args): void {
    refuseAsync(fn);
    this.#exiters.push(fromCallback(fn, args));
  }

  /** Moves everything to a new stack, and runs nothing. */
  popAll(): ExitStack {
    const stack = new ExitStack();
    stack.#exiters = this.#exiters.splice(0);
    return stack;
  }

  /** Exits everything now, as a success. */
  close(): void {
    this.exit();
  }

  /** Marks a stack held by `using` as a success. Make it the last statement. */
  complete(): void {
    this.#completed = true;
  }

  /** Returns the stack. */
  enter(): this {
    return this;
  }

  /** Exits everything, and tells whether `failure` was swallowed. */
  exit(failure?: Failure): boolean {
    return report(failure, this.#unwind(failure));
  }

  /** Exits everything. Without a call to `complete()`, the managers see a failure. */
  [Symbol.dispose](): void {
    raise(this.#unwind(this.#completed ? undefined : new Abandonment()));
  }

  #unwind(failure: Failure | undefined): Failure | undefined {
    // A cleanup that closes its own stack would leave the rest as a success, even after a failure.
    if (this.#inCleanup) return failure;
    this.#completed = false;
    this.#inCleanup = true;
    const left = unwindNow(this.#exiters, failure);
    this.#inCleanup = false;
    return left;
  }
}

/**
 * An {@linkcode ExitStack} that awaits each exit and callback in turn. Once its scope has ended,
 * whatever is added to it is released at once, until the stack is entered again.
 *
 * @example
 * ```ts
 * import { AsyncExitStack, AsyncLock, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const locks = [new AsyncLock(), new AsyncLock()];
 * await withAsyncContext(new AsyncExitStack(), async (stack) => {
 *   for (const lock of locks) await stack.enterAsyncContext(lock);
 *   assert.ok(locks.every((lock) => lock.locked));
 * });
 * assert.ok(locks.every((lock) => !lock.locked));
 * ```
 */
export class AsyncExitStack
  implements AsyncContextManager<AsyncExitStack, boolean>, AsyncDisposable {
  #exiters: Exiter[] = [];
  #completed = false;
  #inCleanup = false;
  #closeCount = 0;
  #closing: Promise<unknown> | undefined;
  #isUnwinding = false;
  /** How many of its scopes are open; undefined before the first. */
  #scopeCount: number | undefined;

  static {
    // `await using` calls no enter(), but it does read this method as its scope begins.
    const dispose = this.prototype[Symbol.asyncDispose];
    Object.defineProperty(this.prototype, Symbol.asyncDispose, {
      get(this: object) {
        if (#scopeCount in this) this.#beginScope();
        return dispose;
      },
      set(this: object, value: unknown) {
        Object.defineProperty(this, Symbol.asyncDispose, {
          value,
          writable: true,
          configurable: true,
        });
      },
    });
  }

  /** Enters a synchronous manager or `Disposable`, and returns its value at once. */
  enterContext<M extends Enterable | null | undefined>(manager: M): ContextValue<M> {
    const checked = toManager(optional(manager));
    const value = enterNow(checked);
    if (this.#hasEnded) raise(exitNow(checked, new FatalFailure(lateError())));
    this.#exiters.push(checked);
    return value as ContextValue<M>;
  }

  /**
   * Enters any manager or disposable, or a promise of one, and resolves to its value. If the stack
   * closes first, as when a sibling in `Promise.all` fails, the manager is exited at once and this
   * rejects.
   */
  enterAsyncContext<M extends AsyncEnterable | null | undefined>(
    manager: M,
  ): Promise<AsyncContextValue<M>>;
  /** Waits for a manager or disposable, and then enters it. */
  enterAsyncContext<M extends AsyncEnterable | null | undefined>(
    manager: M | PromiseLike<M>,
  ): Promise<AsyncContextValue<M>>;
  async enterAsyncContext(manager: unknown): Promise<unknown> {
    const closeCount = this.#closeCount;
    const isPromised = isThenable(manager) && !isEnterable(manager);
    const checked = toAsyncManager(optional(isPromised ? await manager : manager));
    const value = await checked.enter();
    if (closeCount !== this.#closeCount || this.#hasEnded) {
      raise(await exitLater(checked, new FatalFailure(lateError())));
    }
    this.#exiters.push(checked);
    return value;
  }

  /** Adds a manager's `exit` without entering it, or a function that acts as one. It is awaited. */
  push(
    exit:
      | AsyncEnterable
      | null
      | undefined
      | ((failure?: Failure) => boolean | void | PromiseLike<boolean | void>),
  ): void {
    this.#add(isExitFunction(exit) ? { exit } : toAsyncManager(optional(exit)));
  }

  /** Adds a call of `fn` with `args`, which is awaited. It neither sees nor swallows a failure. */
  callback<Args extends unknown[]>(fn: (...args: Args) => unknown, ...args: Args): void {
    this.#add(fromCallback(fn, args));
  }

  /** Moves everything to a new stack, and runs nothing. */
  popAll(): AsyncExitStack {
    const stack = new AsyncExitStack();
    stack.#exiters = this.#exiters.splice(0);
    return stack;
  }

  /** Exits everything now, as a success. If the stack is closing already, waits for that. */
  async close(): Promise<void> {
    // The stack stays usable, so this makes up for the scope that exit() ends.
    if (this.#scopeCount) this.#scopeCount++;
    await this.exit();
  }

  /** Marks a stack held by `await using` as a success. Make it the last statement. */
  complete(): void {
    this.#completed = true;
  }

  /** Returns the stack. */
  enter(): this {
    this.#beginScope();
    return this;
  }

  /** Exits everything, and tells whether `failure` was swallowed. */
  async exit(failure?: Failure): Promise<boolean> {
    this.#endScope();
    return report(failure, await this.#unwind(failure));
  }

  /** Exits everything. Without a call to `complete()`, the managers see a failure. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#endScope();
    raise(await this.#unwind(this.#completed ? undefined : new Abandonment()));
  }

  /** Nothing would ever release what is added now. */
  get #hasEnded(): boolean {
    return this.#scopeCount === 0 && !this.#isUnwinding;
  }

  #beginScope(): void {
    this.#scopeCount = (this.#scopeCount ?? 0) + 1;
  }

  #endScope(): void {
    if (this.#scopeCount) this.#scopeCount--;
  }

  #add(exiter: Exiter): void {
    if (!this.#hasEnded) return void this.#exiters.push(exiter);
    const late = new FatalFailure(lateError());
    // Nobody awaits this, so a cleanup that fails is an unhandled rejection.
    exitLater(exiter, late).then((left) => left !== late && raise(left));
  }

  async #unwind(failure: Failure | undefined): Promise<Failure | undefined> {
    // A cleanup that closes its own stack would wait for itself.
    if (this.#inCleanup) return failure;
    // Two unwindings at once would break the order, and one might commit while the other fails.
    while (this.#closing) await this.#closing;
    this.#completed = false;
    this.#closeCount++;
    try {
      return await (this.#closing = this.#exitEach(failure));
    } finally {
      this.#closing = undefined;
    }
  }

  async #exitEach(failure: Failure | undefined): Promise<Failure | undefined> {
    this.#isUnwinding = true;
    while (this.#exiters.length > 0) {
      this.#inCleanup = true;
      const exiting = exitLater(this.#exiters.pop()!, failure);
      this.#inCleanup = false;
      failure = await exiting;
    }
    this.#isUnwinding = false;
    return failure;
  }
}
