import type { Field } from "../../column/column.ts";
import { orderOf, type SortKey } from "../../column/sort.ts";
import { findGroupCandidates, topRows, topRowsOfGroups } from "../../column/top.ts";
import { ExprTypeError } from "../../expr/errors.ts";
import { matchFields } from "../../expr/names.ts";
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

/** The first `count` rows that have each combination of `keys`. */
export interface GroupHeads<Key> {
  readonly keys: readonly Key[];
  readonly count: number;
}

/** Keeps the first `count` rows of an order, or of its `heads`. Keys index the batch's columns. */
export interface TopSpec {
  readonly kind: "top";
  readonly keys: readonly number[];
  readonly descending: readonly boolean[];
  readonly count: number;
  readonly heads: GroupHeads<number> | undefined;
}

/** How many rows wait, at least, before the heads of groups are picked from them. */
const WAITING_ROWS = 2 ** 20;

export const top: Operator<TopSpec, Batch> = {
  partial(spec, batch) {
    const { heads, count } = spec;
    if (!heads) return batch.rows > count ? sortBatch(spec, batch) : batch;
    const [key] = sortKeysOf(spec, batch);
    const groupKeys = heads.keys.map((index) => batch.columns[index]!);
    const indexes = findGroupCandidates(key!, groupKeys, batch.rows, heads.count);
    return indexes ? gatherBatch(batch, { count: indexes.length, indexes }) : batch;
  },
  batchRows: ({ count, heads }) => count < 2 ** 14 && !heads ? 2 ** 20 : Infinity,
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

/** For "-delay", the usual hint of "delay" would lead to the opposite order. */
function refuseDirection(fields: readonly Field[], key: string): void {
  const name = key.replace(/^-|\s+desc$/i, "");
  const exists = (name: string) => matchFields(fields, name).length > 0;
  if (name === key || exists(key) || !exists(name)) return;
  throw new ExprTypeError(
    `Cannot sort: there is no column ${show(key)}; to put the largest ${show(name)} first, ` +
      "give that name and { descending: true }",
  );
}

function findKeys(fields: readonly Field[], names: readonly string[]): number[] {
  for (const name of names) refuseDirection(fields, name);
  return findFields(fields, names).map((index) => {
    const { hasDates, hasNumbers, note } = fields[index]!;
    if (!hasDates && !hasNumbers) return index;
    const values = hasDates ? "dates" : "numbers";
    throw new TypeError(`Cannot sort: ${values} would be ordered as text; ${note}`);
  });
}

function sortKeysOf({ keys, descending }: TopSpec, { columns }: Batch): SortKey[] {
  return keys.map((key, i) => ({ column: columns[key]!, descending: descending[i]! }));
}

function sortBatch(spec: TopSpec, batch: Batch): Batch {
  const { count, heads } = spec;
  const { rows, columns } = batch;
  const keys = sortKeysOf(spec, batch);
  const indexes = heads
    ? topRowsOfGroups(keys, heads.keys.map((key) => columns[key]!), rows, heads.count)
      .subarray(0, count)
    : topRows(keys, rows, Math.min(count, rows));
  return gatherBatch(batch, { count: indexes.length, indexes });
}

/** Holds every row, unless only the first few are wanted, of all or of each group. */
export function planSort(
  fields: readonly Field[],
  { names, descending }: Ordering,
  groupHeads?: GroupHeads<string>,
): PlannedOperator<TopSpec, Batch> {
  const keys = findKeys(fields, names);
  const groupKeys = findFields(fields, groupHeads?.keys ?? []);
  return {
    fields,
    prune(wanted, count) {
      const inputs = [...wanted, ...new Set([...keys, ...groupKeys]).difference(new Set(wanted))];
      const positionsOf = (some: number[]) => some.map((key) => inputs.indexOf(key));
      const heads = groupHeads && { keys: positionsOf(groupKeys), count: groupHeads.count };
      const spec = { kind: "top", keys: positionsOf(keys), descending, count, heads } as const;
      let held: Batch[] = [];
      let room = heads ? WAITING_ROWS : count * 2;
      const sort = () => sortBatch(spec, concatBatches(inputs.map((i) => fields[i]!), held));
      const merger = {
        merge(batch: Batch) {
          held.push(batch);
          if ((room -= batch.rows) >= 0) return;
          held = [sort()];
          room = Math.max(held[0]!.rows, heads ? WAITING_ROWS : 0);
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
      const order = orderOf(this.#pending.keys, this.rows);
      this.#columns = selectAll(this.#pending.source.columns, { count: this.rows, ...order });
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
