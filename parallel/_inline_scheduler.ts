// Runs jobs on the calling thread, one at a time, as a single worker would.
import { graceOf, LONG_CANCEL_GRACE } from "./_cancel_grace.ts";
import { Execution } from "./_execution.ts";
import { type Job, NOTHING, type Outcome, type Scheduler } from "./_protocol.ts";
import { Queue } from "./_queue.ts";
import { loadTask, type TaskFunction } from "./task_data.ts";
import { cloneError } from "./_failures.ts";
import { unpackThrown } from "./errors.ts";

/** The longest that jobs run back to back, in ms, before timers and I/O get a turn. */
const TURN = 20;

/** Without shared memory, passing by reference is the only way for a task's writes to be seen. */
function clone<T>(value: T, transfer: Transferable[]): T {
  return typeof SharedArrayBuffer === "function" ? structuredClone(value, { transfer }) : value;
}

export class InlineScheduler implements Scheduler {
  #initializer: Job | undefined;
  readonly #queue = new Queue<Job>();
  readonly #waiting = new Set<Job>();
  readonly #functions = new Map<string, Map<string, Promise<TaskFunction>>>();
  #running: { job: Job; cancel(): void } | undefined;
  #draining = false;
  #broken: Outcome | undefined;
  #busyMs = 0;
  #turnTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(initializer?: Job) {
    this.#initializer = initializer;
  }

  submit(job: Job): void {
    this.#waiting.add(job);
    this.#queue.push(job);
    if (this.#draining) return;
    this.#draining = true;
    Promise.resolve().then(() => this.#drain());
  }

  cancel(job: Job): void {
    if (this.#waiting.delete(job)) job.settle(NOTHING);
    else if (this.#running?.job === job) this.#running.cancel();
  }

  stop(): void {
    clearTimeout(this.#turnTimer);
    this.#functions.clear();
  }

  async #drain(): Promise<void> {
    if (this.#initializer) {
      const { failure } = await this.#run(this.#initializer);
      this.#initializer = undefined;
      if (failure) this.#broken = { ...NOTHING, failure: { error: failure.error } };
    }
    for (let job; (job = this.#queue.shift());) {
      if (this.#busyMs > TURN && this.#waiting.has(job)) {
        await new Promise((resolve) => this.#turnTimer = setTimeout(resolve));
        this.#busyMs = 0;
      }
      if (!this.#waiting.delete(job)) continue;
      const start = performance.now();
      job.settle(this.#broken ?? await this.#run(job));
      this.#busyMs += performance.now() - start;
    }
    this.#draining = false;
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
    const execution = new Execution({ ...job, items }, {
      isCancelled: () => cancelled,
      progress: (index, done, total) => job.onProgress({ done, total }, index),
      watching: () => watchful = true,
      timing() {},
    });
    await new Promise((resolve) => {
      const cancel = () => {
        cancelled = true;
        timer ??= setTimeout(resolve, watchful ? LONG_CANCEL_GRACE : graceOf(job));
        execution.noticeCancel();
      };
      this.#running = { job, cancel };
      execution.run(job.task, this.#load(job)).then(resolve);
    });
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
