import type { Field } from "../../column/column.ts";
import { type SortKey, sortRows } from "../../column/sort.ts";
import { topRows, topRowsOfGroups } from "../../column/top.ts";
import { checkOptions, show } from "../../internal/check.ts";
import { checkNames, findFields, isRecord } from "../_arguments.ts";
import { type LazyColumn, selectAll } from "../_selection.ts";
import { type Batch, concatBatches, gatherBatch, Table, type Transform } from "../_table.ts";
import type { SortOptions } from "../types.ts";
import type { Frame, Operator, PlannedOperator } from "./_operator.ts";

/** The arguments of `sortBy`. */
export interface Ordering {
  readonly names: readonly string[];
  readonly descending: readonly boolean[];
}

/** Keeps the first `count` rows of an order. `keys` index the batch's columns. */
export interface TopSpec {
  readonly kind: "top";
  readonly keys: readonly number[];
  readonly descending: readonly boolean[];
  readonly count: number;
}

export const top: Operator<TopSpec, Batch> = {
  partial: (spec, batch) => batch.rows > spec.count ? sortBatch(spec, batch) : batch,
  batchRows: ({ count }) => count < 2 ** 14 ? 2 ** 20 : Infinity,
};

export function orderingOf(args: readonly unknown[]): Ordering {
  const options = args.at(-1);
  const hasOptions = isRecord(options) || options === undefined;
  const names = (hasOptions ? args.slice(0, -1) : args) as string[];
  checkNames("sort", names);
  if (names.length === 0) throw new TypeError('Cannot sort: no key; name one, as in sortBy("A")');
  return { names, descending: directionsOf(isRecord(options) ? options : {}, names.length) };
}

function directionsOf(options: SortOptions, keys: number): readonly boolean[] {
  checkOptions("sort", options, ["descending"]);
  const { descending = false } = options;
  const flags = Array.isArray(descending) ? [...descending] : Array(keys).fill(descending);
  if (flags.length === keys && flags.every((flag) => typeof flag === "boolean")) return flags;
  const actual = Array.isArray(descending) ? `[${flags.map(show).join(", ")}]` : show(descending);
  throw new TypeError(
    `Cannot sort: descending is ${actual}; give a boolean, or an array of ${keys}, one for each key`,
  );
}

function findKeys(fields: readonly Field[], names: readonly string[]): number[] {
  return findFields(fields, names).map((index) => {
    const { hasDates, hasNumbers, note } = fields[index]!;
    if (!hasDates && !hasNumbers) return index;
    const values = hasDates ? "dates" : "numbers";
    throw new TypeError(`Cannot sort: ${values} would be ordered as text; ${note}`);
  });
}

function sortBatch({ keys, descending, count }: TopSpec, batch: Batch): Batch {
  const sortKeys = keys.map((key, i) => ({
    column: batch.columns[key]!,
    descending: descending[i]!,
  }));
  const indexes = topRows(sortKeys, batch.rows, Math.min(count, batch.rows));
  return gatherBatch(batch, { count: indexes.length, indexes });
}

/** Holds every row, unless only the first few are wanted. */
export function planSort(
  fields: readonly Field[],
  { names, descending }: Ordering,
): PlannedOperator<TopSpec, Batch> {
  const keys = findKeys(fields, names);
  return {
    fields,
    prune(wanted, count) {
      const inputs = [...wanted, ...keys.filter((key) => !wanted.includes(key))];
      const positions = keys.map((key) => inputs.indexOf(key));
      const spec = { kind: "top", keys: positions, descending, count } as const;
      let held: Batch[] = [];
      let rows = 0;
      const sort = () => sortBatch(spec, concatBatches(inputs.map((i) => fields[i]!), held));
      const merger = {
        merge(batch: Batch) {
          held.push(batch);
          if ((rows += batch.rows) > count * 2) [held, rows] = [[sort()], count];
        },
        finish() {
          const { rows, columns } = sort();
          held = [];
          return { rows, columns: columns.slice(0, wanted.length) };
        },
      };
      return { inputs, spec, merger };
    },
  };
}

export function sortTable(table: Table, { names, descending }: Ordering): Table {
  const keys = findKeys(table.fields, names)
    .map((index, key) => ({ column: table.read(index), descending: descending[key]! }));
  return new SortedTable(table, keys);
}

/** A table that is sorted when it is first read, so that its first rows can be had for less. */
class SortedTable extends Table {
  #pending: { readonly source: Table; readonly keys: readonly SortKey[] } | undefined;
  #columns: readonly LazyColumn[] = [];

  constructor(source: Table, keys: readonly SortKey[]) {
    super(source.fields, [], source.rows);
    this.#pending = { source, keys };
  }

  override get columns(): readonly LazyColumn[] {
    if (this.#pending) {
      const indexes = sortRows(this.#pending.keys, this.rows);
      this.#columns = selectAll(this.#pending.source.columns, { count: this.rows, indexes });
      this.#pending = undefined;
    }
    return this.#columns;
  }

  override transform<Spec extends { kind: string }>(
    planned: Transform<Spec>,
    apply: (spec: Spec, frame: Frame) => void,
  ): Table {
    if (!this.#pending || planned.spec.kind !== "select") return super.transform(planned, apply);
    return new SortedTable(this.#pending.source.transform(planned, apply), this.#pending.keys);
  }

  /** Only a first slice is cut short: a walk through all the slices should sort once. */
  override slice(start: number, end: number): Table {
    if (!this.#pending || start > 0 || end === this.rows) return super.slice(start, end);
    const { source, keys } = this.#pending;
    return source.take({ count: end, indexes: topRows(keys, this.rows, end) });
  }

  override heads(groupKeys: readonly number[], count: number): Table {
    if (!this.#pending) return super.heads(groupKeys, count);
    const { source, keys } = this.#pending;
    const indexes = topRowsOfGroups(keys, source.batch(groupKeys).columns, this.rows, count);
    return source.take({ count: indexes.length, indexes });
  }
}
