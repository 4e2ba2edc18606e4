import type { JobOptions } from "./job.ts";
import type { Task } from "./tasks.ts";

/**
 * Options for a {@linkcode Pool}.
 *
 * @example
 * ```ts
 * import { Pool, type PoolOptions } from "@withal/kit/parallel";
 *
 * const options: PoolOptions = { size: 2, idleTimeout: 1000 };
 * await using pool = new Pool(options);
 * ```
 */
export interface PoolOptions<InitArgs extends readonly unknown[] = []> {
  /**
   * The most workers that run at once, up to 1024. With 0, tasks run on the calling thread.
   *
   * @default {navigator.hardwareConcurrency}
   */
  readonly size?: number;
  /** Runs once in each worker, before its first task. If it fails, every call rejects. */
  readonly initializer?: Task<InitArgs, unknown>;
  /**
   * The arguments of the initializer, copied to each worker as it starts.
   *
   * @default {[]}
   */
  readonly initArgs?: NoInfer<InitArgs>;
  /**
   * How long the pool keeps its workers with nothing to do, in ms, or `Infinity`. Idle workers do
   * not keep a script from exiting.
   *
   * @default {10000}
   */
  readonly idleTimeout?: number;
  /**
   * How many calls a worker makes before a new one takes its place, which frees whatever they
   * leaked. Each item of a map is a call; the initializer and broadcasts are not counted.
   *
   * @default {Infinity}
   */
  readonly maxTasksPerWorker?: number;
}

/**
 * Options for {@linkcode Pool.run}.
 *
 * @example
 * ```ts
 * import type { RunOptions } from "@withal/kit/parallel";
 *
 * const options: RunOptions = { timeout: 500, onProgress: console.log };
 * ```
 */
export interface RunOptions extends Omit<JobOptions, "pool"> {
  /**
   * How long one call of the task may take, in ms, before it is stopped and rejects with a
   * `TimeoutError`. Waiting for a worker and loading the module do not count.
   *
   * @default {Infinity}
   */
  readonly timeout?: number;
  /** Buffers among the arguments that move to the worker, in place of being copied. */
  readonly transfer?: readonly Transferable[];
}

/**
 * Options for {@linkcode Pool.broadcast}.
 *
 * @example
 * ```ts
 * import type { BroadcastOptions } from "@withal/kit/parallel";
 *
 * const options: BroadcastOptions = { timeout: 500 };
 * ```
 */
export type BroadcastOptions = Pick<RunOptions, "signal" | "timeout">;

/**
 * Options for {@linkcode Pool.stream}. The `timeout` is for each value.
 *
 * @example
 * ```ts
 * import type { StreamOptions } from "@withal/kit/parallel";
 *
 * const options: StreamOptions = { readAhead: 2 };
 * ```
 */
export interface StreamOptions extends RunOptions {
  /**
   * The most values that have been made but that the loop has not finished with.
   *
   * @default {16}
   */
  readonly readAhead?: number;
}

/**
 * Options for {@linkcode Pool.map} and {@linkcode Pool.starmap}.
 *
 * @example
 * ```ts
 * import type { MapOptions } from "@withal/kit/parallel";
 *
 * const options: MapOptions<ArrayBuffer> = { transfer: (buffer) => [buffer] };
 * ```
 */
export interface MapOptions<Item> extends Omit<RunOptions, "transfer"> {
  /**
   * The most items sent to a worker at a time. Left out, it adapts to how long items take, or is 1
   * with `transfer`.
   */
  readonly chunkSize?: number;
  /** Lists the buffers of an item that move to the worker, in place of being copied. */
  readonly transfer?: (item: Item) => readonly Transferable[];
}

/**
 * Options for {@linkcode Pool.imap}.
 *
 * @example
 * ```ts
 * import type { ImapOptions } from "@withal/kit/parallel";
 *
 * const options: ImapOptions<number> = { ordered: false, readAhead: 100 };
 * ```
 */
export interface ImapOptions<Item> extends MapOptions<Item> {
  /**
   * Whether results keep the order of the input, rather than coming as they finish.
   *
   * @default {true}
   */
  readonly ordered?: boolean;
  /**
   * The most items that have been read but that the loop has not finished with. Left out, it is
   * four chunks for each worker.
   */
  readonly readAhead?: number;
}
