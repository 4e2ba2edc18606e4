import { checkOptions } from "../internal/check.ts";
import { LocalScheduler } from "./local_scheduler.ts";
import { POOL_RULES } from "./_option_rules.ts";
import { Dispatcher, jobOf, sourceOf } from "./dispatcher.ts";
import type {
  BroadcastOptions,
  ImapOptions,
  MapOptions,
  PoolOptions,
  RunOptions,
  StreamOptions,
} from "./options.ts";
import type { Task } from "./tasks.ts";

const DEFAULT_IDLE_TIMEOUT = 10_000;
const CLOSED = "Cannot run the task: the pool is closed (disposed); make a new Pool";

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
  readonly #scheduler: LocalScheduler;
  readonly #dispatcher: Dispatcher;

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
    this.#scheduler = new LocalScheduler({
      size: size ?? (globalThis.navigator?.hardwareConcurrency || 1),
      idleTimeout,
      maxCalls: options.maxTasksPerWorker ?? Infinity,
      initializer: initializer === undefined
        ? undefined
        : jobOf(sourceOf(initializer), initArgs ?? [], {}),
    });
    this.#dispatcher = new Dispatcher(this.#scheduler, {
      closedMessage: CLOSED,
      initArgs,
      maxChunk: options.maxTasksPerWorker,
    });
  }

  /** The most workers that run at once; 0 if tasks run on the calling thread. */
  get size(): number {
    return this.#scheduler.size;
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
    return this.#dispatcher.run(task, args, options);
  }

  /**
   * Calls a task once on every worker, starting those that are not running yet. What it leaves in a
   * worker is lost when that worker stops; use an `initializer` for state that must last.
   *
   * @example
   * ```ts
   * import { Pool } from "@withal/kit/parallel";
   * import assert from "node:assert/strict";
   *
   * await using pool = new Pool({ size: 2 });
   * assert.deepEqual(await pool.broadcast((word: string) => word.length, ["four"]), [4, 4]);
   * ```
   *
   * @param task What to call.
   * @param args Its arguments, which are copied to each worker.
   * @param options A timeout and a signal.
   * @returns A result for each worker. If any call fails, it rejects once all have settled.
   */
  broadcast<Args extends readonly unknown[], Result>(
    task: Task<Args, Result>,
    args: NoInfer<Readonly<Args>>,
    options?: BroadcastOptions,
  ): Promise<Awaited<Result>[]>;
  /**
   * Calls a task once on every worker, with no arguments.
   *
   * @param task What to call.
   * @returns A result for each worker.
   */
  broadcast<Result>(task: Task<[], Result>): Promise<Awaited<Result>[]>;
  broadcast(task: unknown, args: unknown = [], options: BroadcastOptions = {}): Promise<unknown[]> {
    return this.#dispatcher.broadcast(task, args, options);
  }

  /**
   * Calls a generator in a worker and yields its values. The generator waits when it is `readAhead`
   * values ahead of the loop. Leaving the loop runs its `finally` blocks.
   *
   * @example
   * ```ts
   * import { Pool } from "@withal/kit/parallel";
   * import assert from "node:assert/strict";
   *
   * function* countdown(from: number) {
   *   while (from > 0) yield from--;
   * }
   * await using pool = new Pool();
   * assert.deepEqual(await Array.fromAsync(pool.stream(countdown, [3])), [3, 2, 1]);
   * ```
   *
   * @param task A generator function, or another task that returns something iterable.
   * @param args Its arguments. It is not called before the first value is asked for.
   * @param options Those of `run`, and how far to run ahead.
   * @returns The values.
   */
  stream<Args extends readonly unknown[], Value>(
    task: Task<
      Args,
      Iterable<Value> | AsyncIterable<Value> | Promise<Iterable<Value> | AsyncIterable<Value>>
    >,
    args: NoInfer<Readonly<Args>>,
    options?: StreamOptions,
  ): AsyncGenerator<Awaited<Value>, void, undefined>;
  /**
   * Calls a generator in a worker, with no arguments, and yields its values.
   *
   * @param task A generator function, or another task that returns something iterable.
   * @returns The values.
   */
  stream<Value>(
    task: Task<
      [],
      Iterable<Value> | AsyncIterable<Value> | Promise<Iterable<Value> | AsyncIterable<Value>>
    >,
  ): AsyncGenerator<Awaited<Value>, void, undefined>;
  stream(task: unknown, args: unknown = [], options: StreamOptions = {}): AsyncGenerator<unknown> {
    return this.#dispatcher.stream(task, args, options);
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
    return this.#dispatcher.map(task, items, options, false) as Promise<Awaited<Result>[]>;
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
    return this.#dispatcher.map(task, items, options, true) as Promise<Awaited<Result>[]>;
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
  imap<Item, Result>(
    task: Task<[Item], Result>,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: ImapOptions<NoInfer<Item>> = {},
  ): AsyncGenerator<Awaited<Result>, void, undefined> {
    return this.#dispatcher.imap(task, items, options) as AsyncGenerator<Awaited<Result>, void>;
  }

  /**
   * Refuses new calls, waits for those already made, and stops the workers. An `imap` or a `stream`
   * that has more to do throws.
   *
   * @returns A promise that resolves when that is done.
   */
  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  /**
   * Stops the workers now. Calls that are running or queued reject with a `DOMException` named
   * `AbortError`, and later ones are refused.
   *
   * @example
   * ```ts
   * import { Pool } from "@withal/kit/parallel";
   * import assert from "node:assert/strict";
   *
   * const pool = new Pool();
   * const endless = assert.rejects(pool.run(() => new Promise(() => {})), { name: "AbortError" });
   * await pool.terminate();
   * await endless;
   * ```
   *
   * @returns A promise that resolves when those calls have rejected.
   */
  terminate(): Promise<void> {
    const error = new DOMException("Cannot finish the task: the pool was terminated", "AbortError");
    return this.#dispatcher.terminate(error);
  }

  /**
   * Closes the pool at the end of an `await using` scope.
   *
   * @returns What {@linkcode Pool.close} returns.
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
