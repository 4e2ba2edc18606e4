// Runs the jobs that a worker takes, and replies to their callers.
import { Buffer } from "node:buffer";
import { packThrown } from "../parallel/errors.ts";
import { failed, type Job, type Outcome } from "../parallel/scheduler.ts";
import { Callers } from "./_callers.ts";
import { decode, encode, encodeFirst } from "./_codec.ts";
import type { QueueJob } from "./_libraries.ts";
import {
  type Calls,
  type JobData,
  killedWorkersError,
  MAX_STALLS,
  type Reply,
  timing,
} from "./_protocol.ts";
import type { Server } from "./_server.ts";
import type { Service, Started } from "./_services.ts";

interface Running {
  readonly id: string;
  readonly caller: string;
  isUnwanted: boolean;
}

/** A task may report on every turn of a loop. After so many, only one report is on its way at a time. */
const UNTHROTTLED_REPORTS = 1000;

export class Runner {
  readonly #server: Server;
  readonly #callers: Callers;
  readonly #running = new Map<Running, Started>();
  #hasLastTry = false;

  constructor(server: Server) {
    this.#server = server;
    this.#callers = new Callers(server);
  }

  get isComputing(): boolean {
    return this.#running.size > 0;
  }

  /** BullMQ's processor. A task's error is a reply like any other, so BullMQ does not retry it. */
  async process(job: QueueJob<JobData>, service: Service): Promise<void> {
    // A caller that is only reconnecting sends the job again.
    if (!await this.#callers.isPresent(job.data.caller)) return;
    if (job.stalledCounter < MAX_STALLS) return await this.#run(job, service);
    // The jobs of a dead worker move on together. Their last tries run apart, so that the one
    // that kills workers does not make the others fail.
    if (this.#hasLastTry) {
      await job.moveToDelayed(Date.now() + timing.stalledCheck, job.token);
      throw new this.#server.libraries.DelayedError();
    }
    this.#hasLastTry = true;
    await new Promise((resolve) => setTimeout(resolve, timing.sweep));
    await this.#run(job, service).finally(() => this.#hasLastTry = false);
  }

  /** Tells the caller of a job that BullMQ has given up, and then removes it. */
  async reportFailure(job: QueueJob<JobData>, error: Error): Promise<void> {
    const thrown = job.stalledCounter > MAX_STALLS ? killedWorkersError(job.name) : error;
    const { items } = decode<Calls>(Buffer.from(job.data.calls, "base64"));
    const outcome = failed(thrown, items.length === 1 ? 0 : undefined);
    await this.#callers.reply(job.data.caller, encodeOutcome(job.id!, outcome));
    await job.remove();
  }

  cancel(id: string): void {
    for (const [running, started] of this.#running) if (running.id === id) started.cancel();
  }

  /** Cancels the jobs of callers that have been absent for `patience` ms. */
  async sweep(patience: number): Promise<void> {
    const gone = await this.#callers.sweep(patience);
    for (const [running, started] of this.#running) {
      if (!gone.includes(running.caller)) continue;
      running.isUnwanted = true;
      started.cancel();
    }
  }

  async #run({ id, name, data }: QueueJob<JobData>, service: Service): Promise<void> {
    const running = { id: id!, caller: data.caller, isUnwanted: false };
    const reporter = this.#reporterOf(running);
    let outcome: Outcome;
    try {
      const started = service.start(
        name,
        decode(Buffer.from(data.calls, "base64")),
        reporter.report,
      );
      this.#running.set(running, started);
      outcome = await started.outcome;
    } catch (error) {
      outcome = failed(error);
    }
    this.#running.delete(running);
    if (running.isUnwanted) return;
    reporter.flush();
    await this.#callers.reply(data.caller, encodeOutcome(id!, outcome)).catch((cause) => {
      throw this.#server.error("send the result to", cause);
    });
  }

  #reporterOf({ id, caller }: Running): { report: Job["onProgress"]; flush(): void } {
    let [sent, unanswered] = [0, 0];
    let held: Reply | undefined;
    const flush = (): void => {
      if (!held) return;
      sent++;
      unanswered++;
      // A report that is lost does no harm.
      this.#callers.reply(caller, encode(held)).catch(() => {})
        .then(() => void (--unanswered === 0 && flush()));
      held = undefined;
    };
    const report: Job["onProgress"] = (progress, index) => {
      held = { id, progress, index };
      if (sent < UNTHROTTLED_REPORTS || unanswered === 0) flush();
    };
    return { report, flush };
  }
}

/** Results that do not fit are left out, and the caller sends their items again. */
function encodeOutcome(id: string, { values, ms, failure }: Outcome): Buffer {
  const wrap = (first: readonly unknown[]): Reply => ({
    id,
    values: first,
    ms,
    failure: failure && first.length === values.length
      ? { thrown: packThrown(failure.error), index: failure.index }
      : undefined,
  });
  try {
    return encodeFirst("result", values, wrap);
  } catch (error) {
    return encode({ id, values: [], ms, failure: { thrown: packThrown(error), index: 0 } });
  }
}
