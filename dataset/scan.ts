import { show } from "../internal/check.ts";
import type { JobOptions } from "../parallel/job.ts";
import {
  checkCount,
  checkNames,
  conditionOf,
  formulasOf,
  warnOfSecondObject,
} from "./_arguments.ts";
import type { Dataset } from "./dataset.ts";
import type { CheckedJoin, JoinedRow, JoinOptions } from "./join_types.ts";
import { renamingsOf } from "./operators/_select.ts";
import { orderingOf } from "./operators/_sort.ts";
import { unpivotCallOf } from "./operators/_unpivot.ts";
import { joinCallOf } from "./operators/join/_check.ts";
import type { UnpivotedRow, UnpivotOptions } from "./reshape_types.ts";
import type { PlanNode, Verb } from "./plan/_tree.ts";
import type { OpenScan } from "./plan/_run.ts";
import type {
  ColumnName,
  Derivations,
  DerivedRow,
  DroppedRow,
  Expression,
  RenamedRow,
  SelectedRow,
  SortOptions,
  UnknownRow,
} from "./types.ts";

export let wrapPlan: <Row extends object>(plan: PlanNode) => Scan<Row>;
export let planOf: <Row extends object>(scan: Scan<Row>) => PlanNode;

/**
 * Where and how a scan runs.
 *
 * @example
 * ```ts
 * import type { ScanOptions } from "@withal/kit/dataset";
 *
 * const options: ScanOptions = { onProgress: console.log };
 * ```
 */
export interface ScanOptions extends JobOptions {
  /**
   * A `Cluster` of `@withal/kit/cluster`, whose workers read the files. The other table of a join
   * is read by this process.
   */
  readonly cluster?: { readonly [Symbol.toStringTag]: "Cluster" } | undefined;
}

/**
 * A scan and the columns to group it by. `Scan.groupBy` makes one.
 *
 * @example
 * ```ts
 * import { type GroupedScan, scanCsv } from "@withal/kit/dataset";
 *
 * const groups: GroupedScan = scanCsv(new Blob(["A\n1\n1\n"])).groupBy("A");
 * await groups.aggregate({ n: "count()" });
 * ```
 */
export interface GroupedScan<Row extends object = UnknownRow, Key extends string = string> {
  /** Runs the scan, and gives what `GroupedDataset.aggregate` gives. Only the groups are held. */
  aggregate<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
    options?: ScanOptions,
  ): Promise<Dataset<DerivedRow<SelectedRow<Row, Key>, Expressions>>>;
  /** The first `count` rows of each group, 5 by default. Only their keys are held. */
  head(count?: number): Scan<Row>;
}

/**
 * A lazy query that works through a table batch by batch, in row order. `scanCsv` and
 * `Dataset.scan` make one.
 *
 * The verbs only describe the work. Each of `count`, `collect`, `aggregate` and `batches`, and each
 * writer, opens the source anew, checks the whole query, reads only the columns that it needs, and
 * closes the source however it ends.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const flights = new Dataset({ origin: ["SFO", "JFK", "SFO"], delay: [75, 3, 120] });
 * const late = flights.scan().filter("delay > 60").derive({ hours: "delay / 60" });
 * assert.equal(await late.count(), 2);
 * assert.deepEqual((await late.collect()).column("hours"), [1.25, 2]);
 * ```
 *
 * @typeParam Row The names and types of the columns.
 */
export class Scan<out Row extends object = UnknownRow> {
  #plan!: PlanNode;

  private constructor() {}

  static {
    planOf = (scan) => scan.#plan;
    wrapPlan = <Row extends object>(plan: PlanNode) => {
      const scan = new Scan<Row>();
      scan.#plan = plan;
      return scan;
    };
  }

  /**
   * Keeps the rows for which a condition is true.
   * @param condition A boolean expression.
   * @param more Further conditions, which must all be true too.
   * @returns A new scan.
   */
  filter(condition: Expression<Row>, ...more: Expression<Row>[]): Scan<Row> {
    return this.#then({ kind: "filter", formula: conditionOf(condition, more) });
  }

  /**
   * Keeps some columns.
   * @param names The columns, in the order wanted.
   * @returns A new scan.
   */
  select<Name extends string>(...names: ColumnName<Row, Name>[]): Scan<SelectedRow<Row, Name>> {
    checkNames("select", names);
    return this.#then({ kind: "select", names });
  }

  /**
   * Leaves some columns out.
   * @param names The columns.
   * @returns A new scan.
   */
  drop<Name extends string>(...names: ColumnName<Row, Name>[]): Scan<DroppedRow<Row, Name>> {
    checkNames("drop", names);
    return this.#then({ kind: "drop", names });
  }

  /**
   * Renames columns, all at once.
   * @param names The new name for each old one.
   * @returns A new scan.
   */
  rename<const Names extends Readonly<Record<string, string>>>(
    names:
      & Names
      & { readonly [Name in keyof Names]: Name extends ColumnName<Row, Name> ? unknown : never },
  ): Scan<RenamedRow<Row, Names>> {
    return this.#then({ kind: "rename", renamings: renamingsOf(names) });
  }

  /**
   * Adds or replaces columns, as `Dataset.derive` does. One that nothing uses is not computed.
   * @param expressions An expression for each name.
   * @returns A new scan.
   */
  derive<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
  ): Scan<DerivedRow<Row, Expressions>> {
    warnOfSecondObject(arguments[1]);
    return this.#then({ kind: "derive", formulas: formulasOf("derive", expressions) });
  }

  /**
   * Keeps the first rows, and stops reading once it has them.
   * @param count How many rows at most; 5 by default.
   * @returns A new scan.
   */
  head(count: number = 5): Scan<Row> {
    checkCount("take the head", "count", count);
    return this.#then({ kind: "head", count });
  }

  /**
   * Sorts the rows, as `Dataset.sortBy` does. It holds all of them in memory, unless a `head`
   * follows: then it holds about as many as that keeps.
   * @param keys The columns to sort by, the main one first.
   * @returns A new scan.
   */
  sortBy<Name extends string>(...keys: ColumnName<Row, Name>[]): Scan<Row>;
  /**
   * Sorts the rows in the directions given.
   * @param keys The columns to sort by, the main one first, and then the options.
   * @returns A new scan.
   */
  sortBy<Name extends string>(...keys: [...ColumnName<Row, Name>[], SortOptions]): Scan<Row>;
  sortBy(...keys: unknown[]): Scan<Row> {
    return this.#then({ kind: "sort", ordering: orderingOf(keys) });
  }

  /**
   * Keeps the first row of those that are equal. It holds the compared values of the rows it keeps.
   * @param names The columns to compare; all by default.
   * @returns A new scan.
   */
  distinct<Name extends string>(...names: ColumnName<Row, Name>[]): Scan<Row> {
    checkNames("find distinct rows", names);
    return names.length > 0 ? this.#heads(names, 1) : this.#then({ kind: "distinct", names });
  }

  /**
   * Joins as `Dataset.join` does. These rows stream, and the needed columns of the other table are
   * held in memory, so make the smaller table the other.
   * @param other The right table.
   * @param options The keys, and which rows to keep.
   * @returns A new scan.
   */
  join<
    Other extends object,
    const Options extends JoinOptions,
  >(
    other: Dataset<Other> | Scan<Other>,
    options: Options & CheckedJoin<Row, Other, Options>,
  ): Scan<JoinedRow<Row, Other, Options>> {
    const scan: unknown = other instanceof Scan ? other : other?.scan?.();
    if (!(scan instanceof Scan)) {
      throw new TypeError(`Cannot join: ${show(other)} is not a table; give a Dataset or a Scan`);
    }
    return this.#then({
      kind: "join",
      other: scan.#plan,
      call: joinCallOf(options as JoinOptions),
    });
  }

  /**
   * Makes a wide table long, as `Dataset.unpivot` does.
   * @param options The index, and the names of the two new columns.
   * @returns A new scan.
   */
  unpivot<const Options extends UnpivotOptions, Name extends string>(
    options: Options & UnpivotOptions<ColumnName<Row, Name>>,
  ): Scan<UnpivotedRow<Row, Options>> {
    return this.#then({ kind: "unpivot", call: unpivotCallOf(options) });
  }

  /**
   * Names the columns to group by, as `Dataset.groupBy` does.
   * @param keys The key columns.
   * @returns An object whose `aggregate` runs the scan.
   */
  groupBy<Key extends string>(...keys: ColumnName<Row, Key>[]): GroupedScan<Row, Key> {
    checkNames("group", keys);
    return {
      aggregate: async (expressions, options = {}) => {
        const formulas = formulasOf("aggregate", expressions);
        return await this.#then<never>({ kind: "aggregate", keys, formulas }).collect(options);
      },
      head: (count = 5) => {
        checkCount("take the head", "count", count);
        return this.#heads(keys, count);
      },
    };
  }

  /**
   * Runs the scan and summarises all its rows, as `Dataset.aggregate` does.
   * @param expressions An aggregate expression for each name.
   * @param options A pool or a cluster, a signal and a progress callback.
   * @returns A dataset of one row.
   */
  aggregate<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
    options?: ScanOptions,
  ): Promise<Dataset<DerivedRow<SelectedRow<Row, never>, Expressions>>> {
    return this.groupBy<never>().aggregate<Expressions, Names>(expressions, options);
  }

  /**
   * Runs the scan and counts its rows.
   * @param options A pool or a cluster, a signal and a progress callback.
   * @returns The number of rows.
   */
  count(options: ScanOptions = {}): Promise<number> {
    return this.#run(options, (scan) => scan.count());
  }

  /**
   * Runs the scan and holds all its rows in memory.
   * @param options A pool or a cluster, a signal and a progress callback.
   * @returns The rows, in order.
   */
  collect(options: ScanOptions = {}): Promise<Dataset<Row>> {
    return this.#run(options, (scan) => scan.collect());
  }

  /**
   * Runs the scan only as fast as its rows are taken. Leaving the loop closes the source.
   * @param options A pool or a cluster, a signal and a progress callback.
   * @returns The rows in order, as datasets of no fixed length that are never empty.
   */
  async *batches(options: ScanOptions = {}): AsyncGenerator<Dataset<Row>, void, undefined> {
    const scan = await this.#open(options);
    try {
      for await (const batch of scan.batches()) yield scan.datasetOf(batch);
    } finally {
      await scan[Symbol.asyncDispose]();
    }
  }

  #then<Next extends object>(verb: Verb): Scan<Next> {
    return wrapPlan({ ...verb, input: this.#plan });
  }

  /** After a sort the two are one operator, which holds only the rows that may be kept. */
  #heads(keys: readonly string[], count: number): Scan<Row> {
    const plan = this.#plan;
    if (plan.kind !== "sort" || plan.heads) return this.#then({ kind: "heads", keys, count });
    return wrapPlan({ ...plan, heads: { keys, count } });
  }

  async #open(options: ScanOptions): Promise<OpenScan> {
    const { OpenScan } = await import("./plan/_run.ts");
    return await OpenScan.open(this.#plan, options);
  }

  async #run<T>(options: ScanOptions, finish: (scan: OpenScan) => Promise<T>): Promise<T> {
    const scan = await this.#open(options);
    try {
      return await finish(scan);
    } finally {
      await scan[Symbol.asyncDispose]();
    }
  }
}
