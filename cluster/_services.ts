// What a worker offers, and the local pools in which it computes. Its own thread stays free to
// renew the locks. A job brings only names and values: what they stand for is decided here.
import { pathToFileURL } from "node:url";
import { show } from "../internal/check.ts";
import { jobOf } from "../parallel/dispatcher.ts";
import { LocalScheduler } from "../parallel/local_scheduler.ts";
import { callerContext, type Job, type Outcome } from "../parallel/scheduler.ts";
import type { TaskData } from "../parallel/task_data.ts";
import { accessTo } from "./_access.ts";
import { BUILT_IN_URL, SCAN_TASKS } from "./_built_in.ts";
import { limits } from "./_codec.ts";
import { type Calls, checkModuleName, SCANS } from "./_protocol.ts";

export interface Started {
  readonly outcome: Promise<Outcome>;
  cancel(): void;
}

export interface Service {
  start(name: string, calls: Calls, onProgress: Job["onProgress"]): Started;
}

function builtIn(name: string, ...args: unknown[]): Job {
  return jobOf({ task: { url: BUILT_IN_URL, name }, original: undefined }, args, {});
}

function start(
  pool: LocalScheduler,
  task: TaskData,
  { items, spread, timeout, budget }: Calls,
  onProgress: Job["onProgress"] = () => {},
): Started {
  const { promise: outcome, resolve } = Promise.withResolvers<Outcome>();
  const context = callerContext();
  // The result takes the same way as the reports, so that it cannot overtake them.
  const settle = (outcome: Outcome) => context(() => resolve(outcome));
  const calls = { items, spread, timeout, budget };
  const job = { ...calls, task, original: undefined, transfer: [], context, onProgress, settle };
  pool.submit(job);
  return { outcome, cancel: () => pool.cancel(job) };
}

/** Loads a module in one thread, so that a worker which cannot work says so as it starts. */
async function preload(pool: LocalScheduler, url: string, what: string): Promise<void> {
  const job = builtIn("loadModule", url);
  const { failure } = await start(pool, job.task, job).outcome;
  if (!failure) return;
  const reason = (failure.error as Error)?.message ?? failure.error;
  throw new Error(`Cannot load ${what}: ${reason}`, { cause: failure.error });
}

export class Services {
  readonly size: number;
  readonly byName = new Map<string, Service>();
  #modulePool: LocalScheduler | undefined;
  #scanPool: LocalScheduler | undefined;

  constructor(size: number) {
    this.size = size;
  }

  async addModule(module: string, file: string): Promise<void> {
    checkModuleName("start the worker", module);
    // A scheme of one letter is a Windows drive.
    const url = /^[a-z][a-z\d+.-]+:/i.test(file) ? file : pathToFileURL(file).href;
    const pool = this.#modulePool ??= this.#newPool(undefined);
    await preload(pool, url, `the module "${module}"`);
    this.byName.set(module, { start: (name, ...rest) => start(pool, { url, name }, ...rest) });
  }

  /** Scans get threads of their own, as those are confined and the modules' are not. */
  async addScans(roots: readonly string[], hosts: readonly string[]): Promise<void> {
    const initializer = builtIn("confine", accessTo(roots, hosts), limits.messageBytes);
    const pool = this.#scanPool = this.#newPool(initializer);
    await preload(pool, BUILT_IN_URL, "the code for scans");
    this.byName.set(SCANS, {
      start(name, ...rest) {
        if (SCAN_TASKS.includes(name)) return start(pool, { url: BUILT_IN_URL, name }, ...rest);
        throw new TypeError(`Cannot run ${show(name)}: there is no such built-in task`);
      },
    });
  }

  stop(): void {
    this.#modulePool?.stop();
    this.#scanPool?.stop();
  }

  /** Its threads stay, so that modules are loaded once. */
  #newPool(initializer: Job | undefined): LocalScheduler {
    const { size } = this;
    return new LocalScheduler({ size, idleTimeout: Infinity, maxCalls: Infinity, initializer });
  }
}
