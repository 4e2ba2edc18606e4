import { type CsvGuess, type CsvOptions, Dataset, readCsv } from "../dataset/mod.ts";
import { type JobOptions, Pool } from "../parallel/mod.ts";
import { describeFlags, HELP_FLAG, parseArguments, parseWorkers } from "./_arguments.ts";
import { CSV_FLAGS, csvOptions, describeGuess } from "./_csv_flags.ts";
import { escapeControls, UsageError } from "./_errors.ts";
import { type Input, openInput } from "./_input.ts";
import { progressBar } from "./_progress.ts";
import { print } from "./_stdout.ts";
import {
  parseSelect,
  refuseCsvFlags,
  reword,
  rewording,
  scanInput,
  TABLE_FLAGS,
} from "./_table.ts";

const FLAGS = { ...TABLE_FLAGS, ...HELP_FLAG };
const FORMAT_NAMES = {
  csv: "CSV",
  json: "JSON",
  parquet: "Parquet",
  arrow: "Arrow",
  volume: "volume",
};

const HELP = `Usage: withal info FILE|- [FLAGS]

For a CSV, Parquet or Arrow table, shows each column's type and a summary of its
values, and what was guessed in reading it. The table is held in memory.
For a NIfTI or .npy volume, shows its geometry and a summary of its values.

Flags:
${describeFlags(FLAGS)}

For CSV input, where a guess is wrong:
${describeFlags(CSV_FLAGS)}`;

/** The columns that could be read, and why each of the others could not. */
interface Reading {
  readonly parts: Dataset[];
  readonly failures: string[];
  readonly rows: number;
}

function whole(table: Dataset): Reading {
  return { parts: [table], failures: [], rows: table.length };
}

async function load(
  input: Input,
  csv: CsvOptions,
  names: string[] | undefined,
  job: JobOptions,
): Promise<Reading> {
  // Unlike a scan, readCsv copes with a column whose type changes late in the file.
  if (input.kind === "csv" && !names) return whole(await readCsv(input.source, { ...csv, ...job }));
  const all = await scanInput(input, csv);
  const scan = names ? all.select(...names) : all;
  const isOneColumn = (error: unknown) =>
    input.kind !== "csv" && (error as Error).message.startsWith("Cannot read column ");
  try {
    return whole(await scan.collect(job));
  } catch (error) {
    if (!isOneColumn(error)) throw error;
  }
  const reading: Reading = { parts: [], failures: [], rows: await scan.count() };
  for (const name of (await scan.head(0).collect()).columns) {
    try {
      reading.parts.push(await scan.select(name).collect(job));
    } catch (error) {
      if (!isOneColumn(error)) throw error;
      reading.failures.push(reword(error as Error, input));
    }
  }
  return reading;
}

function counted(count: number, thing: string): string {
  return `${count} ${thing}${count === 1 ? "" : "s"}`;
}

function report({ parts, failures, rows }: Reading, input: Input, guesses: CsvGuess[]): string {
  const rounded = (value: number | null) => value && Number(value.toPrecision(6));
  const columns = parts.flatMap((part) => part.describe().toRows())
    .map((column) => ({ ...column, mean: rounded(column.mean), std: rounded(column.std) }));
  const size = `${counted(rows, "row")}, ${counted(columns.length + failures.length, "column")}`;
  const notes = [
    ...failures.map((failure) => `warning: ${failure}`),
    ...guesses.map((guess) => `${guess.warning ? "warning" : "guess"}: ${describeGuess(guess)}`),
  ];
  return [
    `${escapeControls(input.name)}: ${FORMAT_NAMES[input.kind]}, ${size}`,
    ...columns.length > 0 ? [Dataset.fromRows(columns).toString({ maxRows: Infinity })] : [],
    ...notes.map(escapeControls),
  ].join("\n");
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, { ...FLAGS, ...CSV_FLAGS });
  if (flags.help) return await print(HELP);
  if (positionals.length !== 1) {
    throw new UsageError("Cannot describe: give one FILE, as in withal info flights.csv");
  }
  const names = parseSelect(flags.select);
  const guesses: CsvGuess[] = [];
  const csv = csvOptions(flags, (guess) => guesses.push(guess));
  await using pool = new Pool({ size: parseWorkers(flags.workers) });
  const input = await openInput(positionals[0]!);
  refuseCsvFlags(input, flags);
  if (input.kind === "volume") {
    if (names) throw new UsageError(`Cannot use --select with ${input.name}: it is no table`);
    const { describeVolume } = await import("./voxel_info.ts");
    return await print(await describeVolume(input.source as string | ReadableStream));
  }
  using bar = progressBar("read");
  const job = { pool, onProgress: bar.update };
  const reading = await rewording(input, () => load(input, csv, names, job));
  await print(report(reading, input, guesses));
}
