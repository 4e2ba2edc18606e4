// The tasks that a pool runs. `deno task build voxel` embeds them in _worker.gen.ts.
import { explainTaskError, loadTask, type TaskData } from "../parallel/task_data.ts";
import type { TaskContext } from "../parallel/tasks.ts";
import { weigh } from "./_arrays.ts";
import { filterPlanes } from "./loops/_filter.ts";
import { evaluateRuns } from "./loops/_formula.ts";
import { mapRuns, type MapSpec, type VoxelCall } from "./loops/_map.ts";
import type { Part, Step } from "./loops/_part.ts";
import { reduceRuns } from "./loops/_reduce.ts";
import { countDigits, sumMoments } from "./loops/_summary.ts";

const STEPS = { filterPlanes, evaluateRuns, reduceRuns, countDigits, sumMoments };
const REPORT_MS = 20;

export type StepName = keyof typeof STEPS | "mapRuns";

export interface Request {
  readonly job: number;
  /** How much shared memory the job brings that the pool's workers have not seen before. */
  readonly newBytes: number;
  readonly name: StepName;
  readonly spec: unknown;
  /** For `mapRuns`, the user's function. */
  readonly task: TaskData | undefined;
  readonly part: Part;
}

let lastJob: number | undefined;

/** Runs a part; the calling thread adds what is left of `done` to what has been reported. */
export async function runPart(
  this: TaskContext,
  { job, newBytes, name, spec, task, part }: Request,
): Promise<{ done: number; result: unknown }> {
  // Shared memory lives until every thread that was sent it has collected its garbage.
  if (job !== lastJob) weigh(part, newBytes);
  lastJob = job;
  const steps = name === "mapRuns"
    ? mapRuns(await loadTask(task!) as VoxelCall, spec as MapSpec, part)
    : (STEPS[name] as Step<unknown, unknown>)(spec, part);
  try {
    for (let done = 0, reportAt = performance.now() + REPORT_MS;;) {
      this.signal.throwIfAborted();
      const next = steps.next();
      if (next.done) return { done, result: next.value };
      done += next.value;
      if (performance.now() < reportAt) continue;
      this.progress(done);
      reportAt = performance.now() + REPORT_MS;
    }
  } catch (error) {
    throw task ? explainTaskError(task, error) : error;
  } finally {
    steps.return(undefined);
  }
}
