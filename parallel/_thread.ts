// The pool's side of one worker.
import { cloneError } from "./_failures.ts";
import { Mailbox, SHARED_BYTES } from "./_mailbox.ts";
import {
  CANCELLED,
  FIRST_SLOT,
  type FromWorker,
  RELEASED,
  type Request,
  SLOTS,
  TAKEN,
  timing,
  TOO_DEEP,
} from "./_protocol.ts";
import { canShareMemory, graceOf } from "./_shared_memory.ts";
import { type Sent, StallMonitor } from "./_stall_monitor.ts";
import { workerUrl } from "./_worker.gen.ts";
import { unpackThrown } from "./errors.ts";
import { failed, type Job, NOTHING, type Outcome } from "./scheduler.ts";
import type { Transport, WorkerHandle } from "./transport/transport.ts";

/** What a thread tells its scheduler. */
export interface ThreadOwner {
  ready(thread: Thread): void;
  settle(job: Job, outcome: Outcome): void;
  /** It gives back jobs that it has not started. */
  requeue(jobs: Job[]): void;
  /** The thread takes no more work. `crash` is an error that no job was there to receive. */
  retired(thread: Thread, unstarted: Job[], crash?: { error: unknown }): void;
}

/** Jobs quicker than this, in ms, cost less than their messages and are sent in batches. */
const QUICK = 0.2;
const MAX_ID = 2 ** 31 - 1;

/** Whether only one worker can run the job. Such jobs do not count towards `maxTasksPerWorker`. */
export function isPinned({ worker, iteration }: Job): boolean {
  return worker !== undefined || iteration !== undefined && iteration.action !== "open";
}

export class Thread {
  /** Its place in the pool, which its replacement takes over. */
  readonly index: number;
  /** The generators that are open in it. */
  readonly generators: Set<number> = new Set();
  readonly #isShared = canShareMemory();
  /** Without shared memory a job cannot be taken back, so none is sent to wait behind another. */
  readonly #maxDepth = this.#isShared ? SLOTS : 1;
  /** How many jobs it should hold: the one it runs, and enough not to wait for the pool. */
  depth: number = Math.min(2, this.#maxDepth);
  /** When it last finished a job, or was given one while idle. */
  activeAt: number = performance.now();
  /** How many jobs it has finished. */
  finished = 0;
  readonly #owner: ThreadOwner;
  readonly #worker: WorkerHandle;
  readonly #control = new Int32Array(
    new (this.#isShared ? SharedArrayBuffer : ArrayBuffer)(SHARED_BYTES),
  );
  readonly #mailbox = new Mailbox(this.#control);
  readonly #freeSlots = Array.from({ length: SLOTS }, (_, index) => FIRST_SLOT + index);
  readonly #modules = new Map<string, number>();
  /** In the order that the worker takes them. */
  readonly #sent: Sent[] = [];
  readonly #monitor = new StallMonitor(this.#control, this.#sent, {
    giveUp: (running, outcome) => {
      Atomics.store(this.#control, running.slot, CANCELLED);
      this.retire();
      this.#finish(running, outcome);
    },
    replace: () => this.retire({ error: new Error("The worker has stopped taking tasks") }),
  });
  /** Jobs that never started, and cannot go elsewhere because their buffers moved here. */
  #stranded: Job[] = [];
  #callsLeft: number;
  #lastId = 0;
  #retired = false;

  constructor(owner: ThreadOwner, transport: Transport, index: number, maxCalls: number) {
    this.#owner = owner;
    this.index = index;
    this.#callsLeft = maxCalls;
    this.#worker = transport(workerUrl, {
      message: (message) => this.#receive(message as FromWorker),
      unreadable: () => {
        const [first] = this.#sent;
        this.retire();
        if (first) this.#finish(first, failed(cloneError("result", new RangeError(TOO_DEEP))));
        this.#readMail();
        // Deno may deliver nothing more from this worker.
        this.#lose(
          new Error(
            "Cannot finish the task: its worker was stopped, because " +
              "another task's result could not be read; call it again",
          ),
        );
      },
      failed: (reason) => this.#fail(reason),
    });
    this.#worker.post(["control", this.#control, timing]);
  }

  /** How many more calls it may be sent. A worker is not replaced under an open generator. */
  get callsLeft(): number {
    return this.generators.size > 0 ? Infinity : this.#callsLeft;
  }

  get load(): number {
    return this.#sent.length;
  }

  /** The job that it will come to last. */
  get last(): Job | undefined {
    return this.#sent.at(-1)?.job;
  }

  /** Sets whether it holds the process open. False if the runtime cannot let go. */
  keepAlive(hold: boolean): boolean {
    this.#worker.keepAlive?.(hold);
    return this.#worker.keepAlive !== undefined;
  }

  /** Sends jobs in one message. A job with a transfer list must come alone. */
  send(jobs: readonly Job[]): void {
    const start = performance.now();
    if (this.load === 0) this.activeAt = start;
    this.#monitor.start();
    const requests = jobs.map((job) => this.#admit(job));
    const batch = this.#sent.slice(-jobs.length);
    try {
      this.#worker.post(["run", requests], jobs[0]!.transfer);
    } catch (cause) {
      for (const sent of batch) this.#withdraw(sent);
      if (jobs.length > 1) return jobs.forEach((job) => this.send([job]));
      const failure = { error: cloneError("arguments", cause), unsent: true };
      return this.#owner.settle(jobs[0]!, { ...NOTHING, failure });
    }
    const share = (performance.now() - start) / jobs.length;
    for (const sent of batch) sent.sendMs = share;
  }

  /** Takes back up to `count` jobs that wait behind another. Transferred ones cannot return. */
  recall(count: number, pinnedToo = false): Job[] {
    const jobs = [];
    for (let index = this.load - 1; index > 0 && jobs.length < count; index--) {
      const sent = this.#sent[index]!;
      if (sent.job.transfer.length > 0 || !pinnedToo && isPinned(sent.job)) continue;
      if (this.#takeBack(sent)) jobs.push(sent.job);
    }
    return jobs.reverse();
  }

  cancel(job: Job): void {
    const sent = this.#sent.find((sent) => sent.job === job);
    if (!sent || sent.cancelled) return;
    if (this.#isShared && this.#takeBack(sent)) return this.#owner.settle(job, NOTHING);
    // Or the worker could start one of these in the moment before it is cancelled too.
    this.#owner.requeue(this.recall(Infinity, true));
    Atomics.store(this.#control, sent.slot, CANCELLED);
    sent.cancelled = { at: performance.now(), grace: graceOf(job) };
    this.#worker.post(["cancel", sent.slot]);
  }

  /** Takes it out of service. It stops once the replies that are on their way have been read. */
  retire(crash?: { error: unknown }): void {
    if (!this.#retired) {
      this.#retired = true;
      const waiting = this.#sent.toReversed().filter((sent) => this.#takeBack(sent)).reverse();
      const jobs = waiting.map(({ job }) => job);
      this.#stranded = jobs.filter((job) => job.transfer.length > 0);
      this.#owner.retired(this, jobs.filter((job) => job.transfer.length === 0), crash);
    }
    if (this.load > 0) return;
    // Only now, so that a map hears first from the chunk that ended the worker.
    for (const job of this.#stranded.splice(0)) {
      const error = new Error(
        "Cannot start the task: its worker ended while holding the transferred arguments",
        crash && { cause: crash.error },
      );
      this.#owner.settle(job, failed(error, 0));
    }
    this.#monitor.stop();
    // A worker that is stuck in a loop outlives terminate(), and must not hold the process.
    this.keepAlive(false);
    this.#worker.terminate();
    Atomics.store(this.#control, RELEASED, 1);
    Atomics.notify(this.#control, RELEASED);
  }

  /** Stops it now, without settling what it runs. */
  abandon(): void {
    for (const { slot } of this.#sent.splice(0)) Atomics.store(this.#control, slot, CANCELLED);
    this.retire();
  }

  #admit(job: Job): Request {
    const { task, spread, timeout, budget, iteration } = job;
    // A map shares out again the items that get no result.
    const calls = isPinned(job) ? 0 : Math.min(job.items.length, this.callsLeft);
    const items = calls > 0 && calls < job.items.length ? job.items.slice(0, calls) : job.items;
    this.#callsLeft -= calls;
    if (iteration?.action === "open") this.generators.add(iteration.generator);
    let module = this.#modules.get(task.url);
    if (module === undefined) {
      this.#modules.set(task.url, module = this.#modules.size);
      this.#worker.post(["module", task.url]);
    }
    const id = this.#lastId = this.#lastId % MAX_ID + 1;
    const slot = this.#freeSlots.pop()!;
    Atomics.store(this.#control, slot, id);
    this.#sent.push({ job, id, slot, calls, sendMs: 0 });
    const request: Request = [id, slot, module, task.name, items, spread, timeout, budget];
    if (iteration) request.push(iteration);
    return request;
  }

  #remove(sent: Sent): void {
    if (this.#sent[0] === sent) this.#sent.shift();
    else this.#sent.splice(this.#sent.lastIndexOf(sent), 1);
    this.#freeSlots.push(sent.slot);
  }

  /** Undoes `admit`. */
  #withdraw(sent: Sent): void {
    const { iteration } = sent.job;
    if (iteration?.action === "open") this.generators.delete(iteration.generator);
    this.#callsLeft += sent.calls;
    this.#remove(sent);
  }

  #takeBack(sent: Sent): boolean {
    if (Atomics.compareExchange(this.#control, sent.slot, sent.id, TAKEN) !== sent.id) return false;
    this.#withdraw(sent);
    return true;
  }

  #find(id: number): Sent | undefined {
    return this.#sent.find((sent) => sent.id === id);
  }

  #receive(message: FromWorker): void {
    switch (message[0]) {
      case "ready":
        return this.#owner.ready(this);
      case "refused":
        return this.#fail(message[1]);
      case "cell":
        return void Atomics.store(this.#control, message[1], message[2]);
      case "mail":
        this.#mailbox.acknowledge();
        return this.#readMail();
      case "dying":
        return this.retire(message[1] && { error: unpackThrown(message[1]) });
      case "progress": {
        const [, id, index, done, total] = message;
        const job = this.#find(id)?.job;
        return job?.context?.(() => job.onProgress({ done, total }, index));
      }
      case "done": {
        const [, id, ms, values, packed] = message;
        const sent = this.#find(id);
        const failure = packed && { error: unpackThrown(packed.thrown), index: packed.index };
        if (sent) this.#finish(sent, { values, ms: ms + sent.sendMs, failure });
        return this.#readMail();
      }
    }
  }

  /** Stops at a job whose reply is still on its way, so that jobs settle in order. */
  #readMail(): void {
    for (let sent, mail; (sent = this.#sent[0]) && (mail = this.#mailbox.take(sent.slot));) {
      this.#finish(sent, { values: mail.values, ms: mail.ms + sent.sendMs });
    }
  }

  #finish(sent: Sent, outcome: Outcome): void {
    this.#remove(sent);
    this.finished++;
    this.activeAt = performance.now();
    const depth = outcome.ms < QUICK ? this.depth + 1 : Math.max(2, this.depth >> 1);
    this.depth = Math.min(depth, this.#maxDepth);
    const { iteration, group } = sent.job;
    if (iteration?.action === "close") this.generators.delete(iteration.generator);
    if (group && !outcome.failure) this.#callsLeft += sent.calls - outcome.values.length;
    this.#owner.settle(sent.job, outcome);
    if (this.#retired) this.retire();
  }

  #fail(reason: string): void {
    const error = new Error(`Cannot run a worker: ${reason.slice(0, 300)}`);
    this.#readMail();
    this.retire({ error });
    this.#lose(error);
  }

  /** Fails the jobs that a retired worker has started and can no longer answer for. */
  #lose(error: Error): void {
    for (const sent of [...this.#sent]) this.#finish(sent, failed(error));
  }
}
