// What a task sees as `this`. A generator keeps one scope through the executions of all its moves.
import type { Execution } from "./_execution.ts";
import type { TaskContext } from "./tasks.ts";

export class TaskScope {
  readonly context: TaskContext = new Context(this);
  execution!: Execution;
  #controller: AbortController | undefined;
  #isAborted = false;

  enter(execution: Execution): void {
    this.execution = execution;
    if (this.#controller) execution.watching();
  }

  abort(reason?: unknown): void {
    // Set first: aborting reads the signal's `aborted`, which leads back here.
    this.#isAborted = true;
    this.#controller?.abort(reason);
  }

  /** Aborts the signal if the job has been cancelled. */
  noticeCancel(): void {
    if (this.#controller && !this.#isAborted && this.execution.isCancelled) this.abort();
  }

  get signal(): AbortSignal {
    if (this.#controller) return this.#controller.signal;
    const { signal } = this.#controller = new AbortController();
    this.execution.watching();
    if (this.#isAborted) this.abort();
    this.noticeCancel();
    // A busy task never receives the cancel message, so these look at the shared flag first.
    const poll = (key: keyof AbortSignal) => {
      this.noticeCancel();
      return Reflect.get(AbortSignal.prototype, key, signal);
    };
    return Object.defineProperties(signal, {
      aborted: { get: () => poll("aborted") },
      throwIfAborted: { value: () => poll("throwIfAborted").call(signal) },
    });
  }
}

/** The part of a scope that its task may touch. */
class Context implements TaskContext {
  readonly #scope: TaskScope;

  constructor(scope: TaskScope) {
    this.#scope = scope;
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }

  // Getters, so that they can be destructured and yet cost nothing to a task that ignores them.
  get progress(): TaskContext["progress"] {
    return (done, total) => this.#scope.execution.progress(done, total);
  }

  get transfer(): TaskContext["transfer"] {
    return (...buffers) => this.#scope.execution.transfer(buffers);
  }
}
