import type { DataType } from "../column/column.ts";
import { findField } from "../expr/names.ts";
import { show } from "../internal/check.ts";
import {
  checkCount,
  checkNames,
  conditionOf,
  findFields,
  type Formula,
  formulasOf,
  warnOfSecondObject,
} from "./_arguments.ts";
import { tableFromColumns, tableFromRows } from "./_input.ts";
import { floatsOf, jsonValuesOf, rowsOf, valuesOf } from "./_output.ts";
import { formatHtml, formatTable } from "./_print.ts";
import { Table } from "./_table.ts";
import { concatTables } from "./operators/_concat.ts";
import { describeTable } from "./operators/_describe.ts";
import { distinctKeys } from "./operators/_heads.ts";
import { pivotTable } from "./operators/_pivot.ts";
import { sampleTable } from "./operators/_sample.ts";
import { applySelect, planDrop, planRename, planSelect, renamingsOf } from "./operators/_select.ts";
import { orderingOf, sortTable } from "./operators/_sort.ts";
import { applyUnpivot, planUnpivot, unpivotCallOf } from "./operators/_unpivot.ts";
import { runVerb } from "./operators/_user_function.ts";
import { joinCallOf } from "./operators/join/_check.ts";
import { joinTables } from "./operators/join/_table.ts";
import type { CheckedJoin, JoinedRow, JoinOptions } from "./join_types.ts";
import type { PivotOptions, SampleOptions, UnpivotedRow, UnpivotOptions } from "./reshape_types.ts";
import { Scan, wrapPlan } from "./scan.ts";
import type {
  ColumnDescription,
  ColumnName,
  DatasetOptions,
  Derivations,
  DerivedRow,
  DroppedRow,
  Expression,
  PrintOptions,
  RenamedRow,
  SelectedRow,
  SortOptions,
  StoredRow,
  UnknownRow,
} from "./types.ts";

const ROWS_PER_ITERATION = 1024;
const UNCLONEABLE = Symbol("a Dataset, unlike its toRows()");

export let tableOf: <Row extends object>(dataset: Dataset<Row>) => Table;

export function wrapTable<Row extends object>(table: Table): Dataset<Row> {
  return new Dataset<Row>(table as never);
}

/**
 * A dataset and the columns to group it by. `Dataset.groupBy` makes one.
 *
 * @example
 * ```ts
 * import { Dataset, type GroupedDataset } from "@withal/kit/dataset";
 *
 * const groups: GroupedDataset<{ A: number }, "A"> = new Dataset({ A: [1, 1] }).groupBy("A");
 * groups.aggregate({ n: "count()" });
 * ```
 */
export interface GroupedDataset<Row extends object = UnknownRow, Key extends string = string> {
  /** One row for each group, in the order of their first rows: the keys, then the expressions. */
  aggregate<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
  ): Dataset<DerivedRow<SelectedRow<Row, Key>, Expressions>>;
  /** As `Dataset.derive`, with aggregates and windows over each group. The rows keep their order. */
  derive<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
  ): Dataset<DerivedRow<Row, Expressions>>;
  /** As `Dataset.filter`, with aggregates and windows over each group. The rows keep their order. */
  filter(condition: Expression<Row>, ...more: Expression<Row>[]): Dataset<Row>;
  /** The first `count` rows of each group, 5 by default. The rows keep their order. */
  head(count?: number): Dataset<Row>;
}

/**
 * An immutable table of typed columns, in memory. Its verbs are synchronous and return new datasets
 * that share what has not changed.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const ds = new Dataset({ A: [-137, 22, -3, 4, 5], B: [10, 11, 121, 13, 14] });
 * const small = ds.filter((c) => c.A.add(c.B).lt(20)).sortBy("A", { descending: true });
 * assert.deepEqual(small.column("A"), [5, 4, -137]);
 * assert.deepEqual(small.aggregate({ total: "sum(B)" }).toRows(), [{ total: 37 }]);
 * ```
 *
 * @typeParam Row The names and types of the columns.
 */
export class Dataset<out Row extends object = UnknownRow> {
  readonly #table: Table;

  static {
    tableOf = (dataset) => dataset.#table;
    for (const inspect of ["Deno.customInspect", "nodejs.util.inspect.custom"]) {
      Object.defineProperty(this.prototype, Symbol.for(inspect), {
        value(this: Dataset): string {
          return #table in this ? this.toString() : "Dataset {}";
        },
      });
    }
    Object.defineProperty(this.prototype, Symbol.for("Jupyter.display"), {
      value(this: Dataset): Record<string, string> {
        return { "text/html": formatHtml(this.#table), "text/plain": this.toString() };
      },
    });
  }

  /**
   * Copies columns into a new dataset, in the order of a `Map`. An object cannot keep that order
   * for integer-like names, which JavaScript puts first.
   * @param columns Equally long arrays or typed arrays, each of one type.
   * @param options The types that the values do not settle.
   */
  constructor(columns: ReadonlyMap<string, ArrayLike<unknown>>, options?: DatasetOptions);
  /**
   * Copies columns into a new dataset. `null` and `undefined` are both null.
   * @param columns Equally long arrays or typed arrays, each of one type.
   * @param options The types that the values do not settle.
   */
  constructor(
    columns: { readonly [Name in keyof Row]: ArrayLike<Row[Name]> },
    options?: DatasetOptions,
  );
  constructor(columns: object, options: DatasetOptions = {}) {
    this.#table = columns instanceof Table ? columns : tableFromColumns(columns, options);
    // A clone would be {}. No symbol can be cloned, and the error shows this one's text.
    Object.assign(this, { uncloneable: UNCLONEABLE });
  }

  /**
   * Copies row objects into a new dataset.
   * @param rows Objects whose own keys are the columns, in the order met. A missing key is null.
   * @param options Types to convert columns to; these columns exist even with no rows.
   * @returns The new dataset.
   */
  static fromRows<Row extends object, const Options extends DatasetOptions = Record<never, never>>(
    rows: Iterable<Row>,
    options: Options = {} as Options,
  ): Dataset<[Row] extends [never] ? UnknownRow : StoredRow<Row, Options>> {
    return wrapTable(tableFromRows(rows, options));
  }

  /** The number of rows. */
  get length(): number {
    return this.#table.rows;
  }

  /** The names of the columns, in order, in a new array. */
  get columns(): string[] {
    return this.#table.fields.map((field) => field.name);
  }

  /** The type of each column, in a new object. */
  get schema(): Record<string, DataType> {
    return Object.fromEntries(this.#table.fields.map(({ name, type }) => [name, type]));
  }

  /**
   * Copies one column out.
   * @param name The column.
   * @returns A new array, with `null` for nulls and a `Date` for each date or timestamp.
   */
  column<Name extends string>(name: ColumnName<Row, Name>): SelectedRow<Row, Name>[Name][] {
    checkNames("read a column", [name]);
    return valuesOf(this.#table.read(findField(this.#table.fields, name))) as never;
  }

  /**
   * Copies one column out as numbers, for a plotting or maths library.
   * @param name A column of any type but text.
   * @returns A new array. Null is NaN, true is 1, a date or timestamp is its milliseconds since
   * 1970, and a bigint of over 15 digits is rounded.
   */
  toFloat64Array<Name extends string>(name: ColumnName<Row, Name>): Float64Array {
    checkNames("read a column", [name]);
    return floatsOf(this.#table.read(findField(this.#table.fields, name)), name);
  }

  /**
   * Copies every row out.
   * @returns A new plain object for each row.
   */
  toRows(): Row[] {
    return rowsOf(this.#table) as Row[];
  }

  /**
   * Lets `JSON.stringify` and `Response.json` write the rows.
   * @returns The rows of `toRows`, but a bigint is a number, or text if a number would round it.
   * A timestamp with microseconds is text too.
   */
  toJSON(): Row[] {
    return rowsOf(this.#table, jsonValuesOf) as Row[];
  }

  /**
   * Copies the rows out as they are asked for, about a thousand at a time.
   * @returns An iterator of new plain objects.
   */
  *[Symbol.iterator](): Generator<Row, void, undefined> {
    const table = Table.of(this.#table.fields, this.#table.readAll(), this.length);
    for (let start = 0; start < table.rows; start += ROWS_PER_ITERATION) {
      yield* rowsOf(table.slice(start, Math.min(start + ROWS_PER_ITERATION, table.rows))) as Row[];
    }
  }

  /**
   * Keeps the rows for which a condition is true. Allocates one bit a row; a column is gathered
   * when it is first read.
   * @param condition A boolean expression. A callback is called once, with columns, not per row.
   * @param more Further conditions, which must all be true too.
   * @returns A new dataset.
   */
  filter(condition: Expression<Row>, ...more: Expression<Row>[]): Dataset<Row> {
    return this.#filter(conditionOf(condition, more), []);
  }

  /**
   * Keeps some columns, without copying them.
   * @param names The columns, in the order wanted.
   * @returns A new dataset.
   */
  select<Name extends string>(...names: ColumnName<Row, Name>[]): Dataset<SelectedRow<Row, Name>> {
    checkNames("select", names);
    return wrapTable(this.#table.transform(planSelect(this.#table.fields, names), applySelect));
  }

  /**
   * Leaves some columns out, without copying the others.
   * @param names The columns.
   * @returns A new dataset.
   */
  drop<Name extends string>(...names: ColumnName<Row, Name>[]): Dataset<DroppedRow<Row, Name>> {
    checkNames("drop", names);
    return wrapTable(this.#table.transform(planDrop(this.#table.fields, names), applySelect));
  }

  /**
   * Copies an array in as a column. A new name comes last; an old one keeps its place.
   * @param name The column's name.
   * @param values An array or typed array with one value for each row.
   * @param options The column's type, if the values do not settle it.
   * @returns A new dataset.
   */
  withColumn<Name extends string, T, const Options extends DatasetOptions = Record<never, never>>(
    name: Name,
    values: ArrayLike<T>,
    options: Options = {} as Options,
  ): Dataset<
    string extends Name ? UnknownRow : DroppedRow<Row, Name> & StoredRow<Record<Name, T>, Options>
  > {
    return wrapTable(this.#table.with(tableFromColumns(new Map([[name, values]]), options)));
  }

  /**
   * Renames columns, all at once and without copying them.
   * @param names The new name for each old one.
   * @returns A new dataset.
   */
  rename<const Names extends Readonly<Record<string, string>>>(
    names:
      & Names
      & { readonly [Name in keyof Names]: Name extends ColumnName<Row, Name> ? unknown : never },
  ): Dataset<RenamedRow<Row, Names>> {
    const planned = planRename(this.#table.fields, renamingsOf(names));
    return wrapTable(this.#table.transform(planned, applySelect));
  }

  /**
   * Computes columns, one after another, so that each can use those before it. A new name comes
   * last; an old one keeps its place.
   * @param expressions An expression for each name.
   * @returns A new dataset.
   */
  derive<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
  ): Dataset<DerivedRow<Row, Expressions>> {
    warnOfSecondObject(arguments[1]);
    return this.#derive(expressions, []);
  }

  /**
   * Sorts the rows, stably. In either direction NaN comes after the numbers, and null last. Text
   * goes by code point. The work is done when the rows are first read, so a `head` that follows
   * sorts only the rows that may come first.
   * @param keys The columns to sort by, the main one first.
   * @returns A new dataset.
   */
  sortBy<Name extends string>(...keys: ColumnName<Row, Name>[]): Dataset<Row>;
  /**
   * Sorts the rows in the directions given.
   * @param keys The columns to sort by, the main one first, and then the options.
   * @returns A new dataset.
   */
  sortBy<Name extends string>(...keys: [...ColumnName<Row, Name>[], SortOptions]): Dataset<Row>;
  sortBy(...keys: unknown[]): Dataset<Row> {
    return wrapTable(sortTable(this.#table, orderingOf(keys)));
  }

  /**
   * Keeps the first rows, without copying them.
   * @param count How many rows at most; 5 by default.
   * @returns A new dataset.
   */
  head(count: number = 5): Dataset<Row> {
    checkCount("take the head", "count", count);
    return this.slice(0, count);
  }

  /**
   * Keeps a run of rows, without copying them. As for an array, a negative index counts from the end.
   * @param start The first row; 0 by default.
   * @param end The row after the last; the length by default.
   * @returns A new dataset.
   */
  slice(start: number = 0, end: number = this.length): Dataset<Row> {
    checkCount("slice", "start", start, -Infinity);
    checkCount("slice", "end", end, -Infinity);
    const clamp = (row: number) =>
      Math.min(Math.max(row < 0 ? row + this.length : row, 0), this.length);
    return wrapTable(this.#table.slice(clamp(start), Math.max(clamp(start), clamp(end))));
  }

  /**
   * Keeps the first row of those that are equal. Null equals null here, and NaN equals NaN.
   * @param names The columns to compare; all by default. The result has every column either way.
   * @returns A new dataset.
   */
  distinct<Name extends string>(...names: ColumnName<Row, Name>[]): Dataset<Row> {
    checkNames("find distinct rows", names);
    return wrapTable(this.#table.heads(distinctKeys(this.#table.fields, names), 1));
  }

  /**
   * Picks rows at random, none of them twice, and gives them in random order.
   * @param count How many rows at most. The length, or more, shuffles the table.
   * @param options A seed, to pick the same rows again.
   * @returns A new dataset.
   */
  sample(count: number, options: SampleOptions = {}): Dataset<Row> {
    return wrapTable(sampleTable(this.#table, count, options));
  }

  /**
   * Pairs each row with the rows of another dataset that have equal keys. A null key matches
   * nothing. Rows come in this table's order, and then in the other's.
   * @param other The right table.
   * @param options The keys, and which rows to keep.
   * @returns A new dataset with these columns and then the other's. A key that has the same name on
   * both sides appears once.
   */
  join<
    Other extends object,
    const Options extends JoinOptions,
  >(
    other: Dataset<Other>,
    options: Options & CheckedJoin<Row, Other, Options>,
  ): Dataset<JoinedRow<Row, Other, Options>> {
    if (other instanceof Dataset) {
      return wrapTable(joinTables(this.#table, other.#table, joinCallOf(options as JoinOptions)));
    }
    const fix = other as unknown instanceof Scan
      ? "collect it first, or call scan() on this table"
      : 'give one, as in join(other, { on: "id" })';
    throw new TypeError(`Cannot join: ${show(other)} is not a Dataset; ${fix}`);
  }

  /**
   * Makes a long table wide, with a new column for each value of one column.
   * @param options Which columns give the rows and the new columns, and what fills the cells.
   * @returns A new dataset. Rows and columns are in the order that they first appear, and a cell
   * that has no rows is null.
   */
  pivot<Columns extends string, Index extends string = never>(
    options: PivotOptions<Row, Index, Columns>,
  ): Dataset<SelectedRow<Row, Index> & UnknownRow> {
    return wrapTable(pivotTable(this.#table, options as PivotOptions));
  }

  /**
   * Makes a wide table long: each row becomes one row for each column that is not in the index.
   * @param options The index, and the names of the two new columns.
   * @returns A new dataset. A null cell gives a row too.
   */
  unpivot<const Options extends UnpivotOptions, Name extends string>(
    options: Options & UnpivotOptions<ColumnName<Row, Name>>,
  ): Dataset<UnpivotedRow<Row, Options>> {
    const planned = planUnpivot(this.#table.fields, unpivotCallOf(options));
    return wrapTable(this.#table.transform(planned, applyUnpivot));
  }

  /**
   * Copies these rows, and then those of other datasets, into a new one. Columns are matched by name.
   * @param others Datasets with the same columns and types. A column with no values fits any type,
   * and dates beside timestamps become timestamps.
   * @returns A new dataset.
   */
  concat<Other extends object = Row>(...others: Dataset<Other>[]): Dataset<Row | Other> {
    const tables = others.map((other) => {
      if (other instanceof Dataset) return other.#table;
      throw new TypeError(`Cannot concat: ${show(other)} is not a Dataset; give one per argument`);
    });
    return wrapTable(concatTables([this.#table, ...tables]));
  }

  /**
   * Summarises all the rows with aggregates such as `count`, `sum`, `mean` and `median`, which skip
   * nulls. An expression may name those before it.
   * @param expressions An aggregate expression for each name, such as `"sum(A) / count()"`.
   * @returns A dataset of one row.
   */
  aggregate<Expressions extends Derivations<Row, Names>, Names extends PropertyKey = never>(
    expressions: Expressions & { readonly [Name in Names]: unknown },
  ): Dataset<DerivedRow<SelectedRow<Row, never>, Expressions>> {
    return this.groupBy<never>().aggregate<Expressions, Names>(expressions);
  }

  /**
   * Names the columns to group by. Null is one group, as is NaN, and 0 and -0 are the same.
   * @param keys The key columns.
   * @returns An object whose verbs work on each group.
   */
  groupBy<Key extends string>(...keys: ColumnName<Row, Key>[]): GroupedDataset<Row, Key> {
    checkNames("group", keys);
    const indexes = findFields(this.#table.fields, keys);
    return {
      aggregate: (expressions) => {
        const formulas = formulasOf("aggregate", expressions);
        return wrapTable(runVerb(this.#table, { kind: "aggregate", keys, formulas }, indexes));
      },
      derive: (expressions) => this.#derive(expressions, indexes),
      filter: (condition, ...more) => this.#filter(conditionOf(condition, more), indexes),
      head: (count = 5) => {
        checkCount("take the head", "count", count);
        return wrapTable(this.#table.heads(indexes, count));
      },
    };
  }

  /**
   * Summarises each column.
   * @returns A dataset with one row for each column of this one.
   */
  describe(): Dataset<ColumnDescription> {
    return wrapTable(describeTable(this.#table));
  }

  /**
   * Starts a lazy query, which can use a pool. The first large query with a pool moves the columns
   * that it reads to shared memory, where they stay.
   * @returns A scan of these rows.
   */
  scan(): Scan<Row> {
    return wrapPlan({
      kind: "source",
      open: async (options) =>
        (await import("./formats/memory/_read.ts")).openTable(this.#table, options),
    });
  }

  /**
   * Draws the table, reading only the rows that it shows. `console.log` shows the same.
   * @param options How much to show.
   * @returns The lines, with no line break after the last.
   */
  toString(options: PrintOptions = {}): string {
    return formatTable(this.#table, options);
  }

  /**
   * Prints what `toString` returns.
   * @param options How much to show.
   */
  pprint(options: PrintOptions = {}): void {
    console.log(this.toString(options));
  }

  #filter(condition: Formula, keys: readonly number[]): Dataset<Row> {
    return wrapTable(runVerb(this.#table, { kind: "filter", formula: condition }, keys));
  }

  #derive<Result extends object>(expressions: unknown, keys: readonly number[]): Dataset<Result> {
    const formulas = formulasOf("derive", expressions, this.#table.fields);
    return wrapTable(runVerb(this.#table, { kind: "derive", formulas }, keys));
  }
}
