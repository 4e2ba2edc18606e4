// All that a scan does to one batch, on whichever thread has the batch.
import type { TaskContext } from "../../parallel/tasks.ts";
import { LazyColumn } from "../_selection.ts";
import type { Batch } from "../_table.ts";
import type { Decode, Decoded } from "../formats/_format.ts";
import { applyAlign } from "../formats/files/_align.ts";
import { aggregate } from "../operators/_aggregate.ts";
import { applyDerive } from "../operators/_derive.ts";
import { applyFilter } from "../operators/_filter.ts";
import { head } from "../operators/_head.ts";
import type { Frame, Operator } from "../operators/_operator.ts";
import { count, encode, rows } from "../operators/_rows.ts";
import { applySelect } from "../operators/_select.ts";

// A spec's `kind` is its key here, which is how a worker finds the code for it.
const TRANSFORMS = {
  filter: applyFilter,
  derive: applyDerive,
  select: applySelect,
  align: applyAlign,
};
const OPERATORS = { rows, count, encode, head, aggregate };

type Operators = typeof OPERATORS;

export type TransformSpec = Parameters<typeof TRANSFORMS[keyof typeof TRANSFORMS]>[0];
export type OperatorSpec = Parameters<Operators[keyof Operators]["partial"]>[0];
export type PartialOf<Spec extends OperatorSpec> = ReturnType<Operators[Spec["kind"]]["partial"]>;

/** Plain data, which can be posted to a worker. */
export interface Pipeline<Sink extends OperatorSpec = OperatorSpec> {
  /** The fields that a batch holds, in its order. */
  readonly inputs: readonly number[];
  readonly transforms: readonly TransformSpec[];
  /** The columns that the sink gets. */
  readonly outputs: readonly number[];
  readonly sink: Sink;
}

/** What came of one split. */
export interface Outcome<Note = unknown, Partial = unknown> {
  readonly note: Note;
  readonly partials: Partial[];
}

export function operatorOf({ kind }: OperatorSpec): Operator<OperatorSpec, unknown> {
  return OPERATORS[kind];
}

/** The pipeline that hands on batches of so many columns as they are. */
export function passThrough(width: number): Pipeline<{ kind: "rows" }> {
  const all = Array.from({ length: width }, (_, index) => index);
  return { inputs: all, transforms: [], outputs: all, sink: { kind: "rows" } };
}

/** The result may share the batch's arrays, so do not reuse those. */
export function runPipeline<Sink extends OperatorSpec>(
  { inputs, transforms, outputs, sink }: Pipeline<Sink>,
  batch: Batch,
): PartialOf<Sink> {
  const frame: Frame = { rows: batch.rows, columns: [] };
  inputs.forEach((index, i) => frame.columns[index] = new LazyColumn(batch.columns[i]!));
  for (const spec of transforms) TRANSFORMS[spec.kind](spec as never, frame);
  const columns = outputs.map((index) => frame.columns[index]!.read());
  return operatorOf(sink).partial(sink, { rows: frame.rows, columns }) as PartialOf<Sink>;
}

export function runDecoded<Note, Sink extends OperatorSpec>(
  { batches, note }: Decoded<Note>,
  pipeline: Pipeline<Sink>,
): Outcome<Note, PartialOf<Sink>> {
  return { note, partials: Array.from(batches, (batch) => runPipeline(pipeline, batch)) };
}

/** What a format's worker exports: its `decode` and the pipeline, as a task for a pool. */
export function splitTask<Split, Note>(decode: Decode<Split, Note>): (
  this: TaskContext,
  split: Split,
  pipeline: Pipeline,
) => Promise<Outcome<Note>> {
  return async function (split, pipeline) {
    const outcome = runDecoded(await decode(split), pipeline);
    this.transfer(...buffersOf(outcome.partials));
    return outcome;
  };
}

/** Every buffer that is not shared, once each. */
export function buffersOf(root: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const visit = (value: unknown): void => {
    if (ArrayBuffer.isView(value)) {
      if (value.buffer instanceof ArrayBuffer) buffers.add(value.buffer);
    } else if (typeof value === "object" && value !== null) Object.values(value).forEach(visit);
  };
  visit(root);
  return [...buffers];
}
