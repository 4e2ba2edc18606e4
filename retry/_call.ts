import { checkValue, DELAY } from "../internal/check.ts";
import type { Settings } from "./_settings.ts";
import { Interrupter, Interruption, LazyContext } from "./_interrupter.ts";
import type { Health } from "./circuit_breaker.ts";
import { isFinal, RetryError } from "./errors.ts";
import type { SlidingWindow } from "./rate_limiter.ts";
import type { AttemptContext, AttemptOutcome, AttemptRecord } from "./types.ts";

type Work<T> = (context: AttemptContext) => T | PromiseLike<T>;
type Entry<T> = AttemptRecord & { outcome: AttemptOutcome<T>; delay: number | undefined };

/** A first attempt that `execute` began by itself, and the answer about its result, if asked. */
interface FirstAttempt<T> {
  readonly startedAt: number;
  readonly value: T | PromiseLike<T>;
  readonly isBad?: boolean | PromiseLike<boolean>;
}

const FULL_HISTORY_UP_TO = 10_000;
const SHORT_HISTORY = 100;

/** Frees a result that nobody will get. A failure to do so must not hide how the call ended. */
async function discard(result: unknown): Promise<void> {
  if (Object(result) !== result) return;
  const resource = result as Partial<AsyncDisposable & Disposable>;
  try {
    const dispose = resource[Symbol.asyncDispose] ?? resource[Symbol.dispose];
    if (dispose) await dispose.call(resource);
    // Not awaited: the cancel of a cloned body waits for the clone.
    else if (result instanceof Response) result.body?.cancel().catch(() => {});
  } catch { /* See above. */ }
}

/** A limit was reached. It is thrown inside a call and never leaves it. */
class GiveUp {
  readonly reason: RetryError["reason"];

  constructor(reason: RetryError["reason"]) {
    this.reason = reason;
  }
}

/** One call, from its first attempt to its end. */
class Call<T> {
  readonly #work: Work<T>;
  readonly #settings: Settings<T>;
  readonly #interrupter: Interrupter;
  readonly #signals: readonly AbortSignal[];
  readonly #history: Entry<T>[] = [];
  /** The failures that count towards `maxAttempts`. */
  #countedFailures = 0;
  /** The latest result, until it is discarded or handed to the caller. */
  #held: T | undefined;

  constructor(work: Work<T>, settings: Settings<T>, signal: AbortSignal | undefined) {
    this.#work = work;
    this.#settings = settings;
    const signals = this.#signals = [settings.signal, signal].filter((signal) =>
      signal !== undefined
    );
    this.#interrupter = new Interrupter(signals, settings.deadline, settings.unref);
  }

  async run(first?: FirstAttempt<T>): Promise<T> {
    try {
      for (let attempt = 1;; attempt++, first = undefined) {
        if (await this.#attempt(attempt, first)) return this.#handOver() as T;
        await this.#pause(this.#history.at(-1)!);
      }
    } catch (error) {
      if (error instanceof GiveUp) return await this.#giveUp(error.reason);
      if (!(error instanceof Interruption)) throw error;
      if (error.by === "caller") throw error.error;
      return await this.#giveUp("deadline");
    } finally {
      this.#interrupter.close();
      this.#settings.bucket?.leave();
      // Not awaited, so that an abort ends the call at once.
      if (this.#held !== undefined) discard(this.#held);
    }
  }

  /** Tells whether the attempt succeeded, and throws an error that is not to be retried. */
  async #attempt(attempt: number, first?: FirstAttempt<T>): Promise<boolean> {
    const { circuit, window, attemptTimeout } = this.#settings;
    this.#interrupter.throwIfInterrupted();
    // An attempt that the circuit will refuse must not use up a turn.
    if (window && circuit?.state !== "open" && !window.tryStart()) await this.#waitForTurn(window);
    const ticket = circuit ? circuit.admit() : 0;
    if (ticket === undefined) throw new GiveUp("circuit-open");
    const startedAt = first?.startedAt ?? Date.now();
    let health: Health = "unknown";
    try {
      const failure = await this.#produce(this.#interrupter.begin(attempt, attemptTimeout), first);
      if (failure) {
        const duration = Math.max(0, Date.now() - startedAt);
        this.#record({ attempt, outcome: failure, startedAt, duration, delay: undefined });
        if (failure.kind === "error") await this.#throwIfFinal(failure.error, attempt);
      }
      health = failure ? "down" : "up";
      return !failure;
    } catch (error) {
      if (error instanceof Interruption && error.by === "deadline") health = "down";
      throw error;
    } finally {
      circuit?.report(ticket, health);
    }
  }

  async #waitForTurn(window: SlidingWindow): Promise<void> {
    if (window.delay >= this.#interrupter.timeLeft) throw new GiveUp("deadline");
    const turn = Promise.withResolvers<void>();
    const leaveQueue = window.enqueue(turn.resolve, this.#settings.unref);
    await this.#interrupter.race(turn.promise).finally(leaveQueue);
    this.#interrupter.throwIfInterrupted();
  }

  /** Runs the function and checks its result. Gives the outcome only if it is a failure. */
  async #produce(
    context: LazyContext,
    first?: FirstAttempt<T>,
  ): Promise<AttemptOutcome<T> | undefined> {
    const { retryOnResult } = this.#settings;
    const work = this.#work;
    let checking = false;
    try {
      const result = this.#held = await this.#interrupter.race(
        first ? first.value : work(context),
        discard,
      );
      if (!retryOnResult) return undefined;
      checking = true;
      const bad = await this.#interrupter.race(first?.isBad ?? retryOnResult(result, context));
      return bad ? { kind: "result", result } : undefined;
    } catch (error) {
      if (error instanceof Interruption && error.by !== "caller") {
        discard(this.#handOver());
        return { kind: "error", error: error.error };
      }
      if (checking || error instanceof Interruption) throw error;
      return { kind: "error", error };
    }
  }

  async #throwIfFinal(error: unknown, attempt: number): Promise<void> {
    const { retryOnError } = this.#settings;
    const context = this.#interrupter.begin(attempt);
    this.#interrupter.throwIfInterrupted();
    if (isFinal(error) || !await this.#interrupter.race(retryOnError(error, context))) throw error;
  }

  /** Does all that lies between a failed attempt and the next, or gives up. */
  async #pause(failed: Entry<T>): Promise<void> {
    const { maxAttempts, circuit, bucket, countsAsAttempt, onRetry } = this.#settings;
    const { attempt, outcome } = failed;
    const interrupter = this.#interrupter;
    const context = interrupter.begin(attempt);
    interrupter.throwIfInterrupted();
    const counts = !countsAsAttempt || await interrupter.race(countsAsAttempt(outcome, context));
    if (counts && ++this.#countedFailures >= maxAttempts) throw new GiveUp("attempts");
    if (circuit?.state === "open") throw new GiveUp("circuit-open");
    const delay = this.#chooseDelay(failed);
    if (delay >= interrupter.timeLeft) throw new GiveUp("deadline");
    if (bucket && !bucket.spend()) throw new GiveUp("budget");
    if (onRetry) {
      await interrupter.race(onRetry({ attempt, outcome, delay, signal: context.signal }));
      if (delay >= interrupter.timeLeft) throw new GiveUp("deadline");
    }
    failed.delay = delay;
    if (this.#held !== undefined) await interrupter.race(discard(this.#handOver()));
    await interrupter.sleep(delay);
    if (interrupter.timeLeft <= 0) throw new GiveUp("deadline");
  }

  #chooseDelay({ attempt, outcome }: Entry<T>): number {
    const { backoff, retryAfter } = this.#settings;
    const asked = retryAfter?.read(outcome) ?? 0;
    if (retryAfter && asked > retryAfter.max) throw new GiveUp("retry-after");
    const delay = backoff(attempt, outcome, this.#history.at(-2)?.delay ?? 0);
    checkValue("retry", "the wait that backoff gave", delay, DELAY);
    return Math.max(asked, delay);
  }

  #record(entry: Entry<T>): void {
    const bounded = Math.max(this.#settings.maxAttempts, entry.attempt) > FULL_HISTORY_UP_TO;
    // The first failure stays: it is often the cause of the rest.
    if (bounded) this.#history.splice(1, this.#history.length + 1 - SHORT_HISTORY);
    this.#history.push(entry);
  }

  async #giveUp(reason: RetryError["reason"]): Promise<T> {
    const { onGiveUp, recover } = this.#settings;
    const error = new RetryError(reason, this.#history);
    if (onGiveUp) {
      // The deadline no longer applies, but an abort still ends the call.
      this.#interrupter.close();
      const interrupter = new Interrupter(this.#signals, Infinity, false);
      try {
        await interrupter.race(onGiveUp(error));
      } catch (thrown) {
        throw thrown instanceof Interruption ? thrown.error : thrown;
      } finally {
        interrupter.close();
      }
    }
    this.#handOver();
    if (recover) return recover(error);
    throw error;
  }

  #handOver(): T | undefined {
    const result = this.#held;
    this.#held = undefined;
    return result;
  }
}

/**
 * Runs `work` under `settings`, and under `signal` as well as their own. Most calls succeed at
 * once with nothing to watch for, so those cost one `then`, and a `Call` is made only when the
 * first attempt turns out to need it.
 */
export function execute<T>(work: Work<T>, settings: Settings<T>, signal?: AbortSignal): Promise<T> {
  settings.bucket?.enter();
  const timed = settings.deadline < Infinity || settings.attemptTimeout < Infinity;
  const isGated = settings.circuit || settings.window;
  if (timed || signal || settings.signal || isGated) return new Call(work, settings, signal).run();
  const startedAt = Date.now();
  const context = new LazyContext(1);
  let value: Promise<T>;
  try {
    value = Promise.resolve(work(context));
  } catch (error) {
    value = Promise.reject(error);
  }
  const onError = () => resume(work, settings, { startedAt, value });
  if (!settings.retryOnResult && !settings.bucket) return value.then(undefined, onError);
  return value.then((result) => {
    const { retryOnResult, bucket } = settings;
    let isBad: FirstAttempt<T>["isBad"];
    try {
      isBad = retryOnResult?.(result, context);
    } catch (error) {
      isBad = Promise.reject(error);
    }
    if (isBad) return resume(work, settings, { startedAt, value, isBad });
    bucket?.leave();
    return result;
  }, onError);
}

function resume<T>(work: Work<T>, settings: Settings<T>, first: FirstAttempt<T>): Promise<T> {
  return new Call(work, settings, undefined).run(first);
}
