import type { Job } from "./scheduler.ts";

/** A first-in, first-out queue whose operations all take constant time on average. */
export class Queue<T> {
  /** Reversed: the next item is its last. */
  #front: T[] = [];
  #back: T[] = [];

  push(item: T): void {
    this.#back.push(item);
  }

  unshift(item: T): void {
    this.#front.push(item);
  }

  toArray(): T[] {
    return this.#front.toReversed().concat(this.#back);
  }

  peek(): T | undefined {
    if (this.#front.length === 0 && this.#back.length > 0) {
      this.#front = this.#back.reverse();
      this.#back = [];
    }
    return this.#front.at(-1);
  }

  shift(): T | undefined {
    this.peek();
    return this.#front.pop();
  }
}

/** The jobs that wait for a worker: one queue for all, and one for the jobs pinned to each. */
export class JobQueue {
  readonly #common = new Queue<Job>();
  readonly #pinned = new Map<number, Queue<Job>>();
  /** A cancelled job stays in its queue until it comes to the front. */
  readonly #isLive: (job: Job) => boolean;

  constructor(isLive: (job: Job) => boolean) {
    this.#isLive = isLive;
  }

  push(job: Job, worker?: number): void {
    this.#queueOf(worker).push(job);
  }

  unshift(job: Job, worker?: number): void {
    this.#queueOf(worker).unshift(job);
  }

  /** The next job for a worker. Its pinned jobs come first. */
  peek(worker: number, commonToo: boolean): Job | undefined {
    let common;
    // A broadcast waits its turn behind the calls that were made before it.
    while ((common = this.#front(this.#common))?.worker !== undefined) {
      this.push(this.#common.shift()!, common!.worker);
    }
    return this.#front(this.#pinned.get(worker)) ?? (commonToo ? common : undefined);
  }

  /** Takes the job that `peek` has just given. */
  shift(worker: number): Job {
    return this.#pinned.get(worker)?.shift() ?? this.#common.shift()!;
  }

  pinnedTo(worker: number): Job[] {
    return this.#queueOf(worker).toArray().filter(this.#isLive);
  }

  #queueOf(worker: number | undefined): Queue<Job> {
    if (worker === undefined) return this.#common;
    if (!this.#pinned.has(worker)) this.#pinned.set(worker, new Queue());
    return this.#pinned.get(worker)!;
  }

  #front(queue: Queue<Job> | undefined): Job | undefined {
    for (let job; (job = queue?.peek()); queue!.shift()) if (this.#isLive(job)) return job;
    return undefined;
  }
}
