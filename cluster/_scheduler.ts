// Runs a dispatcher's jobs on a cluster, and sees to it that each one settles exactly once.
import { unpackThrown } from "../parallel/errors.ts";
import { failed, type Job, NOTHING, type Outcome, type Scheduler } from "../parallel/scheduler.ts";
import { encodeFirst } from "./_codec.ts";
import {
  type Calls,
  killedWorkersError,
  type Reply,
  SCANS,
  TASK_SCHEME,
  timing,
} from "./_protocol.ts";
import type { Queues, Ticket } from "./_queues.ts";
import { Roster } from "./_roster.ts";
import type { Server } from "./_server.ts";

/** A job that is, or may still be, in Redis. */
interface Flight extends Ticket {
  /** Undefined once it has settled. The flight lasts until the job is out of Redis. */
  job: Job | undefined;
  /** Pending while the job is on its way to Redis. */
  adding?: Promise<void> | undefined;
  checkedAt: number;
  isCancelled?: boolean;
  /** It was sent twice, so a copy may still be there after a result has come. */
  wasLost?: boolean;
  graceTimer?: ReturnType<typeof setTimeout>;
}

export interface SchedulerRules {
  readonly reconnectTimeout: number;
  warn(message: string): void;
  /** More workers have joined. */
  onGrowth(): void;
}

const FLIGHTS_PER_THREAD = 4;
const MIN_FLIGHTS = 64;
/** Checking every job in every sweep would take all the time of a caller with thousands. */
const CHECKS_PER_SWEEP = 256;

export class ClusterScheduler implements Scheduler {
  readonly #server: Server;
  readonly #queues: Queues;
  readonly #roster: Roster;
  readonly #rules: SchedulerRules;
  /** Jobs for which there is no room in Redis yet, oldest first. */
  readonly #held = new Set<Job>();
  readonly #flights = new Map<string, Flight>();
  readonly #flightOf = new Map<Job, Flight>();
  #count = 0;
  #sweptAt = -Infinity;
  #suspectsLoss = false;
  #isListening = false;
  #isClosed = false;
  #outageTimer: ReturnType<typeof setInterval> | undefined;

  constructor(server: Server, queues: Queues, rules: SchedulerRules) {
    this.#server = server;
    this.#queues = queues;
    this.#rules = rules;
    this.#roster = new Roster(server, rules.warn);
    server.watch(() => this.#onOutage(), () => {
      clearInterval(this.#outageTimer);
      this.#sweptAt = -Infinity;
      this.#suspectsLoss = true;
    });
  }

  get size(): number {
    return this.#roster.threads;
  }

  /** Learns how many threads there are, which sizes the first calls. */
  countWorkers(): Promise<void> {
    return this.#roster.refresh().catch((cause) =>
      Promise.reject(this.#server.error("use", cause))
    );
  }

  submit(job: Job): void {
    this.#held.add(job);
    if (!this.#isListening) this.#listen();
    // A job may fail as it is sent, and must not settle while it is being submitted.
    queueMicrotask(() => this.#sendHeld());
  }

  cancel(job: Job): void {
    if (this.#held.delete(job)) return job.settle(NOTHING);
    const flight = this.#flightOf.get(job);
    if (!flight || flight.isCancelled) return;
    const grace = this.#server.isUp ? timing.cancelGrace : 0;
    flight.graceTimer = setTimeout(() => this.#settle(flight, NOTHING), grace);
    this.#withdraw(flight);
  }

  stop(error?: unknown): void {
    this.#failAll(() => error);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#outageTimer);
    const withdrawAll = () => Array.from(this.#flights.values(), (each) => this.#withdraw(each));
    await this.#queues.close(() => Promise.all(withdrawAll()));
  }

  #sendHeld(): void {
    for (const job of this.#held) {
      if (this.#flightOf.size >= Math.max(MIN_FLIGHTS, FLIGHTS_PER_THREAD * this.size)) return;
      this.#held.delete(job);
      const { task, spread, timeout, budget } = job;
      try {
        // Items that do not fit are left out, and come back in a later job.
        const wrap = (items: Calls["items"]): Calls => ({ items, spread, timeout, budget });
        const service = serviceOf(job);
        // A scan only reads what it shares.
        const calls = encodeFirst("arguments", job.items, wrap, service === SCANS).toString(
          "base64",
        );
        const id = `${this.#queues.caller}.${this.#count++}`;
        const flight = { id, service, name: task.name, calls, job, checkedAt: performance.now() };
        this.#flights.set(id, flight);
        this.#flightOf.set(job, flight);
        this.#add(flight);
      } catch (error) {
        job.settle(failed(error, 0));
      }
    }
  }

  #add(flight: Flight): void {
    flight.adding = this.#queues.add(flight)
      .catch((cause) => this.#abandon(flight, this.#server.error("send the task to", cause)))
      .then(() => void (flight.adding = undefined));
  }

  /** Never rejects. While a worker has the job, each sweep tries again. */
  async #withdraw(flight: Flight): Promise<void> {
    flight.isCancelled = true;
    await flight.adding;
    if (!await this.#queues.withdraw(flight).catch(() => false)) return;
    this.#flights.delete(flight.id);
    this.#settle(flight, NOTHING);
  }

  #abandon(flight: Flight, error: unknown, index?: number): void {
    this.#withdraw(flight);
    this.#settle(flight, failed(error, index));
  }

  #settle(flight: Flight, outcome: Outcome): void {
    const { job } = flight;
    if (!job) return;
    flight.job = undefined;
    clearTimeout(flight.graceTimer);
    this.#flightOf.delete(job);
    job.settle(outcome);
    if (this.#held.size > 0) queueMicrotask(() => this.#sendHeld());
  }

  /** Fails each job for which `errorOf` gives an error. */
  #failAll(errorOf: (job: Job) => unknown): void {
    for (const job of [...this.#held, ...this.#flightOf.keys()]) {
      const error = errorOf(job);
      if (error === undefined) continue;
      if (this.#held.delete(job)) job.settle(failed(error));
      else if (this.#flightOf.has(job)) this.#abandon(this.#flightOf.get(job)!, error);
    }
  }

  #onOutage(): void {
    const { reconnectTimeout, warn } = this.#rules;
    const { name } = this.#server;
    if (this.#flightOf.size > 0) warn(`Waiting for ${name}: the connection was lost`);
    if (reconnectTimeout === Infinity) return;
    const message = `Cannot finish the task: ${name} has been out of reach for ` +
      `${reconnectTimeout} ms; check Redis, or raise reconnectTimeout`;
    this.#outageTimer = setInterval(
      () => this.#failAll(() => new Error(message)),
      reconnectTimeout,
    );
  }

  /** Reads replies for as long as there are jobs. */
  async #listen(): Promise<void> {
    this.#isListening = true;
    this.#server.keepAlive(true);
    while (!this.#isClosed && this.#flights.size + this.#held.size > 0) {
      try {
        const missing = performance.now() - this.#sweptAt >= timing.sweep
          ? await this.#sweep()
          : [];
        for (const reply of await this.#queues.read()) this.#receive(reply);
        // A worker replies before its job is removed, so these were lost and not just finished.
        for (const flight of missing.filter(({ job, isCancelled }) => job && !isCancelled)) {
          flight.wasLost = this.#suspectsLoss = true;
          this.#add(flight);
        }
      } catch (cause) {
        if (this.#isClosed) return;
        // Deleting an inbox wakes whoever waits on it, and a server that is loading comes back.
        if (!/^(UNBLOCKED|LOADING|BUSY) /.test((cause as Error).message)) {
          this.#failAll(() => this.#server.error("get the result from", cause));
        }
        await new Promise((resolve) => setTimeout(resolve, timing.sweep));
      }
    }
    this.#isListening = false;
    if (!this.#isClosed) this.#server.keepAlive(false);
  }

  #receive(reply: Reply): void {
    const flight = this.#flights.get(reply.id);
    const job = flight?.job;
    if (!job) return;
    if ("progress" in reply) {
      return job.context?.(() => job.onProgress(reply.progress, reply.index));
    }
    const { values, ms, failure } = reply;
    if (flight.wasLost) this.#withdraw(flight);
    else this.#flights.delete(flight.id);
    this.#settle(flight, {
      values: values as unknown[],
      ms,
      failure: failure && { error: unpackThrown(failure.thrown), index: failure.index },
    });
  }

  /** Catches up with the workers and the jobs. Gives the jobs that Redis no longer has. */
  async #sweep(): Promise<Flight[]> {
    const before = this.size;
    await this.#roster.refresh();
    if (this.size > before) {
      this.#rules.onGrowth();
      this.#sendHeld();
    }
    const services = new Set([...this.#held, ...this.#flightOf.keys()].map(serviceOf));
    for (const service of services) {
      if (!this.#roster.refusalOf(service)) continue;
      this.#failAll((job) =>
        serviceOf(job) === service ? this.#roster.refusalOf(service) : undefined
      );
    }
    const flights = [...this.#flights.values()].filter(({ adding }) => !adding)
      .sort((a, b) => a.checkedAt - b.checkedAt)
      .filter(({ isCancelled }, i) => i < CHECKS_PER_SWEEP || isCancelled || this.#suspectsLoss);
    this.#suspectsLoss = false;
    const isMissing = await Promise.all(flights.map((flight) => this.#check(flight)));
    this.#sweptAt = performance.now();
    return flights.filter((_, index) => isMissing[index]);
  }

  async #check(flight: Flight): Promise<boolean> {
    flight.checkedAt = performance.now();
    if (flight.isCancelled) return await this.#withdraw(flight).then(() => false);
    const state = await this.#queues.stateOf(flight);
    if (state === "missing" || state === "pending") return state === "missing";
    const error = state === "doomed" || /\bstalled\b/.test(state.failedReason)
      ? killedWorkersError(flight.name)
      : new Error(state.failedReason);
    this.#abandon(flight, error, flight.job?.items.length === 1 ? 0 : undefined);
    return false;
  }
}

function serviceOf({ task }: Job): string {
  return task.url.slice(TASK_SCHEME.length);
}
