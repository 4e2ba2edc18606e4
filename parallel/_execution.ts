// Runs one job. Workers and the calling thread share this code, and so give the same results.
import { isThenable, show } from "../internal/check.ts";
import { cloneError, loadTimeoutError, timeoutError } from "./_failures.ts";
import { type PackedOutcome, timing } from "./_protocol.ts";
import { TaskScope } from "./_task_scope.ts";
import { callWithin, loadWatchdog, settleWithin, TIMED_OUT } from "./_watchdog.ts";
import { isCloneable, packThrown } from "./errors.ts";
import type { Iteration, Work } from "./scheduler.ts";
import { explainTaskError, type TaskData, type TaskFunction } from "./task_data.ts";

/** The generator tasks that are open on a thread. */
export type Generators = Map<number, {
  readonly scope: TaskScope;
  readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
}>;

/** The thread that an execution is on. */
export interface Host {
  readonly generators: Generators;
  isCancelled(): boolean;
  progress(index: number, done: number, total: number | undefined): void;
  /** The task has looked at its signal. */
  watching(): void;
  /** A call with a timeout starts on item `index`, or has ended. */
  timing(index: number | undefined): void;
}

// A task that reports on every turn of a tight loop would bury the calling thread.
const UNTHROTTLED_REPORTS = 1000;

export class Execution {
  /** Whether a call was cut short, which may have left the thread's state half changed. */
  timedOut = false;
  readonly #work: Work;
  readonly #host: Host;
  readonly #scope: TaskScope;
  readonly #values: unknown[] = [];
  #failure: PackedOutcome["failure"];
  #transfer: Set<Transferable> | undefined;
  #started = 0;
  #over = false;
  #reports = 0;
  #reportedAt = 0;
  #heldReport: Parameters<Host["progress"]> | undefined;

  constructor(work: Work, host: Host) {
    this.#work = work;
    this.#host = host;
    const resumed = work.iteration && host.generators.get(work.iteration.generator);
    this.#scope = resumed?.scope ?? new TaskScope();
    this.#scope.enter(this);
  }

  get isGenerator(): boolean {
    return this.#work.iteration !== undefined;
  }

  get isCancelled(): boolean {
    return !this.#over && this.#host.isCancelled();
  }

  /** Never rejects: `deliver` gives the outcome. */
  async run(task: TaskData, loading: TaskFunction | Promise<TaskFunction>): Promise<void> {
    const { items, spread, timeout, budget, iteration } = this.#work;
    try {
      const fn = typeof loading === "function" ? loading : await this.#load(loading);
      if (timeout) await loadWatchdog();
      const { context } = this.#scope;
      this.#started = performance.now();
      const deadline = budget && Date.now() + budget;
      for (const item of items) {
        if (this.#host.isCancelled()) break;
        const args = spread ? item as unknown[] : [item];
        if (!Array.isArray(args)) {
          throw new TypeError("Cannot spread the item: it is not an array of arguments; use map");
        }
        if (iteration) {
          const move = () => this.#iterate(iteration, () => fn.apply(context, args));
          this.#values.push(...await (timeout ? this.#timed(move) : move()) as unknown[]);
          break;
        }
        const value = timeout
          ? this.#timed(() => fn.apply(context, args))
          : fn.apply(context, args);
        this.#values.push(isThenable(value) ? await value : value);
        if (deadline && Date.now() > deadline) break;
      }
    } catch (error) {
      this.fail(explainTaskError(task, error));
    }
  }

  /** Gives the generator's next value in a list of one, or an empty list at its end. */
  async #iterate({ generator, action }: Iteration, call: () => unknown): Promise<unknown[]> {
    const { generators } = this.#host;
    if (action === "open") {
      const result = call();
      const iterator = iteratorOf(isThenable(result) ? await result : result);
      if (!this.#over) generators.set(generator, { scope: this.#scope, iterator });
    }
    const iterator = generators.get(generator)?.iterator;
    if (action === "close") {
      generators.delete(generator);
      if (iterator) this.#scope.abort();
      await iterator?.return?.();
      return [];
    }
    let isOver = true;
    try {
      const next = await iterator?.next();
      if (!next || next.done) return [];
      isOver = false;
      return [await next.value];
    } finally {
      if (isOver) generators.delete(generator);
    }
  }

  async #load(loading: Promise<TaskFunction>): Promise<TaskFunction> {
    if (!this.#work.timeout) return await loading;
    const limit = this.#work.timeout + timing.loadAllowance;
    const fn = await settleWithin(loading, limit);
    if (fn !== TIMED_OUT) return fn;
    this.timedOut = true;
    throw loadTimeoutError(limit);
  }

  async #timed(call: () => unknown): Promise<unknown> {
    this.#host.timing(this.#values.length);
    try {
      const value = await callWithin(call, this.#work.timeout);
      if (value !== TIMED_OUT) return value;
      this.timedOut = true;
      throw timeoutError(this.#work.timeout);
    } finally {
      this.#host.timing(undefined);
    }
  }

  /** Blames the item in hand, or none if the task has not loaded. */
  fail(error: unknown): void {
    const index = this.#started ? this.#values.length : undefined;
    this.#failure = { thrown: packThrown(error), index };
  }

  /** Ends the execution. `send` clones the outcome, and is called again if it cannot. */
  deliver(send: (outcome: PackedOutcome, transfer: Transferable[]) => void): void {
    if (this.#heldReport) this.#host.progress(...this.#heldReport);
    this.#over = true;
    if (this.timedOut) this.#scope.abort(timeoutError(this.#work.timeout));
    const values = this.#values;
    const ms = this.#started && performance.now() - this.#started;
    try {
      send({ values, ms, failure: this.#failure }, this.#transfer ? [...this.#transfer] : []);
    } catch (cause) {
      const index = Math.max(0, values.findIndex((value) => !isCloneable(value)));
      const failure = { thrown: packThrown(cloneError("result", cause)), index };
      send({ values: values.slice(0, index), ms, failure }, []);
    }
  }

  /** Aborts the task's signal if the job has been cancelled. */
  noticeCancel(): void {
    this.#scope.noticeCancel();
  }

  /** The task has looked at its signal. */
  watching(): void {
    if (!this.#over) this.#host.watching();
  }

  progress(done: number, total: number | undefined): void {
    if (!Number.isFinite(done) || (total !== undefined && !Number.isFinite(total))) {
      throw new TypeError(
        `Cannot report progress: got ${String(done)} of ${String(total)}; pass finite numbers`,
      );
    }
    if (this.#over) return;
    this.#heldReport = [this.#values.length, done, total];
    const now = Date.now();
    if (++this.#reports > UNTHROTTLED_REPORTS && now - this.#reportedAt < timing.reportInterval) {
      return;
    }
    this.#reportedAt = now;
    this.#host.progress(...this.#heldReport);
    this.#heldReport = undefined;
  }

  transfer(buffers: Transferable[]): void {
    for (const buffer of buffers) (this.#transfer ??= new Set()).add(buffer);
  }
}

function iteratorOf(result: unknown): Iterator<unknown> | AsyncIterator<unknown> {
  const { [Symbol.iterator]: sync, [Symbol.asyncIterator]: async } = Object(result);
  if (typeof (async ?? sync) === "function") return (async ?? sync).call(result);
  throw new TypeError(
    `Cannot stream the task: it returned ${show(result)}, which is not iterable; ` +
      "make it a generator (function*), or call it with run",
  );
}
