// Turns run, map and the other calls into jobs for a scheduler, and closes when they are over.
// Pool is the typed and documented face of this.
import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import { checkOptions } from "../internal/check.ts";
import { Mapping, type MapPlan } from "./_mapping.ts";
import {
  BROADCAST_RULES,
  checkArguments,
  checkItems,
  IMAP_RULES,
  MAP_RULES,
  RUN_RULES,
  STREAM_RULES,
} from "./_option_rules.ts";
import type {
  BroadcastOptions,
  ImapOptions,
  MapOptions,
  RunOptions,
  StreamOptions,
} from "./options.ts";
import { callerContext, failed, type Job, type Outcome, type Scheduler } from "./scheduler.ts";
import { describeTask, type TaskFunction } from "./task_data.ts";

type Items<Item> = Iterable<Item> | AsyncIterable<Item>;
type TaskSource = Pick<Job, "task" | "original">;

export interface DispatcherOptions {
  /** Why a call is refused after closing. */
  readonly closedMessage: string;
  /** What every worker has been given. */
  readonly initArgs?: readonly unknown[] | undefined;
  /** The most items in a chunk. */
  readonly maxChunk?: number | undefined;
  /** How many times longer than a pool's a chunk should take. */
  readonly chunkScale?: number;
  /** Checks a user's task and turns it into data. The default takes functions and `tasks(url)`. */
  readonly sourceOf?: (task: unknown) => TaskSource;
}

function ignore(): void {}

export function sourceOf(task: unknown): TaskSource {
  const original = typeof task === "function" ? task as TaskFunction : undefined;
  return { task: describeTask(task), original };
}

function timeoutOf({ timeout = 0 }: Pick<RunOptions, "timeout">): number {
  return timeout === Infinity ? 0 : timeout;
}

/** A job of one call, that nobody listens to yet. */
export function jobOf(source: TaskSource, args: readonly unknown[], options: RunOptions): Job {
  return {
    task: source.task,
    original: source.original,
    items: [args],
    spread: true,
    timeout: timeoutOf(options),
    budget: 0,
    transfer: options.transfer ? [...new Set(options.transfer)] : [],
    context: options.onProgress && callerContext(),
    onProgress: ignore,
    settle: ignore,
  };
}

export class Dispatcher {
  readonly #scheduler: Scheduler;
  readonly #options: DispatcherOptions;
  readonly #sourceOf: (task: unknown) => TaskSource;
  /** Maps that somebody is waiting for. They may have no job, if their source is slow. */
  readonly #awaitedMaps = new Set<Pick<Mapping<unknown>, "abort" | "refill">>();
  /** For each open generator, the function that closes it. */
  readonly #generators = new Set<() => Promise<unknown>>();
  /** Calls and chunks that closing has to wait for. */
  #pending = 0;
  #closing: Promise<void> | undefined;
  #closed: () => void = ignore;
  #terminated: Error | undefined;

  constructor(scheduler: Scheduler, options: DispatcherOptions) {
    this.#scheduler = scheduler;
    this.#options = options;
    this.#sourceOf = options.sourceOf ?? sourceOf;
  }

  run(task: unknown, args: unknown, options: RunOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#checkOpen();
      checkArguments(args);
      checkOptions("run the task", options, RUN_RULES);
      const job = jobOf(this.#sourceOf(task), args, options);
      this.#call(job, options, (values) => resolve(values[0]), reject);
    });
  }

  async broadcast(task: unknown, args: unknown, options: BroadcastOptions): Promise<unknown[]> {
    this.#checkOpen();
    checkArguments(args);
    checkOptions("broadcast the task", options, BROADCAST_RULES);
    const job = jobOf(this.#sourceOf(task), args, options);
    const callOn = (worker: number) =>
      new Promise<unknown[]>((...settle) => this.#call({ ...job, worker }, options, ...settle));
    const calls = Array.from({ length: this.#scheduler.size || 1 }, (_, index) => callOn(index));
    return (await this.#hold(Promise.allSettled(calls))).flatMap((call) => {
      if (call.status === "rejected") throw call.reason;
      return call.value;
    });
  }

  /** `map`, or with `spread`, `starmap`. */
  map<Item>(
    task: unknown,
    items: Items<Item>,
    options: MapOptions<Item>,
    spread: boolean,
  ): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      checkOptions("map the items", options, MAP_RULES);
      const plan = { scheduler: this.#scheduler, lazy: false, spread };
      const mapping = this.#startMap(task, items, options, plan);
      // In this order, so that the map has settled by the time that closing does.
      this.#hold(this.#awaitMap(mapping, mapping.collect()).then(resolve, reject));
    });
  }

  async *imap<Item>(
    task: unknown,
    items: Items<Item>,
    options: ImapOptions<Item>,
  ): AsyncGenerator<unknown, void, undefined> {
    checkOptions("map the items", options, IMAP_RULES);
    const plan = { scheduler: this.#counted, lazy: true, spread: false };
    const mapping = this.#startMap(task, items, options, { ...plan, checkOpen: this.#checkOpen });
    try {
      for (let values; (values = await this.#awaitMap(mapping, mapping.next()));) {
        for (const value of values) {
          mapping.throwIfAborted();
          yield value;
          this.#checkNotTerminated();
        }
      }
    } finally {
      await mapping.stop();
    }
  }

  async *stream(
    task: unknown,
    args: unknown,
    options: StreamOptions,
  ): AsyncGenerator<unknown, void, undefined> {
    checkArguments(args);
    checkOptions("stream the task", options, STREAM_RULES);
    const job = jobOf(this.#sourceOf(task), args, options);
    this.#checkOpen();
    const { RemoteGenerator } = await import("./_remote_generator.ts");
    this.#checkNotTerminated();
    this.#checkOpen();
    options.signal?.throwIfAborted();
    const generator = new RemoteGenerator(this.#counted, job, options, this.#checkOpen);
    this.#generators.add(generator.close);
    try {
      for (let values; (values = await generator.next()).length > 0;) {
        yield values[0];
        this.#checkNotTerminated();
      }
    } finally {
      await generator.stop().finally(() => this.#generators.delete(generator.close));
    }
  }

  /** Tells the maps in progress that the scheduler has grown. */
  refill(): void {
    for (const mapping of this.#awaitedMaps) mapping.refill();
  }

  close(): Promise<void> {
    if (!this.#closing) {
      this.#closing = new Promise((resolve) => this.#closed = resolve);
      this.#pending++;
      for (const close of this.#generators) this.#hold(close());
      this.#release();
    }
    return this.#closing;
  }

  terminate(error: Error): Promise<void> {
    this.#terminated ??= error;
    for (const mapping of this.#awaitedMaps) mapping.abort(this.#terminated);
    this.#scheduler.stop(this.#terminated);
    return this.close();
  }

  readonly #checkOpen = (): void => {
    if (this.#closing) throw new Error(this.#options.closedMessage);
  };

  #checkNotTerminated(): void {
    if (this.#terminated) throw this.#terminated;
  }

  /** For lazy calls. Closing waits only for their jobs, as the loop may never come back for more. */
  readonly #counted: MapPlan["scheduler"] = {
    cancel: (job) => this.#scheduler.cancel(job),
    submit: (job) => {
      const { settle } = job;
      if (this.#terminated) return settle(failed(this.#terminated));
      job.settle = (outcome) => (settle(outcome), this.#release());
      this.#pending++;
      this.#scheduler.submit(job);
    },
  };

  /** Has closing wait for a promise that never rejects. */
  #hold<T>(promise: Promise<T>): Promise<T> {
    this.#pending++;
    promise.then(() => this.#release());
    return promise;
  }

  #release(): void {
    if (--this.#pending > 0 || !this.#closing) return;
    this.#scheduler.stop();
    this.#closed();
  }

  #call(
    job: Job,
    { signal, onProgress }: RunOptions,
    resolve: (values: unknown[]) => void,
    reject: (error: unknown) => void,
  ): void {
    signal?.throwIfAborted();
    let cancelled: { error: unknown } | undefined;
    const cancel = (error: unknown) => {
      cancelled ??= { error };
      this.#scheduler.cancel(job);
    };
    const onAbort = signal && (() => cancel(signal.reason));
    if (onAbort) watchAbort(signal, onAbort);
    const settle = job.settle = ({ values, failure }: Outcome) => {
      if (onAbort) unwatchAbort(signal, onAbort);
      if (cancelled || failure) reject((cancelled ?? failure)!.error);
      else resolve(values);
      this.#release();
    };
    if (onProgress) {
      // The result takes the same way as the reports, so that it cannot overtake them.
      job.settle = (outcome) => job.context!(() => settle(outcome));
      job.onProgress = (progress) => {
        try {
          if (!cancelled) onProgress(progress);
        } catch (error) {
          cancel(error);
        }
      };
    }
    this.#pending++;
    this.#scheduler.submit(job);
  }

  #startMap<Item>(
    task: unknown,
    items: Items<Item>,
    options: ImapOptions<Item>,
    plan: Pick<MapPlan, "scheduler" | "lazy" | "spread" | "checkOpen">,
  ): Mapping<Item> {
    this.#checkOpen();
    const workers = () => this.#scheduler.size || 1;
    const { initArgs, maxChunk = Infinity, chunkScale = 1 } = this.#options;
    const whole = { ...plan, ...this.#sourceOf(task), workers, initArgs, maxChunk, chunkScale };
    checkItems(items);
    options.signal?.throwIfAborted();
    return new Mapping(whole, items, { ...options, timeout: timeoutOf(options) });
  }

  #awaitMap<Item, T>(mapping: Mapping<Item>, result: Promise<T>): Promise<T> {
    this.#awaitedMaps.add(mapping);
    // Its source may have called terminate() as it was first read.
    if (this.#terminated) mapping.abort(this.#terminated);
    return result.finally(() => this.#awaitedMaps.delete(mapping));
  }
}
