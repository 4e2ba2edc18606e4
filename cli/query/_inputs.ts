// A query's FILE and the tables that it joins share one set of flags for reading.
import type { CsvOptions } from "../../dataset/mod.ts";
import type { FlagValues } from "../_arguments.ts";
import type { CSV_FLAGS } from "../_csv_flags.ts";
import { UsageError } from "../_errors.ts";
import { type Input, isStdin, kindOf, openInput } from "../_input.ts";
import type { Replay } from "../_replay.ts";
import { refuseCsvFlags } from "../_table.ts";

export function checkFiles(files: readonly string[], joined: readonly string[]): void {
  if (files.length === 0) {
    throw new UsageError(
      'Cannot query: give a FILE, or - for stdin, as in withal query flights.csv --where "delay > 60"',
    );
  }
  if ([...files, ...joined].filter(isStdin).length > 1) {
    throw new UsageError("Cannot read standard input twice; save it to a file, and name that");
  }
}

/** A URL with no known ending is asked for its format. */
export async function openJoined(file: string): Promise<Input> {
  const input = await openInput(file);
  return input.isAssumed ? { ...input, kind: await kindOf(input.source, input.name) } : input;
}

/** CSV takes every flag, and JSON more of them than the other formats. */
export function refuseUnusedFlags(inputs: Input[], flags: FlagValues<typeof CSV_FLAGS>): void {
  const find = (kind: string) => inputs.find((input) => input.kind === kind);
  refuseCsvFlags(find("csv") ?? find("json") ?? inputs[0]!, flags);
}

const fold = (name: string): string => name.normalize().toLowerCase();

/** The names of the columns that can be given a type. */
async function typedNames(input: Input, csv: CsvOptions, replay: Replay): Promise<string[]> {
  if (input.kind !== "csv" && input.kind !== "json") return [];
  const scan = await replay.scan(input, { ...csv, types: {}, onGuess: undefined });
  return (await scan.head(0).collect()).columns.map(fold);
}

/** Each input gets the types of only its own columns, and only the first gets the file column. */
export async function optionsOfEach(
  inputs: readonly Input[],
  csv: CsvOptions,
  replay: Replay,
): Promise<CsvOptions[]> {
  const options = inputs.map((_, i) => i === 0 ? csv : { ...csv, fileColumn: undefined });
  const types = Object.entries(csv.types ?? {});
  if (inputs.length === 1 || types.length === 0) return options;
  const names = await Promise.all(inputs.map((input, i) => typedNames(input, options[i]!, replay)));
  // A name that no input has is left in, for a reader to refuse.
  const fits = (name: string, own: string[]) => own.includes(name) || !names.flat().includes(name);
  return names.map((own, i) => (
    { ...options[i], types: Object.fromEntries(types.filter(([name]) => fits(fold(name), own))) }
  ));
}
