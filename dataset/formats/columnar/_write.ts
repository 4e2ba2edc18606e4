import { type Destination, writeChunks } from "../../../io/destination.ts";
import type { Field } from "../../../column/column.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { Batch } from "../../_table.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan } from "../../scan.ts";
import { openRows } from "../write/_open.ts";
import type { WriteResult } from "../write/mod.ts";
import { groupsOf } from "./_groups.ts";

/** Turns groups of rows into a file. Each call returns the bytes that are ready, to keep. */
export interface FileEncoder {
  add(group: Batch): Uint8Array | void;
  finish(): Uint8Array;
}

export async function writeColumnar<Row extends object>(
  format: string,
  begin: (fields: readonly Field[]) => FileEncoder,
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: JobOptions,
): Promise<WriteResult> {
  let rows = 0;
  async function* chunks(): AsyncGenerator<Uint8Array, void> {
    await using scan = await openRows(`write ${format}`, table, options);
    if (scan.fields.length === 0) {
      throw new TypeError(`Cannot write ${format}: the table has no columns; give it at least one`);
    }
    const encoder = begin(scan.fields);
    for await (const group of groupsOf(scan)) {
      rows += group.rows;
      const bytes = encoder.add(group);
      if (bytes) yield bytes;
    }
    yield encoder.finish();
  }
  await writeChunks(destination, chunks(), { signal: options?.signal });
  return { rows };
}
