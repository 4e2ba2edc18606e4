/**
 * A failure. The error is boxed so that `throw undefined` differs from success.
 *
 * @example
 * ```ts
 * import { enter, type Failure, withContext } from "@withal/kit/contextlib";
 *
 * const exit = (failure?: Failure) => console.log(failure ? "roll back" : "commit");
 * withContext({ enter() {}, exit }, () => {});
 * ```
 */
export interface Failure {
  /** What was thrown. */
  readonly error: unknown;
}

/**
 * Sets something up, and tears it down knowing how the body ended.
 *
 * @example
 * ```ts
 * import { type ContextManager, enter, withContext } from "@withal/kit/contextlib";
 *
 * const tag: ContextManager<void> = {
 *   enter: () => console.log("<p>"),
 *   exit: () => console.log("</p>"),
 * };
 * withContext(tag, () => console.log("text"));
 * ```
 *
 * @typeParam T What the body is given.
 * @typeParam Exit What `exit` returns; `void` for a manager that never swallows.
 */
export interface ContextManager<T = unknown, Exit extends boolean | void = boolean | void> {
  /** Sets up. If it throws, `exit` is not called. */
  enter(): T;
  /** Tears down, exactly once for each `enter`. Returning `true` swallows the failure. */
  exit(failure?: Failure): Exit;
}

/**
 * A {@linkcode ContextManager} whose steps are awaited.
 *
 * @example
 * ```ts
 * import { type AsyncContextManager, enter, withAsyncContext } from "@withal/kit/contextlib";
 *
 * const connection: AsyncContextManager<string> = {
 *   enter: () => Promise.resolve("open"),
 *   exit: () => console.log("closed"),
 * };
 * await withAsyncContext(connection, (state) => console.log(state));
 * ```
 *
 * @typeParam T What the body is given.
 * @typeParam Exit What `exit` resolves to; `void` for a manager that never swallows.
 */
export interface AsyncContextManager<T = unknown, Exit extends boolean | void = boolean | void> {
  /** Sets up. If it fails, `exit` is not called. */
  enter(): T | PromiseLike<T>;
  /** Tears down, exactly once for each `enter`. Resolving to `true` swallows the failure. */
  exit(failure?: Failure): Exit | PromiseLike<Exit>;
}

/**
 * What the synchronous forms can enter.
 *
 * @example
 * ```ts
 * import { type Enterable, withContext } from "@withal/kit/contextlib";
 *
 * const resource: Enterable = { [Symbol.dispose]: () => console.log("freed") };
 * withContext(resource, () => console.log("in use"));
 * ```
 */
export type Enterable = ContextManager | Disposable;

/**
 * What the asynchronous forms can enter.
 *
 * @example
 * ```ts
 * import { type AsyncEnterable, AsyncLock, withAsyncContext } from "@withal/kit/contextlib";
 *
 * const guard: AsyncEnterable = new AsyncLock();
 * await withAsyncContext(guard, () => console.log("held"));
 * ```
 */
export type AsyncEnterable = Enterable | AsyncContextManager | AsyncDisposable;

/**
 * What entering `M` gives: a manager's value, a disposable itself, or a tuple of those.
 *
 * @example
 * ```ts
 * import type { ContextManager, ContextValue } from "@withal/kit/contextlib";
 *
 * const value: ContextValue<ContextManager<string>> = "what enter returns";
 * ```
 */
export type ContextValue<M> = M extends { enter(): infer T; exit: unknown } ? T
  : M extends readonly unknown[] ? { -readonly [K in keyof M]: ContextValue<M[K]> }
  : M;

/**
 * {@linkcode ContextValue}, awaited.
 *
 * @example
 * ```ts
 * import type { AsyncContextManager, AsyncContextValue } from "@withal/kit/contextlib";
 *
 * const value: AsyncContextValue<AsyncContextManager<number>> = 1;
 * ```
 */
export type AsyncContextValue<M> = M extends { enter(): infer T; exit: unknown } ? Awaited<T>
  : M extends readonly unknown[] ? { -readonly [K in keyof M]: AsyncContextValue<M[K]> }
  : M;

/**
 * The body's result `R`, or also `undefined` if the type of `M` says that it can swallow.
 *
 * @example
 * ```ts
 * import type { ContextManager, ContextResult } from "@withal/kit/contextlib";
 *
 * // A manager that may swallow an error may leave no result.
 * const result: ContextResult<ContextManager<void, boolean>, number> = undefined;
 * ```
 */
export type ContextResult<M, R> = M extends { enter: unknown; exit(): infer Exit }
  ? (true extends Awaited<Exit> ? R | undefined : R)
  : M extends readonly (infer Each)[] ? R | ContextResult<Each, R>
  : R;
