import { checkOptions, checkValue, DELAY, type Rule } from "../internal/check.ts";
import type { AttemptOutcome } from "./types.ts";

/**
 * Gives the milliseconds to wait after a failed attempt, from its number (from 1), its outcome and
 * the wait that came before it (0 for the first attempt).
 *
 * @example
 * ```ts
 * import { type Backoff, RetryPolicy } from "@withal/kit/retry";
 *
 * const linear: Backoff = (attempt) => attempt * 100;
 * new RetryPolicy({ backoff: linear });
 * ```
 */
export type Backoff<T = unknown> = (
  attempt: number,
  outcome: AttemptOutcome<T>,
  previousDelay: number,
) => number;

/**
 * Options of {@linkcode decorrelated}.
 *
 * @example
 * ```ts
 * import { decorrelated, type DecorrelatedOptions } from "@withal/kit/retry";
 *
 * const options: DecorrelatedOptions = { initial: 100, max: 10_000 };
 * const backoff = decorrelated(options);
 * ```
 */
export interface DecorrelatedOptions {
  /**
   * The shortest wait in milliseconds, above 0.
   * @default {100}
   */
  readonly initial?: number;
  /**
   * The longest wait in milliseconds.
   * @default {30_000, or initial if that is more}
   */
  readonly max?: number;
}

/**
 * Options of {@linkcode exponential}.
 *
 * @example
 * ```ts
 * import { exponential, type ExponentialOptions } from "@withal/kit/retry";
 *
 * const options: ExponentialOptions = { initial: 100, factor: 3, jitter: 0 };
 * const backoff = exponential(options);
 * ```
 */
export interface ExponentialOptions {
  /**
   * The first wait in milliseconds, before jitter.
   * @default {100}
   */
  readonly initial?: number;
  /**
   * The longest wait in milliseconds.
   * @default {30_000, or initial if that is more}
   */
  readonly max?: number;
  /**
   * How many times longer each wait is than the last; 1 or more.
   * @default {2}
   */
  readonly factor?: number;
  /**
   * The share of each wait that is left to chance, from 0 (none) to 1 (full jitter).
   * @default {1}
   */
  readonly jitter?: number;
}

const ACTION = "make a backoff";

function readMax(initial: number, max = Math.max(initial, 30_000)): number {
  checkValue(ACTION, "max", max, {
    type: "number",
    wanted: `a finite number of milliseconds, no less than initial (${initial})`,
    accepts: (value: number) => value >= initial && value < Infinity,
  });
  return max;
}

/**
 * Waits the same time after every attempt.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { constant, retry } from "@withal/kit/retry";
 *
 * const third = await retry(({ attempt }) => attempt, {
 *   retryOnResult: (attempt) => attempt < 3,
 *   backoff: constant(5),
 * });
 * assert.equal(third, 3);
 * ```
 *
 * @param delay The wait in milliseconds.
 * @returns A value for the `backoff` option.
 */
export function constant(delay: number): Backoff {
  checkValue(ACTION, "delay", delay, DELAY);
  return () => delay;
}

/**
 * Waits a random time up to `initial * factor ** (attempt - 1)`, and never more than `max`. The
 * randomness keeps clients that failed together from coming back together.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { exponential } from "@withal/kit/retry";
 *
 * const backoff = exponential({ initial: 100, max: 500, jitter: 0 });
 * const failed = { kind: "error", error: new Error("busy") } as const;
 * assert.deepEqual([1, 2, 3, 4].map((n) => backoff(n, failed, 0)), [100, 200, 400, 500]);
 * ```
 *
 * @param options The first and longest wait, the growth and the jitter.
 * @returns A value for the `backoff` option. It keeps no state, so calls can share it.
 */
export function exponential(options: ExponentialOptions = {}): Backoff {
  checkOptions(ACTION, options, ["initial", "max", "factor", "jitter"]);
  const { initial = 100, factor = 2, jitter = 1 } = options;
  checkValue(ACTION, "initial", initial, DELAY);
  const max = readMax(initial, options.max);
  checkValue(ACTION, "factor", factor, {
    type: "number",
    wanted: "a finite number of 1 or more",
    accepts: (value: number) => value >= 1 && value < Infinity,
  });
  checkValue(ACTION, "jitter", jitter, {
    type: "number",
    wanted: "a number from 0 (none) to 1 (full)",
    accepts: (value: number) => value >= 0 && value <= 1,
  });
  // The power overflows in the end, and 0 * Infinity is NaN.
  if (initial === 0) return () => 0;
  return (attempt) =>
    Math.min(max, initial * factor ** (attempt - 1)) * (1 - jitter * Math.random());
}

/**
 * Waits a random time between `initial` and three times the last wait, and never more than `max`.
 * Unlike full jitter, it never comes back at once.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { decorrelated } from "@withal/kit/retry";
 *
 * const backoff = decorrelated({ initial: 100 });
 * const delay = backoff(2, { kind: "error", error: new Error("busy") }, 200);
 * assert.ok(delay >= 100 && delay <= 600);
 * ```
 *
 * @param options The shortest and longest wait.
 * @returns A value for the `backoff` option. It keeps no state, so calls can share it.
 */
export function decorrelated(options: DecorrelatedOptions = {}): Backoff {
  checkOptions(ACTION, options, ["initial", "max"]);
  const { initial = 100 } = options;
  const canGrow: Rule = {
    type: "number",
    wanted: "a finite number of milliseconds above 0",
    accepts: (value: number) => value > 0 && value < Infinity,
  };
  checkValue(ACTION, "initial", initial, canGrow);
  const max = readMax(initial, options.max);
  return (_attempt, _outcome, previousDelay) => {
    const ceiling = 3 * Math.max(initial, previousDelay);
    return Math.min(max, initial + Math.random() * (ceiling - initial));
  };
}
