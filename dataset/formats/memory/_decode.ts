import type { Dictionary } from "../../../column/column.ts";
import type { Batch } from "../../_table.ts";
import type { Decoded } from "../_format.ts";

/** The dictionary of each column of a batch. */
export type Dictionaries = readonly (Dictionary | undefined)[];

/** The note comes back in one message with the results, and so tells whose dictionary is whose. */
export function decodeBatch(batch: Batch): Decoded<Dictionaries> {
  return { batches: [batch], note: batch.columns.map((column) => column.dictionary) };
}
