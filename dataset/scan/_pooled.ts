// Runs the batches of a dataset in a pool, which reads its columns from shared memory.
import { bytesOf, type Dictionary } from "../../column/column.ts";
import type { Pool } from "../../parallel/pool.ts";
import { tasks } from "../../parallel/tasks.ts";
import type { BatchJob, BatchResult } from "../_batch_job.ts";
import type { LazyColumn } from "../_selection.ts";
import type { Batch } from "../_source.ts";
import { workerUrl } from "../_worker.gen.ts";
import type * as scanTasks from "./_tasks.ts";

const remote = tasks<typeof scanTasks>(workerUrl);

/** Filtering keeps a column's dictionary, so one dictionary may serve many datasets. */
const sharedDictionaries = new WeakMap<Dictionary, Dictionary>();

/** Moves columns to shared memory for good, unless they are there. */
export function share(columns: readonly LazyColumn[]): void {
  const move = <T extends ArrayBufferView>(array: T): T => {
    if (array.buffer instanceof SharedArrayBuffer) return array;
    const buffer = new SharedArrayBuffer(array.byteLength);
    new Uint8Array(buffer).set(bytesOf(array));
    return new (array.constructor as new (buffer: SharedArrayBuffer) => T)(buffer);
  };
  const moveDictionary = (old: Dictionary): Dictionary => {
    if (old.bytes.buffer instanceof SharedArrayBuffer) {
      if (old.offsets.buffer instanceof SharedArrayBuffer) return old;
    }
    const shared = sharedDictionaries.get(old) ??
      { ...old, bytes: move(old.bytes), offsets: move(old.offsets) };
    sharedDictionaries.set(old, shared);
    return shared;
  };
  for (const column of columns) {
    const { type, values, validity, dictionary } = column.read();
    column.replace({
      type,
      values: move(values),
      validity: validity && move(validity),
      dictionary: dictionary && moveDictionary(dictionary),
    });
  }
}

/** Yields the result of each batch, in order. */
export async function* runInPool(
  job: BatchJob,
  batches: readonly Batch[],
  { pool, signal }: { pool: Pool; signal: AbortSignal | undefined },
): AsyncGenerator<BatchResult> {
  const parts = batches.map((batch) => ({ job, batch }));
  let index = 0;
  for await (const result of pool.imap(remote.runTablePart, parts, { signal, chunkSize: 1 })) {
    yield withOwnDictionaries(result, job, batches[index++]!);
  }
}

/** Posting makes a new object of a dictionary, and batches are joined fastest if theirs is one. */
function withOwnDictionaries(result: BatchResult, job: BatchJob, batch: Batch): BatchResult {
  if (result.kind !== "batch") return result;
  const columns = result.value.columns.map((column, output) => {
    const own = batch.columns[job.inputs.indexOf(job.outputs[output]!)]?.dictionary;
    const isSame = own && column.dictionary!.offsets.buffer instanceof SharedArrayBuffer &&
      column.dictionary!.offsets.length === own.offsets.length;
    return isSame ? { ...column, dictionary: own } : column;
  });
  return { kind: "batch", value: { rows: result.value.rows, columns } };
}
