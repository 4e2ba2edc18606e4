import { Dataset } from "../../dataset/mod.ts";
import { describeFlags, HELP_FLAG, parseArguments, parseWorkers } from "../_arguments.ts";
import { CSV_FLAGS, csvOptions, describeGuess } from "../_csv_flags.ts";
import { escapeControls, UsageError } from "../_errors.ts";
import { openInput } from "../_input.ts";
import { poolFor } from "../_pool.ts";
import { progressBar } from "../_progress.ts";
import { print } from "../_stdout.ts";
import { parseSelect, refuseCsvFlags, TABLE_FLAGS, withInput } from "../_table.ts";
import type { Described } from "./_describe.ts";
import { type Reading, readTable } from "./_read.ts";

const FLAGS = { ...TABLE_FLAGS, ...HELP_FLAG };
const FORMAT_NAMES = {
  csv: "CSV",
  json: "JSON",
  parquet: "Parquet",
  arrow: "Arrow",
  volume: "volume",
};

const HELP = `Usage: withal info FILE...|- [FLAGS]

For a CSV, JSON, Parquet or Arrow table, shows each column's type, a summary of
its values, and what was guessed in reading it. FILE is a path, folder, pattern
or URL. Several files are read as one table.
For a NIfTI or .npy volume, shows its geometry and a summary of its values.

Flags:
${describeFlags(FLAGS)}

For CSV input, where a guess is wrong. The last three also apply to JSON, and
--file-column to every format:
${describeFlags(CSV_FLAGS)}`;

function counted(count: number, thing: string): string {
  return `${count} ${thing}${count === 1 ? "" : "s"}`;
}

/** Many files make the same guesses many times. */
const MAX_GUESSES = 50;

function estimateNotes(columns: readonly Described[]): string[] {
  const figures = { distinct: "The distinct count is", quartiles: "The quartiles are" } as const;
  return Object.entries(figures).flatMap(([figure, subject]) => {
    const names = columns.filter(({ estimates }) => estimates?.includes(figure as never))
      .map(({ column }) => JSON.stringify(column));
    if (names.length === 0) return [];
    return `note: ${subject} estimated for ${names.join(", ")}, to save memory`;
  });
}

function guessNotes({ guesses }: Reading): string[] {
  const left = new Set(guesses.filter(({ file, warning }) => file && !warning).slice(MAX_GUESSES));
  const notes = guesses.filter((guess) => !left.has(guess))
    .map((guess) => `${guess.warning ? "warning" : "guess"}: ${describeGuess(guess)}`);
  return left.size > 0
    ? [...notes, `guess: ${left.size} more; give one file to see its own`]
    : notes;
}

function report(reading: Reading): string {
  const { input, rows, columns, failures } = reading;
  const rounded = (value?: number | null, digits = 6) => value && Number(value.toPrecision(digits));
  // Interpolating leaves noise in the last digits of a float.
  const quartile = (value?: number | null) => Number.isInteger(value) ? value : rounded(value, 7);
  const lines = columns.map(({ estimates: _, ...column }) => ({
    ...column,
    mean: rounded(column.mean),
    std: rounded(column.std),
    p25: quartile(column.p25),
    median: quartile(column.median),
    p75: quartile(column.p75),
  }));
  const size = `${counted(rows, "row")}, ${counted(columns.length + failures.length, "column")}`;
  const notes = [
    ...estimateNotes(columns),
    ...failures.map((failure) => `warning: ${failure}`),
    ...guessNotes(reading),
  ];
  return [
    `${escapeControls(input.name)}: ${FORMAT_NAMES[input.kind]}, ${size}`,
    ...lines.length > 0 ? [Dataset.fromRows(lines).toString({ maxRows: Infinity })] : [],
    ...notes.map(escapeControls),
  ].join("\n");
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, { ...FLAGS, ...CSV_FLAGS });
  if (flags.help) return await print(HELP);
  if (positionals.length === 0) {
    throw new UsageError("Cannot describe: give a FILE, as in withal info flights.csv");
  }
  const names = parseSelect(flags.select);
  const csv = csvOptions(flags);
  const workers = parseWorkers(flags.workers);
  const input = await openInput(positionals);
  refuseCsvFlags(input, flags);
  if (input.kind === "volume") {
    if (names) throw new UsageError(`Cannot use --select with ${input.name}: it is not a table`);
    if (positionals.length > 1) throw new UsageError("Cannot describe several volumes; give one");
    const { describeVolume } = await import("../voxel_info.ts");
    return await print(await describeVolume(input.source as string | ReadableStream));
  }
  await using pool = poolFor(workers, [input], "summary");
  using bar = progressBar("read");
  const job = { pool, onProgress: bar.update };
  await print(report(await withInput(input, (input) => readTable(input, csv, names, job))));
}
