// Watches a worker through shared memory, for when it is too stuck to speak for itself.
import { loadTimeoutError, timeoutError } from "./_failures.ts";
import { RUNNING, TIMED_CALL, TIMED_ITEM, timing, WATCHING } from "./_protocol.ts";
import { failed, type Job, NOTHING, type Outcome } from "./scheduler.ts";
import { unrefTimer } from "./transport/transport.ts";

/** A job that a worker has been sent. */
export interface Sent {
  readonly job: Job;
  readonly id: number;
  readonly slot: number;
  /** How many of its calls count towards `maxTasksPerWorker`. */
  readonly calls: number;
  sendMs: number;
  cancelled?: { readonly at: number; readonly grace: number };
}

/** What to do about a stuck worker. */
export interface StallHandlers {
  giveUp(running: Sent, outcome: Outcome): void;
  /** It runs no job and yet takes none, as something that a task left behind is hogging it. */
  replace(): void;
}

const INTERVAL_MS = 20;
const UNPACKING_PER_SEND_MS = 20;

export class StallMonitor {
  readonly #control: Int32Array;
  readonly #sent: readonly Sent[];
  readonly #handlers: StallHandlers;
  #timer: ReturnType<typeof setInterval> | undefined;
  /** What the worker was last seen doing, and since when. Threads need share no clock this way. */
  #seen = { id: 0, running: false, call: 0, since: 0 };

  constructor(control: Int32Array, sent: readonly Sent[], handlers: StallHandlers) {
    this.#control = control;
    this.#sent = sent;
    this.#handlers = handlers;
  }

  /** Runs until it finds the worker without a job. */
  start(): void {
    if (this.#timer === undefined) unrefTimer(this.#timer = setInterval(this.#check, INTERVAL_MS));
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  readonly #check = (): void => {
    if (this.#sent.length === 0) return this.stop();
    const id = Atomics.load(this.#control, RUNNING);
    const running = this.#sent.find((sent) => sent.id === id);
    const sent = running ?? this.#sent[0]!;
    const elapsed = this.#timeOn(sent.id, running !== undefined);
    if (running) {
      const outcome = this.#outcomeIfOverdue(running, elapsed);
      if (outcome) this.#handlers.giveUp(running, outcome);
    } else if (Atomics.load(this.#control, sent.slot) === sent.id) {
      const sendMs = this.#sent.reduce((sum, { sendMs }) => sum + sendMs, 0);
      if (elapsed > timing.pickupGrace + UNPACKING_PER_SEND_MS * sendMs) this.#handlers.replace();
    }
  };

  #timeOn(id: number, running: boolean): number {
    const now = performance.now();
    const call = Atomics.load(this.#control, TIMED_CALL);
    const seen = this.#seen;
    if (seen.id === id && seen.running === running && seen.call === call) return now - seen.since;
    this.#seen = { id, running, call, since: performance.now() };
    return 0;
  }

  /** The outcome of the running job, if it has used up its time. */
  #outcomeIfOverdue(
    { id, job: { timeout }, cancelled }: Sent,
    elapsed: number,
  ): Outcome | undefined {
    const overdue = timeout ? elapsed - timeout - timing.timeoutGrace : 0;
    if (this.#seen.call > 0 && overdue > 0) {
      const index = Atomics.load(this.#control, TIMED_ITEM);
      return failed(timeoutError(timeout), index);
    }
    if (overdue > timing.loadAllowance) {
      return failed(loadTimeoutError(timeout + timing.loadAllowance));
    }
    if (!cancelled) return undefined;
    const watchful = Atomics.load(this.#control, WATCHING) === id;
    const grace = watchful ? timing.longCancelGrace : cancelled.grace;
    return performance.now() - cancelled.at > grace ? NOTHING : undefined;
  }
}
