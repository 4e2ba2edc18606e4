import type { Column } from "../column/column.ts";
import { countRows, evaluate, selectRows } from "../expr/evaluate.ts";
import type { Plan } from "../expr/plan.ts";
import { LazyColumn, selectAll } from "./_selection.ts";
import type { Batch } from "./_source.ts";
import { type Grouping, type PartialSummary, summarizePart } from "./summary/_summarize.ts";
import { encodeBatch, type EncodedBatch, type EncodeOptions } from "./formats/write/_encode.ts";

/**
 * One filter, or one computed column. Columns go by id: a source field's id is its index, and
 * computed columns are numbered after those. `reads` has the id of each of `plan.inputs`.
 */
export type Step =
  | { readonly kind: "filter"; readonly plan: Plan; readonly reads: readonly number[] }
  | {
    readonly kind: "derive";
    readonly plan: Plan;
    readonly reads: readonly number[];
    readonly writes: number;
  };

/** What becomes of the rows that pass the steps. */
export type Sink =
  | { readonly kind: "count" }
  | { readonly kind: "batch" }
  | { readonly kind: "aggregate"; readonly grouping: Grouping }
  | { readonly kind: "encode"; readonly options: EncodeOptions };

/** All that a scan does to one batch, as plain data that can be posted to a worker. */
export interface BatchJob {
  /** The source fields that the batch holds, in its order. */
  readonly inputs: readonly number[];
  readonly steps: readonly Step[];
  /** The ids of the columns that the sink gets. */
  readonly outputs: readonly number[];
  readonly sink: Sink;
}

/** What a sink makes of one batch. */
export type BatchResult =
  | { readonly kind: "count"; readonly value: number }
  | { readonly kind: "batch"; readonly value: Batch }
  | { readonly kind: "aggregate"; readonly value: PartialSummary }
  | { readonly kind: "encode"; readonly value: EncodedBatch };

/** Runs a job on any thread. The result may share the batch's arrays, so do not reuse those. */
export function runBatchJob({ inputs, steps, outputs, sink }: BatchJob, batch: Batch): BatchResult {
  let { rows } = batch;
  let columns = batch.columns.map((column) => new LazyColumn(column));
  const positions = new Map(inputs.map((id, position) => [id, position]));
  const read = (id: number): Column => columns[positions.get(id)!]!.read();
  for (const step of steps) {
    const operands: Column[] = [];
    step.plan.inputs.forEach((input, i) => operands[input] = read(step.reads[i]!));
    if (step.kind === "derive") {
      positions.set(step.writes, columns.length);
      columns.push(new LazyColumn(evaluate(step.plan, operands, rows)));
    } else if (outputs.length === 0 && step === steps.at(-1)) {
      rows = countRows(step.plan, operands, rows);
    } else {
      const selection = selectRows(step.plan, operands, rows);
      if (selection.count < rows) columns = selectAll(columns, selection);
      rows = selection.count;
    }
  }
  return drain(sink, { rows, columns: outputs.map(read) });
}

function drain(sink: Sink, batch: Batch): BatchResult {
  switch (sink.kind) {
    case "count":
      return { kind: "count", value: batch.rows };
    case "batch":
      return { kind: "batch", value: batch };
    case "aggregate":
      return { kind: "aggregate", value: summarizePart(sink.grouping, batch) };
    case "encode":
      return { kind: "encode", value: encodeBatch(batch, sink.options) };
  }
}

/** Every buffer of a result that is not shared, once each. Transferring them empties its batch too. */
export function transferablesOf(result: BatchResult): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const visit = (value: unknown): void => {
    if (ArrayBuffer.isView(value)) {
      if (value.buffer instanceof ArrayBuffer) buffers.add(value.buffer);
    } else if (typeof value === "object" && value !== null) Object.values(value).forEach(visit);
  };
  visit(result);
  return [...buffers];
}
