import type { Field } from "../../column/column.ts";
import { sliceColumn } from "../../column/take.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { checkOptions, type Formula, show } from "../_arguments.ts";
import { type BatchJob, type BatchResult, runBatchJob, type Sink } from "../_batch_job.ts";
import { concatColumns } from "../../column/concat.ts";
import type { Batch, OpenSource } from "../_source.ts";
import { Table } from "../_table.ts";
import { planSummary, summaryTable } from "../summary/_plan.ts";
import { SummaryMerger } from "../summary/_summarize.ts";
import type { EncodedBatch, EncodeOptions } from "../formats/write/_encode.ts";
import { Pipeline, type Query, type Verb } from "./_query.ts";

type ValueOf<S extends Sink> = Extract<BatchResult, { kind: S["kind"] }>["value"];

function checkJobOptions(options: JobOptions): void {
  checkOptions("run the scan", options, ["pool", "signal", "onProgress"]);
  const { pool, signal, onProgress } = options;
  const refuse = (name: string, value: unknown, wanted: string): never => {
    throw new TypeError(`Cannot run the scan: ${name} is ${show(value)}; give ${wanted}`);
  };
  if (pool !== undefined && typeof pool?.run !== "function") refuse("pool", pool, "a Pool");
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    refuse("signal", signal, "an AbortSignal");
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    refuse("onProgress", onProgress, "a function");
  }
}

/** A scan whose source is open and whose verbs have been checked. It can be read once. */
export class OpenScan implements AsyncDisposable {
  /** Closes the first source directly, however many heads lie between. */
  readonly #dispose: () => Promise<void>;
  readonly #source: OpenSource;
  readonly #pipeline: Pipeline;
  readonly #signal: AbortSignal | undefined;

  private constructor(
    source: OpenSource,
    signal: AbortSignal | undefined,
    dispose: () => Promise<void>,
  ) {
    this.#dispose = dispose;
    this.#source = source;
    this.#pipeline = new Pipeline(source.fields);
    this.#signal = signal;
  }

  static async open(query: Query, options: JobOptions): Promise<OpenScan> {
    checkJobOptions(options);
    const { signal } = options;
    signal?.throwIfAborted();
    const verbs: Verb[] = [];
    for (; "verb" in query; query = query.earlier) verbs.push(query.verb);
    const source = await query.source(options);
    const dispose = async () => await source[Symbol.asyncDispose]();
    let scan = new OpenScan(source, signal, dispose);
    try {
      for (const verb of verbs.reverse()) {
        if (verb.kind === "head") scan = new OpenScan(scan.#head(verb.count), signal, dispose);
        else scan.#pipeline.apply(verb);
      }
      return scan;
    } catch (error) {
      await scan[Symbol.asyncDispose]();
      throw error;
    }
  }

  get fields(): readonly Field[] {
    return this.#pipeline.fields;
  }

  /** The rows in order, in batches that are never empty. Their arrays may be a dataset's own. */
  async *batches(): AsyncGenerator<Batch, void, undefined> {
    for await (const batch of this.#run(this.#pipeline.ids, { kind: "batch" })) {
      if (batch.rows > 0) yield batch;
    }
  }

  /** The rows in order, encoded wherever the source runs its jobs. */
  async *encoded(options: EncodeOptions): AsyncGenerator<EncodedBatch, void, undefined> {
    for await (const encoded of this.#run(this.#pipeline.ids, { kind: "encode", options })) {
      if (encoded.rows > 0) yield encoded;
    }
  }

  async count(): Promise<number> {
    let total = 0;
    for await (const rows of this.#run([], { kind: "count" })) total += rows;
    return total;
  }

  async collect(): Promise<Table> {
    const batches: Batch[] = [];
    for await (const batch of this.batches()) batches.push(batch);
    const columns = this.fields.map(({ type }, index) =>
      concatColumns(type, batches.map((batch) => batch.columns[index]!))
    );
    return Table.of(this.fields, columns, batches.reduce((sum, batch) => sum + batch.rows, 0));
  }

  async aggregate(keys: readonly string[], formulas: readonly [string, Formula][]): Promise<Table> {
    const pipeline = this.#pipeline;
    const summary = planSummary(pipeline.fields, keys, formulas);
    const outputs = [
      ...summary.keys.map((index) => pipeline.ids[index]!),
      ...summary.operands.map((plan) => pipeline.compute(plan)),
    ];
    const { grouping } = summary;
    const merger = new SummaryMerger(grouping);
    for await (const part of this.#run(outputs, { kind: "aggregate", grouping })) merger.add(part);
    return summaryTable(summary, merger.finish());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#dispose();
  }

  async *#run<S extends Sink>(outputs: readonly number[], sink: S): AsyncGenerator<ValueOf<S>> {
    for await (const { value } of this.#source.run(this.#pipeline.job(outputs, sink))) {
      this.#signal?.throwIfAborted();
      yield value as ValueOf<S>;
      this.#signal?.throwIfAborted();
    }
  }

  /** The first rows of this scan, as the source of the verbs that follow. */
  #head(count: number): OpenSource {
    const read = (job: BatchJob) =>
      this.#run(job.inputs.map((input) => this.#pipeline.ids[input]!), { kind: "batch" });
    return {
      fields: this.fields,
      [Symbol.asyncDispose]: this.#dispose,
      async *run(job) {
        let left = count;
        // Besides, waiting here keeps a long chain of heads off the call stack.
        if (await left === 0) return;
        for await (const batch of read(job)) {
          const rows = Math.min(batch.rows, left);
          const columns = batch.columns.map((column) => sliceColumn(column, 0, rows));
          if (rows > 0) yield runBatchJob(job, { rows, columns });
          if ((left -= rows) === 0) return;
        }
      },
    };
  }
}
