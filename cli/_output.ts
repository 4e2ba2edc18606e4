// Where a command's rows go, and in which format.
import { type Scan, writeCsv, writeJsonLines } from "../dataset/mod.ts";
import type { JobOptions } from "../parallel/mod.ts";
import { system } from "../internal/system.ts";
import type { Flags, FlagValues } from "./_arguments.ts";
import { UsageError } from "./_errors.ts";
import { writeStdout } from "./_stdout.ts";

const FORMATS = ["table", "csv", "tsv", "json", "parquet", "arrow"] as const;
type Format = typeof FORMATS[number];

const BY_EXTENSION: readonly [RegExp, Format][] = [
  [/\.tsv(\.gz)?$/i, "tsv"],
  [/\.(json|jsonl|ndjson)(\.gz)?$/i, "json"],
  [/\.(parquet|pq)(\.gz)?$/i, "parquet"],
  [/\.(arrow|feather|ipc)(\.gz)?$/i, "arrow"],
];

export const OUTPUT_FLAGS = {
  output: { short: "o", value: "FILE", help: "write to a file, whose name sets the format" },
  format: { value: "FORMAT", help: "table, csv, tsv, json (Lines), parquet or arrow" },
  bom: { help: "start CSV with the mark that tells Excel it is UTF-8" },
  "no-escape-formulas": { help: "put no ' before text that a spreadsheet would run" },
} as const satisfies Flags;

export interface Output {
  readonly format: Format;
  /** Undefined for stdout. */
  readonly path: string | undefined;
  readonly bom: boolean;
  readonly escapeFormulas: boolean;
}

function formatOf(given: string | undefined, path: string | undefined): Format {
  if (given !== undefined) {
    const format = FORMATS.find((name) => name === (given === "jsonl" ? "json" : given));
    if (format) return format;
    throw new UsageError(
      `Cannot use --format ${JSON.stringify(given)}: give one of ${FORMATS.join(", ")}`,
    );
  }
  if (path === undefined) return system().stdout.isTerminal() ? "table" : "csv";
  if (/\.(xlsx?|ods|zip|zst|bz2|xz)$/i.test(path)) {
    throw new UsageError(
      `Cannot write ${path}: that format is not supported; ` +
        "end the name in .csv, .tsv, .jsonl, .parquet or .arrow, with .gz to compress",
    );
  }
  return BY_EXTENSION.find(([pattern]) => pattern.test(path))?.[1] ?? "csv";
}

export function planOutput(flags: FlagValues<typeof OUTPUT_FLAGS>, isCount: boolean): Output {
  const path = flags.output === "-" ? undefined : flags.output;
  if (path === "") throw new UsageError("Cannot use --output with an empty name; give a path");
  const format = formatOf(flags.format, path);
  const isBinary = format === "parquet" || format === "arrow";
  if (isBinary && isCount) throw new UsageError(`Cannot write a count as ${format}; drop --count`);
  if (isBinary && path === undefined && system().stdout.isTerminal()) {
    throw new UsageError(`Cannot write ${format} to a terminal; add -o FILE`);
  }
  if (flags.bom && format !== "csv" && format !== "tsv") {
    throw new UsageError(`Cannot use --bom with the format ${format}; add --format csv`);
  }
  return { format, path, bom: !!flags.bom, escapeFormulas: !flags["no-escape-formulas"] };
}

/** Writes a count or a drawn table. */
export async function writeText(text: string, { path }: Output): Promise<void> {
  const bytes = new TextEncoder().encode(`${text}\n`);
  if (path === undefined) return await writeStdout(bytes);
  const { atomicWrite, withAsyncContext } = await import("../contextlib/mod.ts");
  const stream = ReadableStream.from([bytes as BufferSource]);
  const stored = /\.gz$/i.test(path) ? stream.pipeThrough(new CompressionStream("gzip")) : stream;
  await withAsyncContext(atomicWrite(path), (file) => stored.pipeTo(file as WritableStream));
}

/** A table writer's chunk is ours to keep, and the collector would let many of them pile up. */
async function writeAndFree(chunk: Uint8Array<ArrayBuffer>): Promise<void> {
  await writeStdout(chunk);
  chunk.buffer.transfer(0);
}

/** Writes rows in any format but "table", and returns the number of formulas that it escaped. */
export async function writeRows(
  scan: Scan,
  { format, path, bom, escapeFormulas }: Output,
  job: JobOptions,
): Promise<number> {
  const destination = path ?? new WritableStream({ write: writeAndFree });
  if (format === "json") await writeJsonLines(scan, destination, job);
  else if (format === "parquet") {
    await (await import("../dataset/formats/parquet/mod.ts")).writeParquet(scan, destination, job);
  } else if (format === "arrow") {
    await (await import("../dataset/formats/arrow/mod.ts")).writeArrow(scan, destination, job);
  } else {
    const dialect = { delimiter: format === "tsv" ? "\t" : ",", bom, escapeFormulas };
    return (await writeCsv(scan, destination, { ...job, ...dialect })).escapedFormulas;
  }
  return 0;
}
