import type { Fix } from "../../../internal/fix.ts";

/**
 * A file is not CSV, or not the CSV that the options describe. The message says how to fix that.
 *
 * @example
 * ```ts
 * import { CsvError, readCsv } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const error = await readCsv(new Blob(["a,b\n1,2\n3\n"])).catch((error) => error);
 * assert.ok(error instanceof CsvError);
 * assert.equal(error.line, 3);
 * ```
 */
export class CsvError extends SyntaxError {
  /** The name of the class. */
  override name = "CsvError";
  /** The line of the file, counted from 1. */
  readonly line: number;
  /** The name of the column, when one cell is at fault. */
  readonly column: string | undefined;
  /** The options that the message suggests, in its order. Empty if no option would help. */
  readonly fixes: readonly Fix[];

  /**
   * Makes the error.
   *
   * @param message The cause and the fix.
   * @param place The line, and perhaps the column.
   * @param fixes The options that the message suggests.
   */
  constructor(
    message: string,
    place: { readonly line: number; readonly column?: string },
    fixes: readonly Fix[] = [],
  ) {
    super(message);
    this.line = place.line;
    this.column = place.column;
    this.fixes = fixes;
  }
}
