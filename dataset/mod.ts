/**
 * Columnar tables: `Dataset` in memory, `Scan` batch by batch, and their readers and writers.
 *
 * @example
 * ```ts
 * import { Dataset } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const flights = new Dataset({ origin: ["SFO", "JFK", "SFO"], delay: [75, 3, 120] });
 * const late = flights.filter("delay > 60").groupBy("origin").aggregate({ n: "count()" });
 * assert.deepEqual(late.toRows(), [{ origin: "SFO", n: 2 }]);
 * ```
 *
 * @module
 */
import "./formats/_worker_code.ts";

export type { Destination } from "../io/destination.ts";
export type { Source } from "../io/source.ts";
export { Dataset, type GroupedDataset } from "./dataset.ts";
export { type GroupedScan, Scan, type ScanOptions } from "./scan.ts";
export type * from "./join_types.ts";
export type * from "./reshape_types.ts";
export type * from "./types.ts";
export * from "./formats/csv/mod.ts";
export { detectFormat } from "./formats/detect.ts";
export type { FilesOptions, Sources } from "./formats/files/mod.ts";
export * from "./formats/json/mod.ts";
export * from "./formats/text/mod.ts";
export * from "./formats/write/mod.ts";
