// What `filter` and `info` share in reading a table.
import { type CsvOptions, type Scan, scanCsv } from "../dataset/mod.ts";
import type { Flags, FlagValues } from "./_arguments.ts";
import { CSV_FLAGS, inFlagTerms } from "./_csv_flags.ts";
import { UsageError } from "./_errors.ts";
import type { Input } from "./_input.ts";

export const TABLE_FLAGS = {
  select: { value: "A,B", help: "keep these columns; `backticks` around odd names" },
  workers: { value: "N", help: "use N workers, 0 for none; default: one for each core" },
} as const satisfies Flags;

/** The names in the value of `--select`. */
export function parseSelect(text: string | undefined): string[] | undefined {
  if (text === undefined) return undefined;
  const matches = [...`${text},`.matchAll(/\s*`([^`]*)`\s*,|([^,]*),/g)];
  const names = matches.map(([, quoted, bare]) => quoted ?? (bare!.trim() || undefined));
  const fault = names.includes(undefined)
    ? "a name is empty"
    : new Set(names).size < names.length && "it has a name twice";
  if (!fault) return names as string[];
  throw new UsageError(`Cannot use --select ${JSON.stringify(text)}: ${fault}; write --select a,b`);
}

/** A flag that would do nothing is a mistake. */
export function refuseCsvFlags({ kind, name }: Input, flags: FlagValues<typeof CSV_FLAGS>): void {
  const flag = kind !== "csv" && Object.keys(CSV_FLAGS).find((flag) => flag in flags);
  if (flag) throw new UsageError(`Cannot use --${flag} with ${name}: it is not CSV; drop the flag`);
}

export async function scanInput({ kind, name, source }: Input, csv: CsvOptions): Promise<Scan> {
  switch (kind) {
    case "csv":
      return scanCsv(source, csv);
    case "parquet":
      return (await import("../dataset/formats/parquet/mod.ts")).scanParquet(source);
    case "arrow":
      return (await import("../dataset/formats/arrow/mod.ts")).scanArrow(source);
    case "volume":
      throw new UsageError(`Cannot filter ${name}: it is a volume, not a table; use withal voxel`);
  }
}

/** A library's message in the command's terms: the input by its name, and flags for options. */
export function reword(error: Error, { name }: Input): string {
  return inFlagTerms(error)
    .replace(/(?<=^Cannot read (?:.*? of )?)the (stream|blob)\b/, () => name)
    .replace("select the other columns in a scan", "leave it out with --select");
}

export async function rewording<T>(input: Input, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    // The message of a DOMException cannot be assigned to.
    if (error instanceof Error) Reflect.set(error, "message", reword(error, input));
    throw error;
  }
}
