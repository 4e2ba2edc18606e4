import type { CsvGuess, CsvOptions, Scan } from "../dataset/mod.ts";
import { type JobOptions, Pool } from "../parallel/mod.ts";
import {
  describeFlags,
  type Flags,
  HELP_FLAG,
  parseArguments,
  parseNumber,
  parseWorkers,
} from "./_arguments.ts";
import { CSV_FLAGS, csvOptions } from "./_csv_flags.ts";
import { UsageError, warn } from "./_errors.ts";
import { type Input, kindByName, openInput, twice } from "./_input.ts";
import { OUTPUT_FLAGS, planOutput, writeRows, writeText } from "./_output.ts";
import { drawEnds } from "./_preview.ts";
import { progressBar } from "./_progress.ts";
import { print } from "./_stdout.ts";
import { parseSelect, refuseCsvFlags, scanInput, TABLE_FLAGS, withInput } from "./_table.ts";

const FLAGS = {
  select: TABLE_FLAGS.select,
  count: { help: "print only the number of rows" },
  head: { value: "N", help: "stop after N rows" },
  ...OUTPUT_FLAGS,
  workers: TABLE_FLAGS.workers,
  ...HELP_FLAG,
} as const satisfies Flags;

const HELP = `Usage: withal filter FILE...|- WHERE [FLAGS]

Keeps the rows of a CSV, JSON, Parquet or Arrow table for which WHERE is true.
FILE is a path, folder, pattern or URL, and may be gzipped. Several files are
read as one table. Prints a table on a terminal and CSV into a pipe.

  withal filter flights.csv "delay > 60 and origin == 'SFO'" --count
  withal filter flights.parquet "origin in ['SFO', 'JFK']" -o coasts.csv.gz
  withal filter people.csv '\`first name\` is not null' --select id,email
  withal filter 'logs/*.jsonl' "status >= 500" --file-column file
  cat flights.csv | withal filter - true --head 5 --format json

Flags:
${describeFlags(FLAGS)}

For CSV input, where a guess that withal info shows is wrong. The last three
also apply to JSON, and --file-column to every format:
${describeFlags(CSV_FLAGS)}`;

type Query = (input: Input, csv: CsvOptions) => Promise<Scan>;

/** A word of a condition that the shell has split, because it had no quotes. */
const CONDITION_WORD = /^([<>=!]=?|[+*/%]|and|or|not|in|is)$/i;

function checkPositionals(positionals: string[]): [files: string[], where: string] {
  const [files, where = ""] = [positionals.slice(0, -1), positionals.at(-1)];
  const example = 'withal filter flights.csv "delay > 60"';
  if (files.length === 0 || kindByName(where) && !/[\s`]/.test(where)) {
    throw new UsageError(
      `Cannot filter: give FILE and WHERE, as in ${example}; "true" keeps every row`,
    );
  }
  if (files.slice(1).some((file) => CONDITION_WORD.test(file))) {
    throw new UsageError(
      `Cannot filter: the condition is split into words; put it in quotes, as in ${example}`,
    );
  }
  return [files, where];
}

async function drawTable(query: Query, input: Input, csv: CsvOptions, job: JobOptions) {
  // With no rows there is no batch to take the header from, and a stream cannot be asked later.
  const [first, second] = twice(input);
  const onGuess = (guess: CsvGuess) => guess.warning || csv.onGuess!(guess);
  const empty = await (await query(first, { ...csv, onGuess })).head(0).collect();
  return await drawEnds((await query(second, csv)).batches(job)) ?? empty.toString();
}

export async function run(args: string[]): Promise<void> {
  const { positionals, flags } = parseArguments(args, { ...FLAGS, ...CSV_FLAGS });
  if (flags.help) return await print(HELP);
  const [files, where] = checkPositionals(positionals);
  const names = parseSelect(flags.select);
  const head = flags.head === undefined
    ? undefined
    : parseNumber("--head", flags.head, { min: 0, integer: true });
  const output = planOutput(flags, !!flags.count);
  const csv = csvOptions(flags);
  await using pool = new Pool({ size: parseWorkers(flags.workers) });
  const input = await openInput(files);
  refuseCsvFlags(input, flags);

  const query: Query = async (input, csv) => {
    const kept = (await scanInput(input, csv)).filter(where);
    const narrow = names ? kept.select(...names) : kept;
    return head === undefined ? narrow : narrow.head(head);
  };
  using bar = progressBar("filter");
  const job = { pool, onProgress: bar.update };
  const escaped = await withInput(input, async (input) => {
    if (flags.count) await writeText(`${await (await query(input, csv)).count(job)}`, output);
    else if (output.format !== "table") {
      return await writeRows(await query(input, csv), output, job);
    } else if (head === undefined) await writeText(await drawTable(query, input, csv, job), output);
    else {
      const table = await (await query(input, csv)).collect(job);
      await writeText(table.toString({ maxRows: Infinity }), output);
    }
    return 0;
  });
  if (escaped === 0) return;
  warn(
    `put an apostrophe before ${escaped} ${escaped === 1 ? "cell" : "cells"} that a spreadsheet ` +
      "would run as a formula; --no-escape-formulas writes them unchanged",
  );
}
