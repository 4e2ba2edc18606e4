import type { Source } from "../../../io/source.ts";
import type { Column, Field } from "../../../column/column.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import type { BatchJob } from "../../_batch_job.ts";
import { concatColumns } from "../../../column/concat.ts";
import type { Batch } from "../../_source.ts";
import type { Format } from "./_columns.ts";
import { CsvFile, type Settings } from "./_file.ts";
import type { Chunk } from "./_grid.ts";
import type { Inference } from "./_inference.ts";
import { lineError } from "./_messages.ts";
import { type ChunkWork, parseChunk, type ParsedChunk } from "./_parse.ts";
import { readsAlike } from "./_verdict.ts";

/** One chunk's rows, as they were read with what was known at the time. */
interface Part {
  /** Its bytes are kept only if the source cannot be read again. */
  readonly chunk: Chunk;
  readonly endLine: number;
  readonly rows: number;
  readonly columns: Column[];
  readonly formats: readonly Format[];
  readonly traits: readonly number[];
}

function workOn(file: CsvFile, columns: readonly Inference[]): ChunkWork {
  const ids = columns.map((_, index) => index);
  const job: BatchJob = { inputs: ids, steps: [], outputs: ids, sink: { kind: "batch" } };
  return file.workOn(columns, job);
}

function columnsOf({ result }: ParsedChunk): Column[] {
  return result ? [...(result.value as Batch).columns] : [];
}

async function readParts(file: CsvFile, columns: readonly Inference[]): Promise<Part[]> {
  const parts: Part[] = [];
  for await (const { chunk, work, parsed } of file.steps(() => workOn(file, columns))) {
    for (const [index, evidence] of parsed.evidence.entries()) {
      const column = columns[index]!;
      column.add(evidence);
      if (!column.isOpen) column.checkType();
    }
    parts.push({
      chunk: {
        bytes: chunk.bytes.slice(0, file.reader.repeatable ? 0 : undefined),
        line: chunk.line,
      },
      endLine: chunk.endLine,
      rows: parsed.rows,
      columns: columnsOf(parsed),
      formats: work.readings.map((reading) => reading.format),
      traits: parsed.evidence.map((evidence) => evidence.traits),
    });
  }
  return parts;
}

/** Parses again what was read before a later cell changed its column's format. */
async function revise(
  first: CsvFile,
  reopen: () => Promise<CsvFile>,
  columns: readonly Inference[],
  parts: readonly Part[],
): Promise<void> {
  const stale = parts.map(({ formats, traits }) =>
    [...traits.keys()].filter((i) => !readsAlike(formats[i]!, columns[i]!.verdict, traits[i]!))
  );
  const workFor = (index: number) =>
    stale[index]?.length ? workOn(first, stale[index].map((i) => columns[i]!)) : undefined;
  const replace = (index: number, parsed: ParsedChunk) =>
    columnsOf(parsed).forEach((column, i) => parts[index]!.columns[stale[index]![i]!] = column);
  const last = stale.findLastIndex((indexes) => indexes.length > 0);
  if (last < 0) return;
  if (!first.reader.repeatable) {
    return parts.forEach(({ chunk }, index) => {
      const work = workFor(index);
      if (work) replace(index, parseChunk(chunk, work));
    });
  }
  await using file = await reopen();
  for await (const { chunk, parsed, index } of file.steps(workFor)) {
    if (parsed.rows !== parts[index]!.rows || chunk.endLine !== parts[index]!.endLine) break;
    replace(index, parsed);
    if (index === last) return;
  }
  throw lineError(file.reader.name, 1, "it changed while it was being read; read it again");
}

export async function readTable(
  source: Source,
  settings: Settings,
  { pool, signal, onProgress }: JobOptions,
): Promise<Batch & { fields: Field[] }> {
  await using file = await CsvFile.open(source, settings, { pool, signal, onProgress });
  const inferences = await file.inferColumns();
  const parts = await readParts(file, inferences);
  for (const column of inferences) column.checkType();
  const reopen = () => CsvFile.open(source, { ...settings, onGuess: undefined }, { pool, signal });
  await revise(file, reopen, inferences, parts);
  const { onGuess } = settings;
  if (onGuess) {
    for (const guess of inferences.flatMap((column) => column.takeGuesses())) onGuess(guess);
  }
  const fields = inferences.map((column) => column.field(true));
  const filled = parts.filter((part) => part.rows > 0);
  const columns = fields
    .map(({ type }, index) => concatColumns(type, filled.map((part) => part.columns[index]!)));
  return { fields, columns, rows: parts.reduce((sum, part) => sum + part.rows, 0) };
}
