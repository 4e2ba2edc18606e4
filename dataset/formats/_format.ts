// What a scan needs of a format: its fields, its rows cut into splits, and how to decode a split.
import type { DataType, Field } from "../../column/column.ts";
import type { Plan } from "../../expr/plan.ts";
import type { Job } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import type { Pool } from "../../parallel/pool.ts";
import type { Batch } from "../_table.ts";
import type { Outcome, Pipeline } from "../plan/_pipeline.ts";
import type { Verb } from "../plan/_tree.ts";

export interface SourceOptions extends JobOptions {
  /** Its workers are to read the source. */
  readonly cluster?: object | undefined;
  /** The rows go to a CSV writer, so a CSV source gives each column its spelling. */
  readonly keepsSpelling?: boolean | undefined;
  /** What follows the source, unchecked. Its filters may spare opening some of many files. */
  readonly verbs?: readonly Verb[] | undefined;
  /** The name of a source that is one of many files. */
  readonly memberName?: string | undefined;
}

/** Where a scan's rows come from. It is opened anew each time the scan is run. */
export type TableSource = (options: SourceOptions) => Promise<TableReader>;

/** An open table, which is read once. Disposing it closes whatever it reads from. */
export interface TableReader extends AsyncDisposable {
  readonly fields: readonly Field[];
  /** Opens the table again once this reader is closed unread, without working out its fields. */
  readonly reopen?: TableSource;
  /** If a cluster reads the table, this runs its splits in place of the job's pool. */
  readonly pool?: Pool;
  // deno-lint-ignore no-explicit-any
  read(request: ReadRequest): Splits<any, any> | Promise<Splits<any, any>>;
}

/** What the plan pushes down. A format must heed `columns`; the rest lets it skip work. */
export interface ReadRequest {
  /** The fields that each batch must hold, in this order. */
  readonly columns: readonly number[];
  /** The type that each of those will be widened to. Text read as it is keeps its spelling. */
  readonly types?: readonly DataType[];
  /** The columns that are needed too, and taken for null since this file does not list them. */
  readonly absent?: readonly string[];
  /** A row that fails one of these may be left out. They are tested again either way. */
  readonly filters: readonly PushedFilter[];
  /** No more rows than this, of those that pass the filters, are needed. */
  readonly limit: number;
  /** What will be done to each batch. */
  readonly pipeline: Pipeline;
}

export interface PushedFilter {
  readonly plan: Plan;
  /** For each of the plan's inputs, at its own index, the field of the table that it is. */
  readonly origins: readonly number[];
}

export interface Decoded<Note> {
  readonly batches: Iterable<Batch>;
  /** What the format learned on the way, as plain data for its `review`. */
  readonly note: Note;
}

/** Runs on any thread. */
export type Decode<Split, Note> = (split: Split) => Decoded<Note> | Promise<Decoded<Note>>;

export interface WorkerTask {
  readonly url: string;
  readonly name: string;
}

/** The parts of a table, in row order. The cuts must not depend on the pool, or sums would. */
export interface Splits<Split, Note = undefined>
  extends Omit<Job<Split, unknown>, "runHere" | "runInPool"> {
  readonly decode: Decode<Split, Note>;
  /** Where `splitTask(decode)` is exported. Without that, a split is decoded on this thread. */
  readonly worker?: ((split: Split) => Promise<WorkerTask | undefined>) | undefined;
  /** What a worker is given in place of the split, or a promise of it. */
  portable?(split: Split): unknown;
  /** So many splits go to a worker in one message, where a message costs much beside a split. */
  readonly perMessage?: number;
  /** Sees each outcome in order. A split that it returns is decoded here and reviewed instead. */
  review?(split: Split, outcome: Outcome<Note>): Split | void;
  /** The split's own pipeline, in place of the request's. */
  pipelineOf?(split: Split): Pipeline;
  /** What to throw for a failure in decoding or reviewing a split. */
  explain?(error: unknown, split: Split): unknown;
  /** Called when every split has been read. */
  finish?(): void;
}
