import type { Column, DataType } from "../../column/column.ts";
import { trimDictionary } from "../../column/dictionary.ts";
import type { AggregateName } from "../../expr/aggregates.ts";
import { takeColumn } from "../../column/take.ts";
import { concatColumns } from "../../column/concat.ts";
import { nullColumn } from "../../column/storage.ts";
import type { Batch } from "../_table.ts";
import { type Aggregator, AGGREGATORS, type State } from "./_aggregators.ts";
import { groupRows, type Groups } from "../../column/groups.ts";

/** How to summarise a batch whose columns are the keys and then the operands. Plain data. */
export interface Grouping {
  /** The type of each of those columns. */
  readonly types: readonly DataType[];
  readonly keyCount: number;
  readonly measures: readonly Measure[];
}

export interface Measure {
  readonly name: AggregateName;
  /** Its arguments, among the batch's columns. */
  readonly inputs: readonly number[];
  readonly parameter?: number | undefined;
}

/** The groups of some of the rows, and each measure's state. */
export interface PartialSummary {
  readonly count: number;
  readonly keys: readonly Column[];
  readonly states: readonly State[];
}

/** Items that wait to be merged, at least; and the least that one part counts for. */
const [MERGE_ITEMS, PART_ITEMS] = [65_536, 4096];

function aggregatorsOf({ measures, types }: Grouping): Aggregator[] {
  return measures.map(({ name, inputs, parameter }) =>
    AGGREGATORS[name](types[inputs[0] ?? -1], parameter)
  );
}

function groupBy(keys: readonly Column[], rows: number): { groups: Groups; keys: Column[] } {
  const groups = groupRows(keys, rows);
  if (groups.count === rows) return { groups, keys: keys.map(trimDictionary) };
  return { groups, keys: keys.map((key) => trimDictionary(takeColumn(key, groups.firstRows!))) };
}

function summarizeWith<T>(
  grouping: Grouping,
  { columns, rows }: Batch,
  measure: (aggregator: Aggregator, operands: Column[], groups: Groups) => T,
): { count: number; keys: Column[]; states: T[] } {
  const { groups, keys } = groupBy(columns.slice(0, grouping.keyCount), rows);
  const states = aggregatorsOf(grouping).map((aggregator, index) =>
    measure(aggregator, grouping.measures[index]!.inputs.map((input) => columns[input]!), groups)
  );
  return { count: groups.count, keys, states };
}

/** A row for each group of the batch: its keys, then its measures. */
export function summarize(grouping: Grouping, batch: Batch): Batch {
  const { count, keys, states } = summarizeWith(
    grouping,
    batch,
    (aggregator, operands, groups) => aggregator.whole(operands, groups),
  );
  return { rows: count, columns: [...keys, ...states] };
}

export function summarizePart(grouping: Grouping, batch: Batch): PartialSummary {
  return summarizeWith(
    grouping,
    batch,
    (aggregator, operands, groups) => aggregator.part(operands, groups),
  );
}

/** How much a summary holds: its groups, and the values that its states list. */
export function itemsOf({ count, states }: PartialSummary): number {
  return states.reduce((sum, state) => sum + (state.owners?.length ?? 0), count);
}

/**
 * Merges the summaries of batches, in their order. Parts wait until they outweigh what has been
 * merged, so the work stays linear, and the memory within a few times that of the groups.
 */
export class SummaryMerger {
  readonly #grouping: Grouping;
  #parts: PartialSummary[] = [];
  #room = MERGE_ITEMS;

  constructor(grouping: Grouping) {
    this.#grouping = grouping;
  }

  add(part: PartialSummary): void {
    if (part.count === 0) return;
    this.#parts.push(part);
    this.#room -= Math.max(itemsOf(part), PART_ITEMS);
    if (this.#room <= 0) this.#room = Math.max(itemsOf(this.#merge()), MERGE_ITEMS);
  }

  /** What `summarize` gives for all the batches together. */
  finish(): Batch {
    const grouping = this.#grouping;
    if (this.#parts.length === 0) {
      return summarize(grouping, { rows: 0, columns: grouping.types.map((t) => nullColumn(t, 0)) });
    }
    const { count, keys, states } = this.#merge();
    const results = aggregatorsOf(grouping).map((each, i) => each.finish(states[i]!, count));
    return { rows: count, columns: [...keys, ...results] };
  }

  #merge(): PartialSummary {
    const parts = this.#parts;
    if (parts.length === 1) return parts[0]!;
    const sizes = parts.map((part) => part.count);
    const { groups, keys } = groupBy(
      parts[0]!.keys.map(({ type }, i) => concatColumns(type, parts.map((part) => part.keys[i]!))),
      sizes.reduce((sum, size) => sum + size),
    );
    const states = aggregatorsOf(this.#grouping).map((aggregator, i) =>
      aggregator.merge(parts.map((part) => part.states[i]!), sizes, groups)
    );
    this.#parts = [{ count: groups.count, keys, states }];
    return this.#parts[0]!;
  }
}
