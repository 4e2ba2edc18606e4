import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { datasetOf, scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan } from "../../scan.ts";
import type { UnknownRow } from "../../types.ts";
import { anyFiles, ENDINGS, mayBeMany, type Sources } from "../files/mod.ts";
import { checkCsvOptions } from "./_options.ts";
import type { CsvGuess, CsvOptions } from "./types.ts";

export type { Fix } from "../../../internal/fix.ts";
export { CsvError } from "./error.ts";
export type { CsvGuess, CsvOptions } from "./types.ts";

/**
 * Reads a whole CSV file into memory. Each column gets the type that fits all its cells.
 *
 * @example
 * ```ts
 * import { readCsv } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const prices = await readCsv(new Blob(["zip;price\n00501;1,5\n10001;NA\n"]));
 * assert.deepEqual(prices.toRows(), [{ zip: "00501", price: 1.5 }, { zip: "10001", price: null }]);
 * ```
 *
 * @typeParam Row The names and types of the columns. They are not checked against the file.
 * @param source A path, URL, bytes, Blob, Response or stream, gzipped or not; or a folder, pattern
 * or list of files. A string is never the text itself.
 * @param options What not to guess, and a pool, signal and progress callback, which counts bytes.
 * @returns The table.
 */
export async function readCsv<Row extends object = UnknownRow>(
  source: Sources,
  options: CsvOptions & JobOptions = {},
): Promise<Dataset<Row>> {
  const checked = checkCsvOptions(options, ["pool", "signal", "onProgress"]);
  if (await mayBeMany(source, checked)) {
    const { collectText } = await import("../files/_collect.ts");
    return await collectText(source, checked, (sources, inferFrom, defer) => {
      const onGuess = (guess: CsvGuess) => defer(() => checked.onGuess!(guess));
      return scanWith<Row>(sources, { ...checked, inferFrom, onGuess });
    });
  }
  const { readTable } = await import("./_read.ts");
  const { fields, columns, rows } = await readTable(source as Source, checked, checked);
  return datasetOf(fields, columns, rows);
}

/**
 * Describes a query over a CSV file, which is read chunk by chunk each time the scan is run. Only
 * the columns that the query needs are parsed.
 *
 * Types come from the start of the file. If a later cell would make {@linkcode readCsv} read its
 * column differently, the scan stops with a {@linkcode CsvError} that names the option to set.
 *
 * @example
 * ```ts
 * import { scanCsv } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const flights = scanCsv(new Blob(["origin,delay\nSFO,75\nJFK,3\n"]));
 * assert.equal(await flights.filter("delay > 60").count(), 1);
 * ```
 *
 * @typeParam Row The names and types of the columns. They are not checked against the file.
 * @param source As for {@linkcode readCsv}. A scan of a stream or Response can be run only once.
 * @param options What not to guess. The pool, signal and progress callback go to the call that runs
 * the scan.
 * @returns The scan.
 */
export function scanCsv<Row extends object = UnknownRow>(
  source: Sources,
  options: CsvOptions = {},
): Scan<Row> {
  return scanWith(source, checkCsvOptions(options, []));
}

function scanWith<Row extends object>(sources: Sources, options: CsvOptions): Scan<Row> {
  return scanOf(anyFiles(sources, options, {
    name: "csv",
    options,
    ending: ENDINGS.csv,
    types: options.types,
    open: async (source, job) => (await import("./_scan.ts")).openCsvScan(source, options, job),
    warn: (message, column) =>
      options.onGuess!({ option: "types", value: [], column, warning: true, message, fixes: [] }),
  }));
}
