import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import type { AttemptContext } from "./types.ts";

/** `setTimeout` fires at once when it is asked for more than this. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** A timer is an object on Node and newer Denos, and a number on older ones and in browsers. */
function unrefTimer(timer: number | { unref?(): unknown }): void {
  if (typeof timer !== "number") timer.unref?.();
  else if (typeof Deno !== "undefined") Deno.unrefTimer?.(timer);
}

/** Calls `ring` after any length of time, and never early. Returns the way to call it off. */
export function startTimer(delay: number, unref: boolean, ring: () => void): () => void {
  const due = performance.now() + delay;
  let timer: ReturnType<typeof setTimeout>;
  const set = (then: () => void, ms: number): void => {
    timer = setTimeout(then, ms);
    if (unref) unrefTimer(timer);
  };
  const arm = (left: number): void => {
    if (left > LONGEST_TIMER) set(() => arm(left - LONGEST_TIMER), LONGEST_TIMER);
    else set(finish, Math.ceil(left));
  };
  const finish = (): void => {
    // Timers count whole milliseconds and can be a fraction early. A wider gap means fake timers.
    const gap = due - performance.now();
    if (gap > 0 && gap < 2 && gap < delay / 2) set(ring, 2);
    else ring();
  };
  arm(delay);
  return () => clearTimeout(timer);
}

/** The context of an attempt or a hook. Its signal costs nothing unless it is read. */
export class LazyContext implements AttemptContext {
  readonly attempt: number;
  readonly #callers: readonly AbortSignal[] | undefined;
  #controller: AbortController | undefined;
  #signal: AbortSignal | undefined;

  constructor(attempt: number, callers?: readonly AbortSignal[]) {
    this.attempt = attempt;
    this.#callers = callers;
  }

  get signal(): AbortSignal {
    if (this.#signal) return this.#signal;
    const own = (this.#controller ??= new AbortController()).signal;
    // It follows the caller's for good, so that an abort still reaches a body that is being read.
    return this.#signal = this.#callers?.length ? AbortSignal.any([...this.#callers, own]) : own;
  }

  static abort(context: LazyContext, reason: unknown): void {
    (context.#controller ??= new AbortController()).abort(reason);
  }
}

/** Why a wait was cut short. It is thrown inside a call and never leaves it. */
export class Interruption {
  readonly by: "caller" | "deadline" | "timeout";
  readonly error: unknown;

  constructor(by: Interruption["by"], error: unknown) {
    this.by = by;
    this.error = error;
  }
}

/** Holds the timers and the listeners of one call, and cuts short whatever that call waits for. */
export class Interrupter {
  readonly #signals: readonly AbortSignal[];
  readonly #due: number;
  readonly #unref: boolean;
  readonly #stopDeadline: (() => void) | undefined;
  readonly #onAbort = () => {
    const aborted = this.#signals.find((signal) => signal.aborted);
    if (aborted) this.#interrupt(new Interruption("caller", aborted.reason));
  };
  #stopTimer: (() => void) | undefined;
  #context: LazyContext | undefined;
  #interruption: Interruption | undefined;
  #reject: ((interruption: Interruption) => void) | undefined;

  constructor(signals: readonly AbortSignal[], deadline: number, unref: boolean) {
    this.#unref = unref;
    this.#signals = signals;
    // Not `AbortSignal.any`: Deno 2.5 collects that signal, listener and all, if nothing holds it.
    for (const signal of signals) watchAbort(signal, this.#onAbort);
    this.#onAbort();
    this.#due = deadline === Infinity ? Infinity : performance.now() + deadline;
    this.#stopDeadline = this.#limit("deadline", deadline, "The call passed its deadline of");
  }

  /** Milliseconds until the deadline. */
  get timeLeft(): number {
    return this.#due - performance.now();
  }

  /** Starts the step that the next interruption aborts. */
  begin(attempt: number, timeout = Infinity): LazyContext {
    this.end();
    this.#stopTimer = this.#limit("timeout", timeout, `Attempt ${attempt} timed out after`);
    return this.#context = new LazyContext(attempt, this.#signals);
  }

  /** Ends the step. Its timeout is forgotten; an abort or the deadline is not. */
  end(): void {
    this.#stopTimer?.();
    this.#context = this.#stopTimer = undefined;
    if (this.#interruption?.by === "timeout") this.#interruption = undefined;
  }

  throwIfInterrupted(): void {
    if (this.#interruption) throw this.#interruption;
  }

  /** Settles as `work` does, unless an interruption comes first; then `onLate` gets its value. */
  race<V>(work: V | PromiseLike<V>, onLate?: (value: V) => unknown): Promise<V> {
    return new Promise((resolve, reject) => {
      let late = false;
      this.#reject = (interruption) => {
        late = true;
        reject(interruption);
      };
      if (this.#interruption) this.#reject(this.#interruption);
      Promise.resolve(work).then((value) => late ? onLate?.(value) : resolve(value), reject);
    });
  }

  /** Even a wait of 0 takes a timer, or endless retries would starve the event loop. */
  sleep(delay: number): Promise<void> {
    this.end();
    return this.race(
      new Promise((wake) => this.#stopTimer = startTimer(delay, this.#unref, wake)),
    );
  }

  close(): void {
    this.end();
    this.#stopDeadline?.();
    for (const signal of this.#signals) unwatchAbort(signal, this.#onAbort);
  }

  #limit(by: Interruption["by"], ms: number, words: string): (() => void) | undefined {
    if (ms === Infinity) return undefined;
    return startTimer(ms, this.#unref, () => {
      this.#interrupt(new Interruption(by, new DOMException(`${words} ${ms} ms`, "TimeoutError")));
    });
  }

  #interrupt(interruption: Interruption): void {
    if (this.#interruption && this.#interruption.by !== "timeout") return;
    this.#interruption = interruption;
    this.#reject?.(interruption);
    if (this.#context) LazyContext.abort(this.#context, interruption.error);
  }
}
