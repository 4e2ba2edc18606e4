// What the commands share in reading a table.
import { CsvError, type CsvOptions, type Scan, scanCsv, scanJson } from "../dataset/mod.ts";
import type { Flags, FlagValues } from "./_arguments.ts";
import { CSV_FLAGS, inFlagTerms } from "./_csv_flags.ts";
import { UsageError } from "./_errors.ts";
import { type Input, type InputKind, kindOf } from "./_input.ts";
import { parseNames } from "./_names.ts";

export const TABLE_FLAGS = {
  select: { value: "A,B", help: "keep these columns; `backticks` around odd names" },
  workers: {
    value: "N",
    help: "use N workers, 0 for none; default: one for each core, if the input is large",
  },
} as const satisfies Flags;

/** The names in the value of `--select`. */
export function parseSelect(text: string | undefined): string[] | undefined {
  return text === undefined ? undefined : parseNames("--select", text);
}

/** The flags that other formats take too. */
const SHARED_FLAGS: Partial<Record<InputKind, readonly string[]>> = {
  json: ["type", "infer-from", "file-column"],
  parquet: ["file-column"],
  arrow: ["file-column"],
};

/** A flag that would do nothing is a mistake. */
export function refuseCsvFlags(input: Input, flags: FlagValues<typeof CSV_FLAGS>): void {
  const { kind, name } = input;
  const isUseless = (flag: string) => flag in flags && !SHARED_FLAGS[kind]?.includes(flag);
  const flag = kind !== "csv" && Object.keys(CSV_FLAGS).find(isUseless);
  if (flag) throw new UsageError(`Cannot use --${flag} with ${name}: it is not CSV; drop the flag`);
}

/** Other formats take what applies to them from `csv`, and give their warnings to its `onGuess`. */
export async function scanInput({ kind, name, source }: Input, csv: CsvOptions): Promise<Scan> {
  const { types, inferFrom, fileColumn } = csv;
  const onWarning = (message: string) =>
    csv.onGuess?.({ option: "types", value: [], warning: true, message });
  const shared = { fileColumn, onWarning };
  switch (kind) {
    case "csv":
      return scanCsv(source, csv);
    case "json":
      return scanJson(source, { ...shared, types, inferFrom });
    case "parquet":
      return (await import("../dataset/formats/parquet/mod.ts")).scanParquet(source, shared);
    case "arrow":
      return (await import("../dataset/formats/arrow/mod.ts")).scanArrow(source, shared);
    case "volume":
      throw new UsageError(`Cannot read ${name} as a table: it is a volume; use withal voxel`);
  }
}

/**
 * Runs `work`. A URL with no known ending is read as CSV, which takes one request. If it turns out
 * to be something else, `work` is run again for that format. `others` are further inputs of `work`.
 */
export async function withInput<T>(
  input: Input,
  work: (input: Input) => Promise<T>,
  others: readonly Input[] = [],
): Promise<T> {
  // A reader's message names a file by itself. Only a pipe needs its name put in.
  const pipe = others.find(({ source }) =>
    source instanceof ReadableStream || source instanceof Blob
  );
  try {
    return await rewording(pipe ?? input, () => work(input));
  } catch (error) {
    if (!input.isAssumed || !(error instanceof CsvError) || error.line > 1) throw error;
    const found = { ...input, kind: await kindOf(input.source, input.name) };
    if (found.kind === "csv") throw error;
    return await rewording(pipe ?? found, () => work(found));
  }
}

/** A library's message in the command's terms: the input by its name, and flags for options. */
export function reword(error: Error, { name }: Input): string {
  return inFlagTerms(error)
    .replace(/(?<=^Cannot read (?:.*? of )?)the (stream|blob)\b/, () => name)
    .replace(/read it with read(Json|Parquet|Arrow)$/, "give only files of one format")
    .replace(/read it with readCsv$/, "name it *.csv and do not give it together with JSON files")
    .replace("select the other columns in a scan", "leave it out with --select");
}

async function rewording<T>(input: Input, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    // The message of a DOMException cannot be assigned to.
    if (error instanceof Error) Reflect.set(error, "message", reword(error, input));
    throw error;
  }
}
