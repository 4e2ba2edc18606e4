// The seam between the calls that users make (dispatcher.ts) and the place where they run.
import type { Progress } from "./job.ts";
import type { TaskData, TaskFunction } from "./task_data.ts";

/** Calls of one task, made in turn: one for `run`, a chunk for a map. */
export interface Work {
  readonly items: readonly unknown[];
  /** Whether an item is a list of arguments, rather than the only argument. */
  readonly spread: boolean;
  /** For each call, in ms; 0 for none. */
  readonly timeout: number;
  /** After this many ms, the remaining items are left to be shared out again; 0 for never. */
  readonly budget: number;
  readonly iteration?: Iteration | undefined;
}

/**
 * One move of a generator task. "open" calls the task, and it and "next" give one value, or none
 * at the end. The moves of one generator run in order, on the thread that opened it.
 */
export interface Iteration {
  readonly generator: number;
  readonly action: "open" | "next" | "close";
}

/** Work as a scheduler holds it. */
export interface Job extends Work {
  readonly task: TaskData;
  /** The function that `task` was made from, if any. */
  readonly original: TaskFunction | undefined;
  readonly transfer: Transferable[];
  /** The map that the job is a chunk of, and what its pool has given every worker. */
  readonly group?: { readonly initArgs: readonly unknown[] | undefined };
  /** The index of the only worker that may run it, for a broadcast. */
  readonly worker?: number;
  /** A scheduler that hears of progress in a message calls `onProgress` through this. */
  context?: CallerContext | undefined;
  /** Hears from the call on item `index`. */
  onProgress: (progress: Progress, index: number) => void;
  /** Called exactly once, when no thread is working on the job, or it has been given up. */
  settle: (outcome: Outcome) => void;
}

export interface Outcome {
  /** The results of the first items: fewer than all after a failure, a cancel or a spent budget. */
  readonly values: unknown[];
  /** The time that running and sending took. */
  readonly ms: number;
  readonly failure?: Failure | undefined;
}

export interface Failure {
  readonly error: unknown;
  /** The item to blame, if there is one. */
  readonly index?: number | undefined;
  /** The items could not be cloned, so none of them ran. */
  readonly unsent?: boolean;
}

/** Where jobs run. */
export interface Scheduler {
  /** How many jobs run at once, by which a map sizes its chunks; 0 for the calling thread. */
  readonly size: number;
  submit(job: Job): void;
  /** Makes a job settle early, perhaps before this returns. Ignores one that has settled. */
  cancel(job: Job): void;
  /** Frees what it holds. Jobs are unsettled only after `terminate`, and they fail with `error`. */
  stop(error?: unknown): void;
}

/** The outcome of a job that was cancelled. */
export const NOTHING: Outcome = { values: [], ms: 0 };

export function failed(error: unknown, index?: number): Outcome {
  return { values: [], ms: 0, failure: { error, index } };
}

/** Runs callbacks soon and in order, in the AsyncLocalStorage context in which it was made. */
export type CallerContext = (callback: () => void) => void;

/** A promise's reaction keeps its context, so this needs no `node:async_hooks`, which loads slowly. */
export function callerContext(): CallerContext {
  const callbacks: (() => void)[] = [];
  let wake: () => void;
  const listen = (): void => {
    new Promise<void>((resolve) => wake = resolve).then(() => {
      listen();
      for (const callback of callbacks.splice(0)) callback();
    });
  };
  listen();
  return (callback) => {
    if (callbacks.push(callback) === 1) wake();
  };
}
