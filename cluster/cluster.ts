import { OPEN_REMOTE, type OpenRemote } from "../dataset/formats/files/mod.ts";
import { checkOptions, FUNCTION, type Rules, show } from "../internal/check.ts";
import { Dispatcher } from "../parallel/dispatcher.ts";
import type { ImapOptions, MapOptions, RunOptions } from "../parallel/options.ts";
import type { TaskData } from "../parallel/task_data.ts";
import { type ModuleTask, type Tasks, tasks } from "../parallel/tasks.ts";
import { checkModuleName, TASK_SCHEME } from "./_protocol.ts";
import { Queues } from "./_queues.ts";
import { scanWorkersOf } from "./_scans.ts";
import { ClusterScheduler } from "./_scheduler.ts";
import { Server } from "./_server.ts";

/**
 * Options for {@linkcode connectCluster}.
 *
 * @example
 * ```ts
 * import type { ClusterOptions } from "@withal/kit/cluster";
 *
 * const options: ClusterOptions = { reconnectTimeout: 300_000, onWarning: console.log };
 * ```
 */
export interface ClusterOptions {
  /**
   * How long Redis may be out of reach before calls reject, in ms, or `Infinity`.
   *
   * @default {60000}
   */
  readonly reconnectTimeout?: number;
  /**
   * Hears that calls are waiting for a worker or for Redis.
   *
   * @default {console.warn}
   */
  readonly onWarning?: (message: string) => void;
}

const RULES: Rules = {
  reconnectTimeout: {
    type: "number",
    wanted: `1 to ${2 ** 31 - 1} ms, or Infinity`,
    accepts: (ms: number) => ms >= 1 && ms < 2 ** 31 || ms === Infinity,
  },
  onWarning: FUNCTION,
};
const CLOSED = "Cannot run the task: the cluster is closed (disposed); call connectCluster again";
/** Chunks of about 100 ms, where a pool's take 4. That is one round trip through Redis. */
const CHUNK_SCALE = 25;

let newCluster: (server: Server, options: ClusterOptions) => Promise<Cluster>;

/**
 * Connects to the Redis through which `withal worker` processes take their jobs.
 *
 * @example
 * ```ts
 * import { connectCluster } from "@withal/kit/cluster";
 *
 * // Each machine runs: withal worker REDIS_URL --module jobs=jobs.ts
 * async function squares(redisUrl: string) {
 *   await using cluster = await connectCluster(redisUrl);
 *   const jobs = cluster.tasks<{ square(x: number): number }>("jobs");
 *   return await cluster.map(jobs.square, [1, 2, 3]);
 * }
 * ```
 *
 * @param url `redis://HOST:PORT`, or with every part, `rediss://USER:PASSWORD@HOST:PORT/DB`.
 * @param options How long to wait for Redis, and where warnings go.
 * @returns The cluster. It need not have a worker yet.
 */
export async function connectCluster(
  url: string | URL,
  options: ClusterOptions = {},
): Promise<Cluster> {
  checkOptions("connect to the cluster", options, RULES);
  return await Server.open(url, (server) => newCluster(server, options));
}

/**
 * Runs tasks on other machines, with the calls of a `Pool`. {@linkcode connectCluster} makes one.
 * A task may run twice, if its worker dies or Redis restarts, but a call settles only once.
 * Arguments and results are copied, and may be up to 64 MiB for each call.
 *
 * @example
 * ```ts
 * import type { Cluster } from "@withal/kit/cluster";
 *
 * function smoothAll(cluster: Cluster, paths: string[]) {
 *   const jobs = cluster.tasks<{ smoothSubject(path: string): Promise<void> }>("jobs");
 *   return cluster.map(jobs.smoothSubject, paths, { onProgress: console.log });
 * }
 * ```
 */
export class Cluster implements AsyncDisposable {
  #scheduler!: ClusterScheduler;
  #dispatcher!: Dispatcher;
  #closing: Promise<void> | undefined;

  private constructor() {}

  static {
    newCluster = async (server, { reconnectTimeout = 60_000, onWarning }) => {
      const cluster = new Cluster();
      const warn = (message: string) => (onWarning ?? console.warn)(message);
      const scheduler = cluster.#scheduler = new ClusterScheduler(
        server,
        await Queues.open(server),
        {
          reconnectTimeout,
          warn,
          onGrowth: () => dispatcher.refill(),
        },
      );
      const dispatcher: Dispatcher = cluster.#dispatcher = new Dispatcher(scheduler, {
        closedMessage: CLOSED,
        chunkScale: CHUNK_SCALE,
        sourceOf: (task) => ({ task: checkTask(task), original: undefined }),
      });
      const openRemote: OpenRemote = async (...args) => {
        const { openRemote } = await import("../dataset/formats/remote/mod.ts");
        return await openRemote(scanWorkersOf(dispatcher, scheduler, warn), ...args);
      };
      Object.defineProperty(cluster, OPEN_REMOTE, { value: openRemote });
      await scheduler.countWorkers();
      server.keepAlive(false);
      return cluster;
    };
  }

  /** How other modules tell a cluster from a pool. */
  get [Symbol.toStringTag](): "Cluster" {
    return "Cluster";
  }

  /**
   * Names the exports of a module that the workers have, as tasks.
   *
   * @param name The NAME in the workers' `--module NAME=FILE`.
   * @returns An object with a task for each exported function.
   */
  tasks<Module>(name: string): Tasks<Module> {
    checkModuleName("name the tasks", name);
    return tasks(TASK_SCHEME + name);
  }

  /**
   * Calls a task once. Leave the arguments unchanged until the call settles.
   *
   * @param task What to call, from {@linkcode Cluster.tasks}.
   * @param args Its arguments.
   * @param options A timeout, a signal and a progress callback.
   * @returns What the task returns.
   */
  run<Args extends readonly unknown[], Result>(
    task: ModuleTask<Args, Result>,
    args: NoInfer<Readonly<Args>>,
    options?: Omit<RunOptions, "transfer">,
  ): Promise<Awaited<Result>>;
  /**
   * Calls a task once, with no arguments.
   *
   * @param task What to call, from {@linkcode Cluster.tasks}.
   * @returns What the task returns.
   */
  run<Result>(task: ModuleTask<[], Result>): Promise<Awaited<Result>>;
  async run(task: unknown, args: unknown = [], options: RunOptions = {}): Promise<unknown> {
    return await this.#dispatcher.run(task, args, copying(options));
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
  async map<Item, Result>(
    task: ModuleTask<[Item], Result>,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: Omit<MapOptions<Item>, "transfer"> = {},
  ): Promise<Awaited<Result>[]> {
    return await this.#dispatcher.map(task, items, copying(options), false) as Awaited<Result>[];
  }

  /**
   * Like {@linkcode Cluster.map}, but each item is a list of arguments.
   *
   * @param task What to call.
   * @param items The arguments of each call.
   * @param options A chunk size, a timeout for each item, and the like.
   * @returns The results, in the order of the input.
   */
  async starmap<Args extends readonly unknown[], Result>(
    task: ModuleTask<Args, Result>,
    items: Iterable<NoInfer<Readonly<Args>>> | AsyncIterable<NoInfer<Readonly<Args>>>,
    options: Omit<MapOptions<Args>, "transfer"> = {},
  ): Promise<Awaited<Result>[]> {
    return await this.#dispatcher.map(task, items, copying(options), true) as Awaited<Result>[];
  }

  /**
   * Like {@linkcode Cluster.map}, but lazy: it yields results as they are asked for, and reads only
   * a bounded way ahead. Leaving the loop cancels the rest and closes the input.
   *
   * @param task What to call, with one item as its only argument.
   * @param items The input. Nothing is read before the first result is asked for.
   * @param options Those of `map`, the order, and how far to read ahead.
   * @returns The results.
   */
  async *imap<Item, Result>(
    task: ModuleTask<[Item], Result>,
    items: Iterable<Item> | AsyncIterable<Item>,
    options: Omit<ImapOptions<Item>, "transfer"> = {},
  ): AsyncGenerator<Awaited<Result>, void, undefined> {
    yield* this.#dispatcher.imap(task, items, copying(options)) as AsyncGenerator<Awaited<Result>>;
  }

  /**
   * Refuses new calls, waits for those already made, and disconnects. The workers carry on.
   *
   * @returns A promise that resolves when that is done.
   */
  close(): Promise<void> {
    return this.#closing ??= this.#dispatcher.close().then(() => this.#scheduler.close());
  }

  /**
   * Cancels every call, and disconnects. They reject with a `DOMException` named `AbortError`.
   *
   * @returns A promise that resolves when that is done.
   */
  terminate(): Promise<void> {
    const message = "Cannot finish the task: the cluster was terminated";
    this.#dispatcher.terminate(new DOMException(message, "AbortError"));
    return this.close();
  }

  /**
   * Closes the cluster at the end of an `await using` scope.
   *
   * @returns What {@linkcode Cluster.close} returns.
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function checkTask(task: unknown): TaskData {
  const { url, name } = Object(task);
  if (typeof url === "string" && url.startsWith(TASK_SCHEME) && typeof name === "string") {
    return { url, name };
  }
  throw new TypeError(
    `Cannot run ${typeof url === "string" ? "a task from tasks(url)" : show(task)} on a cluster: ` +
      "a worker runs only the modules on its own command line; start it with " +
      '--module jobs=FILE, and pass an export of cluster.tasks("jobs")',
  );
}

function copying<Options>(options: Options): Options {
  if (Object(options).transfer === undefined) return options;
  throw new TypeError(
    'Cannot use the option "transfer" on a cluster: its workers share no memory with this ' +
      "process; leave it out, and the buffers are copied",
  );
}
