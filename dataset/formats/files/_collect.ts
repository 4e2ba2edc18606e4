// Loads a table of text files. A scan's types come from the start of each file, and are nearly
// always right; if a later value shows otherwise, the scan is run again with every row examined.
import { isRepeatable, readWhole, type Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan } from "../../scan.ts";
import type { Sources } from "./mod.ts";

/** The errors of a scan that has met a value which changes a column that it has given out. */
const lateChanges = new WeakSet<object>();

export function asLateChange<Thrown extends Error>(error: Thrown): Thrown {
  lateChanges.add(error);
  return error;
}

/** What can be read only once is held in memory. So is a lone download, to spare a second one. */
async function held(source: Source, isLone: boolean, { signal }: JobOptions): Promise<Source> {
  const isDownload = (typeof source === "string" || source instanceof URL) &&
    /^https?:\/\//i.test(`${source}`);
  const isKept = isRepeatable(source) && !(isLone && isDownload);
  return isKept ? source : await readWhole(source, { signal });
}

/** Makes a scan that passes what it has to tell the caller through `defer`. */
type Scanner<Row extends object> = (
  sources: Sources,
  inferFrom: "start" | "all",
  defer: (report: () => void) => void,
) => Scan<Row>;

export async function collectText<Row extends object>(
  sources: Sources,
  { pool, signal, onProgress }: JobOptions,
  scan: Scanner<Row>,
): Promise<Dataset<Row>> {
  const job = { pool, signal, onProgress };
  const list: Source[] = [];
  const isList = Array.isArray(sources);
  for (const source of isList ? sources : [sources]) list.push(await held(source, !isList, job));
  let reports: (() => void)[] = [];
  const collect = (inferFrom: "start" | "all") => {
    reports = [];
    return scan(isList ? list : list[0]!, inferFrom, (report) => reports.push(report)).collect(job);
  };
  try {
    return await collect("start");
  } catch (error) {
    if (!lateChanges.has(error as object)) throw error;
    return await collect("all");
  } finally {
    for (const report of reports) report();
  }
}
