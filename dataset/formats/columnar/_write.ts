import type { Field } from "../../../column/column.ts";
import { type Destination, writeChunks } from "../../../io/destination.ts";
import type { Batch } from "../../_table.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan, ScanOptions } from "../../scan.ts";
import { openRows } from "../write/_open.ts";
import type { WriteResult } from "../write/mod.ts";

/** Turns rows into the bytes of a file, which are the taker's to keep. */
export type FileEncoder = (
  fields: readonly Field[],
  batches: AsyncIterable<Batch>,
) => AsyncIterable<Uint8Array>;

export async function writeColumnar<Row extends object>(
  format: string,
  encode: FileEncoder,
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: ScanOptions,
): Promise<WriteResult> {
  let rows = 0;
  async function* counted(batches: AsyncIterable<Batch>): AsyncGenerator<Batch, void> {
    for await (const batch of batches) {
      rows += batch.rows;
      yield batch;
    }
  }
  async function* chunks(): AsyncGenerator<Uint8Array, void> {
    await using scan = await openRows(`write ${format}`, table, options);
    if (scan.fields.length === 0) {
      throw new TypeError(`Cannot write ${format}: the table has no columns; give it at least one`);
    }
    yield* encode(scan.fields, counted(scan.batches()));
  }
  await writeChunks(destination, chunks(), { signal: options?.signal });
  return { rows };
}
