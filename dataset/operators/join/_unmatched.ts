import { getBit, invert, setBit } from "../../../column/bitmap.ts";
import { nullColumn } from "../../../column/storage.ts";
import { gather, selectionOf } from "../../_selection.ts";
import type { Batch } from "../../_table.ts";
import { convertColumn } from "../_widen.ts";
import type { Merger } from "../_operator.ts";
import type { Join } from "./_check.ts";

/**
 * Ends a right or full join with the right rows that found no match. Its batches hold the `wanted`
 * columns, and then the right row that each row came of.
 */
export class UnmatchedRows implements Merger<Batch> {
  readonly #join: Join;
  readonly #wanted: readonly number[];
  readonly #right: () => Batch;
  #matched: Uint8Array | undefined;

  /** `right` is not called before the join has been built. */
  constructor(join: Join, wanted: readonly number[], right: () => Batch) {
    this.#join = join;
    this.#wanted = wanted;
    this.#right = right;
  }

  merge({ columns, rows }: Batch): Batch {
    const matched = this.#matched ??= new Uint8Array(Math.ceil(this.#right().rows / 8));
    const { values, validity } = columns.at(-1)!;
    for (let row = 0; row < rows; row++) {
      if (!validity || getBit(validity, row)) setBit(matched, values[row] as number);
    }
    const { fields } = this.#join;
    return {
      rows,
      columns: this.#wanted.map((index, i) => convertColumn("join", columns[i]!, fields[index]!)),
    };
  }

  finish(): Batch {
    const { fields, sources } = this.#join;
    const right = this.#right();
    const selection = selectionOf(invert(this.#matched ?? new Uint8Array(), right.rows));
    const columns = this.#wanted.map((index) => {
      const [field, source] = [fields[index]!, sources[index]];
      if (source === undefined) return nullColumn(field.type, selection.count);
      return convertColumn("join", gather(right.columns[source]!, selection), field);
    });
    return { rows: selection.count, columns };
  }
}
