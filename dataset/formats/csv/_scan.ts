import type { Source } from "../../../io/source.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { BatchJob, BatchResult } from "../../_batch_job.ts";
import type { OpenSource } from "../../_source.ts";
import { CsvFile, type Settings } from "./_file.ts";
import type { Inference } from "./_inference.ts";
import { parseChunk } from "./_parse.ts";
import { readsAlike } from "./_verdict.ts";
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
  const steps = file.steps((index) => index > 0 ? file.workOn(columns) : undefined);
  try {
    for await (const { parsed, index } of steps) {
      parsed.evidence.forEach((evidence, i) => columns[i]!.add(evidence));
      if (index >= LOOK_AHEAD_CHUNKS || !columns.some((column) => column.isOpen)) return false;
    }
    return true;
  } catch (error) {
    // The scan reports it, if it gets that far.
    if (error instanceof CsvError) return false;
    throw error;
  }
}

async function* run(
  file: CsvFile,
  columns: readonly Inference[],
  job: BatchJob,
  { onGuess }: Settings,
): AsyncGenerator<BatchResult, void> {
  for (const column of columns) column.checkType();
  for await (const { chunk, work, parsed } of file.steps(() => file.workOn(columns, job))) {
    let isStale = false;
    for (const [i, evidence] of parsed.evidence.entries()) {
      const column = columns[i]!;
      if (column.addWithoutChange(evidence) && onGuess) {
        column.takeGuesses().forEach((g) => onGuess(g));
      }
      // The first decimal comma or ordered date may come after the chunk was handed out.
      isStale ||= !readsAlike(work.readings[i]!.format, column.verdict, evidence.traits);
    }
    const { result } = isStale ? parseChunk(chunk, file.workOn(columns, job)) : parsed;
    if (result) yield result;
  }
}

export async function openCsvScan(
  source: Source,
  settings: Settings,
  job: JobOptions,
): Promise<OpenSource> {
  const file = await CsvFile.open(source, settings, job);
  try {
    const columns = await file.inferColumns();
    // The nameless column that trailing delimiters make is not worth a second pass.
    const open = new Set(
      columns.filter((column, index) =>
        column.isOpen && (index < file.dialect.required || column.evidence.family)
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
      run: (job) => run(file, job.inputs.map((index) => columns[index]!), job, settings),
      [Symbol.asyncDispose]: () => file[Symbol.asyncDispose](),
    };
  } catch (error) {
    await file[Symbol.asyncDispose]();
    throw error;
  }
}
