// What callers and workers say to each other through Redis, and under which names.
//
// caller --job--> BullMQ queue of a service --> worker --reply--> the caller's inbox (a stream)
//
// Each side is present for as long as it is subscribed to a channel of its own. Unlike a key that
// is renewed on a timer, that ends when a process dies and lasts while one is only busy.
import { show } from "../internal/check.ts";
import type { Thrown } from "../parallel/errors.ts";
import type { Progress } from "../parallel/job.ts";
import type { Work } from "../parallel/scheduler.ts";

/** The package's version. It is part of each queue's name, so two versions never share a job. */
export const release = { version: "0.1.0" };

/** Time limits, in ms. Tests change them. */
export const timing = {
  /** How often each side looks for what it may have missed. */
  sweep: 500,
  /** A worker that has not renewed a job's lock for this long is taken for dead. */
  lock: 5000,
  stalledCheck: 1000,
  /** How long a caller may be absent before its running jobs are cancelled. */
  absence: 5000,
  /** How long a cancelled call waits for its worker, which waits up to 5 s for the task. */
  cancelGrace: 6000,
  connect: 10_000,
  /** How long closing waits for a Redis that does not answer. */
  goodbye: 2000,
  /** How long unread replies are kept if no worker is left to notice that their caller is gone. */
  inbox: 600_000,
};

/** How many times a job is started again after its worker has died. */
export const MAX_STALLS = 2;
export const PREFIX = "withal";
/** The service of the built-in scans. Any other service is a module's name. */
export const SCANS = "(scans)";
/** What comes before the service in the `url` of a task. */
export const TASK_SCHEME = "cluster:";

/** A BullMQ job's data. Its name is that of the function. */
export interface JobData {
  readonly caller: string;
  /** `Calls`, encoded, as base64. */
  readonly calls: string;
}

export type Calls = Omit<Work, "iteration">;

export type Reply =
  | { readonly id: string; readonly progress: Progress; readonly index: number }
  | {
    readonly id: string;
    readonly values: readonly unknown[];
    readonly ms: number;
    readonly failure?: { readonly thrown: Thrown; readonly index?: number | undefined } | undefined;
  };

/** What a worker tells of itself, as JSON in the name of its channel. */
export interface WorkerInfo {
  readonly id: string;
  readonly version: string;
  readonly threads: number;
  readonly services: readonly string[];
}

export const queueName = (service: string): string => `${release.version}/${service}`;
export const queueKey = (service: string, key: string): string =>
  `${PREFIX}:${queueName(service)}:${key}`;
export const inboxKey = (caller: string): string => `${PREFIX}:inbox:${caller}`;

// Channels are common to all the databases of a server, so their names include the number.
export const callerChannel = (db: number, id: string): string => `${PREFIX}:${db}:caller:${id}`;
export const workerChannel = (db: number, info: string): string => `${PREFIX}:${db}:worker:${info}`;
export const cancelChannel = (db: number): string => `${PREFIX}:${db}:cancel`;

export function checkModuleName(action: string, name: unknown): void {
  if (typeof name === "string" && /^\w[\w.-]{0,63}$/.test(name)) return;
  throw new TypeError(
    `Cannot ${action}: ${show(name)} is not the name of a module; ` +
      'give the NAME of --module NAME=FILE, such as "jobs", in up to 64 letters, digits, _, . and -',
  );
}

export function killedWorkersError(name: string): Error {
  return new Error(
    `Cannot finish "${name}": ${MAX_STALLS + 1} workers died or lost Redis while they ran it; ` +
      "see their logs, and check whether it runs out of memory",
  );
}
