// What the pool and its workers say to each other, by message and through shared memory.
import type { Thrown } from "./errors.ts";
import type { Iteration } from "./scheduler.ts";

/** The pool's time limits, in ms. Tests change them, and a worker gets a copy as it starts. */
export const timing = {
  /** How long a cancelled call is waited for. Nothing can stop one that is busy computing. */
  cancelGrace: 100,
  /** The same for a generator, whose `finally` blocks run only if it reaches a `yield`. */
  generatorGrace: 1000,
  /** The same for a call that is expected to return, or may do harm until it does. */
  longCancelGrace: 5000,
  /** How long past a timeout the worker has to report it. */
  timeoutGrace: 100,
  /** How much longer than its timeout a call waits for its module to load. */
  loadAllowance: 5000,
  /** How long a worker has to take a job, beyond what unpacking its messages can explain. */
  pickupGrace: 2000,
  /** How long the first worker has to start. */
  startLimit: 10_000,
  /** After this long on one job, a worker gives up the jobs that wait behind it. */
  stalled: 50,
  /** The longest that idle workers stay where they would hold the process open. */
  heldIdleTimeout: 500,
  /** How long closing a map's source waits for a read that is under way. */
  closeGrace: 250,
  /** The time that a chunk should take: long beside a message, short beside a job. */
  chunk: 4,
  /** A chunk that has taken this long was misjudged, and the rest of it is shared out again. */
  chunkBudget: 25,
  /** The least time between the reports of a task that has made many. */
  reportInterval: 10,
};

/** An outcome on its way out of a worker. */
export interface PackedOutcome {
  readonly values: unknown[];
  readonly ms: number;
  readonly failure?: { readonly thrown: Thrown; readonly index?: number };
}

/** Why a message that could be sent cannot be read: unpacking takes more stack than packing. */
export const TOO_DEEP = "The value is nested too deeply to be read";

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
  iteration?: Iteration,
];

export type ToWorker =
  | [kind: "control", control: Int32Array, times: typeof timing]
  | [kind: "module", url: string]
  | [kind: "run", requests: Request[]]
  | [kind: "cancel", slot: number];

export type FromWorker =
  | [kind: "ready"]
  | [kind: "refused", reason: string]
  | [kind: "cell", cell: number, value: number]
  | [kind: "mail"]
  | [kind: "progress", id: number, index: number, done: number, total: number | undefined]
  | [kind: "done", id: number, ms: number, values: unknown[], failure?: PackedOutcome["failure"]]
  | [kind: "dying", thrown?: Thrown];

// The cells of the Int32Array that a worker shares with the pool. Without shared memory, each side
// has its own copy, and hears of the other's changes in "cell" and "cancel" messages.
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
