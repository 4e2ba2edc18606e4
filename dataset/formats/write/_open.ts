import { checkOptions, show } from "../../../internal/check.ts";
import { type OpenScan, openScan } from "../../_internal.ts";
import { Dataset } from "../../dataset.ts";
import { Scan, type ScanOptions } from "../../scan.ts";

export const SCAN_OPTIONS: readonly string[] = ["pool", "cluster", "signal", "onProgress"];

/** Opens a writer's table, after checking that the options are a scan's or among `extras`. */
export async function openRows<Row extends object>(
  action: string,
  table: Dataset<Row> | Scan<Row>,
  options: ScanOptions,
  extras: readonly string[] = [],
  keepsSpelling: boolean = false,
): Promise<OpenScan> {
  checkOptions(action, options, [...extras, ...SCAN_OPTIONS]);
  if (table instanceof Dataset) return await openScan(table.scan(), options);
  if (table instanceof Scan) return await openScan(table, { ...options, keepsSpelling });
  throw new TypeError(
    `Cannot ${action}: the table is ${show(table)}; give a Dataset or a Scan first, ` +
      "and see Dataset.fromRows for an array of objects",
  );
}
