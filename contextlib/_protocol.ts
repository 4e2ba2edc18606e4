// The rules that every way of entering a manager shares.
import { isThenable, show, tagOf } from "../internal/check.ts";
import type { AsyncContextManager, ContextManager, Failure } from "./types.ts";

/** What a scope calls on its way out. */
export interface Exiter {
  exit(failure?: Failure): unknown;
}

/** A failure that no manager can swallow, lest one further out see success and commit. */
export class FatalFailure implements Failure {
  constructor(readonly error: unknown) {}
}

/** The stand-in for the error, if there was one, that `using` hides. */
export class Abandonment extends FatalFailure {
  constructor() {
    const error = new Error("The scope was left without a call to complete()");
    super(Object.assign(error, { name: "AbandonedError" }));
  }
}

/** What a stack made of the failure it was given, so that its caller does not chain it again. */
let outcomes: WeakMap<Failure, Failure> | undefined;

let replacements: WeakSet<object> | undefined;

/** When an exit throws `error`, it replaces the failure that the exit was given. */
export function markReplacement(error: object): void {
  (replacements ??= new WeakSet()).add(error);
}

/** A short text for anything thrown, even one whose `toString` throws. */
function errorText(value: unknown): string {
  try {
    const text = typeof value === "string" ? JSON.stringify(value) : String(value);
    return text.length > 500 ? `${text.slice(0, 500)}...` : text;
  } catch {
    return `an unprintable ${typeof value}`;
  }
}

export function checkFunction(value: unknown, role: string): void {
  if (typeof value !== "function") {
    throw new TypeError(`Cannot use ${show(value)} as ${role}; pass a function`);
  }
}

/** The error for asynchronous work in a synchronous scope; `started` is its promise, if any. */
export function asyncError(
  what: string,
  started?: PromiseLike<unknown>,
  fix = "withAsyncContext, enterAsync or AsyncExitStack",
): TypeError {
  // The refusal is the report; a later rejection stays readable on its cause.
  if (started instanceof Promise) started.catch(() => {});
  return new TypeError(
    `Cannot run ${what} in a synchronous scope: it is asynchronous; use ${fix}`,
    started && { cause: started },
  );
}

export function isManager(value: unknown): value is ContextManager {
  const manager = value as Partial<ContextManager> | null | undefined;
  return typeof manager?.enter === "function" && typeof manager.exit === "function";
}

/** Whether `value` is a manager or a disposable of either kind. A function can be one too. */
export function isEnterable(value: unknown): boolean {
  const resource = value as Partial<Disposable & AsyncDisposable> | null | undefined;
  return isManager(value) ||
    typeof (resource?.[Symbol.asyncDispose] ?? resource?.[Symbol.dispose]) === "function";
}

/** Skips null and undefined, as `using` does: each becomes a manager that does nothing. */
export function optional(value: unknown): unknown {
  return value ?? { enter: () => value, exit() {} };
}

function notEnterable(value: unknown): TypeError {
  if (isThenable(value)) return new TypeError("Cannot enter a promise; await it first");
  if (typeof value === "function") {
    return new TypeError("Cannot enter a function; call it, and enter the manager it returns");
  }
  return new TypeError(
    `Cannot enter ${show(value)}: it is not a manager; give it enter() and exit(), ` +
      "or a dispose method",
  );
}

/** Checks, before anything is entered, that `value` can be entered and left without waiting. */
export function toManager(value: unknown): ContextManager {
  if (!isManager(value)) return fromDisposable(value);
  if (tagOf(value.enter) === "AsyncFunction" || tagOf(value.exit) === "AsyncFunction") {
    throw asyncError("this manager");
  }
  return value;
}

function fromDisposable(value: unknown): ContextManager {
  const resource = value as Partial<Disposable & AsyncDisposable> | null | undefined;
  const dispose = resource?.[Symbol.dispose];
  if (typeof dispose !== "function") {
    throw resource?.[Symbol.asyncDispose] ? asyncError("this disposable") : notEnterable(value);
  }
  if (tagOf(dispose) === "AsyncFunction") throw asyncError("this disposable");
  return { enter: () => value, exit: () => onlyPromise(dispose.call(value)) as void };
}

export function toAsyncManager(value: unknown): AsyncContextManager {
  if (isManager(value)) return value;
  const resource = value as Partial<Disposable & AsyncDisposable> | null | undefined;
  const dispose = resource?.[Symbol.asyncDispose] ?? resource?.[Symbol.dispose];
  if (typeof dispose !== "function") throw notEnterable(value);
  return { enter: () => value, exit: () => onlyPromise(dispose.call(value)) as void };
}

/** Drops the result of plain cleanup, which must not swallow, but lets a promise be seen. */
export function onlyPromise(result: unknown): Promise<void> | undefined {
  return isThenable(result) ? Promise.resolve(result).then(() => {}) : undefined;
}

export function enterNow<T>(manager: ContextManager<T>): T {
  const value = manager.enter();
  if (value instanceof Promise) throw refuseEntry(manager, value);
  return value;
}

function refuseEntry(manager: Exiter, entering: Promise<unknown>): TypeError {
  const error = asyncError("enter()", entering);
  // It is too late to stop the acquisition, so release it once it is made.
  entering.then(() => manager.exit(new FatalFailure(error)), () => {});
  return error;
}

function chain(error: unknown, suppressed: unknown): Error {
  const message = `Cleanup failed with ${errorText(error)} after ${errorText(suppressed)}`;
  return typeof SuppressedError === "function"
    ? new SuppressedError(error, suppressed, message)
    : Object.assign(new Error(message), { name: "SuppressedError", error, suppressed });
}

function afterThrow(failure: Failure | undefined, error: unknown): Failure {
  if (!failure) return { error };
  if (Object.is(error, failure.error)) return failure;
  const known = outcomes?.get(failure);
  if (known && Object.is(known.error, error)) return known;
  if (failure instanceof Abandonment) return new FatalFailure(error);
  const next = replacements?.has(error as object) ? error : chain(error, failure.error);
  return failure instanceof FatalFailure ? new FatalFailure(next) : { error: next };
}

function afterReturn(failure: Failure | undefined, result: unknown): Failure | undefined {
  return result === true && !(failure instanceof FatalFailure) ? undefined : failure;
}

/** Calls `exit` and returns the failure that is left, if any. Never throws. */
export function exitNow(manager: Exiter, failure: Failure | undefined): Failure | undefined {
  let result: unknown;
  try {
    result = manager.exit(failure);
  } catch (error) {
    return afterThrow(failure, error);
  }
  if (!isThenable(result)) return afterReturn(failure, result);
  return new FatalFailure(afterThrow(failure, asyncError("this cleanup", result)).error);
}

/** {@linkcode exitNow}, awaited. */
export async function exitLater(
  manager: Exiter,
  failure: Failure | undefined,
): Promise<Failure | undefined> {
  try {
    return afterReturn(failure, await manager.exit(failure));
  } catch (error) {
    return afterThrow(failure, error);
  }
}

/** Exits and removes each of `exiters`, last first. */
export function unwindNow(exiters: Exiter[], failure: Failure | undefined): Failure | undefined {
  while (exiters.length > 0) failure = exitNow(exiters.pop()!, failure);
  return failure;
}

/** {@linkcode unwindNow}, awaited. */
export async function unwindLater(
  exiters: Exiter[],
  failure: Failure | undefined,
): Promise<Failure | undefined> {
  while (exiters.length > 0) failure = await exitLater(exiters.pop()!, failure);
  return failure;
}

/** Ends a stack's `exit`, which was `given` one failure and has `left` another. */
export function report(given: Failure | undefined, left: Failure | undefined): boolean {
  if (left === given) return false;
  if (!left) return true;
  if (given) (outcomes ??= new WeakMap()).set(given, left);
  throw left.error;
}

/** Throws what is left after the last exit. Abandonment alone is no error. */
export function raise(failure: Failure | undefined): void {
  if (failure && !(failure instanceof Abandonment)) throw failure.error;
}
