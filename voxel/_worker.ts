// The tasks that a pool runs. `deno task build voxel` embeds them in _worker.gen.ts.
import { explainTaskError, loadTask, type TaskData } from "../parallel/task_data.ts";
import type { TaskContext } from "../parallel/tasks.ts";
import { weigh } from "./_arrays.ts";
import type { Part, VoxelCall } from "./loops/_part.ts";
import { loadLoop, type LoopName } from "./loops/_registry.ts";

export interface Request {
  readonly job: number;
  /** How much shared memory the job brings that the pool's workers have not seen before. */
  readonly newBytes: number;
  readonly loop: LoopName;
  readonly spec: unknown;
  /** For `mapRuns`, the user's function. */
  readonly task: TaskData | undefined;
  readonly part: Part;
  /** Each report of progress takes the core from a worker, so none is sent unasked. */
  readonly reports: boolean;
}

let lastJob: number | undefined;

export async function runPart(
  this: TaskContext,
  { job, newBytes, loop, spec, task, part, reports }: Request,
): Promise<unknown> {
  // Shared memory lives until every thread that was sent it has collected its garbage.
  if (job !== lastJob) weigh(part, newBytes);
  lastJob = job;
  const call = task && await loadTask(task) as VoxelCall;
  const running = (await loadLoop(loop))(spec, part, call);
  try {
    for (let done = 0;;) {
      this.signal.throwIfAborted();
      const next = running.next();
      if (next.done) return next.value;
      if (reports) this.progress(done += next.value);
    }
  } catch (error) {
    throw task ? explainTaskError(task, error) : error;
  } finally {
    running.return(undefined);
  }
}
