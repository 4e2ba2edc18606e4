/**
 * A file is no CSV, or not the CSV that the options describe. The message names the mend.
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

  /**
   * Makes the error.
   *
   * @param message The cause and the mend.
   * @param place The line, and perhaps the column.
   */
  constructor(message: string, place: { readonly line: number; readonly column?: string }) {
    super(message);
    this.line = place.line;
    this.column = place.column;
  }
}
