// A dataset as the source of a scan.
import type { Column } from "../../column/column.ts";
import { sliceColumn } from "../../column/take.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { type BatchJob, type BatchResult, runBatchJob } from "../_batch_job.ts";
import type { Batch, OpenSource } from "../_source.ts";
import type { Table } from "../_table.ts";
import { itemsOf } from "../summary/_summarize.ts";

// Batches are the same with any pool, so that sums are taken in the same order.
const BATCH_ROWS = 2 ** 18;
const ENCODED_BATCH_ROWS = 2 ** 15;

// A pool is worth waking for a job that reads this much, or proves to have this long to go.
const POOLED_BYTES = 128e6;
const POOLED_MS = 20;

/** How long the calling thread works before it lets timers, and so an abort, through. */
const PAUSE_MS = 50;

export function openTable(table: Table, options: JobOptions): OpenSource {
  return {
    fields: table.fields,
    run: (job) => run(table, job, options),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

/** Starts on the calling thread, and hands the rest to the pool once the job shows to be large. */
async function* run(
  table: Table,
  job: BatchJob,
  { pool, signal, onProgress }: JobOptions,
): AsyncGenerator<BatchResult> {
  const { rows: total } = table;
  const { kind } = job.sink;
  const size = kind === "encode" ? ENCODED_BATCH_ROWS : BATCH_ROWS;
  const read = () => job.inputs.map((input) => table.read(input));
  const columns = read();
  const bytes = columns.reduce((sum, column) => sum + column.values.byteLength, 0);
  const isLarge = bytes >= POOLED_BYTES && (job.steps.length > 0 || kind !== "batch");
  let done = 0;
  let quickestMs = Infinity;
  let lastPause = performance.now();
  const needsPool = (): boolean => {
    if (!pool?.size || total - done <= size) return false;
    if (isLarge) return done > 0 || kind !== "aggregate";
    // The first batch may be slow only because its code is cold.
    return done > size && quickestMs * (total - done) / size > POOLED_MS;
  };
  if (total === 0) onProgress?.({ done, total });
  while (done < total && !needsPool()) {
    if (performance.now() - lastPause > PAUSE_MS) {
      await new Promise((resolve) => setTimeout(resolve));
      lastPause = performance.now();
    }
    const start = performance.now();
    let batch = batchOf(columns, done, Math.min(done + size, total));
    let result = runBatchJob(job, batch);
    if (done === 0 && total > size && barelyShrinks(result, batch)) {
      result = runBatchJob(job, batch = { rows: total, columns });
    }
    quickestMs = Math.min(quickestMs, performance.now() - start);
    done += batch.rows;
    onProgress?.({ done, total });
    yield result;
  }
  if (done === total) return;

  const { runInPool, share } = await import("./_pooled.ts");
  share(job.inputs.map((input) => table.columns[input]!));
  const step = kind === "count" ? evenShare(total - done, pool!.size) : size;
  const batches: Batch[] = [];
  for (let start = done; start < total; start += step) {
    batches.push(batchOf(read(), start, Math.min(start + step, total)));
  }
  for await (const result of runInPool(job, batches, { pool: pool!, signal })) {
    done = Math.min(done + step, total);
    onProgress?.({ done, total });
    yield result;
  }
}

/** A count needs no room and no order, so each worker gets a few long runs of whole bitmap bytes. */
function evenShare(rows: number, workers: number): number {
  const shares = workers * Math.ceil(rows / workers / (BATCH_ROWS * 4));
  return Math.ceil(rows / shares / 8) * 8;
}

function batchOf(columns: readonly Column[], start: number, end: number): Batch {
  return { rows: end - start, columns: columns.map((column) => sliceColumn(column, start, end)) };
}

/** With so many groups, merging the batches' summaries would cost more than one pass over all. */
function barelyShrinks(result: BatchResult, batch: Batch): boolean {
  return result.kind === "aggregate" && itemsOf(result.value) > batch.rows / 4;
}
