import type { Field } from "../../column/column.ts";
import { findGroupCall } from "../../expr/aggregates.ts";
import { ExprTypeError } from "../../expr/errors.ts";
import { errorWithFixes } from "../../internal/fix.ts";
import { checkValue, type Rule, tagOf } from "../../internal/check.ts";
import { checkJobOptions } from "../../parallel/driver.ts";
import type { JobOptions } from "../../parallel/job.ts";
import { findFields } from "../_arguments.ts";
import { type Batch, concatBatches, MAX_ROWS, Table } from "../_table.ts";
import { type Dataset, wrapTable } from "../dataset.ts";
import type { SourceOptions, TableReader } from "../formats/_format.ts";
import type { EncodedBatch, EncodeOptions } from "../formats/write/_encode.ts";
import { planAggregation } from "../operators/_aggregate.ts";
import { planDerive } from "../operators/_derive.ts";
import { planFilter } from "../operators/_filter.ts";
import { planHead } from "../operators/_head.ts";
import { distinctKeys, planHeads } from "../operators/_heads.ts";
import { planDrop, planRename, planSelect } from "../operators/_select.ts";
import { planSort } from "../operators/_sort.ts";
import { planUnpivot } from "../operators/_unpivot.ts";
import { callsApply, spellOut } from "../operators/_user_function.ts";
import { planJoin } from "./_join.ts";
import type { OperatorSpec, PartialOf } from "./_pipeline.ts";
import { Stage } from "./_stage.ts";
import type { PlanNode, Verb } from "./_tree.ts";
import { planApply, type Planning } from "./_user_function.ts";

/** Checks a verb and adds it to the stage of its input. `open` gives the stage of a second input. */
type Planner<V> = (
  verb: V,
  stage: Stage,
  scan: Planning & { open(tree: PlanNode): Promise<Stage> },
) => Stage | Promise<Stage>;

const PLANNERS: { [V in Verb as V["kind"]]: Planner<V> } = {
  filter({ formula }, stage) {
    refuseGroupCall(findGroupCall(formula));
    const filter = planFilter(stage.fields, formula);
    return stage.reshape(filter, filter.spec.plan);
  },
  select: ({ names }, stage) => stage.map(planSelect(stage.fields, names)),
  drop: ({ names }, stage) => stage.map(planDrop(stage.fields, names)),
  rename: ({ renamings }, stage) => stage.map(planRename(stage.fields, renamings)),
  distinct: ({ names }, stage) =>
    stage.through(planHeads(stage.fields, distinctKeys(stage.fields, names), 1)),
  heads: ({ keys, count }, stage) =>
    stage.through(planHeads(stage.fields, findFields(stage.fields, keys), count)),
  sort: ({ ordering, heads }, stage) => stage.through(planSort(stage.fields, ordering, heads)),
  unpivot: ({ call }, stage) => stage.reshape(planUnpivot(stage.fields, call)),
  join: async ({ other, call }, stage, { open }) => planJoin(stage, await open(other), call),
  derive({ formulas }, stage) {
    for (const [, formula] of formulas) refuseGroupCall(findGroupCall(formula));
    return stage.map(planDerive(stage.fields, formulas));
  },
  apply: planApply,
  head: ({ count }, stage) => stage.through(planHead(stage.fields, count)),
  aggregate({ keys, formulas }, stage) {
    const aggregation = planAggregation(stage.fields, keys, formulas);
    refuseGroupCall(aggregation.calls[0]?.name);
    return stage.map(aggregation.operands).through(aggregation);
  },
};

/** Takes the name of an aggregate or window that would have to give a value for each row. */
function refuseGroupCall(name: string | undefined): void {
  if (name === undefined) return;
  throw errorWithFixes(
    ExprTypeError,
    `Cannot call ${name} here: it needs all the rows at once, and a scan reads them in batches; `,
    { option: "collect", value: true, phrase: "call collect() first, and go on with the Dataset" },
  );
}

const CLUSTER: Rule = {
  type: "object",
  wanted: "what connectCluster resolves to",
  accepts: (cluster: object | null) => !!cluster && tagOf(cluster) === "Cluster",
};

/** A scan whose sources are open and whose verbs have been checked. It can be read once. */
export class OpenScan implements AsyncDisposable {
  readonly #readers: TableReader[] = [];
  readonly #deferred: (() => Promise<unknown>)[] = [];
  readonly #options: JobOptions;
  #stage!: Stage;
  /** A join can refuse only a batch whose result is too large, and not all of them together. */
  #hasJoin = false;

  private constructor(options: JobOptions) {
    this.#options = options;
  }

  static async open(tree: PlanNode, options: SourceOptions): Promise<OpenScan> {
    if (options?.pool && tagOf(options.pool) === "Cluster") {
      throw new TypeError(
        "Cannot run the scan: pool is an instance of Cluster; pass it as { cluster } instead",
      );
    }
    checkJobOptions("run the scan", options, ["keepsSpelling", "cluster"]);
    if (options.cluster !== undefined) {
      checkValue("run the scan", "cluster", options.cluster, CLUSTER);
    }
    const scan = new OpenScan(options);
    try {
      scan.#stage = await scan.#plan(tree, options);
      return scan;
    } catch (error) {
      await scan[Symbol.asyncDispose]();
      throw error;
    }
  }

  get fields(): readonly Field[] {
    return this.#stage.fields;
  }

  /** The rows in order, in batches that are never empty. Their arrays may be a dataset's own. */
  async *batches(): AsyncGenerator<Batch, void, undefined> {
    for await (const batch of this.#run({ kind: "rows" })) if (batch.rows > 0) yield batch;
  }

  /** The rows in order, encoded wherever their batches are. */
  async *encoded(options: EncodeOptions): AsyncGenerator<EncodedBatch, void, undefined> {
    for await (const encoded of this.#run({ kind: "encode", options })) {
      if (encoded.rows > 0) yield encoded;
    }
  }

  async count(): Promise<number> {
    let total = 0;
    for await (const rows of this.#run({ kind: "count" }, [])) total += rows;
    return total;
  }

  async collect<Row extends object>(): Promise<Dataset<Row>> {
    const batches: Batch[] = [];
    let rows = 0;
    for await (const batch of this.batches()) {
      rows += batch.rows;
      if (this.#hasJoin && rows > MAX_ROWS) {
        throw new RangeError(
          `Cannot collect the join: it has over ${MAX_ROWS} rows, which is the limit; ` +
            "join on keys that repeat less, or write the scan to a file",
        );
      }
      batches.push(batch);
    }
    return this.datasetOf(concatBatches(this.fields, batches));
  }

  datasetOf<Row extends object>({ columns, rows }: Batch): Dataset<Row> {
    return wrapTable(Table.of(this.fields, columns, rows));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.allSettled(this.#deferred.splice(0).map((close) => close()));
    await Promise.all(this.#readers.splice(0).map((reader) => reader[Symbol.asyncDispose]()));
  }

  /** Loops along the first inputs, as a chain of verbs may be far longer than the call stack. */
  async #plan(node: PlanNode, options: SourceOptions): Promise<Stage> {
    const verbs: Verb[] = [];
    for (; node.kind !== "source"; node = node.input) verbs.push(node);
    const reader = await node.open({ ...options, verbs: verbs.toReversed() });
    this.#readers.push(reader);
    this.#hasJoin ||= verbs.some(({ kind }) => kind === "join");
    if (options.cluster && !reader.pool) {
      throw new TypeError(
        "Cannot run the scan on a cluster: its workers read only files of tables; use a pool",
      );
    }
    // Progress is that of the first source, and a cluster reads only that.
    const open = (tree: PlanNode) =>
      this.#plan(tree, { ...options, onProgress: undefined, cluster: undefined });
    let stage = Stage.reading(reader, { ...options, pool: reader.pool ?? options.pool });
    const defer = (close: () => Promise<unknown>) => void this.#deferred.push(close);
    const scan = { open, defer, later: () => verbs.toReversed() };
    for (let verb; (verb = verbs.pop());) {
      if (callsApply(verb)) verbs.push(...spellOut(verb, stage.fields).reverse());
      else stage = await PLANNERS[verb.kind](verb as never, stage, scan);
    }
    return stage;
  }

  async *#run<Sink extends OperatorSpec>(
    sink: Sink,
    columns: readonly number[] = [...this.fields.keys()],
  ): AsyncGenerator<PartialOf<Sink>, void, undefined> {
    const { signal } = this.#options;
    for await (const partial of this.#stage.partials(columns, sink)) {
      signal?.throwIfAborted();
      yield partial;
      signal?.throwIfAborted();
    }
  }
}
