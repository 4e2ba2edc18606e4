/**
 * Reads and writes Parquet files. Values are read exactly, or refused.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { readParquet, writeParquet } from "@withal/kit/dataset/parquet";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".parquet" });
 * await writeParquet(new Dataset({ id: [1n, null] }), path);
 * assert.deepEqual((await readParquet(path)).column("id"), [1n, null]);
 * await Deno.remove(path);
 * ```
 *
 * @module
 */
import type { Destination } from "../../../io/destination.ts";
import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import { columnarSource } from "../columnar/_file_scan.ts";
import type { Scan } from "../../scan.ts";
import type { UnknownRow } from "../../types.ts";
import type { WriteResult } from "../write/mod.ts";
import { describeParquet } from "./_read.ts";

/**
 * Scans a Parquet file one row group at a time, decoding only the columns in use, on the calling
 * thread. A path, `Blob` or `Uint8Array` is read in parts; any other source is first held whole,
 * since the file's index is at its end.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { scanParquet, writeParquet } from "@withal/kit/dataset/parquet";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile();
 * await writeParquet(new Dataset({ delay: [5, 75] }), path);
 * assert.equal(await scanParquet(path).filter("delay > 60").count(), 1);
 * await Deno.remove(path);
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`.
 * @returns A scan, which opens the source each time it is run and reports progress in rows.
 */
export function scanParquet<Row extends object = UnknownRow>(source: Source): Scan<Row> {
  return scanOf(columnarSource(source, describeParquet));
}

/**
 * Reads all of a Parquet file into memory. A column of an unsupported type, or with a value that
 * our types cannot hold exactly, is an error that names it; {@linkcode scanParquet} can leave it out.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { readParquet, writeParquet } from "@withal/kit/dataset/parquet";
 * import assert from "node:assert/strict";
 *
 * const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
 * const writing = writeParquet(new Dataset({ city: ["Lima"] }), writable);
 * assert.deepEqual((await readParquet(readable)).toRows(), [{ city: "Lima" }]);
 * await writing;
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`.
 * @param options A signal and a progress callback. Decoding stays on the calling thread.
 * @returns A dataset that shares no memory with the source.
 */
export function readParquet<Row extends object = UnknownRow>(
  source: Source,
  options: JobOptions = {},
): Promise<Dataset<Row>> {
  return scanParquet<Row>(source).collect(options);
}

/**
 * Writes a table as Parquet with Snappy, holding one row group of about 100,000 rows at a time.
 * Numbers are stored as DOUBLE, bigints as INT64, and timestamps in microseconds, UTC.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { writeParquet } from "@withal/kit/dataset/parquet";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile();
 * const late = new Dataset({ delay: [5, 75] }).scan().filter("delay > 60");
 * assert.deepEqual(await writeParquet(late, path), { rows: 1 });
 * await Deno.remove(path);
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param destination A path, which is replaced once all is written; or a stream, which is closed at
 * the end and aborted on failure.
 * @param options A pool for the scan, a signal and a progress callback.
 * @returns The number of rows.
 */
export async function writeParquet<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: JobOptions = {},
): Promise<WriteResult> {
  const { writeColumnar } = await import("../columnar/_write.ts");
  const { beginParquet } = await import("./_write.ts");
  return await writeColumnar("Parquet", beginParquet, table, destination, options);
}
