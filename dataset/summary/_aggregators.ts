import type { Column, DataType } from "../../column/column.ts";
import { trimDictionary } from "../../column/dictionary.ts";
import type { AggregateName } from "../../expr/aggregates.ts";
import { takeColumn } from "../../column/take.ts";
import { concatColumns } from "../../column/concat.ts";
import { findFirstRows, type Groups, label, pair, slotsOfGroups } from "../../column/groups.ts";
import {
  addValues,
  countValues,
  findExtremes,
  finishBigintSums,
  finishSpreads,
  finishSums,
  mergeTotals,
  type Totals,
} from "./_fold.ts";

/** What is known of one aggregate for each group so far, as plain data. */
export interface State {
  readonly items: Column;
  /** The group of each item, where a group can have many. */
  readonly owners?: Uint32Array;
}

/** One aggregate function. */
export interface Aggregator {
  /** The result, when these are all the rows. */
  whole(column: Column | undefined, groups: Groups): Column;
  /** The state, when there are more rows to come. */
  part(column: Column | undefined, groups: Groups): State;
  /** Merges states that have `sizes` groups. All those groups, in turn, are the rows of `groups`. */
  merge(states: readonly State[], sizes: readonly number[], groups: Groups): State;
  finish(state: State, groupCount: number): Column;
}

export function aggregatorOf(name: AggregateName, operand: DataType | undefined): Aggregator {
  switch (name) {
    case "count":
      return totalling("mergeCounts", (counts) => numbers(counts.slice()));
    case "sum":
    case "mean":
      return operand === "bigint"
        ? totalling("mergeBigintSums", (totals) => finishBigintSums(totals, name === "mean"))
        : totalling("mergeSums", (totals) => finishSums(totals, name === "mean"));
    case "std":
      return totalling("mergeSpreads", finishSpreads);
    case "min":
    case "max":
      return extreme(name === "max");
    case "countDistinct":
      return distinctCounter();
  }
}

function numbers(values: Column["values"]): Column {
  return { type: "number", values };
}

function joinItems(states: readonly State[]): Column {
  return concatColumns(states[0]!.items.type, states.map((state) => state.items));
}

function totalling(kind: Totals, finish: (totals: Float64Array) => Column): Aggregator {
  return {
    whole: (column, groups) => finish(addValues(kind, column, groups)),
    part: (column, groups) => ({ items: numbers(addValues(kind, column, groups).slice()) }),
    merge(states, _, groups) {
      const totals = joinItems(states).values as Float64Array;
      return { items: numbers(mergeTotals(kind, totals, groups).slice()) };
    },
    finish: ({ items }) => finish(items.values as Float64Array),
  };
}

function extreme(greatest: boolean): Aggregator {
  return {
    whole: (column, groups) => findExtremes(column!, groups, greatest),
    part: (column, groups) => ({ items: findExtremes(column!, groups, greatest) }),
    merge: (states, _, groups) => ({ items: findExtremes(joinItems(states), groups, greatest) }),
    finish: ({ items }) => items,
  };
}

/** Its state lists each pair of group and value once. */
function distinctCounter(): Aggregator {
  const part = (column: Column | undefined, groups: Groups): State =>
    distinctPairs(column!, groups.labels && groupNumbers(groups), groups.count);
  const finish = ({ items, owners }: State, count: number): Column => {
    const inOrder = { rows: owners!.length, count, labels: { ids: owners!, slots: count } };
    return numbers(countValues(inOrder, items.validity).slice());
  };
  return {
    whole: (column, groups) => finish(part(column, groups), groups.count),
    part,
    merge(states, sizes, groups) {
      const items = joinItems(states);
      if (!groups.labels) return distinctPairs(items, undefined, 1);
      const merged = groupNumbers(groups);
      const owners = new Uint32Array(items.values.length);
      let [item, first] = [0, 0];
      for (const [index, state] of states.entries()) {
        for (const owner of state.owners!) owners[item++] = merged[first + owner]!;
        first += sizes[index]!;
      }
      return distinctPairs(items, owners, groups.count);
    },
    finish,
  };
}

/** The group of each row. */
function groupNumbers(groups: Groups): Uint32Array {
  const { ids, slots } = groups.labels!;
  const order = slotsOfGroups(groups);
  if (!order) return ids instanceof Uint32Array ? ids : new Uint32Array(ids);
  const groupOfSlot = new Uint32Array(slots);
  for (let group = 0; group < order.length; group++) groupOfSlot[order[group]!] = group;
  const numbered = new Uint32Array(ids.length);
  for (let row = 0; row < ids.length; row++) numbered[row] = groupOfSlot[ids[row]!]!;
  return numbered;
}

function distinctPairs(column: Column, owners: Uint32Array | undefined, slots: number): State {
  const rows = findFirstRows(owners ? pair({ ids: owners, slots }, label(column)) : label(column));
  return {
    items: trimDictionary(takeColumn(column, rows)),
    owners: owners
      ? takeColumn(numbers(owners), rows).values as Uint32Array
      : new Uint32Array(rows.length),
  };
}
