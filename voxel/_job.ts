// Runs the parts of an operation, on the calling thread or in a pool.
import type { TaskData } from "../parallel/task_data.ts";
import type { JobOptions } from "../parallel/job.ts";
import type { Pool } from "../parallel/pool.ts";
import { FRESH_BYTES, isShared, type VoxelArray } from "./_arrays.ts";
import { checkOptions, show } from "../internal/check.ts";
import type { StepName } from "./_worker.ts";
import type { Part, Step } from "./loops/_part.ts";

export interface Job<Spec, Result> {
  /** What workers know `step` as. */
  readonly name: StepName;
  readonly step: Step<Spec, Result>;
  readonly spec: Spec;
  readonly task?: TaskData | undefined;
  readonly parts: Iterable<Part>;
  /** What the yields of all the parts add up to. */
  readonly total: number;
  /** Parts finish in any order. */
  readonly onResult?: (result: Result, index: number) => void;
}

/** A rough idea of what an operation costs one thread, to tell whether a pool would help. */
export interface Cost {
  readonly nanoseconds: number;
  /** What it reads and writes, but for a new output. */
  readonly arrays: readonly (VoxelArray | undefined)[];
  readonly newBytes?: number;
}

/** Below this, handing out the parts takes a good share of what the workers save. */
const MIN_POOL_NS = 4e6;
/** Workers are slow to start, so a pool is left alone until its jobs add up to this. */
const START_NS = 15e6;
const COPY_NS_PER_BYTE = 0.15;
const FIRST_TOUCH_NS_PER_BYTE = 0.5;
const PARTS_PER_WORKER = 4;
/** The longest that the calling thread works before timers and I/O get a turn. */
const TURN_MS = 50;

/** Bounds what is copied for a worker at once. */
export const MAX_PART_VALUES = 2 ** 20;

const offered = new WeakMap<Pool, number>();

export function checkJobOptions(
  action: string,
  options: JobOptions,
  names: readonly string[],
): void {
  checkOptions(action, options, [...names, "pool", "signal", "onProgress"]);
  const { pool, signal, onProgress } = options;
  const refuse = (name: string, value: unknown, wanted: string) => {
    throw new TypeError(`Cannot ${action}: ${name} is ${show(value)}; give ${wanted}`);
  };
  if (pool !== undefined && typeof pool?.starmap !== "function") refuse("pool", pool, "a Pool");
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    refuse("signal", signal, "an AbortSignal");
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    refuse("onProgress", onProgress, "a function");
  }
  signal?.throwIfAborted();
}

/** The pool, unless the job is small, or copying its ordinary arrays would eat up the gain. */
export function poolFor({ pool }: JobOptions, cost: Cost): Pool | undefined {
  const { nanoseconds, arrays, newBytes = 0 } = cost;
  // Workers share the cost of touching a large output. A small one would be recycled memory here,
  // and shared memory is freed too late for that, so it counts against them as a copy does.
  const fresh = newBytes >= FRESH_BYTES ? newBytes : 0;
  const work = nanoseconds + fresh * FIRST_TOUCH_NS_PER_BYTE;
  const ordinary = arrays.reduce((sum, a) => sum + (a && !isShared(a) ? a.byteLength : 0), 0);
  const copied = ordinary + newBytes - fresh;
  if (!pool?.size || work < Math.max(MIN_POOL_NS, 3 * copied * COPY_NS_PER_BYTE)) return undefined;
  offered.set(pool, (offered.get(pool) ?? 0) + work);
  return offered.get(pool)! >= START_NS ? pool : undefined;
}

/**
 * How many of `total` values to put in a part. Several per worker even out their speeds. Each costs
 * a round trip, so there are more only if some of `arrays` must be copied.
 */
export function partSize(total: number, pool: Pool | undefined, arrays: VoxelArray[]): number {
  if (!pool) return total;
  const share = Math.ceil(total / (PARTS_PER_WORKER * pool.size));
  return arrays.every(isShared) ? share : Math.min(MAX_PART_VALUES, share);
}

export async function runJob<Spec, Result>(
  job: Job<Spec, Result>,
  pool: Pool | undefined,
  { signal, onProgress }: JobOptions,
): Promise<void> {
  let done = 0;
  const advance = (more: number) => {
    if (more > 0) onProgress?.({ done: done += more, total: job.total });
    signal?.throwIfAborted();
  };
  if (pool) return await (await import("./_pooled.ts")).runPooled(job, pool, signal, advance);
  let index = 0;
  let turnEnd = performance.now() + TURN_MS;
  for (const part of job.parts) {
    const steps = job.step(job.spec, part);
    try {
      let next;
      while (!(next = steps.next()).done) {
        if (performance.now() > turnEnd) {
          await new Promise((resolve) => setTimeout(resolve));
          turnEnd = performance.now() + TURN_MS;
        }
        advance(next.value);
      }
      job.onResult?.(next.value, index++);
    } finally {
      steps.return(undefined as Result);
    }
  }
}
