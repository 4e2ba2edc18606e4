/**
 * Every module of withal but the command, the cluster and the Arrow and Parquet adapters. Importing a module by
 * its own name, such as `@withal/kit/retry`, starts faster.
 *
 * @example
 * ```ts
 * import { Dataset, retry } from "@withal/kit";
 * import assert from "node:assert/strict";
 *
 * const table = await retry(() => new Dataset({ A: [1, 5, 9] }));
 * assert.equal(table.filter("A > 4").length, 2);
 * ```
 *
 * @module
 */
export * from "./contextlib/mod.ts";
export * from "./dataset/mod.ts";
export * from "./expr/mod.ts";
export * from "./functools/mod.ts";
export * from "./parallel/mod.ts";
export * from "./retry/mod.ts";
export * from "./voxel/mod.ts";
