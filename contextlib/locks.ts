import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import { checkOptions, checkValue, COUNT, SIGNAL } from "../internal/check.ts";
import type { AsyncContextManager } from "./types.ts";

/** A place in a circular queue, which can be left from the middle at no cost. */
class Waiter {
  before: Waiter = this;
  after: Waiter = this;
  grant?: () => void;

  joinBefore(next: Waiter): void {
    this.before = next.before;
    this.after = next;
    next.before = this.before.after = this;
  }

  leave(): void {
    this.before.after = this.after;
    this.after.before = this.before;
  }
}

/** A number of places that are handed out in the order of asking. */
class Permits {
  free: number;
  readonly #total: number;
  readonly #name: string;
  readonly #queue = new Waiter();

  constructor(total: number, name: string) {
    this.free = this.#total = total;
    this.#name = name;
  }

  acquire(signal?: AbortSignal): Promise<void> | void {
    signal?.throwIfAborted();
    if (this.free > 0) return void this.free--;
    return new Promise((resolve, reject) => {
      const waiter = new Waiter();
      const leave = () => {
        waiter.leave();
        if (signal) unwatchAbort(signal, abort);
      };
      const abort = () => {
        leave();
        reject(signal!.reason);
      };
      waiter.grant = () => {
        leave();
        resolve();
      };
      waiter.joinBefore(this.#queue);
      if (signal) watchAbort(signal, abort);
    });
  }

  release(): void {
    if (this.free === this.#total) {
      throw new Error(`Cannot release the ${this.#name}: it is not held; enter it first`);
    }
    const next = this.#queue.after;
    if (next === this.#queue) this.free++;
    else next.grant!();
  }

  abortable(
    options: { readonly signal?: AbortSignal },
    exit: () => void,
  ): AsyncContextManager<void, void> {
    const action = `wait for the ${this.#name}`;
    if (options instanceof AbortSignal) {
      throw new TypeError(`Cannot ${action}: the options are a signal; pass { signal }`);
    }
    checkOptions(action, options, { signal: SIGNAL });
    const { signal } = options;
    return { enter: async () => await this.acquire(signal), exit };
  }
}

/**
 * A first-come-first-served lock for the tasks of one thread; enter it to hold it. Reusable, but
 * not reentrant: a holder that enters again waits for itself.
 *
 * @example
 * ```ts
 * import { AsyncLock, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const lock = new AsyncLock();
 * let count = 0;
 * const add = () => withAsyncContext(lock, async () => count = await Promise.resolve(count) + 1);
 * await Promise.all([add(), add(), add()]);
 * assert.equal(count, 3);
 * ```
 */
export class AsyncLock implements AsyncContextManager<void, void> {
  readonly #permits = new Permits(1, "lock");

  /** Whether anyone holds the lock. */
  get locked(): boolean {
    return this.#permits.free === 0;
  }

  /** Waits for the lock and takes it. */
  async enter(): Promise<void> {
    await this.#permits.acquire();
  }

  /** Hands the lock to whoever has waited longest. */
  exit(): void {
    this.#permits.release();
  }

  /**
   * The same lock, with a wait that `signal` ends by rejecting with its reason. Once the lock is
   * held, the signal has no effect.
   */
  with(options: { readonly signal?: AbortSignal }): AsyncContextManager<void, void> {
    return this.#permits.abortable(options, () => this.exit());
  }
}

/**
 * Lets at most `count` tasks of one thread in at a time, first come first served. Enter it to take
 * a place.
 *
 * @example
 * ```ts
 * import { Semaphore, withAsyncContext } from "@withal/kit/contextlib";
 * import assert from "node:assert/strict";
 *
 * const downloads = new Semaphore(2);
 * const jobs = [1, 2, 3].map((id) => withAsyncContext(downloads, () => Promise.resolve(id)));
 * assert.equal(downloads.available, 0);
 * assert.deepEqual(await Promise.all(jobs), [1, 2, 3]);
 * ```
 */
export class Semaphore implements AsyncContextManager<void, void> {
  readonly #permits: Permits;

  /**
   * Makes a semaphore with every place free.
   *
   * @param count How many may hold it at once: a whole number of 1 or more.
   */
  constructor(count: number) {
    checkValue("make a semaphore", "count", count, COUNT);
    this.#permits = new Permits(count, "semaphore");
  }

  /** How many more could enter now without waiting. */
  get available(): number {
    return this.#permits.free;
  }

  /** Whether the next to enter would have to wait. */
  get locked(): boolean {
    return this.available === 0;
  }

  /** Waits for a place and takes it. */
  async enter(): Promise<void> {
    await this.#permits.acquire();
  }

  /** Hands the place to whoever has waited longest. Throws if no place is taken. */
  exit(): void {
    this.#permits.release();
  }

  /** The same semaphore, with a wait that `signal` ends by rejecting with its reason. */
  with(options: { readonly signal?: AbortSignal }): AsyncContextManager<void, void> {
    return this.#permits.abortable(options, () => this.exit());
  }
}
