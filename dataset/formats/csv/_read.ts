import type { Source } from "../../../io/source.ts";
import type { Column, Field } from "../../../column/column.ts";
import { checkOptions } from "../../../internal/check.ts";
import { JOB_RULES } from "../../../parallel/driver.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { concatColumns } from "../../../column/concat.ts";
import type { Batch } from "../../_table.ts";
import { passThrough } from "../../plan/_pipeline.ts";
import { runSplits } from "../../plan/_splits.ts";
import type { Format } from "./_cells.ts";
import { CsvFile, type Settings } from "./_file.ts";
import type { Chunk } from "./_grid.ts";
import type { Inference } from "./_inference.ts";
import { CHANGED, lineError } from "./_messages.ts";
import { decodeChunk } from "./_parse.ts";
import { Pile } from "./_pile.ts";
import { readsAlike } from "./_infer_type.ts";

/** One chunk's rows, as they were read with what was known at the time. */
interface Part {
  /** Kept only if the source cannot be read again. */
  readonly chunk: Chunk | undefined;
  readonly lines: number;
  readonly rows: number;
  readonly columns: Column[];
  readonly formats: readonly Format[];
  readonly traits: readonly number[];
}

/** With fewer, joining them at the end costs next to nothing. */
const PILED_CHUNKS = 8;

/** One for each column, if the source's size tells how much is to come after its first chunk. */
function pilesFor({ reader, names }: CsvFile, first: Chunk): Pile[] {
  const chunks = reader.local ? reader.size! / first.bytes.length : 0;
  return chunks >= PILED_CHUNKS ? names.map(() => new Pile(chunks)) : [];
}

async function readParts(
  file: CsvFile,
  columns: readonly Inference[],
  job: JobOptions,
): Promise<{ parts: Part[]; piles: Pile[] }> {
  const parts: Part[] = [];
  let piles: Pile[] = [];
  const splits = file.splits(() => file.workOn(columns, true), (_, parsed) => {
    for (const [index, stats] of parsed.stats.entries()) {
      const column = columns[index]!;
      column.add(stats);
      if (!column.isOpen) column.checkType();
    }
  });
  for await (const outcome of runSplits(splits, passThrough(columns.length), job)) {
    const { split: { text, work, index }, note: parsed, partials } = outcome;
    if (index < 0) continue;
    if (index === 0) piles = pilesFor(file, text as Chunk);
    const isKept = "bytes" in text && !file.reader.repeatable;
    parts.push({
      chunk: isKept ? { bytes: text.bytes.slice(), line: text.line } : undefined,
      lines: parsed.lines,
      rows: parsed.rows,
      columns: partials[0]?.columns.map((column, i) => piles[i]?.add(column) ?? column) ?? [],
      formats: work.readings.map((reading) => reading.format),
      traits: parsed.stats.map((stats) => stats.traits),
    });
  }
  return { parts, piles };
}

/** Parses again what was read before a later cell changed its column's format. */
async function revise(
  first: CsvFile,
  reopen: () => Promise<CsvFile>,
  columns: readonly Inference[],
  parts: readonly Part[],
  job: JobOptions,
): Promise<void> {
  const isStale = ({ formats, traits }: Part, i: number) =>
    traits.length > 0 && !readsAlike(formats[i]!, columns[i]!.inferred, traits[i]!);
  const stale = [...columns.keys()].filter((i) => parts.some((part) => isStale(part, i)));
  const work = first.workOn(stale.map((i) => columns[i]!), true);
  const needed = parts.map((part) => stale.some((i) => isStale(part, i)));
  const replace = (index: number, [batch]: readonly Batch[]) =>
    batch?.columns.forEach((column, i) => parts[index]!.columns[stale[i]!] = column);
  const last = needed.lastIndexOf(true);
  if (last < 0) return;
  if (!first.reader.repeatable) {
    return parts.forEach(({ chunk }, index) => {
      if (needed[index]) replace(index, decodeChunk({ text: chunk!, work }).batches);
    });
  }
  await using file = await reopen();
  const splits = file.splits((index) => needed[index] ? work : undefined);
  for await (const { split, note, partials } of runSplits(splits, passThrough(stale.length), job)) {
    const { index } = split;
    if (index < 0) continue;
    if (note.rows !== parts[index]!.rows || note.lines !== parts[index]!.lines) break;
    replace(index, partials);
    if (index === last) return;
  }
  throw lineError(file.reader.name, 1, CHANGED);
}

export async function readTable(
  source: Source,
  settings: Settings,
  { pool, signal, onProgress }: JobOptions,
): Promise<Batch & { fields: Field[] }> {
  checkOptions("read CSV", { pool }, JOB_RULES);
  await using file = await CsvFile.open(source, settings, { pool, signal });
  const inferences = await file.inferColumns();
  const { parts, piles } = await readParts(file, inferences, { pool, signal, onProgress });
  for (const column of inferences) column.checkType();
  const reopen = () => CsvFile.open(source, { ...settings, onGuess: undefined }, { pool, signal });
  await revise(file, reopen, inferences, parts, { pool, signal });
  const { onGuess } = settings;
  if (onGuess) {
    for (const guess of inferences.flatMap((column) => column.takeGuesses())) onGuess(guess);
  }
  const fields = inferences.map((column) => column.field(true));
  const filled = parts.filter((part) => part.rows > 0);
  const columns = fields.map(({ type }, index) => {
    const pieces = filled.map((part) => part.columns[index]!);
    return piles[index]?.join(type, pieces) ?? concatColumns(type, pieces);
  });
  return { fields, columns, rows: parts.reduce((sum, part) => sum + part.rows, 0) };
}
