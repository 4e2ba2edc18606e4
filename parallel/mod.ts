/**
 * A pool of workers, as easy as Python's `multiprocessing.Pool`.
 *
 * ```ts
 * import { Pool } from "@withal/kit/parallel";
 * import assert from "node:assert/strict";
 *
 * await using pool = new Pool();
 * assert.deepEqual(await pool.map((x) => x * x, [1, 2, 3]), [1, 4, 9]);
 * ```
 *
 * @module
 */
export { registerError } from "./errors.ts";
export type { JobOptions, Progress } from "./job.ts";
export type {
  BroadcastOptions,
  ImapOptions,
  MapOptions,
  PoolOptions,
  RunOptions,
  StreamOptions,
} from "./options.ts";
export { Pool } from "./pool.ts";
export { sharedArray } from "./shared_array.ts";
export { type ModuleTask, type Task, type TaskContext, type Tasks, tasks } from "./tasks.ts";
