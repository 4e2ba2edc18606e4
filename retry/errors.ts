import { show } from "../internal/check.ts";
import type { AttemptOutcome, AttemptRecord } from "./types.ts";

const REASONS: Record<RetryError["reason"], string> = {
  "attempts": "no attempts are left",
  "deadline": "the deadline leaves no time",
  "budget": "the retry budget is spent",
  "circuit-open": "the circuit breaker is open",
  "retry-after": "Retry-After or a rate limit header asks for a longer wait than maxRetryAfter",
};

function summarize(outcome: AttemptOutcome): string {
  // A result may be large or private, so the message does not quote it.
  if (outcome.kind === "result") return "returned a result that was rejected";
  const { error } = outcome;
  return `threw ${error instanceof Error ? `${error.name}: ${error.message}` : show(error)}`;
}

/**
 * A call gave up. If its last attempt threw, that error is the `cause`; if it returned a bad
 * result, that is the `result`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { constant, retry, RetryError } from "@withal/kit/retry";
 *
 * const error = await retry(() => "pending", {
 *   retryOnResult: (status) => status === "pending",
 *   backoff: constant(1),
 * }).catch((error) => error);
 *
 * assert.ok(error instanceof RetryError);
 * assert.equal(error.reason, "attempts");
 * assert.equal(error.result, "pending");
 * assert.equal(error.attempts.length, 3);
 * ```
 */
export class RetryError extends Error {
  /** Always `"RetryError"`. */
  override readonly name = "RetryError";
  /** The limit that ended the call. Only `retryingFetch` gives `"retry-after"`. */
  readonly reason: "attempts" | "deadline" | "budget" | "circuit-open" | "retry-after";
  /**
   * Each attempt, oldest first. When `maxAttempts` is over 10,000, only the first and the latest
   * 99 are kept.
   */
  readonly attempts: readonly AttemptRecord[];
  /**
   * The last attempt's result, which has not been disposed and is the caller's to clean up. It is
   * `undefined` if that attempt threw, or if the call ended in the wait that followed it.
   */
  readonly result: unknown;

  /**
   * Makes the error from the history of a call.
   *
   * @param reason The limit that ended the call.
   * @param attempts Its attempts, oldest first. The array is not copied.
   */
  constructor(reason: RetryError["reason"], attempts: readonly AttemptRecord[]) {
    const last = attempts.at(-1);
    const detail = last
      ? `attempt ${last.attempt} ${summarize(last.outcome)}`
      : "no attempt was made";
    super(
      `Cannot complete the call: ${REASONS[reason]}; ${detail}`,
      last?.outcome.kind === "error" ? { cause: last.outcome.error } : undefined,
    );
    this.reason = reason;
    this.attempts = attempts;
    if (last?.outcome.kind === "result" && last.delay === undefined) {
      this.result = last.outcome.result;
    }
  }
}

let finalErrors: WeakSet<object> | undefined;

/**
 * Marks an error as final. Thrown from a retried function, it passes through every policy around
 * it, whatever their `retryOnError` would say.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { doNotRetry, retry } from "@withal/kit/retry";
 *
 * let calls = 0;
 * const withdraw = () => {
 *   calls++;
 *   throw doNotRetry(new RangeError("Not enough funds"));
 * };
 * await assert.rejects(retry(withdraw), RangeError);
 * assert.equal(calls, 1);
 * ```
 *
 * @param error The error, which is not changed. The mark lasts as long as it does.
 * @returns The same error, to be thrown. A primitive cannot be marked, so it becomes the `cause`
 * of a new `Error`.
 */
export function doNotRetry(error: unknown): unknown {
  const marked = Object(error) === error
    ? error as object
    : new Error(String(error), { cause: error });
  (finalErrors ??= new WeakSet()).add(marked);
  return marked;
}

export function isFinal(error: unknown): boolean {
  return finalErrors?.has(error as object) ?? false;
}
