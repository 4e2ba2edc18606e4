import {
  BOOLEAN,
  checkOptions,
  checkValue,
  FUNCTION,
  refusal,
  type Rule,
  SIGNAL,
} from "../internal/check.ts";
import { type Backoff, constant, decorrelated, exponential } from "./backoff.ts";
import { bucketOf, type TokenBucket } from "./budget.ts";
import { type Circuit, circuitOf } from "./circuit_breaker.ts";
import type { RetryError } from "./errors.ts";
import { type SlidingWindow, windowOf } from "./rate_limiter.ts";
import type { AttemptOutcome, RetryOptions } from "./types.ts";

/** Options once they are checked and the defaults are filled in. */
export interface Settings<T> {
  readonly maxAttempts: number;
  readonly deadline: number;
  readonly attemptTimeout: number;
  readonly backoff: Backoff<T>;
  readonly retryOnError: NonNullable<RetryOptions<T>["retryOnError"]>;
  readonly retryOnResult: RetryOptions<T>["retryOnResult"];
  readonly countsAsAttempt: RetryOptions<T>["countsAsAttempt"];
  readonly onGiveUp: RetryOptions<T>["onGiveUp"];
  readonly onRetry: RetryOptions<T>["onRetry"];
  readonly bucket: TokenBucket | undefined;
  readonly circuit: Circuit | undefined;
  readonly window: SlidingWindow | undefined;
  readonly signal: AbortSignal | undefined;
  readonly unref: boolean;
  /** The wait that the other side asked for, and the most of that which will be put up with. */
  readonly retryAfter?: { read(outcome: AttemptOutcome<T>): number; readonly max: number };
  /** Ends a call that gives up, in place of throwing. A `RetryError` from a nested call never gets here. */
  readonly recover?: (error: RetryError) => T;
}

export const OPTION_NAMES: readonly (keyof RetryOptions)[] = [
  "maxAttempts",
  "deadline",
  "attemptTimeout",
  "backoff",
  "retryOnError",
  "retryOnResult",
  "countsAsAttempt",
  "onRetry",
  "onGiveUp",
  "budget",
  "breaker",
  "limiter",
  "signal",
  "unref",
];

const ATTEMPTS: Rule = {
  type: "number",
  wanted: "an integer of 1 or more (the first attempt counts), or Infinity",
  accepts: (value: number) => value === Infinity || Number.isInteger(value) && value >= 1,
};

const TIME_LIMIT: Rule = {
  type: "number",
  wanted: "a number of milliseconds above 0, or Infinity",
  accepts: (ms: number) => ms > 0,
};

const BACKOFF_MAKERS: readonly unknown[] = [constant, exponential, decorrelated];

let defaultBackoff: Backoff | undefined;

function isNotAbort(error: unknown): boolean {
  return (error as Error | undefined)?.name !== "AbortError";
}

function isErrorClass(fn: object): boolean {
  const prototype: unknown = Reflect.get(fn, "prototype");
  return prototype === Error.prototype || prototype instanceof Error;
}

/** {@linkcode checkOptions}, which also knows a policy that is given in place of options. */
export function checkRetryOptions(
  action: string,
  options: unknown,
  names: readonly string[],
): void {
  // A policy shows only some of its options, so the rest would be lost in silence.
  if (typeof options === "object" && options && "wrap" in options && "run" in options) {
    throw new TypeError(
      `Cannot ${action}: options is a RetryPolicy; use its options, or its run()`,
    );
  }
  checkOptions(action, options, names);
}

export function makeSettings<T>(action: string, options: RetryOptions<T>): Settings<T> {
  const { maxAttempts = 3, deadline = Infinity, attemptTimeout = Infinity } = options;
  const { retryOnError = isNotAbort, retryOnResult, onRetry, budget, breaker, signal } = options;
  const { backoff = defaultBackoff ??= exponential(), unref = false } = options;
  const { countsAsAttempt, onGiveUp, limiter } = options;
  checkValue(action, "maxAttempts", maxAttempts, ATTEMPTS);
  if (deadline !== Infinity) checkValue(action, "deadline", deadline, TIME_LIMIT);
  if (attemptTimeout !== Infinity) {
    checkValue(action, "attemptTimeout", attemptTimeout, TIME_LIMIT);
  }
  if (BACKOFF_MAKERS.includes(backoff)) {
    throw new TypeError(
      `Cannot ${action}: backoff must be the result of a call; use ${backoff.name}(...)`,
    );
  }
  if (typeof backoff !== "function") {
    const wanted = "constant(ms), exponential(), decorrelated() or a function";
    throw new TypeError(refusal(action, "backoff", backoff, wanted));
  }
  checkValue(action, "retryOnError", retryOnError, FUNCTION);
  // Called as a predicate, a built-in error class would say yes to everything.
  if (isErrorClass(retryOnError)) {
    const { name } = retryOnError;
    throw new TypeError(
      `Cannot ${action}: retryOnError is a class; use (error) => error instanceof ${name}`,
    );
  }
  if (retryOnResult !== undefined) checkValue(action, "retryOnResult", retryOnResult, FUNCTION);
  if (onRetry !== undefined) checkValue(action, "onRetry", onRetry, FUNCTION);
  if (onGiveUp !== undefined) checkValue(action, "onGiveUp", onGiveUp, FUNCTION);
  if (countsAsAttempt !== undefined) {
    checkValue(action, "countsAsAttempt", countsAsAttempt, FUNCTION);
  }
  if (signal !== undefined) checkValue(action, "signal", signal, SIGNAL);
  if (unref !== false) checkValue(action, "unref", unref, BOOLEAN);
  const bucket = bucketOf(budget);
  if (budget !== undefined && !bucket) {
    throw new TypeError(refusal(action, "budget", budget, "a RetryBudget"));
  }
  const circuit = circuitOf(breaker);
  if (breaker !== undefined && !circuit) {
    throw new TypeError(refusal(action, "breaker", breaker, "a CircuitBreaker"));
  }
  const window = windowOf(limiter);
  if (limiter !== undefined && !window) {
    throw new TypeError(refusal(action, "limiter", limiter, "a RateLimiter"));
  }
  return {
    maxAttempts,
    deadline,
    attemptTimeout,
    backoff,
    retryOnError,
    retryOnResult,
    countsAsAttempt,
    onRetry,
    onGiveUp,
    bucket,
    circuit,
    window,
    signal,
    unref,
  };
}
