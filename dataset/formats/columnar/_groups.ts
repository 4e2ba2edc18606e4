import type { Column } from "../../../column/column.ts";
import { trimDictionary } from "../../../column/dictionary.ts";
import { concatColumns } from "../../../column/concat.ts";
import type { OpenScan } from "../../_internal.ts";
import type { Batch } from "../../_table.ts";

const GROUP_ROWS = 100_000;
const GROUP_BYTES = 32 * 2 ** 20;

function sizeOf({ values, dictionary }: Column): number {
  return values.length * 8 + (dictionary?.bytes.length ?? 0);
}

/** A scan's rows in groups worth storing, since a filter may leave only a few in each batch. */
export async function* groupsOf(scan: OpenScan): AsyncGenerator<Batch, void> {
  let parts: Column[][] = [];
  let [rows, bytes] = [0, 0];
  const take = (): Batch => {
    const columns = scan.fields.map(({ type }, index) =>
      concatColumns(type, parts.map((part) => part[index]!))
    );
    const group = { rows, columns };
    [parts, rows, bytes] = [[], 0, 0];
    return group;
  };
  for await (const batch of scan.batches()) {
    const columns = batch.columns.map(trimDictionary);
    parts.push(columns);
    rows += batch.rows;
    for (const column of columns) bytes += sizeOf(column);
    if (rows >= GROUP_ROWS || bytes >= GROUP_BYTES) yield take();
  }
  if (rows > 0) yield take();
}
