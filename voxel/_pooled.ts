// Hands parts to a pool. Workers see shared arrays as they are; of an ordinary array, a part at a
// time is copied through a shared buffer, so the memory that this takes does not grow with it.
import type { Pool } from "../parallel/pool.ts";
import { tasks } from "../parallel/tasks.ts";
import { allocateBytes, isShared, typeOf, viewAs } from "./_arrays.ts";
import type { Job } from "./_job.ts";
import { workerUrl } from "./_worker.gen.ts";
import { type Part, runAt, type Runs } from "./loops/_part.ts";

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

/** Settles only when no worker is at work on the job, so that a failed one writes no more. */
export async function runPooled<Spec, Result>(
  { name, spec, task, parts, onResult }: Job<Spec, Result>,
  pool: Pool,
  userSignal: AbortSignal | undefined,
  advance: (more: number) => void,
): Promise<void> {
  if (!states.has(pool)) states.set(pool, { spare: [], seen: new WeakSet() });
  const { spare, seen } = states.get(pool)!;
  const queue = parts[Symbol.iterator]();
  const failure = new AbortController();
  const signal = userSignal ? AbortSignal.any([userSignal, failure.signal]) : failure.signal;
  const job = jobs++;
  let newBytes: number | undefined;
  let taken = 0;
  let first: { error: unknown } | undefined;

  async function lane(): Promise<void> {
    let buffer = spare.pop() ?? new ArrayBuffer(0);
    for (let next; !signal.aborted && !(next = queue.next()).done;) {
      const [whole, index] = [next.value, taken++];
      const bytes = runsIn(whole).reduce((sum, runs) => sum + stagedBytes(runs), 0);
      if (bytes > buffer.byteLength) buffer = allocateBytes(bytes, true);
      const part = stage(whole, buffer);
      newBytes ??= newSharedBytes(whole, seen);
      let reported = 0;
      const onProgress = ({ done }: { done: number }) => {
        advance(done - reported);
        reported = done;
      };
      const request = { job, newBytes, name, spec, task, part };
      const reply = await pool.run(runPart, [request], { signal, onProgress });
      signal.throwIfAborted();
      if (part.output !== whole.output) copyRuns(part.output!, whole.output!);
      onResult?.(reply.result as Result, index);
      onProgress(reply);
    }
    if (buffer.byteLength > 0 && buffer.byteLength <= MAX_KEPT_BYTES) spare.push(buffer);
  }

  // One lane more than there are workers, so that a part is ready when a worker comes free.
  await Promise.all(Array.from({ length: pool.size + 1 }, () =>
    lane().catch((error) => {
      first ??= { error };
      failure.abort();
    })));
  if (first) throw first.error;
  userSignal?.throwIfAborted();
}
