// Hands parts to a pool. Workers see shared arrays as they are; of an ordinary array, a part at a
// time is copied through a shared buffer, so the memory that this takes does not grow with it.
import type { PartContext } from "../parallel/driver.ts";
import type { Pool } from "../parallel/pool.ts";
import { tasks } from "../parallel/tasks.ts";
import { allocateBytes, isShared, typeOf, viewAs } from "./_arrays.ts";
import type { LoopJob } from "./_job.ts";
import { workerUrl } from "./_worker.gen.ts";
import { type Part, runAt, type Runs } from "./loops/_part.ts";
import type { LoopName } from "./loops/_registry.ts";

const { runPart } = tasks<typeof import("./_worker.ts")>(workerUrl);
const MAX_KEPT_BYTES = 2 ** 24;

interface PoolState {
  /** Kept between jobs, because touching fresh memory costs more than copying into it. */
  readonly spare: ArrayBufferLike[];
  readonly seen: WeakSet<ArrayBufferLike>;
}

const states = new WeakMap<Pool, PoolState>();
let jobs = 0;

function copyRuns(from: Runs, to: Runs): void {
  for (let i = 0; i < from.count; i++) runAt(to, i).set(runAt(from, i));
}

function runsIn({ inputs, output }: Part): readonly Runs[] {
  return output ? [...inputs, output] : inputs;
}

/** A stride in the buffer that keeps each run aligned as it is in the array: see skewOf. */
function stagedStride({ length, stride, count }: Runs): number {
  return count === 1 ? length : length + (stride - length) % 8;
}

function stagedBytes(runs: Runs): number {
  if (isShared(runs.array)) return 0;
  return Math.ceil(stagedStride(runs) * runs.count * runs.array.BYTES_PER_ELEMENT / 8) * 8 + 8;
}

/** The part with each ordinary array replaced by room in `buffer`, and the inputs copied there. */
function stage(part: Part, buffer: ArrayBufferLike): Part {
  let top = 0;
  const place = (runs: Runs, isInput: boolean): Runs => {
    if (isShared(runs.array)) return runs;
    const [stride, offset] = [stagedStride(runs), top + runs.array.byteOffset % 8];
    const array = viewAs(typeOf(runs.array), buffer, offset, stride * runs.count);
    top += stagedBytes(runs);
    const staged = { ...runs, array, stride };
    if (isInput) copyRuns(runs, staged);
    return staged;
  };
  const inputs = part.inputs.map((runs) => place(runs, true));
  return { ...part, inputs, output: part.output && place(part.output, false) };
}

function newSharedBytes(part: Part, seen: PoolState["seen"]): number {
  let bytes = 0;
  for (const { array } of runsIn(part)) {
    if (!isShared(array) || seen.has(array.buffer)) continue;
    seen.add(array.buffer);
    bytes += array.buffer.byteLength;
  }
  return bytes;
}

/** Gives the function that has a worker do one part of the job. */
export function senderFor<Name extends LoopName>(
  { loop, spec, task }: LoopJob<Name>,
  pool: Pool,
  reports: boolean,
): (whole: Part, pool: Pool, context: PartContext) => Promise<unknown> {
  if (!states.has(pool)) states.set(pool, { spare: [], seen: new WeakSet() });
  const { spare, seen } = states.get(pool)!;
  const job = jobs++;
  let newBytes: number | undefined;
  return async (whole, _, { signal, advance }) => {
    const bytes = runsIn(whole).reduce((sum, runs) => sum + stagedBytes(runs), 0);
    let buffer = bytes > 0 ? spare.pop() : undefined;
    if (bytes > (buffer?.byteLength ?? 0)) buffer = allocateBytes(bytes, true);
    const part = buffer ? stage(whole, buffer) : whole;
    newBytes ??= newSharedBytes(whole, seen);
    let reported = 0;
    const onProgress = ({ done }: { done: number }) => {
      advance(done - reported);
      reported = done;
    };
    const request = { job, newBytes, loop, spec, task, part, reports };
    const result = await pool.run(runPart, [request], { signal, onProgress });
    signal?.throwIfAborted();
    if (part.output !== whole.output) copyRuns(part.output!, whole.output!);
    if (buffer && buffer.byteLength <= MAX_KEPT_BYTES) spare.push(buffer);
    return result;
  };
}
