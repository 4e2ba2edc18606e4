import type { Field } from "../../../column/column.ts";
import { isRepeatable, readWhole, type Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { passThrough } from "../../plan/_pipeline.ts";
import { runSplits } from "../../plan/_splits.ts";
import type { SourceOptions, Splits, TableReader, TableSource } from "../_format.ts";
import { asLateChange } from "../files/_collect.ts";
import { CsvFile, type CsvSplit, type Settings } from "./_file.ts";
import type { Inference } from "./_inference.ts";
import { CHANGED, lineError } from "./_messages.ts";
import type { ParsedChunk } from "./_parse.ts";
import { readsAlike } from "./_infer_type.ts";
import type { ColumnStats } from "./_stats.ts";
import { CsvError } from "./error.ts";
import type { CsvGuess } from "./types.ts";

/** How far a scan reads ahead for a column that its first chunk leaves open. */
const LOOK_AHEAD_CHUNKS = 256;

/** Reads the source a second time, until the columns have shown their type. True if it read all. */
async function lookAhead(
  source: Source,
  settings: Settings,
  { pool, signal }: JobOptions,
  columns: readonly Inference[],
): Promise<boolean> {
  await using file = await CsvFile.open(source, { ...settings, onGuess: undefined }, {
    pool,
    signal,
  });
  const splits = file.splits(
    (index) => index > 0 ? file.workOn(columns) : undefined,
    (_, { stats }) => stats.forEach((found, i) => columns[i]!.add(found)),
  );
  try {
    for await (const { split } of runSplits(splits, passThrough(0), { pool, signal })) {
      const isEnough = split.index >= LOOK_AHEAD_CHUNKS || !columns.some((each) => each.isOpen);
      if (isEnough && settings.inferFrom !== "all") return false;
    }
    return true;
  } catch (error) {
    // The scan reports it, if it gets that far.
    if (error instanceof CsvError) return false;
    throw error;
  }
}

function addUnchanged(column: Inference, stats: ColumnStats): boolean {
  try {
    return column.addWithoutChange(stats);
  } catch (error) {
    throw asLateChange(error as Error);
  }
}

function splitsOf(
  file: CsvFile,
  columns: readonly Inference[],
  { onGuess }: Settings,
  keepsSpelling: boolean,
): Splits<CsvSplit, ParsedChunk> {
  for (const column of columns) column.checkType();
  const workNow = () => ({ ...file.workOn(columns, true), keepsSpelling });
  return file.splits(workNow, (split, parsed) => {
    let isStale = false;
    for (const [i, stats] of parsed.stats.entries()) {
      const column = columns[i]!;
      if (addUnchanged(column, stats)) column.takeGuesses().forEach((guess) => onGuess?.(guess));
      // The first decimal comma or ordered date may come after the chunk was handed out.
      isStale ||= !readsAlike(split.work.readings[i]!.format, column.inferred, stats.traits);
    }
    return isStale ? workNow() : undefined;
  });
}

/** Among many files, each guess names its own. A second opening does not repeat the first's. */
function memberSettings(settings: Settings, file: string): [first: Settings, second: Settings] {
  const told = new Set<string>();
  const tell = (guess: CsvGuess) =>
    settings.onGuess?.({ ...guess, file, message: `${file}: ${guess.message}` });
  return [
    { ...settings, onGuess: (guess) => (told.add(guess.message), tell(guess)) },
    { ...settings, onGuess: (guess) => told.has(guess.message) || tell(guess) },
  ];
}

async function inferFields(
  file: CsvFile,
  source: Source,
  settings: Settings,
  job: SourceOptions,
): Promise<{ columns: Inference[]; fields: Field[] }> {
  const columns = await file.inferColumns();
  // The nameless column that trailing delimiters make is not worth a second pass.
  const isOpen = (column: Inference, index: number) =>
    column.isOpen && (index < file.dialect.required || column.stats.family);
  const open = new Set(settings.inferFrom === "all" ? columns : columns.filter(isOpen));
  const canLook = file.reader.repeatable || settings.inferFrom === "all";
  const isSearched = open.size > 0 && canLook && !file.isShort &&
    await lookAhead(source, settings, job, [...open]);
  for (const guess of columns.flatMap((column) => column.takeGuesses())) settings.onGuess?.(guess);
  const isComplete = (column: Inference) => file.isShort || isSearched && open.has(column);
  return { columns, fields: columns.map((column) => column.field(isComplete(column))) };
}

function readerOf(
  file: CsvFile,
  { columns, fields }: { columns: Inference[]; fields: Field[] },
  settings: Settings,
  job: SourceOptions,
): TableReader {
  return {
    fields,
    read({ columns: indexes, types, pipeline }) {
      const wanted = indexes.map((index) => columns[index]!);
      types?.forEach((type, i) => wanted[i]!.widenTo(type));
      const keepsSpelling = Boolean(job.keepsSpelling) && pipeline.sink.kind !== "aggregate";
      return splitsOf(file, wanted, settings, keepsSpelling);
    },
    [Symbol.asyncDispose]: () => file[Symbol.asyncDispose](),
  };
}

function reopener(
  source: Source,
  found: { columns: Inference[]; fields: Field[] },
  names: string,
  settings: Settings,
): TableSource {
  return async (job) => {
    const file = await CsvFile.open(source, settings, job);
    if (`${file.names}` === names) return readerOf(file, found, settings, job);
    await file[Symbol.asyncDispose]();
    throw lineError(file.reader.name, 1, CHANGED);
  };
}

export async function openCsvScan(
  source: Source,
  given: Settings,
  job: SourceOptions,
): Promise<TableReader> {
  if (given.inferFrom === "all" && !isRepeatable(source)) source = await readWhole(source, job);
  const [settings, later] = job.memberName ? memberSettings(given, job.memberName) : [given, given];
  const file = await CsvFile.open(source, settings, job);
  try {
    const found = await inferFields(file, source, settings, job);
    const reopen = reopener(source, found, `${file.names}`, later);
    return { ...readerOf(file, found, later, job), reopen };
  } catch (error) {
    await file[Symbol.asyncDispose]();
    throw error;
  }
}
