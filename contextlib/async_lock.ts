import { unwatchAbort, watchAbort } from "../internal/abort.ts";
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
  #locked = false;
  readonly #queue = new Waiter();

  /** Whether anyone holds the lock. */
  get locked(): boolean {
    return this.#locked;
  }

  /** Waits for the lock and takes it. */
  async enter(): Promise<void> {
    await this.#acquire(undefined);
  }

  /** Hands the lock to whoever has waited longest. */
  exit(): void {
    if (!this.#locked) throw new Error("Cannot release the lock: it is not held; enter it first");
    const next = this.#queue.after;
    if (next === this.#queue) this.#locked = false;
    else next.grant!();
  }

  /**
   * The same lock, with a wait that `signal` ends by rejecting with its reason. Once the lock is
   * held, the signal has no effect.
   */
  with(options: { readonly signal?: AbortSignal }): AsyncContextManager<void, void> {
    const { signal, ...others } = options;
    const stray = options instanceof AbortSignal || Object.keys(others).length > 0;
    if (stray || (signal !== undefined && !(signal instanceof AbortSignal))) {
      throw new TypeError("Cannot wait for the lock: bad options; pass { signal }, an AbortSignal");
    }
    return { enter: async () => await this.#acquire(signal), exit: () => this.exit() };
  }

  #acquire(signal: AbortSignal | undefined): Promise<void> | void {
    signal?.throwIfAborted();
    if (!this.#locked) return void (this.#locked = true);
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
}
