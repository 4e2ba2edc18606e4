import { checkOptions, FUNCTION } from "../../../internal/check.ts";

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
export interface ColumnarOptions {
  /**
   * Told once of each column in use that is not read exactly as the file has it.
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
  checkOptions(action, options, { onWarning: FUNCTION, fetch: FUNCTION, ...unchecked });
  return { onWarning: options.onWarning, fetch: options.fetch };
}
