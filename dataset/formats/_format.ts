// What a scan needs of a format: its fields, its rows cut into splits, and how to decode a split.
import type { Field } from "../../column/column.ts";
import type { Plan } from "../../expr/plan.ts";
import type { Job } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import type { Batch } from "../_table.ts";
import type { Outcome, Pipeline } from "../plan/_pipeline.ts";

export interface SourceOptions extends JobOptions {
  /** The rows go to a CSV writer, so a CSV source gives each column its spelling. */
  readonly keepsSpelling?: boolean | undefined;
}

/** Where a scan's rows come from. It is opened anew each time the scan is run. */
export type TableSource = (options: SourceOptions) => Promise<TableReader>;

/** An open table, which is read once. Disposing it closes whatever it reads from. */
export interface TableReader extends AsyncDisposable {
  readonly fields: readonly Field[];
  // deno-lint-ignore no-explicit-any
  read(request: ReadRequest): Splits<any, any> | Promise<Splits<any, any>>;
}

/** What the plan pushes down. A format must heed `columns`; the rest lets it skip work. */
export interface ReadRequest {
  /** The fields that each batch must hold, in this order. */
  readonly columns: readonly number[];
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

/** The parts of a table, in row order. The cuts must not depend on the pool, or sums would. */
export interface Splits<Split, Note = undefined>
  extends Omit<Job<Split, unknown>, "runHere" | "runInPool"> {
  readonly decode: Decode<Split, Note>;
  /** Where `splitTask(decode)` is exported. Without it, every split is decoded on this thread. */
  readonly worker?: (() => Promise<{ url: string; name: string }>) | undefined;
  /** What a worker is given in place of the split, or a promise of it. */
  portable?(split: Split): unknown;
  /** Sees each outcome in order. A split that it returns is decoded here, in this one's place. */
  review?(split: Split, outcome: Outcome<Note>): Split | void;
  /** Called when every split has been read. */
  finish?(): void;
}
