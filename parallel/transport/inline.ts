// Runs jobs on the calling thread, one at a time, as a single worker would.
import type { Generators } from "../_execution.ts";
import { cloneError } from "../_failures.ts";
import { timing } from "../_protocol.ts";
import { Queue } from "../_job_queue.ts";
import { canShareMemory, graceOf } from "../_shared_memory.ts";
import { unpackThrown } from "../errors.ts";
import {
  callerContext,
  failed,
  type Job,
  NOTHING,
  type Outcome,
  type Scheduler,
} from "../scheduler.ts";
import { loadTask, type TaskFunction } from "../task_data.ts";

let executions: typeof import("../_execution.ts") | undefined;

/** The longest that jobs run back to back, in ms, before timers and I/O get a turn. */
const TURN = 20;
/** The job was cancelled in the moment before its turn. */
const SETTLED: Outcome = { ...NOTHING };

/** Without shared memory, passing by reference is the only way for a task's writes to be seen. */
function clone<T>(value: T, transfer: Transferable[]): T {
  return canShareMemory() ? structuredClone(value, { transfer }) : value;
}

export class InlineScheduler implements Scheduler {
  readonly size = 0;
  #initializer: Job | undefined;
  readonly #generators: Generators = new Map();
  readonly #queue = new Queue<Job>();
  readonly #waiting = new Set<Job>();
  readonly #functions = new Map<string, Map<string, Promise<TaskFunction>>>();
  #running: { job: Job; cancel(grace?: number): void } | undefined;
  #stopped: Outcome | undefined;
  #draining = false;
  #broken: Outcome | undefined;
  #busyMs = 0;
  #endPause: (() => void) | undefined;

  constructor(initializer?: Job) {
    this.#initializer = initializer && { ...initializer, context: callerContext() };
  }

  holdsGeneratorOf({ iteration }: Job): boolean {
    return iteration !== undefined && this.#generators.has(iteration.generator);
  }

  submit(job: Job): void {
    // A broadcast that was meant for several workers runs once.
    if (job.worker) return job.settle(NOTHING);
    job.context ??= callerContext();
    this.#waiting.add(job);
    this.#queue.push(job);
    if (this.#draining) return;
    this.#draining = true;
    Promise.resolve().then(() => this.#drain());
  }

  cancel(job: Job): void {
    if (this.#waiting.delete(job)) job.settle(NOTHING);
    else if (this.#running?.job === job) this.#running.cancel();
    if (this.#waiting.size === 0) this.#endPause?.();
  }

  stop(error?: unknown): void {
    this.#functions.clear();
    this.#generators.clear();
    if (error === undefined) return;
    const outcome = this.#stopped = failed(error);
    this.#running?.cancel(0);
    for (const job of this.#waiting) if (this.#waiting.delete(job)) job.settle(outcome);
    this.#endPause?.();
  }

  async #drain(): Promise<void> {
    executions ??= await import("../_execution.ts");
    if (this.#initializer && !this.#stopped) {
      const { failure } = await this.#runInContext(this.#initializer);
      this.#initializer = undefined;
      if (failure) this.#broken = failed(failure.error);
    }
    for (let job; (job = this.#queue.shift());) {
      if (this.#busyMs > TURN && this.#waiting.has(job)) await this.#pause();
      if (!this.#waiting.has(job)) continue;
      const start = performance.now();
      const outcome = await this.#runInContext(job);
      if (outcome !== SETTLED) job.settle(this.#stopped ?? outcome);
      this.#busyMs += performance.now() - start;
    }
    this.#draining = false;
  }

  /** Gives timers and I/O a turn. It ends early if no job is left, so no timer outlives the work. */
  async #pause(): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => {
        this.#busyMs = 0;
        resolve();
      });
      this.#endPause = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    this.#endPause = undefined;
  }

  #runInContext(job: Job): Promise<Outcome> {
    return new Promise((resolve) =>
      job.context!(() => {
        const isDue = this.#waiting.delete(job) || job === this.#initializer;
        resolve(isDue ? this.#broken ?? this.#run(job) : SETTLED);
      })
    );
  }

  #load({ task, original }: Job): Promise<TaskFunction> {
    const named = this.#functions.get(task.url) ?? new Map<string, Promise<TaskFunction>>();
    this.#functions.set(task.url, named);
    if (!named.has(task.name)) named.set(task.name, loadTask(task));
    // A function is loaded from its text so that an outer variable fails here as in a worker.
    // Some hosts import nothing at run time; there, the function itself will do.
    const loading = named.get(task.name)!;
    return original ? loading.catch(() => original) : loading;
  }

  async #run(job: Job): Promise<Outcome> {
    const start = performance.now();
    let items;
    try {
      items = clone(job.items, job.transfer);
    } catch (cause) {
      return { ...NOTHING, failure: { error: cloneError("arguments", cause), unsent: true } };
    }
    let cancelled = false;
    let watchful = false;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const execution = new executions!.Execution({ ...job, items }, {
      generators: this.#generators,
      isCancelled: () => cancelled,
      progress: (index, done, total) => job.onProgress({ done, total }, index),
      watching: () => watchful = true,
      timing() {},
    });
    const hasReturned = await new Promise<boolean>((resolve) => {
      const cancel = (grace = watchful ? timing.longCancelGrace : graceOf(job)) => {
        cancelled = true;
        if (grace === 0) resolve(false);
        else timer ??= setTimeout(resolve, grace, false);
        execution.noticeCancel();
      };
      this.#running = { job, cancel };
      execution.run(job.task, this.#load(job)).then(() => resolve(!execution.timedOut));
    });
    // A generator that is stuck in one move would hold up the next, and its closing.
    if (!hasReturned && job.iteration) this.#generators.delete(job.iteration.generator);
    this.#running = undefined;
    clearTimeout(timer);
    let outcome = NOTHING;
    execution.deliver((packed, transfer) => {
      const { values, failure } = clone(packed, transfer);
      outcome = {
        values,
        ms: performance.now() - start,
        failure: failure && { error: unpackThrown(failure.thrown), index: failure.index },
      };
    });
    return outcome;
  }
}
