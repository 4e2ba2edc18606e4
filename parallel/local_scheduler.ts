// A pool's scheduler: workers where they can start, and otherwise the calling thread.
import { holdsStandIn } from "./_shared_memory.ts";
import { type WorkerRules, WorkerScheduler } from "./_worker_scheduler.ts";
import { callerContext, type Job, type Scheduler } from "./scheduler.ts";
import { InlineScheduler } from "./transport/inline.ts";
import { findTransport } from "./transport/transport.ts";

export class LocalScheduler implements Scheduler {
  readonly #inline: InlineScheduler;
  #workers: WorkerScheduler | undefined;

  constructor(rules: WorkerRules) {
    this.#inline = new InlineScheduler(rules.initializer);
    const transport = rules.size > 0 && !holdsStandIn(rules.initializer?.items) && findTransport();
    if (transport) this.#workers = new WorkerScheduler(transport, rules, this.#fallBack);
  }

  get size(): number {
    return this.#workers?.size ?? 0;
  }

  submit(job: Job): void {
    if (!this.#workers || holdsStandIn(job.items) || this.#inline.holdsGeneratorOf(job)) {
      return this.#inline.submit(job);
    }
    // Until a worker has started, the job may yet have to run here.
    if (!this.#workers.hasStarted) job.context ??= callerContext();
    this.#workers.submit(job);
  }

  cancel(job: Job): void {
    this.#workers?.cancel(job);
    this.#inline.cancel(job);
  }

  stop(error?: unknown): void {
    this.#workers?.stop(error);
    this.#inline.stop(error);
  }

  readonly #fallBack = (jobs: Job[], cause: unknown): void => {
    this.#workers = undefined;
    const reason = cause instanceof Error ? cause.message : String(cause);
    console.warn(`The pool runs its tasks on the calling thread. ${reason}`);
    for (const job of jobs) this.#inline.submit(job);
  };
}
