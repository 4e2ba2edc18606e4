import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { passThrough } from "../../plan/_pipeline.ts";
import { runSplits } from "../../plan/_splits.ts";
import type { SourceOptions, Splits, TableReader } from "../_format.ts";
import { CsvFile, type CsvSplit, type Settings } from "./_file.ts";
import type { Inference } from "./_inference.ts";
import type { ParsedChunk } from "./_parse.ts";
import { readsAlike } from "./_infer_type.ts";
import { CsvError } from "./error.ts";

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
  const splits = file.splits((index) => index > 0 ? file.workOn(columns) : undefined);
  try {
    for await (const { note, split } of runSplits(splits, passThrough(0), { pool, signal })) {
      note.stats.forEach((stats, i) => columns[i]!.add(stats));
      if (split.index >= LOOK_AHEAD_CHUNKS || !columns.some((column) => column.isOpen)) {
        return false;
      }
    }
    return true;
  } catch (error) {
    // The scan reports it, if it gets that far.
    if (error instanceof CsvError) return false;
    throw error;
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
      if (column.addWithoutChange(stats) && onGuess) {
        column.takeGuesses().forEach((g) => onGuess(g));
      }
      // The first decimal comma or ordered date may come after the chunk was handed out.
      isStale ||= !readsAlike(split.work.readings[i]!.format, column.inferred, stats.traits);
    }
    return isStale ? { ...split, work: workNow() } : undefined;
  });
}

export async function openCsvScan(
  source: Source,
  settings: Settings,
  job: SourceOptions,
): Promise<TableReader> {
  const file = await CsvFile.open(source, settings, job);
  try {
    const columns = await file.inferColumns();
    // The nameless column that trailing delimiters make is not worth a second pass.
    const open = new Set(
      columns.filter((column, index) =>
        column.isOpen && (index < file.dialect.required || column.stats.family)
      ),
    );
    const isSearched = open.size > 0 && file.reader.repeatable && !file.isShort &&
      await lookAhead(source, settings, job, [...open]);
    const { onGuess } = settings;
    if (onGuess) {
      for (const guess of columns.flatMap((column) => column.takeGuesses())) onGuess(guess);
    }
    return {
      fields: columns.map((column) => column.field(file.isShort || isSearched && open.has(column))),
      read({ columns: indexes, pipeline }) {
        const keepsSpelling = Boolean(job.keepsSpelling) && pipeline.sink.kind !== "aggregate";
        return splitsOf(file, indexes.map((index) => columns[index]!), settings, keepsSpelling);
      },
      [Symbol.asyncDispose]: () => file[Symbol.asyncDispose](),
    };
  } catch (error) {
    await file[Symbol.asyncDispose]();
    throw error;
  }
}
