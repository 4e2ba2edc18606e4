// Starts and stops workers, and decides which job goes to which.
import { JobQueue } from "./_job_queue.ts";
import { timing } from "./_protocol.ts";
import { isPinned, Thread, type ThreadOwner } from "./_thread.ts";
import { failed, type Job, NOTHING, type Outcome, type Scheduler } from "./scheduler.ts";
import { type Transport, unrefTimer } from "./transport/transport.ts";

export interface WorkerRules {
  readonly size: number;
  readonly idleTimeout: number;
  /** How many calls a worker makes before it is replaced. */
  readonly maxCalls: number;
  readonly initializer: Job | undefined;
}

/** The wait for the first worker is counted in ticks, so that a blocked caller uses none of it. */
const START_TICKS = 20;

export class WorkerScheduler implements Scheduler, ThreadOwner {
  readonly size: number;
  /** Whether any worker has ever answered. */
  hasStarted = false;
  readonly #transport: Transport;
  readonly #rules: WorkerRules;
  readonly #giveUp: (jobs: Job[], cause: unknown) => void;
  readonly #starting = new Set<Thread>();
  #ready: Thread[] = [];
  /** Every unsettled job, and its thread once it has one. */
  readonly #jobs = new Map<Job, Thread | undefined>();
  /** How many of those only one worker can run. */
  #pinnedJobs = 0;
  readonly #queue = new JobQueue((job) => this.#jobs.has(job));
  /** Jobs that were waiting in a worker when it failed between tasks. They travel alone after. */
  readonly #suspects = new WeakSet<Job>();
  /** Why workers cannot start. It is final, so that a bad initializer causes no respawn loop. */
  #broken: Outcome | undefined;
  #hasGivenUp = false;
  #dispatchDue = false;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;
  #idleSince = 0;
  #startTimer: ReturnType<typeof setInterval> | undefined;

  /** `giveUp` gets the waiting jobs if it turns out that no worker can start here. */
  constructor(
    transport: Transport,
    rules: WorkerRules,
    giveUp: (jobs: Job[], cause: unknown) => void,
  ) {
    this.size = rules.size;
    this.#transport = transport;
    this.#rules = rules;
    this.#giveUp = giveUp;
  }

  submit(job: Job): void {
    this.#jobs.set(job, undefined);
    if (isPinned(job)) this.#pinnedJobs++;
    if (job.iteration && isPinned(job)) this.#pinToGenerator(job, "push");
    else this.#queue.push(job);
    this.#dispatchSoon();
  }

  cancel(job: Job): void {
    const thread = this.#jobs.get(job);
    if (thread) thread.cancel(job);
    else if (this.#jobs.has(job)) this.settle(job, NOTHING);
  }

  stop(error?: unknown): void {
    clearTimeout(this.#idleTimer);
    clearInterval(this.#startTimer);
    this.#idleTimer = this.#startTimer = undefined;
    for (const thread of this.#threads()) thread.abandon();
    for (const [job, thread] of this.#jobs) {
      // One that has been retired may still be running a job.
      thread?.abandon();
      if (this.#jobs.has(job)) this.settle(job, failed(error));
    }
  }

  ready(thread: Thread): void {
    const enlist = ({ failure }: Outcome) => {
      if (failure) {
        this.#break(failure.error);
        this.#starting.delete(thread);
        thread.retire();
      } else if (this.#starting.delete(thread)) this.#ready.push(thread);
      this.#dispatchSoon();
    };
    if (!this.#starting.has(thread)) return;
    this.hasStarted = true;
    clearInterval(this.#startTimer);
    const { initializer } = this.#rules;
    if (initializer) thread.send([{ ...initializer, worker: thread.index, settle: enlist }]);
    else enlist(NOTHING);
  }

  settle(job: Job, outcome: Outcome): void {
    if (this.#jobs.delete(job) && isPinned(job)) this.#pinnedJobs--;
    job.settle(outcome);
    this.#dispatchSoon();
  }

  retired(thread: Thread, unstarted: Job[], crash?: { error: unknown }): void {
    const neverWorked = this.#starting.has(thread) ||
      this.#rules.initializer && thread.finished === 1 && unstarted.length === 0;
    // One that ends in its initializer keeps its place until the error arrives, or another would start.
    if (thread.load === 0) this.#starting.delete(thread);
    this.#ready = this.#ready.filter((other) => other !== thread);
    this.requeue(unstarted);
    for (const job of thread.generators.size > 0 ? this.#queue.pinnedTo(thread.index) : []) {
      if (job.iteration) this.settle(job, outcomeWithoutGenerator(job));
    }
    if (crash && neverWorked) this.#break(crash.error);
    else if (crash) this.#investigate(crash.error, unstarted);
    this.#dispatchSoon();
  }

  /** A job that is there for a second such failure takes the blame, so none is retried for ever. */
  #investigate(error: unknown, unstarted: Job[]): void {
    const unsent = error instanceof DOMException && error.name === "DataCloneError";
    if (!unsent) console.error("A worker of the pool failed between tasks:", error);
    for (const job of unstarted) {
      if (!this.#jobs.has(job)) continue;
      if (this.#suspects.has(job)) this.settle(job, { ...NOTHING, failure: { error, unsent } });
      else this.#suspects.add(job);
    }
  }

  #break(error: unknown): void {
    this.#broken ??= failed(error);
  }

  requeue(jobs: Job[]): void {
    for (const job of jobs.toReversed()) {
      if (!this.#jobs.has(job)) continue;
      this.#jobs.set(job, undefined);
      if (job.iteration && isPinned(job)) this.#pinToGenerator(job, "unshift");
      else this.#queue.unshift(job, job.worker);
    }
    this.#dispatchSoon();
  }

  #pinToGenerator(job: Job, end: "push" | "unshift"): void {
    const thread = this.#ready.find(({ generators }) => generators.has(job.iteration!.generator));
    if (thread) this.#queue[end](job, thread.index);
    else this.settle(job, outcomeWithoutGenerator(job));
  }

  #threads(): Thread[] {
    return [...this.#ready, ...this.#starting];
  }

  /** Waits for the caller's synchronous code, so that a burst of calls shares messages. */
  #dispatchSoon(): void {
    if (this.#dispatchDue) return;
    this.#dispatchDue = true;
    Promise.resolve().then(() => {
      this.#dispatchDue = false;
      if (!this.#hasGivenUp) this.#dispatch();
    });
  }

  #dispatch(): void {
    for (const thread of this.#ready) {
      if (thread.load === 0 && thread.callsLeft <= 0) thread.retire();
    }
    this.#grow();
    if (this.#broken && !this.hasStarted && this.#starting.size === 0) return this.#handOver();
    if (this.#broken && this.hasStarted) {
      for (const [job, thread] of this.#jobs) if (!thread) this.settle(job, this.#broken);
    }
    const now = performance.now();
    const isStalled = (thread: Thread) => this.size > 1 && now - thread.activeAt > timing.stalled;
    for (const thread of this.#ready) {
      const jobs = thread.load > 1 && isStalled(thread) ? thread.recall(Infinity) : [];
      if (jobs.length > 0) this.requeue(jobs);
    }
    for (const thread of this.#ready) {
      if (thread.load > 0) continue;
      if (!this.#next(thread) && this.#takesAnyJob(thread)) this.#steal();
      this.#fill(thread, 1);
    }
    for (const thread of this.#ready) {
      if (thread.load > thread.depth / 2 || isStalled(thread)) continue;
      const fairShare = Math.ceil(this.#jobs.size / this.#ready.length);
      this.#fill(thread, Math.min(thread.depth, fairShare));
    }
    if (this.#pinnedJobs > 0) this.#grow();
    this.#holdOrRest(now);
  }

  #grow(): void {
    if (this.#ready.length + this.#starting.size === this.size || this.#jobs.size === 0) return;
    const threads = this.#threads();
    const taken = new Set(threads.map(({ index }) => index));
    const withGenerators = threads.filter(({ generators }) => generators.size > 0).length;
    const wanted = this.#jobs.size - this.#pinnedJobs + withGenerators;
    try {
      for (let index = 0; index < this.size && !this.#broken; index++) {
        if (taken.has(index) || taken.size >= wanted && !this.#queue.peek(index, false)) continue;
        this.#starting.add(new Thread(this, this.#transport, index, this.#rules.maxCalls));
        taken.add(index);
      }
    } catch (error) {
      this.#break(error);
      this.#dispatchSoon();
    }
    if (!this.hasStarted && this.#starting.size > 0) this.#limitStart();
  }

  #limitStart(): void {
    let ticks = 0;
    this.#startTimer ??= setInterval(() => {
      if (++ticks < START_TICKS) return;
      this.#break(new Error(`Cannot run a worker: none started within ${timing.startLimit} ms`));
      this.#handOver();
    }, timing.startLimit / START_TICKS);
  }

  #handOver(): void {
    const jobs = [...this.#jobs.keys()];
    this.#jobs.clear();
    this.#hasGivenUp = true;
    this.stop();
    this.#giveUp(jobs, this.#broken!.failure!.error);
  }

  /** A worker with an open generator is kept for it, unless no other worker can be had. */
  #takesAnyJob({ generators }: Thread): boolean {
    return generators.size === 0 || this.#ready.length === this.size &&
        this.#ready.every((other) => other.generators.size > 0);
  }

  #next(thread: Thread): Job | undefined {
    return this.#queue.peek(thread.index, this.#takesAnyJob(thread));
  }

  #steal(): void {
    for (const victim of this.#ready.toSorted((a, b) => b.load - a.load)) {
      const jobs = victim.recall(victim.load >> 1);
      if (jobs.length > 0) return this.requeue(jobs);
    }
  }

  #fill(thread: Thread, load: number): void {
    const batch: Job[] = [];
    if (thread.last && this.#suspects.has(thread.last)) return;
    let callsLeft = thread.callsLeft;
    for (let job; thread.load + batch.length < load && (job = this.#next(thread));) {
      const isLast = this.#suspects.has(job) || job.iteration?.action === "open";
      const alone = isLast || job.transfer.length > 0;
      if (callsLeft <= 0 || alone && (batch.length > 0 || !this.#mayCommit(thread, job))) break;
      if (job.transfer.length > 0 && job.items.length > callsLeft) {
        // Its buffers are about to move, so it cannot be cut short. It waits for a new worker.
        if (thread.load === 0) thread.retire();
        break;
      }
      this.#jobs.set(this.#queue.shift(thread.index), thread);
      if (!isPinned(job)) callsLeft -= job.items.length;
      if (alone) thread.send([job]);
      else batch.push(job);
      if (isLast) break;
    }
    if (batch.length > 0) thread.send(batch);
  }

  /**
   * A job whose buffers have moved cannot be taken back, so it waits behind no stranger: only behind
   * one chunk of its own map, whose failure would end that map anyway.
   */
  #mayCommit(thread: Thread, job: Job): boolean {
    if (thread.load === 0) return true;
    if (this.#suspects.has(job)) return false;
    return thread.load === 1 && this.#starting.size === 0 && job.group !== undefined &&
      thread.last!.group === job.group;
  }

  #holdOrRest(now: number): void {
    const busy = this.#jobs.size > 0;
    let released = true;
    for (const thread of this.#ready) released = thread.keepAlive(busy);
    for (const thread of this.#starting) released = thread.keepAlive(busy);
    if (!busy && !this.hasStarted) this.#startTimer = void clearInterval(this.#startTimer);
    if (busy || this.#ready.length + this.#starting.size === 0) return;
    this.#idleSince = now;
    const { idleTimeout } = this.#rules;
    const limit = released ? idleTimeout : Math.min(idleTimeout, timing.heldIdleTimeout);
    if (this.#idleTimer === undefined && limit !== Infinity) this.#stopAfter(limit, limit);
  }

  /** One timer serves many idle spells: setting one for each would slow every round trip. */
  #stopAfter(delay: number, limit: number): void {
    this.#idleTimer = setTimeout(() => {
      this.#idleTimer = undefined;
      if (this.#jobs.size > 0 || this.#ready.some(({ generators }) => generators.size > 0)) return;
      const left = this.#idleSince + limit - performance.now();
      if (left > 0) this.#stopAfter(Math.ceil(left), limit);
      else this.stop();
    }, delay);
    unrefTimer(this.#idleTimer);
  }
}

function outcomeWithoutGenerator({ iteration }: Job): Outcome {
  if (iteration!.action === "close") return NOTHING;
  return failed(new Error("Cannot finish the generator: its worker ended while it was waiting"));
}
