import type { Column, Field } from "../column/column.ts";
import type { JobOptions } from "../parallel/job.ts";
import type { BatchJob, BatchResult } from "./_batch_job.ts";

/** Some rows, as plain data. The count stands apart because a job may need no column. */
export interface Batch {
  readonly rows: number;
  readonly columns: readonly Column[];
}

/** A table that a scan has opened. Disposing it closes whatever it reads from. */
export interface OpenSource extends AsyncDisposable {
  readonly fields: readonly Field[];
  /**
   * Reads the fields at the indexes `job.inputs`, in that order, and yields `runBatchJob(job, batch)`
   * for each batch in row order. The source decides what runs in the pool, reports progress, and
   * reads only a little ahead of its consumer.
   */
  run(job: BatchJob): AsyncIterable<BatchResult>;
}

/** Where a scan's rows come from. It is opened anew each time the scan is run. */
export type ScanSource = (options: JobOptions) => Promise<OpenSource>;
