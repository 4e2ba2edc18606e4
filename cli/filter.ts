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
import { type Input, openInput, twice } from "./_input.ts";
import { OUTPUT_FLAGS, planOutput, writeRows, writeText } from "./_output.ts";
import { drawEnds } from "./_preview.ts";
import { progressBar } from "./_progress.ts";
import { print } from "./_stdout.ts";
import { parseSelect, refuseCsvFlags, rewording, scanInput, TABLE_FLAGS } from "./_table.ts";

const FLAGS = {
  select: TABLE_FLAGS.select,
  count: { help: "print only the number of rows" },
  head: { value: "N", help: "stop after N rows" },
  ...OUTPUT_FLAGS,
  workers: TABLE_FLAGS.workers,
  ...HELP_FLAG,
} as const satisfies Flags;

const HELP = `Usage: withal filter FILE|- WHERE [FLAGS]

Keeps the rows of a CSV, Parquet or Arrow table for which WHERE is true. FILE
may be gzipped, or a URL. Prints a table on a terminal and CSV into a pipe.

  withal filter flights.csv "delay > 60 and origin == 'SFO'" --count
  withal filter flights.parquet "origin in ['SFO', 'JFK']" -o coasts.csv.gz
  withal filter people.csv '\`first name\` is not null' --select id,email
  cat flights.csv | withal filter - true --head 5 --format json

Flags:
${describeFlags(FLAGS)}

For CSV input, where the guesses that withal info shows are wrong:
${describeFlags(CSV_FLAGS)}`;

type Query = (input: Input, csv: CsvOptions) => Promise<Scan>;

function checkPositionals(positionals: string[]): [file: string, where: string] {
  if (positionals.length === 2) return positionals as [string, string];
  const example = 'withal filter flights.csv "delay > 60"';
  throw new UsageError(
    positionals.length < 2
      ? `Cannot filter: give FILE and WHERE, as in ${example}; "true" keeps every row`
      : `Cannot filter: got ${positionals.length} arguments for FILE and WHERE; ` +
        `give one file, and put the condition in quotes, as in ${example}`,
  );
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
  const [file, where] = checkPositionals(positionals);
  const names = parseSelect(flags.select);
  const head = flags.head === undefined
    ? undefined
    : parseNumber("--head", flags.head, { min: 0, integer: true });
  const output = planOutput(flags, !!flags.count);
  const csv = csvOptions(flags);
  await using pool = new Pool({ size: parseWorkers(flags.workers) });
  const input = await openInput(file);
  refuseCsvFlags(input, flags);

  const query: Query = async (input, csv) => {
    const kept = (await scanInput(input, csv)).filter(where);
    const narrow = names ? kept.select(...names) : kept;
    return head === undefined ? narrow : narrow.head(head);
  };
  using bar = progressBar("filter");
  const job = { pool, onProgress: bar.update };
  const escaped = await rewording(input, async () => {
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
