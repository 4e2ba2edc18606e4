// A dataset as the source of a scan.
import type { Column } from "../../../column/column.ts";
import { moveColumn, toShared } from "../../../column/share.ts";
import { batchOfColumn } from "../../../column/take.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { type Batch, type Table, tableWorker } from "../../_table.ts";
import { operatorOf } from "../../plan/_pipeline.ts";
import type { ReadRequest, Splits, TableReader } from "../_format.ts";
import { decodeBatch, type Dictionaries } from "./_decode.ts";

const BATCH_ROWS = 2 ** 18;
/** Results that must be merged are cheaper from few batches: about so many, up to this size. */
const [MERGED_BATCHES, MERGED_BATCH_ROWS] = [12, 2 ** 21];
/** A count is the same however it is cut, and so quick that each batch shows. */
const [COUNTS_PER_WORKER, COUNTED_BATCH_ROWS] = [2, 2 ** 21];

interface RowRange {
  readonly start: number;
  readonly end: number;
}

export function openTable(table: Table, options: JobOptions): TableReader {
  return {
    fields: table.fields,
    read: (request) => splitsOf(table, request, options),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

function splitsOf(
  table: Table,
  { columns, pipeline: { transforms, sink } }: ReadRequest,
  { pool }: JobOptions,
): Splits<RowRange, Dictionaries> {
  const operator = operatorOf(sink);
  // Joining batches again would cost more than a pool saves on the join.
  const isOnePass = sink.kind === "rows" && transforms.some(({ kind }) => kind === "join");
  const total = table.rows;
  const usualRows = isOnePass ? Infinity : operator.batchRows?.(sink) ?? BATCH_ROWS;
  const batchOf = ({ start, end }: RowRange): Batch => ({
    rows: end - start,
    columns: columns.map((index) => batchOfColumn(table.read(index), start, end)),
  });
  const computes = sink.kind !== "rows" || transforms.some(({ kind }) => kind !== "select");
  const mayShare = computes && total > usualRows;
  function batchRowsAt(start: number): number {
    // Two small batches show whether a pool would pay, and how much there would be to merge.
    const rest = total - 2 * usualRows;
    if (start < 2 * usualRows) return usualRows;
    if (operator.itemsOf) return shareOf(rest, MERGED_BATCHES, MERGED_BATCH_ROWS);
    if (sink.kind !== "count") return usualRows;
    return shareOf(rest, COUNTS_PER_WORKER * (pool?.size || 1), COUNTED_BATCH_ROWS);
  }
  let next = 0;
  function* ranges(): Generator<RowRange> {
    while (next < total) {
      yield { start: next, end: next = Math.min(next + batchRowsAt(next), total) };
    }
  }
  return {
    parts: ranges(),
    total,
    isTimed: true,
    // Even a column that is shared already counts, as it is read from there at half the speed.
    copiedBytes: columns.reduce((sum, index) => sum + table.read(index).values.byteLength, 0),
    sizeOf: ({ start, end }) => end - start,
    decode: (range) => decodeBatch(batchOf(range)),
    worker: mayShare ? tableWorker.locate : undefined,
    portable(range) {
      // For good, so that the next query copies nothing.
      for (const index of columns) {
        table.columns[index]!.replace(moveColumn(table.read(index), toShared));
      }
      return batchOf(range);
    },
    review({ start, end }, { note, partials }) {
      restoreDictionaries(partials, note, table.batch(columns));
      if (start > 0 || end === total || !operator.itemsOf) return undefined;
      // With so many items, merging the batches would cost more than one pass over all the rows.
      const mostItems = Math.min(end / 2, batchRowsAt(2 * end) / 32);
      if (operator.itemsOf(partials[0]) <= mostItems) return undefined;
      return { start, end: next = total };
    },
  };
}

/** A multiple of 64, so that a batch starts at a whole word of each bitmap. */
function shareOf(rows: number, batches: number, most: number): number {
  const share = Math.ceil(rows / batches / 64) * 64;
  return Math.min(Math.max(share, BATCH_ROWS), most);
}

/** Posting makes a new object of a dictionary, and batches are joined fastest if theirs is one. */
function restoreDictionaries(partials: unknown[], posted: Dictionaries, own: Batch): void {
  const { columns } = partials[0] as { columns?: Column[] };
  columns?.forEach((column, output) => {
    const input = column.dictionary ? posted.indexOf(column.dictionary) : -1;
    if (input >= 0) columns[output] = { ...column, dictionary: own.columns[input]!.dictionary };
  });
}
