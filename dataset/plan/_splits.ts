import { toShared } from "../../column/share.ts";
import { runParts } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import type { Pool } from "../../parallel/pool.ts";
import { tasks } from "../../parallel/tasks.ts";
import type { Splits } from "../formats/_format.ts";
import {
  type OperatorSpec,
  type Outcome,
  type PartialOf,
  type Pipeline,
  runDecoded,
} from "./_pipeline.ts";
import { bundling } from "./_bundles.ts";
import { portablePipeline } from "./_portable.ts";

/** Decodes each split and runs the pipeline on its batches, here or in the pool, in order. */
export async function* runSplits<Split, Note, Sink extends OperatorSpec>(
  splits: Splits<Split, Note>,
  pipeline: Pipeline<Sink>,
  options: JobOptions,
): AsyncGenerator<Outcome<Note, PartialOf<Sink>> & { split: Split }, void, undefined> {
  type Result = Outcome<Note, PartialOf<Sink>>;
  type Module = Record<string, (split: unknown, pipeline: Pipeline) => Result>;
  const { worker, decode, portable } = splits;
  const pipelineOf = (split: Split) => (splits.pipelineOf?.(split) ?? pipeline) as Pipeline<Sink>;
  const explained = <T>(split: Split, work: () => Promise<T>) =>
    work().catch((error) => Promise.reject(splits.explain?.(error, split) ?? error));
  const runHere = (split: Split) =>
    explained(split, async () => runDecoded(await decode(split), pipelineOf(split)));
  const send = bundling(splits.perMessage ?? 1);
  const runInPool = (split: Split, pool: Pool, { signal }: { signal?: AbortSignal }) =>
    explained(split, async () => {
      const task = await worker!(split);
      if (!task) return await runHere(split);
      const posted = portable ? await portable(split) : split;
      const run = tasks<Module>(task.url)[task.name]!;
      const plain = portablePipeline(pipelineOf(split), toShared);
      return await send(pool, run as never, [posted, plain], signal) as Result;
    });
  const job = { ...splits, runHere, runInPool: worker && runInPool };
  for await (let { part: split, result } of runParts<Split, Result>(job, options)) {
    await explained(split, async () => {
      for (let again; (again = splits.review?.(split, result)) !== undefined;) {
        result = await runHere(split = again);
      }
    });
    yield { split, ...result };
  }
  splits.finish?.();
}
