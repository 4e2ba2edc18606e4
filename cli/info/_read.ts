// Reads a table once for its description, and again if a late row shows that a type was wrong.
import type { CsvGuess, CsvOptions, Scan } from "../../dataset/mod.ts";
import type { JobOptions } from "../../parallel/mod.ts";
import { type Input, twice } from "../_input.ts";
import { reword, scanInput } from "../_table.ts";
import { describeBatches, type Described, type Description } from "./_describe.ts";

export interface Reading extends Description {
  readonly input: Input;
  /** Why some columns could not be read. */
  readonly failures: readonly string[];
  readonly guesses: readonly CsvGuess[];
}

/** So much of a pipe is kept, in case it has to be read again. */
const KEPT_BYTES = 64 * 2 ** 20;

/** The input, and a function that gives it from its start again, unless too much has gone by. */
function rewindable(input: Input): [first: Input, rewind: () => Input | undefined] {
  if (!(input.source instanceof ReadableStream)) return [input, () => input];
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((bytes += chunk.length) > KEPT_BYTES && second && !isRewound) {
        (second.source as ReadableStream).cancel().catch(() => {});
        second = undefined;
      }
      controller.enqueue(chunk);
    },
  });
  const both = twice({ ...input, source: input.source.pipeThrough(counter) });
  let [second, isRewound]: [Input | undefined, boolean] = [both[1], false];
  return [both[0], () => (isRewound = true, second)];
}

/** For a Parquet or Arrow file with a column that cannot be read. */
async function describeEach(scan: Scan, input: Input, job: JobOptions) {
  const [columns, failures]: [Described[], string[]] = [[], []];
  for (const name of (await scan.head(0).collect()).columns) {
    try {
      columns.push(...(await describeBatches(scan.select(name).batches(job)))?.columns ?? []);
    } catch (error) {
      if (!isAboutOneColumn(error)) throw error;
      failures.push(reword(error as Error, input));
    }
  }
  return { rows: await scan.count(), columns, failures };
}

function isAboutOneColumn(error: unknown): boolean {
  return (error as Error).message.startsWith("Cannot read column ");
}

export async function readTable(
  input: Input,
  csv: CsvOptions,
  names: string[] | undefined,
  job: JobOptions,
): Promise<Reading> {
  let guesses: CsvGuess[] = [];
  const open = async (input: Input, inferFrom = csv.inferFrom): Promise<Scan> => {
    guesses = [];
    const scan = await scanInput(input, { ...csv, inferFrom, onGuess: (g) => guesses.push(g) });
    return names ? scan.select(...names) : scan;
  };
  const [first, rewind] = rewindable(input);
  let found: Description & Partial<Reading> | undefined;
  try {
    found = await describeBatches((await open(first)).batches(job));
  } catch (error) {
    const again = rewind();
    if (input.kind === "parquet" || input.kind === "arrow") {
      if (!isAboutOneColumn(error)) throw error;
      found = await describeEach(await open(input), input, job);
    } else {
      if (!again || !(error as Error).message.includes("a scan cannot go back")) throw error;
      found = await describeBatches((await open(again, "all")).batches(job));
    }
  }
  // With no rows there was no batch to show the columns.
  found ??= {
    rows: 0,
    columns: (await (await open(rewind() ?? input)).collect(job)).describe().toRows(),
  };
  return { failures: [], ...found, input, guesses };
}
