// One map in progress: cuts the input into chunks, submits them, and hands the results back.
import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import { ChunkSizer } from "./_chunk_size.ts";
import { Source } from "./_source.ts";
import { blameItem } from "./_failures.ts";
import { isCloneable } from "./errors.ts";
import type { ImapOptions } from "./options.ts";
import {
  callerContext,
  type Failure,
  type Job,
  type Outcome,
  type Scheduler,
} from "./scheduler.ts";

/** What the pool decides about a map, beside the user's options. */
export interface MapPlan extends Pick<Job, "task" | "original" | "spread"> {
  readonly scheduler: Pick<Scheduler, "submit" | "cancel">;
  readonly workers: () => number;
  readonly chunkScale: number;
  /** No worker takes more items than this. */
  readonly maxChunk: number;
  readonly initArgs: readonly unknown[] | undefined;
  /** Whether results are yielded as they come, rather than collected. */
  readonly lazy: boolean;
  /** Throws if no more input may be read. */
  readonly checkOpen?: () => void;
}

/** Consecutive items, from position `start` of the input. */
interface Chunk<T> {
  readonly start: number;
  readonly items: T[];
}

export class Mapping<T> {
  readonly #plan: MapPlan;
  readonly #options: ImapOptions<T>;
  readonly #source: Source<T>;
  readonly #sizer: ChunkSizer;
  /** The source and the callbacks run in the context of the map's caller. */
  readonly #context = callerContext();
  readonly #onAbort = () => this.abort(this.#options.signal!.reason);
  /** Unsettled chunks, and how many items' worth of progress each has reported. */
  readonly #jobs = new Map<Job, number>();
  /** Items that came back unstarted, in order. */
  readonly #leftovers: Chunk<T>[] = [];
  /** Results by position, in order of arrival. */
  readonly #results = new Map<number, unknown[]>();
  #taken = 0;
  #finished = 0;
  #reported = 0;
  #handedOut = 0;
  #consumed = 0;
  /** Thrown once `after` results have been handed out. */
  #failure: { error: unknown; after: number } | undefined;
  #stopping: Promise<void> | undefined;
  #flushTimer: ReturnType<typeof setTimeout> | undefined;
  #wakers: (() => void)[] = [];

  constructor(plan: MapPlan, items: Iterable<T> | AsyncIterable<T>, options: ImapOptions<T>) {
    const { signal, readAhead, transfer, chunkSize = transfer && 1 } = options;
    this.#plan = plan;
    this.#options = options;
    this.#sizer = new ChunkSizer({ ...plan, chunkSize, readAhead });
    this.#source = new Source(items, () => this.#advance());
    if (signal) watchAbort(signal, this.#onAbort);
  }

  throwIfAborted(): void {
    if (this.#stopping) throw this.#failure?.error;
  }

  /** The next results, or nothing at the end. Asking for them frees the room of the last ones. */
  async next(): Promise<unknown[] | undefined> {
    this.#consumed = this.#handedOut;
    this.#advance();
    const { ordered = true } = this.#options;
    for (;; await this.#change()) {
      this.throwIfAborted();
      const start = ordered ? this.#handedOut : this.#results.keys().next().value!;
      const values = this.#results.get(start);
      if (values) {
        this.#results.delete(start);
        this.#handedOut += values.length;
        return values;
      }
      if (this.#failure && this.#handedOut >= this.#failure.after) throw this.#failure.error;
      const { ended, buffer, failure } = this.#source;
      if (this.#jobs.size > 0 || !ended || buffer.length > 0) continue;
      if (failure) throw failure.error;
      return undefined;
    }
  }

  /** All the results. */
  async collect(): Promise<unknown[]> {
    try {
      const results = [];
      for (let values; (values = await this.next());) {
        for (const value of values) results.push(value);
      }
      return results;
    } finally {
      await this.stop();
    }
  }

  /** Cancels what is left and closes the source. Resolves when no chunk is running. */
  stop(): Promise<void> {
    if (this.#stopping) return this.#stopping;
    const closing = new Promise((resolve) => this.#context(() => resolve(this.#source.close())))
      .then(() => undefined, (error) => ({ error }));
    this.#stopping = Promise.resolve().then(async () => {
      while (this.#jobs.size > 0) await this.#change();
      const failure = await closing;
      // As in a for-of loop, an error in closing does not hide the one that ended the loop.
      if (failure && !this.#failure) throw failure.error;
    });
    if (this.#options.signal) unwatchAbort(this.#options.signal, this.#onAbort);
    clearTimeout(this.#flushTimer);
    for (const job of [...this.#jobs.keys()].reverse()) this.#plan.scheduler.cancel(job);
    return this.#stopping;
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#wakers.push(resolve));
  }

  abort(error: unknown): void {
    if (this.#stopping) return;
    this.#failure = { error, after: 0 };
    this.stop();
    this.#advance();
  }

  /** Submits more, as there are more workers. */
  refill(): void {
    this.#context(() => this.#advance());
  }

  /** An ordered imap first yields the results before `position`; other maps fail at once. */
  #fail(error: unknown, position: number): void {
    const after = this.#plan.lazy && this.#options.ordered !== false ? position : 0;
    if (!this.#failure || after < this.#failure.after) this.#failure = { error, after };
  }

  /** Submits what there is room for. `flush` sends a chunk that a slow source has not filled. */
  #advance(flush = false): void {
    while (!this.#stopping) {
      const hasRoom = this.#jobs.size < 2 * this.#plan.workers();
      const size = this.#sizer.size(this.#unsent(), this.#consumed);
      const chunk = hasRoom && this.#takeLeftover(size) || this.#read(size, hasRoom, flush);
      if (!chunk) break;
      this.#submit(chunk);
    }
    for (const wake of this.#wakers.splice(0)) wake();
  }

  #unsent(): number {
    const unread = Math.max(0, (this.#source.total ?? Infinity) - this.#taken);
    return this.#leftovers.reduce((sum, { items }) => sum + items.length, unread);
  }

  #takeLeftover(size: number): Chunk<T> | undefined {
    const first = this.#leftovers[0];
    if (!first || first.start >= (this.#failure?.after ?? Infinity)) return undefined;
    const items = first.items.splice(0, size);
    if (first.items.length === 0) this.#leftovers.shift();
    else this.#leftovers[0] = { start: first.start + size, items: first.items };
    return { start: first.start, items };
  }

  #read(size: number, hasRoom: boolean, flush: boolean): Chunk<T> | undefined {
    const source = this.#source;
    if (this.#failure || this.#taken + size - this.#consumed > this.#sizer.window(size)) {
      return undefined;
    }
    const before = { count: source.buffer.length, time: performance.now() };
    source.fill(size);
    this.#sizer.recordRead(source.buffer.length - before.count, performance.now() - before.time);
    if (!hasRoom || this.#stopping || source.buffer.length === 0) return undefined;
    if (source.buffer.length < size && !source.ended && !flush) {
      this.#flushTimer ??= setTimeout(() => {
        this.#flushTimer = undefined;
        this.#advance(true);
      });
      return undefined;
    }
    const chunk = { start: this.#taken, items: source.take(size) };
    this.#taken += chunk.items.length;
    return chunk;
  }

  #submit(chunk: Chunk<T>): void {
    const { task, original, spread, scheduler, checkOpen } = this.#plan;
    const { transfer: buffersOf, timeout = 0 } = this.#options;
    let transfer: Transferable[];
    try {
      checkOpen?.();
      transfer = buffersOf ? [...new Set(chunk.items.flatMap((item) => buffersOf(item)))] : [];
    } catch (error) {
      return this.#fail(error, chunk.start);
    }
    const job: Job = {
      task,
      original,
      spread,
      timeout,
      transfer,
      items: chunk.items,
      budget: this.#sizer.budget,
      group: this.#plan,
      context: this.#context,
      onProgress: ({ done, total }, index) => {
        this.#jobs.set(job, index + (total ? Math.min(Math.max(done / total, 0), 1) : 0));
        this.#report();
      },
      settle: (outcome) =>
        this.#context(() => {
          this.#jobs.delete(job);
          if (!this.#stopping) this.#accept(chunk, outcome, transfer.length > 0);
          this.#advance();
        }),
    };
    this.#jobs.set(job, 0);
    scheduler.submit(job);
  }

  #accept({ start, items }: Chunk<T>, { values, ms, failure }: Outcome, moved: boolean): void {
    if (values.length > 0) this.#results.set(start, values);
    this.#finished += values.length;
    this.#sizer.recordRun(values.length, ms);
    if (failure) this.#acceptFailure({ start, items }, values.length, failure, moved);
    else this.#putBack({ start: start + values.length, items: items.slice(values.length) });
    this.#report();
  }

  #acceptFailure(chunk: Chunk<T>, succeeded: number, failure: Failure, moved: boolean): void {
    const { start, items } = chunk;
    let { error, index } = failure;
    if (failure.unsent) {
      index = Math.max(0, items.findIndex((item) => !isCloneable(item)));
      // The items before the bad one deserve their turn, unless their buffers may be gone.
      succeeded = moved ? 0 : index;
      this.#putBack({ start, items: items.slice(0, succeeded) });
    }
    if (index !== undefined) error = blameItem(error, start + index);
    this.#fail(error, start + succeeded);
  }

  #putBack(chunk: Chunk<T>): void {
    if (chunk.items.length === 0) return;
    this.#leftovers.push(chunk);
    this.#leftovers.sort((a, b) => a.start - b.start);
  }

  #report(): void {
    const { onProgress } = this.#options;
    if (!onProgress || this.#stopping) return;
    let done = this.#finished;
    for (const part of this.#jobs.values()) done += part;
    if (done <= this.#reported) return;
    try {
      onProgress({ done: this.#reported = done, total: this.#source.total });
    } catch (error) {
      this.abort(error);
    }
  }
}
