import { checkOptions, checkValue, COUNT, DELAY } from "../internal/check.ts";
import { startTimer } from "./_interrupter.ts";

/**
 * Options of {@linkcode RateLimiter}.
 *
 * @example
 * ```ts
 * import { RateLimiter, type RateLimiterOptions } from "@withal/kit/retry";
 *
 * const options: RateLimiterOptions = { limit: 100, interval: 60_000 };
 * new RateLimiter(options);
 * ```
 */
export interface RateLimiterOptions {
  /** The most attempts that may start in any period of `interval`. */
  readonly limit: number;
  /** The length of that period in milliseconds.
   * @default {1000}
   */
  readonly interval?: number;
}

interface Waiter {
  readonly start: () => void;
  readonly unref: boolean;
}

/** The side of a limiter that only a running call uses. */
export class SlidingWindow {
  readonly #limit: number;
  readonly #interval: number;
  /** A ring of the times at which the last `limit` attempts started. `#oldest` is the next to go. */
  readonly #starts: number[] = [];
  #oldest = 0;
  readonly #waiters = new Set<Waiter>();
  /** How many of the waiters keep the process alive. */
  #refCount = 0;
  #stopTimer: (() => void) | undefined;

  constructor(limit: number, interval: number) {
    this.#limit = limit;
    this.#interval = interval;
  }

  /** Milliseconds until any attempt can start; 0 or less if one can now. */
  get delay(): number {
    return (this.#starts[this.#oldest] ?? -Infinity) + this.#interval - performance.now();
  }

  /** Counts an attempt if it can start at once. */
  tryStart(): boolean {
    if (this.#waiters.size > 0 || this.delay > 0) return false;
    this.#count();
    return true;
  }

  /** Calls `start` when it is this attempt's turn. Returns the way to leave the queue. */
  enqueue(start: () => void, unref: boolean): () => void {
    const waiter = { start, unref };
    this.#waiters.add(waiter);
    const isFirstRef = !unref && ++this.#refCount === 1;
    if (isFirstRef || this.#waiters.size === 1) this.#setTimer();
    return () => {
      if (this.#dequeue(waiter) && this.#refCount === 0) this.#setTimer();
    };
  }

  #dequeue(waiter: Waiter): boolean {
    const wasWaiting = this.#waiters.delete(waiter);
    if (wasWaiting && !waiter.unref) this.#refCount--;
    return wasWaiting;
  }

  #count(): void {
    this.#starts[this.#oldest] = performance.now();
    this.#oldest = (this.#oldest + 1) % this.#limit;
  }

  #setTimer(): void {
    this.#stopTimer?.();
    if (this.#waiters.size === 0) return;
    this.#stopTimer = startTimer(Math.max(0, this.delay), this.#refCount === 0, () => {
      for (const waiter of this.#waiters) {
        this.#dequeue(waiter);
        this.#count();
        waiter.start();
        if (this.delay > 0) break;
      }
      this.#setTimer();
    });
  }
}

/** Gives the window of a limiter, and `undefined` for anything else. */
export let windowOf: (limiter: unknown) => SlidingWindow | undefined;

/**
 * Paces the calls that share it: at most `limit` attempts, first ones included, start in any
 * `interval`. The others wait in the order in which they came.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { RateLimiter, RetryPolicy } from "@withal/kit/retry";
 *
 * const policy = new RetryPolicy({ limiter: new RateLimiter({ limit: 2, interval: 10 }) });
 * const before = performance.now();
 * await Promise.all([1, 2, 3].map((n) => policy.run(() => n)));
 * assert.ok(performance.now() - before > 9); // the third had to wait
 * ```
 */
export class RateLimiter {
  readonly #window: SlidingWindow;

  static {
    windowOf = (limiter) => limiter instanceof RateLimiter ? limiter.#window : undefined;
  }

  /**
   * Makes a limiter. It holds a timer only while calls wait.
   *
   * @param options How many attempts may start, and in what time.
   */
  constructor(options: RateLimiterOptions) {
    const action = "make a rate limiter";
    checkOptions(action, options, { limit: null, interval: DELAY });
    checkValue(action, "limit", options.limit, COUNT);
    this.#window = new SlidingWindow(options.limit, options.interval ?? 1000);
  }
}
