import { isThenable, tagOf } from "../internal/check.ts";
import {
  asyncError,
  checkFunction,
  enterNow,
  type Exiter,
  exitNow,
  FatalFailure,
  isEnterable,
  isManager,
  optional,
  raise,
  toAsyncManager,
  toManager,
  unwindLater,
  unwindNow,
} from "./_protocol.ts";
import type {
  AsyncContextManager,
  AsyncContextValue,
  AsyncEnterable,
  ContextManager,
  ContextResult,
  ContextValue,
  Enterable,
  Failure,
} from "./types.ts";

/**
 * Runs `body` inside a manager, as Python's `with` does. The manager sees the body's error and may
 * swallow it. If cleanup throws after a failed body, a `SuppressedError` holds both errors.
 *
 * @example
 * ```ts
 * import { nullContext, suppress, withContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * assert.equal(withContext(suppress(SyntaxError), () => JSON.parse("{")), undefined);
 * assert.equal(withContext([nullContext("ab"), nullContext(2)], ([s, n]) => s.repeat(n)), "abab");
 * ```
 *
 * @param manager A manager or a `Disposable`, or an array of them, entered in order and exited in
 * reverse. `null` and `undefined` are skipped.
 * @param body Gets the manager's value, or an array of the values.
 * @returns What `body` returns, or `undefined` if a failure was swallowed.
 * @throws {TypeError} If the body or the manager is asynchronous. No manager can swallow that.
 */
export function withContext<
  M extends Enterable | null | undefined | readonly (Enterable | null | undefined)[] | [],
  R,
>(
  manager: M,
  body: (value: ContextValue<M>) => R,
): ContextResult<M, R>;
export function withContext(source: unknown, body: (value: unknown) => unknown): unknown {
  if (Array.isArray(source)) return withEach(source, body);
  if (typeof body !== "function" || tagOf(body) !== undefined) return withEach([source], body);
  const manager = toManager(optional(source));
  const value = enterNow(manager);
  let result: unknown;
  try {
    result = body(value);
  } catch (error) {
    return raise(exitNow(manager, { error }));
  }
  const left = exitNow(manager, isThenable(result) ? escaped(result) : undefined);
  if (left) throw left.error;
  return result;
}

function withEach(sources: unknown[], body: (values: unknown) => unknown): unknown {
  let managers: ContextManager[];
  try {
    checkBody(body);
    if (tagOf(body) !== undefined) throw asyncError("this body");
    managers = Array.from(sources, (source) => toManager(optional(source)));
  } catch (error) {
    const open = sources.filter(isOpenAlready).filter((source) => Symbol.dispose in source);
    const disposals = open.map((source) => ({
      exit: () => (source as Disposable)[Symbol.dispose](),
    }));
    return raise(unwindNow(disposals, new FatalFailure(error)));
  }
  let enteredCount = 0;
  let result: unknown;
  try {
    result = body(managers.map((manager) => {
      const value = enterNow(manager);
      enteredCount++;
      return value;
    }));
  } catch (error) {
    return raise(unwindNow(held(sources, managers, enteredCount), { error }));
  }
  raise(unwindNow(managers, isThenable(result) ? escaped(result) : undefined));
  return result;
}

/** A disposable comes open, so it must be released even if the scope never reaches it. */
function isOpenAlready(source: unknown): source is object {
  return !isManager(source) && isEnterable(source);
}

function held(sources: unknown[], managers: Exiter[], enteredCount: number): Exiter[] {
  return managers.filter((_, i) => i < enteredCount || isOpenAlready(sources[i]));
}

function escaped(result: PromiseLike<unknown>): Failure {
  return new FatalFailure(asyncError("this body", result));
}

function checkBody(body: unknown): void {
  checkFunction(body, "the body of a scope");
  if (tagOf(body)?.endsWith("GeneratorFunction")) {
    throw new TypeError(
      "Cannot run a generator as the body of a scope: it would start after the scope has closed; " +
        "wrap it with contextDecorator",
    );
  }
}

/**
 * Runs `body` inside a manager and awaits each step, as Python's `async with` does. Synchronous
 * managers and disposables are accepted too.
 *
 * @example
 * ```ts
 * import { tempDir, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const text = await withAsyncContext(tempDir(), async (dir) => {
 *   await Deno.writeTextFile(`${dir}/note`, "hello");
 *   return await Deno.readTextFile(`${dir}/note`);
 * });
 * assert.equal(text, "hello");
 * ```
 *
 * @param manager A manager or a disposable, or an array of them, entered in order and exited in
 * reverse. `null` and `undefined` are skipped.
 * @param body Gets the manager's value, or an array of the values.
 * @returns What `body` resolves to, or `undefined` if a failure was swallowed.
 */
export function withAsyncContext<
  M extends AsyncEnterable | null | undefined | readonly (AsyncEnterable | null | undefined)[] | [],
  R,
>(
  manager: M,
  body: (value: AsyncContextValue<M>) => R | PromiseLike<R>,
): Promise<ContextResult<M, R>>;
export async function withAsyncContext(
  source: unknown,
  body: (value: unknown) => unknown,
): Promise<unknown> {
  const sources: unknown[] = Array.isArray(source) ? Array.from(source) : [source];
  let managers: AsyncContextManager[];
  try {
    checkBody(body);
    managers = sources.map((source) => toAsyncManager(optional(source)));
  } catch (error) {
    return raise(await unwindLater(sources.filter(isOpenAlready).map(toAsyncManager), { error }));
  }
  const values: unknown[] = [];
  let enteredCount = 0;
  let result: unknown;
  try {
    for (const manager of managers) {
      values.push(await manager.enter());
      enteredCount++;
    }
    result = await body(Array.isArray(source) ? values : values[0]);
  } catch (error) {
    return raise(await unwindLater(held(sources, managers, enteredCount), { error }));
  }
  raise(await unwindLater(managers, undefined));
  return result;
}
