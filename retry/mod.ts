/**
 * Retry policies and a retrying `fetch`: retry on errors and on bad results, within limits of
 * attempts, time and load. Needs no permission of its own.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { exponential, retry } from "@withal/kit/retry";
 *
 * const answers = [{}, { id: 7 }];
 * const todo = await retry(() => answers.shift(), {
 *   retryOnResult: (answer) => answer?.id === undefined,
 *   backoff: exponential({ initial: 5 }),
 * });
 * assert.deepEqual(todo, { id: 7 });
 * ```
 *
 * @module
 */

export { constant, decorrelated, exponential } from "./backoff.ts";
export type { Backoff, DecorrelatedOptions, ExponentialOptions } from "./backoff.ts";
export { RetryBudget, type RetryBudgetOptions } from "./budget.ts";
export { CircuitBreaker, type CircuitBreakerOptions } from "./circuit_breaker.ts";
export { doNotRetry, RetryError } from "./errors.ts";
export { retryingFetch } from "./fetch.ts";
export type { RetryingFetchOptions, RetryingRequestInit } from "./fetch.ts";
export { retry, RetryPolicy } from "./policy.ts";
export { RateLimiter, type RateLimiterOptions } from "./rate_limiter.ts";
export type {
  AttemptContext,
  AttemptOutcome,
  AttemptRecord,
  RetryEvent,
  RetryOptions,
} from "./types.ts";
