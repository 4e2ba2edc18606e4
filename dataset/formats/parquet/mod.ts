/**
 * Reads and writes Parquet files. A value that is not read exactly gets a warning.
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
import { checkChoice, checkOptions, COUNT } from "../../../internal/check.ts";
import type { Destination } from "../../../io/destination.ts";
import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import {
  checkColumnarOptions,
  checkScanOptions,
  columnarFiles,
  type ColumnarOptions,
} from "../columnar/_options.ts";
import { ENDINGS, mayBeMany, type Sources } from "../files/mod.ts";
import type { Scan, ScanOptions } from "../../scan.ts";
import type { UnknownRow } from "../../types.ts";
import type { WriteResult } from "../write/mod.ts";

export type { ColumnarOptions };

/**
 * Scans a Parquet file by row groups, which a pool shares. It decodes only the columns in use, and
 * skips the row groups that cannot pass its filters. A path, URL, `Blob` or `Uint8Array` is read in
 * parts; a stream or a gzipped file is first held whole, since the index is at the end.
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
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files.
 * @param options Where warnings go, and how a URL is fetched.
 * @returns A scan, which opens the source each time it is run and reports progress in rows.
 */
export function scanParquet<Row extends object = UnknownRow>(
  source: Sources,
  options: ColumnarOptions = {},
): Scan<Row> {
  const checked = checkScanOptions("read Parquet", options);
  const load = async () => (await import("./_read.ts")).openParquet;
  return scanOf(columnarFiles("parquet", source, checked, ENDINGS.parquet, load));
}

/**
 * Reads all of a Parquet file into memory. A column of a type that a dataset lacks is read as
 * the nearest type, such as a list as JSON text, with a warning where that is not exact.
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
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files.
 * @param options Those of {@linkcode scanParquet}, a pool, a signal and a progress callback.
 * @returns A dataset that shares no memory with the source.
 */
export async function readParquet<Row extends object = UnknownRow>(
  source: Sources,
  options: ColumnarOptions & JobOptions = {},
): Promise<Dataset<Row>> {
  const checked = checkColumnarOptions("read Parquet", options, ["pool", "signal", "onProgress"]);
  const { pool, signal, onProgress } = options;
  const job = { pool, signal, onProgress };
  if (await mayBeMany(source, checked)) return await scanParquet<Row>(source, checked).collect(job);
  return await (await import("./_load.ts")).loadParquet(source as Source, checked, job);
}

/**
 * The options of {@linkcode writeParquet}.
 *
 * @example
 * ```ts
 * import type { WriteParquetOptions } from "@withal/kit/dataset/parquet";
 *
 * const options: WriteParquetOptions = { compression: "zstd", rowGroupSize: 50_000 };
 * ```
 */
export interface WriteParquetOptions extends ScanOptions {
  /**
   * Snappy is quicker, and Zstandard makes smaller files. Browsers and Deno 2.5 cannot write
   * Zstandard.
   *
   * @default {"snappy"}
   */
  readonly compression?: "snappy" | "zstd" | "uncompressed";
  /**
   * The most rows in a row group. A reader can skip only whole row groups.
   *
   * @default {131072}
   */
  readonly rowGroupSize?: number;
}

/**
 * Writes a table as Parquet, with dictionaries and statistics. It holds a few row groups at a time,
 * which a pool encodes. A column that came unchanged from Parquet or Arrow keeps its type. Other
 * numbers are stored as DOUBLE (or FLOAT, if they are 32-bit floats), bigints as INT64, and timestamps in microseconds, UTC.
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
 * @param options The codec, the size of row groups, a pool or cluster, a signal and a progress callback.
 * @returns The number of rows.
 */
export async function writeParquet<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: WriteParquetOptions = {},
): Promise<WriteResult> {
  const job = { pool: null, cluster: null, signal: null, onProgress: null };
  checkOptions("write Parquet", options, { compression: null, rowGroupSize: COUNT, ...job });
  checkChoice("write Parquet", "compression", options.compression, [
    "snappy",
    "zstd",
    "uncompressed",
  ]);
  const [{ writeColumnar }, { parquetEncoder }] = await Promise.all([
    import("../columnar/_write.ts"),
    import("./_write.ts"),
  ]);
  const { pool, cluster, signal, onProgress } = options;
  const encoder = parquetEncoder(options);
  return await writeColumnar("Parquet", encoder, table, destination, {
    pool,
    cluster,
    signal,
    onProgress,
  });
}
