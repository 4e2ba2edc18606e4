import type { Destination } from "../../../io/destination.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan, ScanOptions } from "../../scan.ts";

/**
 * Options of {@linkcode writeCsv} and {@linkcode toCsvStream}.
 *
 * @example
 * ```ts
 * import type { WriteCsvOptions } from "@withal/kit/dataset";
 *
 * const forExcel: WriteCsvOptions = { delimiter: ";", bom: true };
 * ```
 */
export interface WriteCsvOptions extends ScanOptions {
  /**
   * A tab, or one of `,` `;` `|` `~` `^`.
   * @default a tab for a path that ends in `.tsv`, else a comma
   */
  readonly delimiter?: string;
  /**
   * Whether the first line has the column names.
   * @default {true}
   */
  readonly header?: boolean;
  /**
   * Whether to start with a byte order mark, without which Excel does not expect UTF-8.
   * @default {false}
   */
  readonly bom?: boolean;
  /**
   * Whether text that a spreadsheet would run as a formula gets a leading apostrophe: a cell or
   * name that starts with `=`, `+`, `-`, `@`, tab or CR and is no plain number. The apostrophe is
   * still there when the file is read back.
   * @default {true}
   */
  readonly escapeFormulas?: boolean;
}

/**
 * What a writer wrote.
 *
 * @example
 * ```ts
 * import { Dataset, writeJsonLines, type WriteResult } from "@withal/kit/dataset";
 *
 * const table = new Dataset({ A: [1, 2] });
 * const { rows }: WriteResult = await writeJsonLines(table, new WritableStream()); // 2
 * ```
 */
export interface WriteResult {
  /** The number of rows, without a header. */
  readonly rows: number;
}

/**
 * What {@linkcode writeCsv} wrote.
 *
 * @example
 * ```ts
 * import { type CsvWriteResult, Dataset, writeCsv } from "@withal/kit/dataset";
 *
 * const table = new Dataset({ s: ["=1+1"] });
 * const { escapedFormulas }: CsvWriteResult = await writeCsv(table, new WritableStream()); // 1
 * ```
 */
export interface CsvWriteResult extends WriteResult {
  /** The number of cells and names that were given an apostrophe. */
  readonly escapedFormulas: number;
}

/**
 * Writes a table as CSV in UTF-8, batch by batch. Null is an empty field and empty text is `""`.
 * Text that looks like a number, date, boolean or null is quoted, and so reads back as text.
 *
 * @example
 * ```ts
 * import { Dataset, writeCsv } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await writeCsv(new Dataset({ n: [1.5, null], zip: ["00501", ""] }), path);
 * assert.equal(await Deno.readTextFile(path), 'n,zip\n1.5,"00501"\n,""\n');
 * await Deno.remove(path);
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param destination A path, which is replaced once all is written, may be the scan's own input,
 * and is gzipped if it ends in `.gz`; or a stream, which is closed at the end and aborted on failure.
 * @param options The dialect, and a pool or cluster, signal and progress callback.
 * @returns The number of rows, and of formulas escaped.
 */
export async function writeCsv<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: WriteCsvOptions = {},
): Promise<CsvWriteResult> {
  return await (await import("./_text_writer.ts")).writeText("csv", table, destination, options);
}

/**
 * Writes a table as JSON Lines, one object a row, batch by batch. Dates and timestamps are ISO 8601
 * strings. What `JSON.parse` could not give back is a string too: `"NaN"`, `"Infinity"`,
 * `"-Infinity"`, and the digits of a bigint beyond `Number.MAX_SAFE_INTEGER`.
 *
 * @example
 * ```ts
 * import { Dataset, writeJsonLines } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".jsonl" });
 * await writeJsonLines(new Dataset({ n: [1, null] }), path);
 * assert.equal(await Deno.readTextFile(path), '{"n":1}\n{"n":null}\n');
 * await Deno.remove(path);
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param destination A path or a stream, as for {@linkcode writeCsv}.
 * @param options A pool or cluster, signal and progress callback.
 * @returns The number of rows.
 */
export async function writeJsonLines<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: ScanOptions = {},
): Promise<WriteResult> {
  const { writeText } = await import("./_text_writer.ts");
  return { rows: (await writeText("jsonl", table, destination, options)).rows };
}

/**
 * What {@linkcode writeCsv} writes, as a stream for a `Response`. The promise rejects if the source
 * cannot be opened or an expression is wrong, so the status can still say so. Rows are read as the
 * stream is. Read it to its end, cancel it or abort the signal: each closes the source.
 *
 * @example
 * ```ts
 * import { Dataset, toCsvStream } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const scan = new Dataset({ n: [1, 2] }).scan();
 * assert.equal(await new Response(await toCsvStream(scan.filter("n > 1"))).text(), "n\n2\n");
 * await assert.rejects(toCsvStream(scan.filter("m > 1")));
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param options The dialect, and a pool or cluster, signal and progress callback.
 * @returns The stream, whose chunks are whole lines.
 */
export async function toCsvStream<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  options: WriteCsvOptions = {},
): Promise<ReadableStream<Uint8Array>> {
  return await (await import("./_text_writer.ts")).streamText("csv", table, options);
}

/**
 * What {@linkcode writeJsonLines} writes, as a stream that behaves as {@linkcode toCsvStream}'s does.
 *
 * @example
 * ```ts
 * import { Dataset, toJsonLinesStream } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const response = new Response(await toJsonLinesStream(new Dataset({ n: [1] })));
 * assert.equal(await response.text(), '{"n":1}\n');
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param options A pool or cluster, signal and progress callback.
 * @returns The stream, whose chunks are whole lines.
 */
export async function toJsonLinesStream<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  options: ScanOptions = {},
): Promise<ReadableStream<Uint8Array>> {
  return await (await import("./_text_writer.ts")).streamText("jsonl", table, options);
}
