// A dataset as the source of a scan.
import type { Column } from "../../../column/column.ts";
import { moveColumn, toShared } from "../../../column/share.ts";
import { poolFor } from "../../../parallel/driver.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { type Batch, sliceBatch, type Table, tableWorker } from "../../_table.ts";
import { operatorOf } from "../../plan/_pipeline.ts";
import type { ReadRequest, Splits, TableReader } from "../_format.ts";
import { decodeBatch, type Dictionaries } from "./_decode.ts";

const BATCH_ROWS = 2 ** 18;
/** The least that a job costs: reading its columns once. */
const NANOSECONDS_PER_BYTE = 0.1;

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
  const size = isOnePass ? Infinity : operator.batchRows?.(sink) ?? BATCH_ROWS;
  const total = table.rows;
  const batchOf = ({ start, end }: RowRange) => sliceBatch(table.batch(columns), start, end);
  const bytes = table.batch(columns).columns.reduce(
    (sum, { values }) => sum + values.byteLength,
    0,
  );
  const computes = sink.kind !== "rows" || transforms.some(({ kind }) => kind !== "select");
  const mayShare = computes && total > size;
  const isLarge = mayShare && !!poolFor(pool, { nanoseconds: bytes * NANOSECONDS_PER_BYTE });
  let next = 0;
  function* ranges(): Generator<RowRange> {
    while (next < total) yield { start: next, end: next = Math.min(next + size, total) };
  }
  return {
    parts: ranges(),
    total,
    isTimed: !isLarge,
    leadParts: isLarge ? +!!operator.prefersWhole : undefined,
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
      if (start > 0 || end === total || !operator.prefersWhole?.(partials[0], end)) {
        return undefined;
      }
      return { start, end: next = total };
    },
  };
}

/** Posting makes a new object of a dictionary, and batches are joined fastest if theirs is one. */
function restoreDictionaries(partials: unknown[], posted: Dictionaries, own: Batch): void {
  const { columns } = partials[0] as { columns?: Column[] };
  columns?.forEach((column, output) => {
    const input = column.dictionary ? posted.indexOf(column.dictionary) : -1;
    if (input >= 0) columns[output] = { ...column, dictionary: own.columns[input]!.dictionary };
  });
}
