// The caller's side of a generator task. Each value is a job of its own, so a generator that waits
// for its consumer holds no worker, and only a bounded number of values are ever asked for.
import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import type { StreamOptions } from "./options.ts";
import type { Iteration, Job, Outcome, Scheduler } from "./scheduler.ts";

const DEFAULT_READ_AHEAD = 16;

interface Request {
  readonly job: Job;
  readonly outcome: Promise<Outcome>;
}

let lastId = 0;

export class RemoteGenerator {
  readonly #id = ++lastId;
  readonly #scheduler: Pick<Scheduler, "submit" | "cancel">;
  readonly #call: Job;
  readonly #options: StreamOptions;
  readonly #checkOpen: () => void;
  /** Values that have been asked for and not yet handed out, in order. */
  readonly #requests: Request[];
  readonly #opened: Promise<unknown>;
  #isOpen = false;
  #closing: Promise<Outcome> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(
    scheduler: Pick<Scheduler, "submit" | "cancel">,
    call: Job,
    options: StreamOptions,
    checkOpen: () => void,
  ) {
    this.#scheduler = scheduler;
    this.#call = call;
    this.#options = options;
    this.#checkOpen = checkOpen;
    this.#requests = [this.#submit("open")];
    this.#opened = this.#requests[0]!.outcome.then(() => {});
    if (options.signal) watchAbort(options.signal, this.#onAbort);
  }

  /** The next value in a list of one, or an empty list at the end. */
  async next(): Promise<unknown[]> {
    const { readAhead = DEFAULT_READ_AHEAD } = this.#options;
    if (this.#isOpen) this.#requestUpTo(readAhead);
    if (this.#failure) throw this.#failure.error;
    if (this.#requests.length === 0) this.#checkOpen();
    const { values, failure } = await this.#requests[0]!.outcome;
    this.#requests.shift();
    this.#isOpen = true;
    if ((this.#failure ??= failure)) throw this.#failure.error;
    if (values.length > 0) this.#requestUpTo(readAhead - 1);
    return values;
  }

  /** Runs the generator's `finally` blocks, after the values that have been asked for. */
  readonly close = (): Promise<Outcome> => {
    return this.#closing ??= this.#opened.then(() => this.#submit("close").outcome);
  };

  /** Cancels what is under way and closes. As in a for-of loop, an earlier error is not hidden. */
  async stop(): Promise<void> {
    const { signal } = this.#options;
    if (signal) unwatchAbort(signal, this.#onAbort);
    const { failure } = await this.#cancel();
    if (failure && !this.#failure) throw failure.error;
  }

  readonly #onAbort = (): void => this.#abort(this.#options.signal!.reason);

  #abort(error: unknown): void {
    this.#failure ??= { error };
    this.#cancel();
  }

  #cancel(): Promise<Outcome> {
    for (const { job } of this.#requests.toReversed()) this.#scheduler.cancel(job);
    return this.close();
  }

  #requestUpTo(count: number): void {
    while (!this.#closing && this.#requests.length < count) {
      this.#requests.push(this.#submit("next"));
    }
  }

  #submit(action: Iteration["action"]): Request {
    const { promise, resolve } = Promise.withResolvers<Outcome>();
    const { context } = this.#call;
    const job: Job = {
      ...this.#call,
      ...action !== "open" && { items: [[]], transfer: [] },
      iteration: { generator: this.#id, action },
      settle: context ? (outcome) => context(() => resolve(outcome)) : resolve,
      onProgress: (progress) => {
        try {
          if (!this.#failure) this.#options.onProgress?.(progress);
        } catch (error) {
          this.#abort(error);
        }
      },
    };
    this.#scheduler.submit(job);
    return { job, outcome: promise };
  }
}
