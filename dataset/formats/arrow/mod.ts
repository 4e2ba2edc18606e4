/**
 * Reads and writes Arrow IPC, also known as Feather. A value that is not read exactly gets a warning.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { readArrow, writeArrow } from "@withal/kit/dataset/arrow";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile({ suffix: ".arrow" });
 * await writeArrow(new Dataset({ id: [1n, null] }), path);
 * assert.deepEqual((await readArrow(path)).column("id"), [1n, null]);
 * await Deno.remove(path);
 * ```
 *
 * @module
 */
import type { Destination } from "../../../io/destination.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { scanOf } from "../../_internal.ts";
import type { Dataset } from "../../dataset.ts";
import {
  checkColumnarOptions,
  checkScanOptions,
  columnarFiles,
  type ColumnarOptions,
} from "../columnar/_options.ts";
import { ENDINGS, type Sources } from "../files/mod.ts";
import type { Scan, ScanOptions } from "../../scan.ts";
import type { UnknownRow } from "../../types.ts";
import type { WriteResult } from "../write/mod.ts";

export type { ColumnarOptions };

/**
 * Scans an Arrow IPC file or stream, plain or compressed with LZ4 or Zstandard. The columns in use
 * are read one record batch at a time, on the calling thread. A URL or a stream is first held whole.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { scanArrow, writeArrow } from "@withal/kit/dataset/arrow";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile();
 * await writeArrow(new Dataset({ delay: [5, 75] }), path);
 * assert.equal(await scanArrow(path).filter("delay > 60").count(), 1);
 * await Deno.remove(path);
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files.
 * @param options Where warnings go, and how a URL is fetched.
 * @returns A scan, which opens the source each time it is run and reports progress in rows.
 */
export function scanArrow<Row extends object = UnknownRow>(
  source: Sources,
  options: ColumnarOptions = {},
): Scan<Row> {
  const checked = checkScanOptions("read Arrow", options);
  const load = async () => (await import("./_read.ts")).openArrow;
  return scanOf(columnarFiles("arrow", source, checked, ENDINGS.arrow, load));
}

/**
 * Reads all of an Arrow file or stream into memory. A column of a type that a dataset lacks is read as
 * the nearest type, such as a list as JSON text, with a warning where that is not exact.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { readArrow, writeArrow } from "@withal/kit/dataset/arrow";
 * import assert from "node:assert/strict";
 *
 * const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
 * const writing = writeArrow(new Dataset({ city: ["Lima"] }), writable);
 * assert.deepEqual((await readArrow(readable)).toRows(), [{ city: "Lima" }]);
 * await writing;
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files.
 * @param options Those of {@linkcode scanArrow}, a signal and a progress callback. Decoding
 * stays on the calling thread.
 * @returns A dataset that shares no memory with the source.
 */
export async function readArrow<Row extends object = UnknownRow>(
  source: Sources,
  options: ColumnarOptions & JobOptions = {},
): Promise<Dataset<Row>> {
  const checked = checkColumnarOptions("read Arrow", options, ["pool", "signal", "onProgress"]);
  const { pool, signal, onProgress } = options;
  return await scanArrow<Row>(source, checked).collect({ pool, signal, onProgress });
}

/**
 * Writes a table as an uncompressed Arrow IPC file, which is built in memory. A column that came
 * unchanged from Parquet or Arrow keeps its type. Other numbers are stored as float64 (or float32, if they are that), bigints as
 * int64, and timestamps in microseconds, UTC.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import { writeArrow } from "@withal/kit/dataset/arrow";
 * import assert from "node:assert/strict";
 *
 * const path = await Deno.makeTempFile();
 * const late = new Dataset({ delay: [5, 75] }).scan().filter("delay > 60");
 * assert.deepEqual(await writeArrow(late, path), { rows: 1 });
 * await Deno.remove(path);
 * ```
 *
 * @param table A dataset, or a scan, which is run.
 * @param destination A path, which is replaced once all is written; or a stream, which is closed at
 * the end and aborted on failure.
 * @param options A pool or cluster for the scan, a signal and a progress callback.
 * @returns The number of rows.
 */
export async function writeArrow<Row extends object>(
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: ScanOptions = {},
): Promise<WriteResult> {
  const { writeColumnar } = await import("../columnar/_write.ts");
  const { encodeArrow } = await import("./_write.ts");
  return await writeColumnar("Arrow", encodeArrow, table, destination, options);
}
