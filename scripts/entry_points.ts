/** The source of each specifier in `deno.json`, whose own `exports` name their bundles. */
export const SOURCES: Readonly<Record<string, string>> = {
  ".": "./mod.ts",
  "./cli": "./cli/mod.ts",
  "./cluster": "./cluster/mod.ts",
  "./contextlib": "./contextlib/mod.ts",
  "./dataset": "./dataset/mod.ts",
  "./dataset/arrow": "./dataset/formats/arrow/mod.ts",
  "./dataset/parquet": "./dataset/formats/parquet/mod.ts",
  "./expr": "./expr/mod.ts",
  "./functools": "./functools/mod.ts",
  "./parallel": "./parallel/mod.ts",
  "./retry": "./retry/mod.ts",
  "./voxel": "./voxel/mod.ts",
};
