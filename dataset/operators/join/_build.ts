import type { Column, Field } from "../../../column/column.ts";
import { KeyIndex, NO_ROW } from "../../../column/key_index.ts";
import { sliceColumn } from "../../../column/take.ts";
import { show } from "../../../internal/check.ts";
import { textsOf } from "../../_output.ts";
import type { Batch } from "../../_table.ts";
import { type Join, keepsUnmatchedRight } from "./_check.ts";
import type { JoinSpec } from "./_probe.ts";

/** The right fields that a join needs to give these of its own. */
export function rightInputs(join: Join, wanted: Iterable<number>): number[] {
  const sources = Array.from(wanted, (index) => join.sources[index] ?? []).flat();
  return [...new Set([...join.rightKeys, ...sources])];
}

/**
 * `right` has each of its columns at its field's index. A right or full join gives one column more,
 * after its fields: the right row that each row came of.
 */
export function buildJoin(
  join: Join,
  right: Batch,
  wanted: readonly number[],
): JoinSpec & { readonly index: KeyIndex } {
  const { how, validate, rightKeys, sources } = join;
  const keys = rightKeys.map((index) => right.columns[index]!);
  const { index, next } = KeyIndex.build(keys, right.rows);
  if (next && validate?.endsWith(":1")) throw repeatedKey(join, "right", keys, next);
  const columns = wanted.filter((output) => output >= join.left.length && output < sources.length)
    .map((output): [number, Column] => [output, right.columns[sources[output]!]!]);
  if (keepsUnmatchedRight(join)) {
    const values = new Uint32Array(right.rows).map((_, row) => row);
    columns.push([sources.length, { type: "number", values }]);
  }
  const multiplies = next && how !== "semi" && how !== "anti";
  return {
    kind: "join",
    how,
    keys: join.leftKeys,
    keyTypes: keys.map((key) => key.type),
    index,
    chains: multiplies ? { next, sizes: chainSizes(next) } : undefined,
    columns,
    countsOnly: wanted.length === 0 && columns.length === 0,
  };
}

function chainSizes(next: Uint32Array): Uint32Array {
  const sizes = new Uint32Array(next.length);
  for (let row = next.length - 1; row >= 0; row--) {
    sizes[row] = next[row] === NO_ROW ? 1 : sizes[next[row]!]! + 1;
  }
  return sizes;
}

/** `keys` are all the left side's. */
export function checkLeftIsUnique(join: Join, { columns, rows }: Batch): void {
  const { index, next } = KeyIndex.build(columns, rows);
  index.release();
  if (next) throw repeatedKey(join, "left", columns, next);
}

function repeatedKey(
  join: Join,
  side: "left" | "right",
  keys: readonly Column[],
  next: Uint32Array,
): Error {
  const fields: readonly Field[] = join[`${side}Keys`].map((index) => join[side][index]!);
  const row = next.findIndex((other) => other !== NO_ROW);
  const key = keys.map((column, i) => {
    const [text] = textsOf(sliceColumn(column, row, row + 1));
    return `${fields[i]!.name} = ${column.type === "string" ? show(text) : text}`;
  });
  return new RangeError(
    `Cannot join with validate "${join.validate}": the ${side} table has ${key.join(", ")} ` +
      `in rows ${row} and ${next[row]}, counted from 0; use distinct to keep one row for each ` +
      "key, or change validate",
  );
}
