import type { Backoff } from "./backoff.ts";
import type { RetryBudget } from "./budget.ts";
import type { CircuitBreaker } from "./circuit_breaker.ts";
import type { RetryError } from "./errors.ts";
import type { RateLimiter } from "./rate_limiter.ts";

/**
 * What the retried function, and each predicate, is told.
 *
 * @example
 * ```ts
 * import { type AttemptContext, retry } from "@withal/kit/retry";
 *
 * await retry(({ attempt }: AttemptContext) => console.log(`attempt ${attempt}`));
 * ```
 */
export interface AttemptContext {
  /** The number of this attempt, from 1. */
  readonly attempt: number;
  /** Aborts at the attempt's timeout, at the deadline, and when the caller aborts. */
  readonly signal: AbortSignal;
}

/**
 * How an attempt ended: it threw an error, or it returned a result.
 *
 * @example
 * ```ts
 * import type { AttemptOutcome } from "@withal/kit/retry";
 *
 * const valueOf = (outcome: AttemptOutcome) =>
 *   outcome.kind === "error" ? outcome.error : outcome.result;
 * ```
 */
export type AttemptOutcome<T = unknown> =
  | { readonly kind: "error"; readonly error: unknown }
  | { readonly kind: "result"; readonly result: T };

/**
 * One failed attempt in the history that a `RetryError` carries.
 *
 * @example
 * ```ts
 * import type { AttemptRecord } from "@withal/kit/retry";
 *
 * const summary = ({ attempt, duration }: AttemptRecord) => `${attempt}: ${duration} ms`;
 * ```
 */
export interface AttemptRecord {
  /** The number of the attempt, from 1. */
  readonly attempt: number;
  /** What it threw or returned. */
  readonly outcome: AttemptOutcome;
  /** When it began, as `Date.now()` gives it. */
  readonly startedAt: number;
  /** Milliseconds that it took, the check of its result included. */
  readonly duration: number;
  /** Milliseconds of wait that followed it; `undefined` if the call gave up instead. */
  readonly delay: number | undefined;
}

/**
 * What `onRetry` is told, after an attempt has failed and before the wait.
 *
 * @example
 * ```ts
 * import { type RetryEvent, RetryPolicy } from "@withal/kit/retry";
 *
 * const onRetry = ({ attempt, delay }: RetryEvent) => console.log(attempt, delay);
 * new RetryPolicy({ onRetry });
 * ```
 */
export interface RetryEvent<T = unknown> {
  /** The number of the attempt that failed, from 1. */
  readonly attempt: number;
  /** What it threw or returned. A result is not disposed until the hook has finished. */
  readonly outcome: AttemptOutcome<T>;
  /** Milliseconds that will be waited once the hook has finished. */
  readonly delay: number;
  /** Aborts if the deadline passes during the hook, and when the caller aborts. */
  readonly signal: AbortSignal;
}

/**
 * What to retry, how often and for how long. `T` is the type of a result.
 *
 * @example
 * ```ts
 * import { retry, type RetryOptions } from "@withal/kit/retry";
 *
 * const options: RetryOptions<string> = { maxAttempts: 4, retryOnResult: (text) => !text };
 * await retry(() => "done", options);
 * ```
 */
export interface RetryOptions<T = unknown> {
  /**
   * The most attempts to make, the first included: a positive integer or `Infinity`.
   * @default {3}
   */
  readonly maxAttempts?: number;
  /**
   * Milliseconds for the whole call, waits and hooks included. If a wait would end after it, the
   * call gives up at once.
   * @default {Infinity}
   */
  readonly deadline?: number;
  /**
   * Milliseconds for one attempt and the check of its result. After that its signal aborts and it
   * fails with a `DOMException` named `"TimeoutError"`, whether or not the function stops.
   * @default {Infinity}
   */
  readonly attemptTimeout?: number;
  /**
   * How long to wait between attempts.
   * @default {exponential()}
   */
  readonly backoff?: Backoff<T>;
  /**
   * Whether an error is worth another attempt. If not, the call rejects with that error. By
   * default every error is retried, except one named `"AbortError"`.
   */
  readonly retryOnError?: (
    error: unknown,
    context: AttemptContext,
  ) => boolean | PromiseLike<boolean>;
  /** Whether a result is bad and worth another attempt. By default none is. */
  readonly retryOnResult?: (result: T, context: AttemptContext) => boolean | PromiseLike<boolean>;
  /**
   * Whether a failure that is to be retried counts towards `maxAttempts`. By default all do. Set a
   * `deadline` too, as failures that do not count can go on for ever.
   */
  readonly countsAsAttempt?: (
    outcome: AttemptOutcome<T>,
    context: AttemptContext,
  ) => boolean | PromiseLike<boolean>;
  /** Awaited before each wait, to log or to refresh a token. If it throws, so does the call. */
  readonly onRetry?: (event: RetryEvent<T>) => unknown;
  /**
   * Awaited once when a limit ends the call, but not after an abort or an error that is not to be
   * retried. If it throws, the call rejects with that error.
   */
  readonly onGiveUp?: (error: RetryError) => unknown;
  /** Limits the total number of retries; shared with other calls. */
  readonly budget?: RetryBudget;
  /** Stops all attempts while the service is down; shared with other calls. */
  readonly breaker?: CircuitBreaker;
  /** Makes each attempt wait for its turn; shared with other calls. */
  readonly limiter?: RateLimiter;
  /** Ends the call at once, with the signal's reason. */
  readonly signal?: AbortSignal;
  /**
   * Lets the process exit while the call waits, for work in the background.
   * @default {false}
   */
  readonly unref?: boolean;
}
