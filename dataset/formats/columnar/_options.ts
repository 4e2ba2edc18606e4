import { checkOptions, FUNCTION } from "../../../internal/check.ts";
import type { Source } from "../../../io/source.ts";
import type { SourceOptions, TableReader, TableSource } from "../_format.ts";
import { anyFiles, FILES_RULES, type FilesOptions, type Sources } from "../files/mod.ts";

/**
 * The options for reading Parquet and Arrow.
 *
 * @example
 * ```ts
 * import type { ColumnarOptions } from "@withal/kit/dataset/parquet";
 * import { retryingFetch } from "@withal/kit/retry";
 *
 * const options: ColumnarOptions = { fetch: retryingFetch(), onWarning: console.error };
 * ```
 */
export interface ColumnarOptions extends FilesOptions {
  /**
   * Called once for each column in use that is not read exactly as the file has it.
   *
   * @default {console.warn}
   */
  readonly onWarning?: (message: string) => void;
  /** Makes the requests for a URL in place of the global `fetch`, to add retries or headers. */
  readonly fetch?: (url: URL, init: RequestInit) => Promise<Response>;
}

export function checkColumnarOptions(
  action: string,
  options: ColumnarOptions,
  others: readonly string[] = [],
): ColumnarOptions {
  const unchecked = Object.fromEntries(others.map((name) => [name, null]));
  const rules = { onWarning: FUNCTION, fetch: FUNCTION, ...FILES_RULES, ...unchecked };
  checkOptions(action, options, rules);
  return { onWarning: options.onWarning, fetch: options.fetch, fileColumn: options.fileColumn };
}

/** `paths.map(scanParquet)` passes an index in place of options. */
export function checkScanOptions(action: string, options: ColumnarOptions): ColumnarOptions {
  return checkColumnarOptions(action, typeof options === "number" ? {} : options);
}

type Open = (source: Source, options: ColumnarOptions, job: SourceOptions) => Promise<TableReader>;

/** The source of a scan over one file or many, whose names end as `ending` says. */
export function columnarFiles(
  name: "parquet" | "arrow",
  sources: Sources,
  options: ColumnarOptions,
  ending: RegExp,
  load: () => Promise<Open>,
): TableSource {
  const { onWarning = (message) => console.warn("%s", message) } = options;
  return anyFiles(sources, options, {
    name,
    options: { ...options, onWarning },
    ending,
    open: async (source, job) => (await load())(source, options, job),
    warn: (message) => onWarning(message),
  });
}
