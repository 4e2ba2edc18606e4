import { onAbort } from "./_abort.ts";
import {
  checkArguments,
  checkItems,
  checkOptions,
  IMAP_RULES,
  MAP_RULES,
  POOL_RULES,
  RUN_RULES,
} from "./_check.ts";
import { InlineScheduler } from "./_inline_scheduler.ts";
import { Mapping, type Plan } from "./_mapping.ts";
import type { Job, Scheduler } from "./_protocol.ts";
import { describeTask, type TaskFunction } from "./task_data.ts";
import { WorkerScheduler } from "./_worker_scheduler.ts";
import type { ImapOptions, MapOptions, PoolOptions, RunOptions } from "./options.ts";
import type { Task } from "./tasks.ts";

const DEFAULT_IDLE_TIMEOUT = 10_000;

function ignore(): void {}

function sourceOf(task: unknown): Pick<Job, "task" | "original"> {
  const original = typeof task === "function" ? task as TaskFunction : undefined;
  return { task: describeTask(task), original };
}

/**
 * A pool of workers. They start when there is work for them and are replaced if they crash.
 * Arguments and results are copied as by `structuredClone`, unless transferred or shared.
 *
 * @example
 * ```ts
 * import { Pool } from "@withal/kit/parallel";
 * import assert from "node:assert/strict";
 *
 * await using pool = new Pool({ size: 2 });
 * assert.equal(await pool.run((a: number, b: number) => a + b, [1, 2]), 3);
 * assert.deepEqual(await pool.map((x) => x * x, [1, 2, 3]), [1, 4, 9]);
 * ```
 */
export class Pool<InitArgs extends readonly unknown[] = readonly unknown[]>
  implements AsyncDisposable {
  readonly #size: number;
  readonly #scheduler: Scheduler;
  readonly #initArgs: readonly unknown[] | undefined;
  /** Calls and chunks that closing has to wait for. */
  #pending = 0;
  #closing: Promise<void> | undefined;
  #closed: () => void = ignore;

  /**
   * Makes a pool, and starts no worker yet.
   *
   * @param options Its size, and what each worker does first.
   */
  constructor(options: PoolOptions<InitArgs> = {}) {
    checkOptions("make a pool", options, POOL_RULES);
    const { size, initializer, initArgs, idleTimeout = DEFAULT_IDLE_TIMEOUT } = options;
    if (initArgs && initializer === undefined) {
      throw new TypeError("Cannot make a pool: it has initArgs but no initializer; pass both");
    }
    const hasThreads = typeof Worker === "function" && typeof SharedArrayBuffer === "function";
    this.#size = hasThreads ? size ?? (globalThis.navigator?.hardwareConcurrency || 1) : 0;
    this.#initArgs = initArgs;
    const setUp = initializer === undefined ? undefined : call(initializer, initArgs ?? [], {});
    this.#scheduler = this.#size > 0
      ? new WorkerScheduler(this.#size, idleTimeout, setUp)
      : new InlineScheduler(setUp);
  }

  /** The most workers that run at once; 0 if tasks run on the calling thread. */
  get size(): number {
    return this.#size;
  }

  /**
   * Calls a task once. The arguments are copied when a worker is due to take the call, so leave
   * them unchanged until it settles.
   *
   * @param task What to call.
   * @param args Its arguments.
   * @param options A timeout, a signal, a progress callback, and buffers to move.
   * @returns What the task returns.
   */
  run<Args extends readonly unknown[], Result>(
    task: Task<Args, Result>,
    args: NoInfer<Readonly<Args>>,
    options?: RunOptions,
  ): Promise<Awaited<Result>>;
  /**
   * Calls a task once, with no arguments.
   *
   * @param task What to call.
   * @returns What the task returns.
   */
  run<Result>(task: Task<[], Result>): Promise<Awaited<Result>>;
  run(task: unknown, args: unknown = [], options: RunOptions = {}): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#checkOpen();
      checkArguments(args);
      checkOptions("run the task", options, RUN_RULES);
      const { signal, onProgress } = options;
      const job = call(task, args, options);
      signal?.throwIfAborted();
      let cancelled: { error: unknown } | undefined;
      const cancel = (error: unknown) => {
        cancelled ??= { error };
        this.#scheduler.cancel(job);
      };
      const unwatch = signal && onAbort(signal, () => cancel(signal.reason));
      job.onProgress = (progress) => {
        try {
          if (!cancelled) onProgress?.(progress);
        } catch (error) {
          cancel(error);
        }
      };
      job.settle = ({ values, failure }) => {
        unwatch?.();
        if (cancelled || failure) reject((cancelled ?? failure)!.error);
        else resolve(values[0]);
        this.#release();
      };
      this.#pending++;
      this.#scheduler.submit(job);
    });
  }

  /**
   * Calls a task on each item. The first failure cancels the rest, and its error has the item's
   * position as `itemIndex`.
   *
   * @param task What to call, with one item as its only argument.
   * @param items The input. It is read as workers become free.
   * @param options A chunk size, a timeout for each item, and the like.
   * @returns The results, in the order of the input.
   */
  map<Item, Result>(
    task: Task<[Item], Result>,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: MapOptions<NoInfer<Item>> = {},
  ): Promise<Awaited<Result>[]> {
    return this.#collect(task, items, options, false) as Promise<Awaited<Result>[]>;
  }

  /**
   * Like {@linkcode Pool.map}, but each item is a list of arguments.
   *
   * @param task What to call.
   * @param items The arguments of each call.
   * @param options A chunk size, a timeout for each item, and the like.
   * @returns The results, in the order of the input.
   */
  starmap<Args extends readonly unknown[], Result>(
    task: Task<Args, Result>,
    items: Iterable<NoInfer<Readonly<Args>>> | AsyncIterable<NoInfer<Readonly<Args>>>,
    options: MapOptions<NoInfer<Readonly<Args>>> = {},
  ): Promise<Awaited<Result>[]> {
    return this.#collect(task, items, options, true) as Promise<Awaited<Result>[]>;
  }

  /**
   * Like {@linkcode Pool.map}, but lazy: it yields results as they are asked for, and reads only a
   * bounded way ahead, so the input may be endless. Leaving the loop cancels the rest and closes
   * the input.
   *
   * @param task What to call, with one item as its only argument.
   * @param items The input. Nothing is read before the first result is asked for.
   * @param options Those of `map`, the order, and how far to read ahead.
   * @returns The results.
   */
  async *imap<Item, Result>(
    task: Task<[Item], Result>,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: ImapOptions<NoInfer<Item>> = {},
  ): AsyncGenerator<Awaited<Result>, void, undefined> {
    checkOptions("map the items", options, IMAP_RULES);
    // Closing waits only for the chunks under way, as the loop may never come back for more.
    const scheduler: Plan["scheduler"] = {
      cancel: (job) => this.#scheduler.cancel(job),
      submit: (job) => {
        const { settle } = job;
        job.settle = (outcome) => (settle(outcome), this.#release());
        this.#pending++;
        this.#scheduler.submit(job);
      },
    };
    const plan = { scheduler, lazy: true, spread: false, checkOpen: () => this.#checkOpen() };
    const mapping = this.#startMap(task, items, options, plan);
    try {
      for (let values; (values = await mapping.next());) {
        for (const value of values) {
          mapping.throwIfAborted();
          yield value as Awaited<Result>;
        }
      }
    } finally {
      await mapping.stop();
    }
  }

  /**
   * Refuses new calls, waits for those already made, and stops the workers. An `imap` that has more
   * input to read throws.
   *
   * @returns A promise that resolves when that is done.
   */
  close(): Promise<void> {
    if (!this.#closing) {
      this.#closing = new Promise((resolve) => this.#closed = resolve);
      this.#pending++;
      this.#release();
    }
    return this.#closing;
  }

  /**
   * Closes the pool at the end of an `await using` scope.
   *
   * @returns What {@linkcode Pool.close} returns.
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkOpen(): void {
    if (!this.#closing) return;
    throw new Error("Cannot run the task: the pool is closed (disposed); make a new Pool");
  }

  #release(): void {
    if (--this.#pending > 0 || !this.#closing) return;
    this.#scheduler.stop();
    this.#closed();
  }

  #startMap<Item>(
    task: unknown,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: ImapOptions<Item>,
    plan: Omit<Plan, "task" | "original" | "workers" | "initArgs">,
  ): Mapping<Item> {
    this.#checkOpen();
    const whole = {
      ...plan,
      ...sourceOf(task),
      workers: this.#size || 1,
      initArgs: this.#initArgs,
    };
    checkItems(items);
    options.signal?.throwIfAborted();
    return new Mapping(whole, items, { ...options, timeout: timeoutOf(options) });
  }

  #collect<Item>(
    task: unknown,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: MapOptions<Item>,
    spread: boolean,
  ): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      checkOptions("map the items", options, MAP_RULES);
      const plan = { scheduler: this.#scheduler, lazy: false, spread };
      const mapping = this.#startMap(task, items, options, plan);
      this.#pending++;
      // In this order, so that the map has settled by the time that closing does.
      mapping.collect().then(resolve, reject).then(() => this.#release());
    });
  }
}

function timeoutOf({ timeout = 0 }: Pick<RunOptions, "timeout">): number {
  return timeout === Infinity ? 0 : timeout;
}

/** A job of one call, that nobody listens to yet. */
function call(fn: unknown, args: readonly unknown[], options: RunOptions): Job {
  const { task, original } = sourceOf(fn);
  return {
    task,
    original,
    items: [args],
    spread: true,
    timeout: timeoutOf(options),
    budget: 0,
    transfer: options.transfer ? [...new Set(options.transfer)] : [],
    onProgress: ignore,
    settle: ignore,
  };
}
