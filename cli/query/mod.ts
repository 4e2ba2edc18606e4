import {
  describeFlags,
  type Flags,
  HELP_FLAG,
  parseArguments,
  parseWorkers,
} from "../_arguments.ts";
import { CSV_FLAGS, csvOptions } from "../_csv_flags.ts";
import { UsageError } from "../_errors.ts";
import { openInput } from "../_input.ts";
import { OUTPUT_FLAGS, planOutput } from "../_output.ts";
import { poolFor } from "../_pool.ts";
import { progressBar } from "../_progress.ts";
import { Replay } from "../_replay.ts";
import { writeResult } from "../_result.ts";
import { print } from "../_stdout.ts";
import { TABLE_FLAGS, withInput } from "../_table.ts";
import { checkFiles, openJoined, optionsOfEach, refuseUnusedFlags } from "./_inputs.ts";
import { findWholeSteps, runSteps } from "./_run.ts";
import { checkGroupings, parseSteps, STEP_FLAGS } from "./_steps.ts";

const FLAGS = {
  count: { help: "print only the number of rows" },
  ...OUTPUT_FLAGS,
  workers: TABLE_FLAGS.workers,
  ...HELP_FLAG,
} as const satisfies Flags;

const HELP = `Usage: withal query FILE... [STEPS] [FLAGS]

Runs the steps on a table, in the order given. It reads and writes what withal
filter does. Put \`backticks\` around a name that has a comma or other signs.

  withal query flights.csv --where "delay > 60" --group-by origin \\
    --agg "n=count()" --agg "worst=max(delay)" --sort=-n --head 10
  withal query orders.csv --join people.csv --on buyer=id --how left -o all.csv
  withal query weather.csv --sort day --group-by city \\
    --derive "change=temp - lag(temp)"

Steps, each of which may be repeated:
${describeFlags(STEP_FLAGS)}

Flags:
${describeFlags(FLAGS)}

For every CSV input, where a guess that withal info shows is wrong. The last
three also apply to JSON, and --file-column to FILE in every format:
${describeFlags(CSV_FLAGS)}`;

/** The verbs refuse columns that do not fit a step before they read a row. */
function asUsageError(error: unknown): never {
  const isMisfit = error instanceof TypeError &&
    /^Cannot (join|sort|aggregate):|^Cannot find the .*with derive$/.test(error.message);
  if (!isMisfit) throw error;
  throw new UsageError(
    error.message.replace("with derive", "with --derive")
      .replace("give that name and { descending: true }", "write --sort=-NAME"),
  );
}

export async function run(args: string[]): Promise<void> {
  const all = { ...STEP_FLAGS, ...FLAGS, ...CSV_FLAGS };
  const { positionals, flags, sequence } = parseArguments(args, all);
  if (flags.help) return await print(HELP);
  const steps = parseSteps(sequence);
  const joins = steps.filter((step) => step.kind === "join");
  checkFiles(positionals, joins.map(({ file }) => file));
  const output = planOutput(flags, !!flags.count);
  const csv = csvOptions(flags);
  const workers = parseWorkers(flags.workers);
  const wholeSteps = await findWholeSteps(steps);
  checkGroupings(steps, wholeSteps);
  const input = await openInput(positionals);
  const others = await Promise.all(joins.map(({ file }) => openJoined(file)));
  refuseUnusedFlags([input, ...others], flags);
  const isSummary = flags.count || steps.some(({ kind }) => kind === "agg");
  await using pool = poolFor(workers, [input, ...others], isSummary ? "summary" : "rows");

  const replay = new Replay();
  using bar = progressBar("query");
  const job = { pool, onProgress: replay.endingAt(bar.update) };
  const last = steps.at(-1);
  const form = { isCount: !!flags.count, isWhole: last?.kind === "head" && last.keys.length === 0 };
  await withInput(input, async (input) => {
    const inputs = [input, ...others];
    const options = await optionsOfEach(inputs, csv, replay);
    const [source, ...rights] = inputs.map((each, i) => () => replay.scan(each, options[i]!));
    const joined = new Map(joins.map((step, i) => [step, rights[i]!]));
    const query = await runSteps({ steps, wholeSteps, source: source!, joined }, job);
    await writeResult(query, output, form, job);
  }, others).catch(asUsageError);
}
