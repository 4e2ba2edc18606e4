// Runs one job. Workers and the calling thread share this code, and so give the same results.
import { LOAD_ALLOWANCE, type PackedOutcome, type Work } from "./_protocol.ts";
import { explainTaskError, type TaskData, type TaskFunction } from "./task_data.ts";
import { callWithin, loadWatchdog, settleWithin, TIMED_OUT } from "./_watchdog.ts";
import { cloneError, loadTimeoutError, timeoutError } from "./_failures.ts";
import { isCloneable, packThrown } from "./errors.ts";
import type { TaskContext } from "./tasks.ts";

/** The thread that an execution is on. */
export interface Host {
  isCancelled(): boolean;
  progress(index: number, done: number, total: number | undefined): void;
  /** The task has looked at its signal. */
  watching(): void;
  /** A call with a timeout starts on item `index`, or has ended. */
  timing(index: number | undefined): void;
}

// A task that reports on every turn of a tight loop would bury the calling thread.
const UNTHROTTLED_REPORTS = 1000;
const REPORT_INTERVAL = 10;

export class Execution {
  /** Whether a call was cut short, which may have left the thread's state half changed. */
  timedOut = false;
  readonly #work: Work;
  readonly #host: Host;
  readonly #values: unknown[] = [];
  #failure: PackedOutcome["failure"];
  #transfer: Set<Transferable> | undefined;
  #controller: AbortController | undefined;
  #started = 0;
  #over = false;
  #noticed = false;
  #reports = 0;
  #reportedAt = 0;
  #heldReport: Parameters<Host["progress"]> | undefined;

  constructor(work: Work, host: Host) {
    this.#work = work;
    this.#host = host;
  }

  /** Never rejects: `deliver` gives the outcome. */
  async run(task: TaskData, loading: TaskFunction | Promise<TaskFunction>): Promise<void> {
    const { items, spread, timeout, budget } = this.#work;
    try {
      const fn = typeof loading === "function" ? loading : await this.#load(loading);
      if (timeout) await loadWatchdog();
      const context = new Context(this);
      this.#started = performance.now();
      const deadline = budget && Date.now() + budget;
      for (const item of items) {
        if (this.#host.isCancelled()) break;
        const args = spread ? item as unknown[] : [item];
        if (!Array.isArray(args)) {
          throw new TypeError("Cannot spread the item: it is not an array of arguments; use map");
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

  async #load(loading: Promise<TaskFunction>): Promise<TaskFunction> {
    if (!this.#work.timeout) return await loading;
    const limit = this.#work.timeout + LOAD_ALLOWANCE;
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
    if (this.timedOut) this.#controller?.abort(timeoutError(this.#work.timeout));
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
    if (!this.#controller || this.#noticed || this.#over || !this.#host.isCancelled()) return;
    // Set first: aborting reads the signal's `aborted`, which leads back here.
    this.#noticed = true;
    this.#controller.abort();
  }

  get signal(): AbortSignal {
    if (this.#controller) return this.#controller.signal;
    const { signal } = this.#controller = new AbortController();
    if (!this.#over) this.#host.watching();
    this.noticeCancel();
    // A busy task never receives the cancel message, so these look at the shared flag first.
    const poll = (key: keyof AbortSignal) => {
      this.noticeCancel();
      return Reflect.get(AbortSignal.prototype, key, signal);
    };
    return Object.defineProperties(signal, {
      aborted: { get: () => poll("aborted") },
      throwIfAborted: { value: () => poll("throwIfAborted").call(signal) },
    });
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
    if (++this.#reports > UNTHROTTLED_REPORTS && now - this.#reportedAt < REPORT_INTERVAL) return;
    this.#reportedAt = now;
    this.#host.progress(...this.#heldReport);
    this.#heldReport = undefined;
  }

  transfer(buffers: Transferable[]): void {
    for (const buffer of buffers) (this.#transfer ??= new Set()).add(buffer);
  }
}

/** The part of an execution that its task may touch. */
class Context implements TaskContext {
  readonly #execution: Execution;

  constructor(execution: Execution) {
    this.#execution = execution;
  }

  get signal(): AbortSignal {
    return this.#execution.signal;
  }

  // Getters, so that they can be destructured and yet cost nothing to a task that ignores them.
  get progress(): TaskContext["progress"] {
    return (done, total) => this.#execution.progress(done, total);
  }

  get transfer(): TaskContext["transfer"] {
    return (...buffers) => this.#execution.transfer(buffers);
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as PromiseLike<unknown>)?.then === "function";
}
