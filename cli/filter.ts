import {
  describeFlags,
  type Flags,
  HELP_FLAG,
  parseArguments,
  parseNumber,
  parseWorkers,
} from "./_arguments.ts";
import { CSV_FLAGS, csvOptions } from "./_csv_flags.ts";
import { UsageError } from "./_errors.ts";
import { kindByName, openInput } from "./_input.ts";
import { OUTPUT_FLAGS, planOutput } from "./_output.ts";
import { poolFor } from "./_pool.ts";
import { progressBar } from "./_progress.ts";
import { Replay } from "./_replay.ts";
import { writeResult } from "./_result.ts";
import { print } from "./_stdout.ts";
import { parseSelect, refuseCsvFlags, TABLE_FLAGS, withInput } from "./_table.ts";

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
  if (
    files.slice(1).some((file) => CONDITION_WORD.test(file)) ||
    files.length > 1 && /^[<>=]/.test(where)
  ) {
    throw new UsageError(
      `Cannot filter: the condition is split into words; put it in quotes, as in ${example}`,
    );
  }
  return [files, where];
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
  const workers = parseWorkers(flags.workers);
  const input = await openInput(files);
  refuseCsvFlags(input, flags);
  await using pool = poolFor(workers, [input], flags.count ? "summary" : "rows");

  const replay = new Replay();
  using bar = progressBar("filter");
  const job = { pool, onProgress: replay.endingAt(bar.update) };
  const form = { isCount: !!flags.count, isWhole: head !== undefined };
  await withInput(input, async (input) => {
    const query = async () => {
      const kept = (await replay.scan(input, csv)).filter(where);
      const narrow = names ? kept.select(...names) : kept;
      return head === undefined ? narrow : narrow.head(head);
    };
    await writeResult(query, output, form, job);
  });
}
