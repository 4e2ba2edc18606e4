// Many files as one table, in any format. Only this file is loaded for a source that is one file.
import type { Rules } from "../../../internal/check.ts";
import type { Source } from "../../../io/source.ts";
import type { Pool } from "../../../parallel/pool.ts";
import type { SourceOptions, TableReader, TableSource } from "../_format.ts";
import type { FormatName } from "../remote/portion.ts";

/**
 * One source, or several that are read as one: a folder, a pattern such as `logs/*.csv`, or a list.
 *
 * @example
 * ```ts
 * import type { Sources } from "@withal/kit/dataset";
 *
 * const tables: Sources[] = ["sales.csv", "sales/", "sales/2024-*.csv", ["jan.csv", "feb.csv"]];
 * ```
 */
export type Sources = Source | readonly Source[];

/**
 * What every reader of tables takes for many files.
 *
 * @example
 * ```ts
 * import type { FilesOptions } from "@withal/kit/dataset";
 *
 * const options: FilesOptions = { fileColumn: "file" };
 * ```
 */
export interface FilesOptions {
  /**
   * The name of one more column, which holds the path of each row's file.
   * @default none
   */
  readonly fileColumn?: string | undefined;
}

export const FILES_RULES: Rules = {
  fileColumn: { type: "string", wanted: 'a column name such as "file"', accepts: Boolean },
};

/** How the names of each format's files end. */
export const ENDINGS: Readonly<Record<"csv" | "json" | "parquet" | "arrow", RegExp>> = {
  csv: /\.(csv|tsv|psv|tab)(\.gz)?$/i,
  json: /\.(json|jsonl|ndjson)(\.gz)?$/i,
  parquet: /\.(parquet|parq|pq)(\.gz)?$/i,
  arrow: /\.(arrows?|feather|ipc)(\.gz)?$/i,
};

/** How the layer reads one format. */
export interface FileFormat {
  /** With `options`, this lets a cluster's worker do what `open` does. */
  readonly name: FormatName;
  readonly options: object;
  /** If `open` only waits for other machines, as many files are opened at once as this can take. */
  readonly pool?: Pool;
  /** Matches the names of its files, to tell them from others in a folder. */
  readonly ending: RegExp;
  open(source: Source, options: SourceOptions): Promise<TableReader>;
  /** `column` is given for a warning about one. */
  warn(message: string, column?: string): void;
  /** Columns that the caller has given a type, which a folder's name must then have too. */
  readonly types?: Readonly<Record<string, string>> | undefined;
}

/** False if they are surely one file. That spares loading the code that looks for more. */
export async function mayBeMany(sources: Sources, options: FilesOptions = {}): Promise<boolean> {
  if (Array.isArray(sources) || options.fileColumn !== undefined) return true;
  if (typeof sources !== "string" && !(sources instanceof URL)) return false;
  const kind = (await import("../../../io/source.ts")).kindOfPath(sources);
  return kind === "folder" || kind === "nothing";
}

/** A cluster has an `OpenRemote` under this key, so that only its users load the code for it. */
export const OPEN_REMOTE: unique symbol = Symbol.for("withal.openRemote");

export type OpenRemote = (
  sources: Sources,
  fileColumn: string | undefined,
  format: FileFormat,
  job: SourceOptions,
) => Promise<TableReader>;

/** The source of a scan over one file or many. */
export function anyFiles(sources: Sources, options: FilesOptions, format: FileFormat): TableSource {
  const given: Sources = Array.isArray(sources) ? [...sources] : sources;
  const { fileColumn } = options;
  return async (job) => {
    const openRemote: OpenRemote | undefined = job.cluster && Reflect.get(job.cluster, OPEN_REMOTE);
    if (openRemote) return await openRemote(given, fileColumn, format, job);
    if (!await mayBeMany(given, { fileColumn })) return await format.open(given as Source, job);
    return await (await import("./_open.ts")).openFiles(given, fileColumn, format, job);
  };
}
