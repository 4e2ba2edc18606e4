import type { JobOptions } from "../../../parallel/job.ts";
import { checkOptions, show } from "../../../internal/check.ts";
import { type OpenScan, openScan } from "../../_internal.ts";
import { Dataset } from "../../dataset.ts";
import { Scan } from "../../scan.ts";

/** Opens a writer's table, after checking that the options are a job's or among `extras`. */
export async function openRows<Row extends object>(
  action: string,
  table: Dataset<Row> | Scan<Row>,
  options: JobOptions,
  extras: readonly string[] = [],
  keepsSpelling: boolean = false,
): Promise<OpenScan> {
  checkOptions(action, options, [...extras, "pool", "signal", "onProgress"]);
  if (table instanceof Dataset) return await openScan(table.scan(), options);
  if (table instanceof Scan) return await openScan(table, { ...options, keepsSpelling });
  throw new TypeError(
    `Cannot ${action}: the table is ${show(table)}; give a Dataset or a Scan first, ` +
      "and see Dataset.fromRows for an array of objects",
  );
}
