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
import { heads } from "../operators/_heads.ts";
import type { Frame, Operator } from "../operators/_operator.ts";
import { count, encode, rows } from "../operators/_rows.ts";
import { applySelect } from "../operators/_select.ts";
import { top } from "../operators/_sort.ts";
import { applyUnpivot } from "../operators/_unpivot.ts";
import { applyJoin } from "../operators/join/_probe.ts";

// A spec's `kind` is its key here, which is how a worker finds the code for it. A transform
// changes its frame, or gives other frames in its place.
const TRANSFORMS = {
  filter: applyFilter,
  derive: applyDerive,
  select: applySelect,
  align: applyAlign,
  unpivot: applyUnpivot,
  join: applyJoin,
};
const OPERATORS = { rows, count, encode, head, heads, top, aggregate };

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

/** The results may share the batch's arrays, so do not reuse those. */
export function runPipeline<Sink extends OperatorSpec>(
  pipeline: Pipeline<Sink>,
  batch: Batch,
): Iterable<PartialOf<Sink>> {
  const frame: Frame = { rows: batch.rows, columns: [] };
  pipeline.inputs.forEach((index, i) => frame.columns[index] = new LazyColumn(batch.columns[i]!));
  return runFrom(0, pipeline, frame) as Iterable<PartialOf<Sink>>;
}

function* runFrom(first: number, pipeline: Pipeline, frame: Frame): Generator<unknown, void> {
  const { transforms, outputs, sink } = pipeline;
  for (let index = first; index < transforms.length; index++) {
    const spec = transforms[index]!;
    const pieces: Iterable<Frame> | void = TRANSFORMS[spec.kind](spec as never, frame);
    if (!pieces) continue;
    for (const piece of pieces) yield* runFrom(index + 1, pipeline, piece);
    return;
  }
  const columns = outputs.map((index) => frame.columns[index]!.read());
  yield operatorOf(sink).partial(sink, { rows: frame.rows, columns });
}

export function runDecoded<Note, Sink extends OperatorSpec>(
  { batches, note }: Decoded<Note>,
  pipeline: Pipeline<Sink>,
): Outcome<Note, PartialOf<Sink>> {
  const partials: PartialOf<Sink>[] = [];
  for (const batch of batches) partials.push(...runPipeline(pipeline, batch));
  return { note, partials };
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
