import { checkOptions, checkValue, COUNT } from "../internal/check.ts";

/**
 * Options of {@linkcode RetryBudget}.
 *
 * @example
 * ```ts
 * import { RetryBudget, type RetryBudgetOptions } from "@withal/kit/retry";
 *
 * const options: RetryBudgetOptions = { ratio: 0.1, burst: 20 };
 * new RetryBudget(options);
 * ```
 */
export interface RetryBudgetOptions {
  /**
   * The retries that each call earns: 0.1 allows one retry for every ten calls.
   * @default {0.1}
   */
  readonly ratio?: number;
  /**
   * The most retries that can be saved from calls that have ended, and the number that a new
   * budget holds.
   * @default {50}
   */
  readonly burst?: number;
}

/**
 * The side of a budget that only a running call uses. What calls in flight have earned is held on
 * top of `burst`, or a large batch would lose its share before its first failure came back.
 */
export class TokenBucket {
  #tokens: number;
  #inFlight = 0;
  readonly #ratio: number;
  readonly #burst: number;

  constructor(ratio: number, burst: number) {
    this.#ratio = ratio;
    this.#tokens = this.#burst = burst;
  }

  get available(): number {
    // Ten times 0.1 adds up to a hair under 1.
    return Math.floor(this.#tokens + 1e-9);
  }

  enter(): void {
    const room = this.#burst + this.#ratio * ++this.#inFlight;
    this.#tokens = Math.min(room, this.#tokens + this.#ratio);
  }

  leave(): void {
    if (--this.#inFlight === 0) this.#tokens = Math.min(this.#burst, this.#tokens);
  }

  spend(): boolean {
    if (this.available < 1) return false;
    this.#tokens--;
    return true;
  }
}

/** Gives the bucket of a budget, and `undefined` for anything else. */
export let bucketOf: (budget: unknown) => TokenBucket | undefined;

/**
 * A limit on retries that calls share, so that an outage does not multiply the load: `n` calls
 * make at most `burst + ratio * n` retries in total. First attempts are never held back.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { constant, retry, RetryBudget } from "@withal/kit/retry";
 *
 * const budget = new RetryBudget({ burst: 2 });
 * const down = () => Promise.reject(new Error("down"));
 * await assert.rejects(retry(down, { budget, maxAttempts: 10, backoff: constant(1) }), {
 *   reason: "budget",
 * });
 * assert.equal(budget.available, 0);
 * ```
 */
export class RetryBudget {
  readonly #bucket: TokenBucket;

  static {
    bucketOf = (budget) => budget instanceof RetryBudget ? budget.#bucket : undefined;
  }

  /**
   * Makes a full budget. It holds no timer.
   *
   * @param options How fast retries are earned, and how many can be saved.
   */
  constructor(options: RetryBudgetOptions = {}) {
    const action = "make a retry budget";
    checkOptions(action, options, ["ratio", "burst"]);
    const { ratio = 0.1, burst = 50 } = options;
    checkValue(action, "ratio", ratio, {
      type: "number",
      wanted: "a finite number of 0 or more",
      accepts: (value: number) => value >= 0 && value < Infinity,
    });
    checkValue(action, "burst", burst, COUNT);
    this.#bucket = new TokenBucket(ratio, burst);
  }

  /** The number of retries that could be made now. */
  get available(): number {
    return this.#bucket.available;
  }
}
