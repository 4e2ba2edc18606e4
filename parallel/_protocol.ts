// What the pool and its workers say to each other, by message and through shared memory.
import type { TaskData, TaskFunction } from "./task_data.ts";
import type { Thrown } from "./errors.ts";
import type { Progress } from "./job.ts";

/** Calls of one task, made in turn: one for `run`, a chunk for a map. */
export interface Work {
  readonly items: readonly unknown[];
  /** Whether an item is a list of arguments, rather than the only argument. */
  readonly spread: boolean;
  /** For each call, in ms; 0 for none. */
  readonly timeout: number;
  /** After this many ms, the remaining items are left for the pool to share out; 0 for never. */
  readonly budget: number;
}

/** Work as the scheduler holds it. */
export interface Job extends Work {
  readonly task: TaskData;
  /** The function that `task` was made from, if any. */
  readonly original: TaskFunction | undefined;
  readonly transfer: Transferable[];
  /** The map that the job is a chunk of, and what its pool has given every worker. */
  readonly group?: { readonly initArgs: readonly unknown[] | undefined };
  /** Hears from the call on item `index`. */
  onProgress: (progress: Progress, index: number) => void;
  /** Called exactly once, when no thread is working on the job, or the pool has given up on it. */
  settle: (outcome: Outcome) => void;
}

export interface Outcome {
  /** The results of the first items: fewer than all after a failure, a cancel or a spent budget. */
  readonly values: unknown[];
  /** The time that running and sending took. */
  readonly ms: number;
  readonly failure?: Failure;
}

export interface Failure {
  readonly error: unknown;
  /** The item to blame, if there is one. */
  readonly index?: number;
  /** The items could not be cloned, so none of them ran. */
  readonly unsent?: boolean;
}

/** An outcome on its way out of a worker. */
export interface PackedOutcome {
  readonly values: unknown[];
  readonly ms: number;
  readonly failure?: { readonly thrown: Thrown; readonly index?: number };
}

/** Where jobs run: on workers, or on the calling thread. */
export interface Scheduler {
  submit(job: Job): void;
  /** Makes a job settle early, perhaps before this returns. */
  cancel(job: Job): void;
  /** Frees what it holds. No job may be unsettled. */
  stop(): void;
}

/** How much longer than its timeout, in ms, a call waits for its module to load. */
export const LOAD_ALLOWANCE = 5000;

/** Why a message that could be sent cannot be read: unpacking takes more stack than packing. */
export const TOO_DEEP = "The value is nested too deeply to be read";

/** The outcome of a job that was cancelled. */
export const NOTHING: Outcome = { values: [], ms: 0 };

// Requests and replies are tuples because property names would be cloned with every one of them.
export type Request = [
  id: number,
  slot: number,
  module: number,
  name: string,
  items: readonly unknown[],
  spread: boolean,
  timeout: number,
  budget: number,
];

export type ToWorker =
  | [kind: "control", control: Int32Array]
  | [kind: "module", url: string]
  | [kind: "run", requests: Request[]]
  | [kind: "cancel"];

export type FromWorker =
  | [kind: "ready"]
  | [kind: "mail"]
  | [kind: "progress", id: number, index: number, done: number, total: number | undefined]
  | [kind: "done", id: number, ms: number, values: unknown[], failure?: PackedOutcome["failure"]]
  | [kind: "dying", thrown?: Thrown];

// The cells of the Int32Array that a worker shares with the pool.
/** The id of the request in hand, or 0. */
export const RUNNING = 0;
/** The id of the last request that looked at its signal. */
export const WATCHING = 1;
/** A number that is new for each call with a timeout, and 0 between such calls. */
export const TIMED_CALL = 2;
/** The index of the item that the timed call is on. */
export const TIMED_ITEM = 3;
/** 1 once the pool has read all that it wants from the worker. */
export const RELEASED = 4;
/**
 * From here on, a slot for each request sent. It holds the request's id until one side swaps that
 * for TAKEN: the worker to run it, or the pool to take it back. So none runs twice.
 */
export const FIRST_SLOT = 5;
export const SLOTS = 256;
export const CONTROL_CELLS: number = FIRST_SLOT + SLOTS;
export const TAKEN = 0;
export const CANCELLED = -1;
