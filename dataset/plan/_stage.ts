import type { Field } from "../../column/column.ts";
import type { Plan } from "../../expr/plan.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { type Batch, sliceBatch } from "../_table.ts";
import type { PushedFilter, ReadRequest, TableReader } from "../formats/_format.ts";
import type { PlannedOperator, PlannedTransform } from "../operators/_operator.ts";
import type { JoinSpec } from "../operators/join/_probe.ts";
import {
  operatorOf,
  type OperatorSpec,
  type PartialOf,
  type Pipeline,
  runPipeline,
  type TransformSpec,
} from "./_pipeline.ts";
import { runSplits } from "./_splits.ts";

/** Runs a request's pipeline on each batch of a stage's input, in row order. */
type Feed = (request: ReadRequest) => AsyncIterable<unknown>;

/** The sinks whose results grow with the number of rows. */
const GIVES_ROWS: readonly OperatorSpec["kind"][] = ["rows", "encode", "head", "heads"];
const MANY_MATCHES = 16;

function multipliesRows(spec: TransformSpec): boolean {
  return spec.kind === "join" && !!spec.chains?.sizes.some((size) => size >= MANY_MATCHES);
}

function* runHere(pipeline: Pipeline, batch: Batch | void): Generator<unknown> {
  const size = operatorOf(pipeline.sink).batchRows?.(pipeline.sink) ?? Infinity;
  for (let start = 0; batch && start < batch.rows; start += size) {
    yield* runPipeline(pipeline, sliceBatch(batch, start, Math.min(start + size, batch.rows)));
  }
}

/** The transforms between a source, or an operator's result, and the next operator. */
export class Stage {
  fields: readonly Field[];
  readonly #feed: Feed;
  readonly #transforms: PlannedTransform<TransformSpec>[] = [];
  readonly #filters: PushedFilter[] = [];
  /** Whether the input's first rows that pass `#filters` are this stage's first rows. */
  #keepsLimit = true;

  private constructor(fields: readonly Field[], feed: Feed) {
    this.fields = fields;
    this.#feed = feed;
  }

  static reading(reader: TableReader, options: JobOptions): Stage {
    return new Stage(reader.fields, async function* (request) {
      const splits = await reader.read(request);
      for await (const { partials } of runSplits(splits, request.pipeline, options)) {
        yield* partials;
      }
    });
  }

  /** A stage on the calling thread. Each batch has the columns that are read, at their own indexes. */
  static feeding(fields: readonly Field[], batches: () => AsyncIterable<Batch>): Stage {
    return new Stage(fields, async function* ({ columns: wanted, pipeline }) {
      for await (const { rows, columns } of batches()) {
        yield* runHere(pipeline, { rows, columns: wanted.map((index) => columns[index]!) });
      }
    });
  }

  /** Adds a transform that keeps every row. */
  map(transform: PlannedTransform<TransformSpec>): this {
    this.#transforms.push(transform);
    this.fields = transform.fields;
    return this;
  }

  /** Adds a transform that changes the rows. Its `condition`, if it has one, is pushed down. */
  reshape(transform: PlannedTransform<TransformSpec>, condition?: Plan): this {
    const origins = condition && this.#originsOf(condition.inputs);
    if (origins) this.#filters.push({ plan: condition, origins });
    else this.#keepsLimit = false;
    return this.map(transform);
  }

  /** Ends this stage with an operator, and begins the next with its result. */
  through<Spec extends OperatorSpec>(operator: PlannedOperator<Spec, PartialOf<Spec>>): Stage {
    return new Stage(operator.fields, (request) => this.#merged(operator, request));
  }

  /** The sink's partial results for these columns. It reads and computes nothing else. */
  async *partials<Sink extends OperatorSpec>(
    outputs: readonly number[],
    sink: Sink,
    limit: number = Infinity,
  ): AsyncGenerator<PartialOf<Sink>, void, undefined> {
    const wanted = new Set(outputs);
    let specs: (readonly TransformSpec[])[] = [];
    const pipelineFrom = <To extends OperatorSpec>(outputs: readonly number[], sink: To) => {
      const inputs = [...wanted].sort((a, b) => a - b);
      return { inputs, transforms: specs.toReversed().flat(), outputs, sink };
    };
    // All that a batch gives is held at once. So a join that may multiply its rows many times is
    // left to this thread, with all that follows it, and gives its rows only as they are taken.
    let last: Pipeline | undefined;
    for (const transform of this.#transforms.toReversed()) {
      specs.push(await transform.prune(wanted));
      if (!GIVES_ROWS.includes(sink.kind) || !specs.at(-1)!.some(multipliesRows)) continue;
      const { inputs, transforms: [join, ...others] } = pipelineFrom(outputs, sink);
      const first = { ...join as JoinSpec, stopsEarly: sink.kind === "head" };
      last = { inputs, transforms: [first, ...others, ...last?.transforms ?? []], outputs, sink };
      specs = [];
    }
    const pipeline = last
      ? pipelineFrom(last.inputs, { kind: "rows" })
      : pipelineFrom(outputs, sink);
    const request = { columns: pipeline.inputs, filters: this.#filters, pipeline };
    // Awaiting keeps a long chain of stages off the call stack.
    const feed = await this.#feed({ ...request, limit: this.#keepsLimit ? limit : Infinity });
    for await (const partial of feed) {
      for (const each of last ? runPipeline(last, partial as Batch) : [partial]) {
        await (yield each as PartialOf<Sink>);
      }
    }
  }

  async *#merged<Spec extends OperatorSpec>(
    operator: PlannedOperator<Spec, PartialOf<Spec>>,
    { columns, filters, limit, pipeline }: ReadRequest,
  ): AsyncGenerator<unknown, void, undefined> {
    const { inputs, spec, merger } = operator.prune(columns, filters.length > 0 ? Infinity : limit);
    if (!merger.isDone) {
      for await (const partial of this.partials(inputs, spec, operator.limit)) {
        yield* runHere(pipeline, merger.merge(partial));
        if (merger.isDone) break;
      }
    }
    yield* runHere(pipeline, merger.finish());
  }

  /** The input's field that each of these fields is, if they all are one. */
  #originsOf(indexes: readonly number[]): number[] | undefined {
    const origins: number[] = [];
    for (const index of indexes) {
      let origin: number | undefined = index;
      for (let i = this.#transforms.length - 1; i >= 0 && origin !== undefined; i--) {
        origin = this.#transforms[i]!.originOf(origin);
      }
      if (origin === undefined) return undefined;
      origins[index] = origin;
    }
    return origins;
  }
}
