import type { Column, DataType } from "../../column/column.ts";
import { concatColumns } from "../../column/concat.ts";
import { trimDictionary } from "../../column/dictionary.ts";
import { groupNumbers, groupRows, type Groups } from "../../column/groups.ts";
import { labelsOf } from "../../column/labels.ts";
import { takeColumn } from "../../column/take.ts";
import type { AggregateName } from "../../expr/aggregates.ts";
import {
  addValues,
  type Choice,
  chooseValues,
  countValues,
  mergeTotals,
  type Totals,
} from "./_fold.ts";
import { findQuantiles } from "./_quantiles.ts";
import { finishBigintSums, finishCorrelations, finishSpreads, finishSums } from "./_totals.ts";

/** What is known of one aggregate for each group so far, as plain data. */
export interface State {
  readonly items: Column;
  /** The group of each item, where a group can have many. */
  readonly owners?: Uint32Array;
}

/** One aggregate function. `columns` are its arguments. */
export interface Aggregator {
  /** The result, when these are all the rows. */
  whole(columns: readonly Column[], groups: Groups): Column;
  /** The state, when there are more rows to come. */
  part(columns: readonly Column[], groups: Groups): State;
  /** Merges states that have `sizes` groups. All those groups, in turn, are the rows of `groups`. */
  merge(states: readonly State[], sizes: readonly number[], groups: Groups): State;
  finish(state: State, groupCount: number): Column;
}

/** `type` is that of the first argument, and `parameter` the constant that follows the arguments. */
type Maker = (type: DataType | undefined, parameter: number | undefined) => Aggregator;

export const AGGREGATORS: Record<AggregateName, Maker> = {
  count: () => totalling("mergeCounts", (counts) => numbers(counts.slice())),
  countDistinct: () => listing(distinctPairs, countItems),
  sum: (type) => summing(type, false),
  mean: (type) => summing(type, true),
  std: () => totalling("mergeSpreads", (totals) => finishSpreads(totals, true)),
  var: () => totalling("mergeSpreads", (totals) => finishSpreads(totals, false)),
  corr: () => totalling("mergePairs", finishCorrelations),
  min: () => choosing("least"),
  max: () => choosing("greatest"),
  all: () => choosing("least"),
  any: () => choosing("greatest"),
  first: () => choosing("first"),
  last: () => choosing("last"),
  median: () => selecting(0.5),
  quantile: (_, probability) => selecting(probability!),
};

function numbers(values: Column["values"]): Column {
  return { type: "number", values };
}

function joinItems(states: readonly State[]): Column {
  return concatColumns(states[0]!.items.type, states.map((state) => state.items));
}

function totalling(kind: Totals, finish: (totals: Float64Array) => Column): Aggregator {
  return {
    whole: (columns, groups) => finish(addValues(kind, columns, groups)),
    part: (columns, groups) => ({ items: numbers(addValues(kind, columns, groups).slice()) }),
    merge(states, _, groups) {
      const totals = joinItems(states).values as Float64Array;
      return { items: numbers(mergeTotals(kind, totals, groups).slice()) };
    },
    finish: ({ items }) => finish(items.values as Float64Array),
  };
}

function summing(type: DataType | undefined, asMean: boolean): Aggregator {
  return type === "bigint"
    ? totalling("mergeBigintSums", (totals) => finishBigintSums(totals, asMean))
    : totalling("mergeSums", (totals) => finishSums(totals, asMean));
}

function choosing(choice: Choice): Aggregator {
  return {
    whole: ([column], groups) => chooseValues(column!, groups, choice),
    part: ([column], groups) => ({ items: chooseValues(column!, groups, choice) }),
    merge: (states, _, groups) => ({ items: chooseValues(joinItems(states), groups, choice) }),
    finish: ({ items }) => items,
  };
}

/** An aggregate whose state lists values. `thin` drops those that cannot matter. */
function listing(
  thin: (items: Column, owners: Uint32Array) => State,
  measure: (items: Column, groups: Groups) => Column,
): Aggregator {
  const part: Aggregator["part"] = ([column], groups) => thin(column!, groupNumbers(groups));
  const finish = ({ items, owners }: State, count: number): Column =>
    measure(items, { rows: owners!.length, count, labels: labelsOf(owners!, count) });
  return {
    whole: (columns, groups) => finish(part(columns, groups), groups.count),
    part,
    merge(states, sizes, groups) {
      const items = joinItems(states);
      const merged = groupNumbers(groups);
      const owners = new Uint32Array(items.values.length);
      let [item, first] = [0, 0];
      for (const [index, state] of states.entries()) {
        const own = state.owners!;
        for (let i = 0; i < own.length; i++) owners[item++] = merged[first + own[i]!]!;
        first += sizes[index]!;
      }
      return thin(items, owners);
    },
    finish,
  };
}

function distinctPairs(items: Column, owners: Uint32Array): State {
  const rows = groupRows([numbers(owners), items], owners.length).firstRows!;
  return {
    items: trimDictionary(takeColumn(items, rows)),
    owners: takeColumn(numbers(owners), rows).values as Uint32Array,
  };
}

function countItems({ validity }: Column, groups: Groups): Column {
  return numbers(countValues(groups, validity).slice());
}

function selecting(probability: number): Aggregator {
  const measure = (items: Column, groups: Groups) =>
    findQuantiles(items, groups, [probability])[0]!;
  return {
    ...listing((items, owners) => ({ items, owners }), measure),
    whole: ([column], groups) => measure(column!, groups),
  };
}
