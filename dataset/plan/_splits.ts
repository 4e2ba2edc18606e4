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

/** Decodes each split and runs the pipeline on its batches, here or in the pool, in order. */
export async function* runSplits<Split, Note, Sink extends OperatorSpec>(
  splits: Splits<Split, Note>,
  pipeline: Pipeline<Sink>,
  options: JobOptions,
): AsyncGenerator<Outcome<Note, PartialOf<Sink>> & { split: Split }, void, undefined> {
  type Result = Outcome<Note, PartialOf<Sink>>;
  type Module = Record<string, (split: unknown, pipeline: Pipeline) => Result>;
  const { worker, decode, portable } = splits;
  const runHere = async (split: Split) => runDecoded(await decode(split), pipeline);
  let located: ReturnType<NonNullable<typeof worker>> | undefined;
  const runInPool = async (split: Split, pool: Pool, context: { signal?: AbortSignal }) => {
    const { url, name } = await (located ??= worker!());
    const posted = portable ? await portable(split) : split;
    return await pool.run(tasks<Module>(url)[name]!, [posted, pipeline], {
      signal: context.signal,
    });
  };
  const job = { ...splits, runHere, runInPool: worker && runInPool };
  for await (const { part: split, result } of runParts<Split, Result>(job, options)) {
    const again = splits.review?.(split, result);
    yield { split, ...again ? await runHere(again) : result };
  }
  splits.finish?.();
}
