// The one driver for jobs in parts: order, read-ahead, whether a pool pays, progress and abort.
import { checkOptions, FUNCTION, type Rules, SIGNAL, tagOf } from "../internal/check.ts";
import { isBrowser } from "../internal/builtin.ts";
import type { JobOptions } from "./job.ts";
import type { Pool } from "./pool.ts";

/** What a part may use while it runs. */
export interface PartContext {
  /** Aborts with the caller's signal, and in a pool also when the job is left early. */
  readonly signal: AbortSignal | undefined;
  /** Reports some of this part's size as done. The driver reports the rest when the part ends. */
  advance(amount: number): void;
  /** A promise to await when this thread has worked so long that timers and I/O need a turn. */
  pause(): Promise<void> | undefined;
}

/** Work that comes in parts, each of which can run on any thread. */
export interface Job<Part, Result> {
  /** Asked for one at a time, and only a few ahead of the consumer. */
  readonly parts: Iterable<Part> | AsyncIterable<Part>;
  /** What the sizes of the parts add up to, if that is known. */
  readonly total: number | undefined;
  /** How many parts run on this thread before any other is asked for. */
  readonly leadParts?: number;
  /** The pool takes over only if the parts on this thread show that it would pay. */
  readonly isTimed?: boolean;
  /** For a timed job, what must be copied for workers to see it. */
  readonly copiedBytes?: number;
  /** Parts under way for each worker: one to work on, and more to cover a message's time. */
  readonly depth?: number;
  sizeOf(part: Part): number;
  runHere(part: Part, context: PartContext): Result | Promise<Result>;
  runInPool?(part: Part, pool: Pool, context: PartContext): Promise<Result>;
  /** Called once for each part, when neither a worker nor the consumer still uses it. */
  release?(part: Part): void;
}

/** A rough idea of what a job costs one thread. */
export interface Cost {
  readonly nanoseconds: number;
  /** What must be copied for workers to see it. */
  readonly copiedBytes?: number;
}

/** Tests change these, so that no test depends on how fast the machine is. */
export const thresholds = {
  /** Below this, handing out the parts takes a good share of what the workers save. */
  poolNanoseconds: 4e6,
  /** Workers are slow to start, so a pool is left alone until its jobs add up to this. */
  startNanoseconds: 15e6,
  /** Work must cost three times as much as copying its bytes for the workers does. */
  nanosecondsPerCopiedByte: 0.45,
  /** The longest that the calling thread works before timers and I/O get a turn. */
  turnMs: 50,
};

const DEFAULT_DEPTH = 3;
/** The first parts of a short job overstate the rest, so a timed job must clear the bar by this. */
const TIMED_MARGIN = 3;

export const JOB_RULES: Rules = {
  pool: {
    type: "object",
    wanted: "a Pool",
    // A cluster copies what a pool shares, so the caller would see none of the workers' writes.
    accepts: (pool: Pool | null) => typeof pool?.run === "function" && tagOf(pool) !== "Cluster",
  },
  signal: SIGNAL,
  onProgress: FUNCTION,
};

const offered = new WeakMap<Pool, number>();
const tried = new WeakSet<Pool>();

/** Checks the options of a job that also takes `others`, and throws if it is aborted already. */
export function checkJobOptions(
  action: string,
  options: JobOptions,
  others: readonly string[] = [],
): void {
  const unchecked = Object.fromEntries(others.map((name) => [name, null]));
  checkOptions(action, options, { ...unchecked, ...JOB_RULES });
  options.signal?.throwIfAborted();
}

/** Parts reach workers through shared memory, so without it a job stays on the calling thread. */
function sharesMemory(pool: Pool | undefined): pool is Pool {
  return !!pool?.size && typeof SharedArrayBuffer === "function";
}

/** The pool, if its workers can take parts. A page may refuse workers, so there one is tried first. */
export async function startedPool(
  pool: Pool | undefined,
  signal: AbortSignal | undefined,
): Promise<Pool | undefined> {
  if (isBrowser() && sharesMemory(pool) && !tried.has(pool)) {
    await pool.run(() => {}, [], { signal });
    tried.add(pool);
  }
  return sharesMemory(pool) ? pool : undefined;
}

/** The pool, unless the job is small, or copying for the workers would eat up the gain. */
export function poolFor(pool: Pool | undefined, cost: Cost): Pool | undefined {
  const { nanoseconds, copiedBytes = 0 } = cost;
  const least = Math.max(
    thresholds.poolNanoseconds,
    copiedBytes * thresholds.nanosecondsPerCopiedByte,
  );
  if (!sharesMemory(pool) || nanoseconds < least) return undefined;
  offered.set(pool, (offered.get(pool) ?? 0) + nanoseconds);
  return offered.get(pool)! >= thresholds.startNanoseconds ? pool : undefined;
}

/** A part and what came of it. */
export interface Finished<Part, Result> {
  readonly part: Part;
  readonly result: Result;
}

/**
 * Runs the parts and yields them in order, so the first failure in that order is the one thrown.
 * However it ends, no worker is still at work on the job by then.
 */
export async function* runParts<Part, Result>(
  job: Job<Part, Result>,
  { pool, signal, onProgress }: JobOptions,
): AsyncGenerator<Finished<Part, Result>, void, undefined> {
  const run = new Run(job, onProgress);
  try {
    const workers = job.runInPool && sharesMemory(pool) ? pool : undefined;
    if (yield* run.here(workers, signal)) yield* run.inPool(workers!, signal);
    run.finish();
  } finally {
    await run.close();
  }
}

class Run<Part, Result> {
  readonly #job: Job<Part, Result>;
  readonly #parts: Iterator<Part> | AsyncIterator<Part>;
  readonly #onProgress: JobOptions["onProgress"];
  #done = 0;
  #turnStart = performance.now();
  #isReading = false;

  constructor(job: Job<Part, Result>, onProgress: JobOptions["onProgress"]) {
    const { parts } = this.#job = job;
    this.#parts = Symbol.asyncIterator in parts
      ? parts[Symbol.asyncIterator]()
      : parts[Symbol.iterator]();
    this.#onProgress = onProgress;
  }

  /** Runs parts on this thread. Returns true if the pool is to take the rest. */
  async *here(
    pool: Pool | undefined,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<Finished<Part, Result>, boolean> {
    const job = this.#job;
    // The first part may be slow only because its code is cold, so timing takes two.
    const leadParts = job.leadParts ?? (job.isTimed ? 2 : 0);
    let quickest = Infinity;
    for (let count = 0;; count++) {
      if (pool && count >= leadParts) {
        const left = (job.total ?? Infinity) - this.#done;
        const cost = { nanoseconds: quickest * left || 0, copiedBytes: job.copiedBytes };
        const isLong = cost.nanoseconds >= TIMED_MARGIN * thresholds.poolNanoseconds;
        const pays = !job.isTimed || isLong && poolFor(pool, cost);
        if (pays && await startedPool(pool, signal)) return true;
        // Each asking counts towards starting the workers, so a job asks only once.
        pool = undefined;
      }
      const next = await this.#next();
      if (next.done) return false;
      const part = next.value;
      try {
        await this.#pause();
        signal?.throwIfAborted();
        const start = performance.now();
        const [context, complete] = this.#contextOf(part, signal);
        const result = await job.runHere(part, context);
        quickest = Math.min(quickest, (performance.now() - start) * 1e6 / (job.sizeOf(part) || 1));
        complete();
        yield { part, result };
      } finally {
        job.release?.(part);
      }
      signal?.throwIfAborted();
    }
  }

  async *inPool(
    pool: Pool,
    callers: AbortSignal | undefined,
  ): AsyncGenerator<Finished<Part, Result>, void> {
    const job = this.#job;
    const left = new AbortController();
    const signal = callers ? AbortSignal.any([callers, left.signal]) : left.signal;
    const queue: Promise<[Finished<Part, Result>, () => void] | undefined>[] = [];
    const started = new Set<{ part: Part; running: Promise<Result> }>();
    let reading: Promise<boolean> = Promise.resolve(true);
    // Reads follow one another, but nothing waits for them: a source that stalls holds back no
    // result, and its failure comes after the parts before it.
    const enqueue = (): void => {
      const read = reading.then((more) => more && !left.signal.aborted ? this.#next() : undefined);
      reading = read.then((next) => !!next && !next.done, () => false);
      const finished: typeof queue[number] = read.then(async (next) => {
        if (!next || next.done) return undefined;
        const part = next.value;
        if (left.signal.aborted) return void job.release?.(part);
        const [context, complete] = this.#contextOf(part, signal);
        const running = (async () => await job.runInPool!(part, pool, context))();
        started.add({ part, running });
        return [{ part, result: await running }, complete];
      });
      finished.catch(() => {});
      queue.push(finished);
    };
    try {
      while (true) {
        while (queue.length < Math.ceil(pool.size * (job.depth ?? DEFAULT_DEPTH))) enqueue();
        const next = await queue.shift();
        if (!next) return;
        const [finished, complete] = next;
        complete();
        yield finished;
        const [oldest] = started;
        started.delete(oldest!);
        job.release?.(finished.part);
        signal.throwIfAborted();
      }
    } finally {
      left.abort();
      await Promise.allSettled(Array.from(started, ({ running }) => running));
      for (const { part } of started) job.release?.(part);
    }
  }

  /** The last report is always of the whole, even of nothing. */
  finish(): void {
    const { total } = this.#job;
    if (this.#done === 0 || this.#done < (total ?? 0)) {
      this.#onProgress?.({ done: total ?? 0, total });
    }
  }

  /** A read that has stalled is not waited for; the parts are closed when it ends. */
  async close(): Promise<void> {
    const closing = Promise.resolve(this.#parts.return?.());
    if (this.#isReading) closing.catch(() => {});
    else await closing;
  }

  async #next(): Promise<IteratorResult<Part>> {
    this.#isReading = true;
    try {
      return await this.#parts.next();
    } finally {
      this.#isReading = false;
    }
  }

  #pause(): Promise<void> | undefined {
    if (performance.now() - this.#turnStart < thresholds.turnMs) return undefined;
    return new Promise((resolve) => setTimeout(resolve))
      .then(() => void (this.#turnStart = performance.now()));
  }

  /** A part's context, and the function that reports whatever the part has not. */
  #contextOf(part: Part, signal: AbortSignal | undefined): [PartContext, () => void] {
    let unreported = this.#job.sizeOf(part);
    const advance = (amount: number): void => {
      if (amount > 0) {
        unreported -= amount;
        this.#done += amount;
        this.#onProgress?.({ done: this.#done, total: this.#job.total });
      }
      signal?.throwIfAborted();
    };
    return [{ signal, advance, pause: () => this.#pause() }, () => advance(unreported)];
  }
}
