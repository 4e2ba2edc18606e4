// Runs a loop over the parts of an operation, through the driver.
import { type PartContext, runParts, startedPool } from "../parallel/driver.ts";
import type { JobOptions } from "../parallel/job.ts";
import type { Pool } from "../parallel/pool.ts";
import type { TaskData } from "../parallel/task_data.ts";
import type { Part, VoxelCall } from "./loops/_part.ts";
import { loadLoop, type LoopName, type ResultOf, type SpecOf } from "./loops/_registry.ts";

export interface LoopJob<Name extends LoopName> {
  readonly loop: Name;
  readonly spec: SpecOf<Name>;
  readonly parts: readonly Part[];
  /** The user's function, as this thread calls it and as workers load it. */
  readonly call?: VoxelCall;
  readonly task?: TaskData | undefined;
  /** Called in the order of the parts. */
  readonly onResult?: (result: ResultOf<Name>, part: Part) => void;
}

/** Each part under way may hold a copy of its voxels, so there are few. */
const DEPTH = 2;

function sizeOf({ size, output, inputs }: Part): number {
  const { length, count } = output ?? inputs[0]!;
  return size ?? length * count;
}

async function runHere<Result>(
  loop: Generator<number, Result>,
  { advance, pause }: PartContext,
): Promise<Result> {
  try {
    for (let next = loop.next();; next = loop.next()) {
      if (next.done) return next.value;
      const turn = pause();
      if (turn) await turn;
      advance(next.value);
    }
  } finally {
    loop.return(undefined as Result);
  }
}

/** `pool` is where the work is done, whatever pool the options offer. */
export async function runLoop<Name extends LoopName>(
  job: LoopJob<Name>,
  pool: Pool | undefined,
  { signal, onProgress }: JobOptions,
): Promise<void> {
  const { spec, parts, call, onResult } = job;
  pool &&= await startedPool(pool, signal);
  const loop = pool ? undefined : await loadLoop(job.loop);
  const results = runParts<Part, unknown>({
    parts,
    total: parts.reduce((sum, part) => sum + sizeOf(part), 0),
    depth: DEPTH,
    sizeOf,
    runHere: (part, context) => runHere(loop!(spec, part, call), context),
    runInPool: pool && (await import("./_staging.ts")).senderFor(job, pool, !!onProgress),
  }, { pool, signal, onProgress });
  for await (const { part, result } of results) onResult?.(result as ResultOf<Name>, part);
}

/** Runs work of `total` voxels that cannot be shared out, pausing where it yields. */
export async function runSteps<Result>(
  steps: Generator<number, Result>,
  total: number,
  { signal, onProgress }: JobOptions,
): Promise<Result> {
  const [finished] = await Array.fromAsync(runParts<null, Result>({
    parts: [null],
    total,
    sizeOf: () => total,
    runHere: (_, context) => runHere(steps, context),
  }, { signal, onProgress }));
  return finished!.result;
}

/** The options for a pass of a longer job, of which `before` out of `total` is done already. */
export function passOf(job: JobOptions, before: number, total: number | undefined): JobOptions {
  const { pool, signal, onProgress } = job;
  return {
    pool,
    signal,
    onProgress: onProgress && (({ done }) => onProgress({ done: before + done, total })),
  };
}
