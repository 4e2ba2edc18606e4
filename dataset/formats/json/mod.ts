import type { DataType } from "../../../column/column.ts";
import { checkChoice, checkOptions, FUNCTION, show } from "../../../internal/check.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan } from "../../scan.ts";
import type { UnknownRow } from "../../types.ts";
import { DATA_TYPES, TYPES } from "../csv/_options.ts";
import { anyFiles, ENDINGS, FILES_RULES, type FilesOptions, type Sources } from "../files/mod.ts";
import type { Settings } from "./_file.ts";

/**
 * How to read JSON.
 *
 * @example
 * ```ts
 * import type { JsonOptions } from "@withal/kit/dataset";
 *
 * const options: JsonOptions = { types: { id: "string" }, inferFrom: "all" };
 * ```
 */
export interface JsonOptions extends FilesOptions {
  /**
   * The types of some columns, by key. A string such as `"12"` is converted, and a value that does
   * not convert is an error.
   * @default detected for each column
   */
  readonly types?: Readonly<Record<string, DataType>> | undefined;
  /**
   * Which records a scan takes its columns and types from. `"all"` reads the source twice, and so
   * holds a stream in memory. `readJson` always goes by all records.
   * @default {"start"}
   */
  readonly inferFrom?: "start" | "all" | undefined;
  /**
   * Is told of each column that is not read just as it is written, such as one of mixed kinds.
   * @default console.warn
   */
  readonly onWarning?: ((message: string) => void) | undefined;
}

const ACTION = "read JSON";

function settingsOf(options: JsonOptions, jobOptions: readonly string[] = []): Settings {
  const unchecked = Object.fromEntries(jobOptions.map((name) => [name, null]));
  const rules = { types: TYPES, inferFrom: null, onWarning: FUNCTION };
  checkOptions(ACTION, options, { ...rules, ...FILES_RULES, ...unchecked });
  checkChoice(ACTION, "inferFrom", options.inferFrom, ["start", "all"]);
  for (const [name, type] of Object.entries(options.types ?? {})) {
    checkChoice(ACTION, `the type of ${show(name)}`, type ?? null, DATA_TYPES);
  }
  const { inferFrom, fileColumn, onWarning = (message) => console.warn("%s", message) } = options;
  return { types: { ...options.types }, inferFrom, fileColumn, onWarning };
}

function scanWith<Row extends object>(sources: Sources, settings: Settings): Scan<Row> {
  return scanOf(anyFiles(sources, settings, {
    name: "json",
    options: settings,
    ending: ENDINGS.json,
    types: settings.types,
    open: async (source, job) => (await import("./_scan.ts")).openJsonScan(source, settings, job),
    warn: (message) => settings.onWarning(message),
  }));
}

/**
 * Reads an array of records, or JSON Lines, into memory. Each key is a column. A missing key is
 * null, a nested value is JSON text, large integers stay exact, and ISO dates are dates.
 *
 * @example
 * ```ts
 * import { readJson } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const users = await readJson(new Blob(['[{"id": 1, "tags": ["a", "b"]}, {"id": 2}]']));
 * assert.deepEqual(users.toRows(), [{ id: 1, tags: '["a","b"]' }, { id: 2, tags: null }]);
 * ```
 *
 * @typeParam Row The names and types of the columns. They are not checked against the file.
 * @param source A path, URL, bytes, Blob, Response or stream, gzipped or not; or a folder, pattern
 * or list of files. A string is never the text itself.
 * @param options Types, where warnings go, and a pool, signal and progress callback.
 * @returns The table. Bad JSON is a `SyntaxError` whose message and `line` say where it is.
 */
export async function readJson<Row extends object = UnknownRow>(
  source: Sources,
  options: JsonOptions & JobOptions = {},
): Promise<Dataset<Row>> {
  const settings = settingsOf(options, ["pool", "signal", "onProgress"]);
  const { collectText } = await import("../files/_collect.ts");
  return await collectText(source, options, (sources, inferFrom, defer) => {
    const onWarning = (message: string) => defer(() => settings.onWarning(message));
    return scanWith<Row>(sources, { ...settings, inferFrom, onWarning, sampleChunks: 1 });
  });
}

/**
 * Describes a query over an array of records or JSON Lines, which is read chunk by chunk each time
 * the scan is run.
 *
 * Columns and types come from the start of the file. If a later record would make
 * {@linkcode readJson} give the query other values, the scan stops and names the option to set.
 *
 * @example
 * ```ts
 * import { scanJson } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const events = scanJson(new Blob(['{"status": 200}\n{"status": 503}\n']));
 * assert.equal(await events.filter("status >= 500").count(), 1);
 * ```
 *
 * @typeParam Row The names and types of the columns. They are not checked against the file.
 * @param source As for {@linkcode readJson}. A scan of a stream or Response can be run only once.
 * @param options Types, and where warnings go.
 * @returns The scan.
 */
export function scanJson<Row extends object = UnknownRow>(
  source: Sources,
  options: JsonOptions = {},
): Scan<Row> {
  return scanWith(source, settingsOf(options));
}
