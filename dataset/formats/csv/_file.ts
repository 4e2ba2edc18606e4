import { ENCLOSED, NEEDS_COMMA, NEEDS_POINT, QUOTED } from "../../../asm/csv_codes.ts";
import { type ByteReader, openSource, type Source } from "../../../io/source.ts";
import type { DataType } from "../../../column/column.ts";
import { matchFields } from "../../../expr/names.ts";
import { findFields } from "../../_arguments.ts";
import type { SourceOptions, Splits } from "../_format.ts";
import { workerTask } from "../_worker_code.ts";
import { CHUNK_BYTES, isWorthPooling, laterChunkBytes, pacingOf } from "./_buffers.ts";
import { ChunkReader, type Cutting, type LentChunk } from "./_chunks.ts";
import { Decoding } from "./_decoding.ts";
import { RowChecks } from "./_row_checks.ts";
import type { Dialect } from "./_grid.ts";
import { Inference } from "./_inference.ts";
import { type Layout, readLayout } from "./_layout.ts";
import type { FileRange } from "./_load.ts";
import { CHANGED, lineError } from "./_messages.ts";
import { type ChunkTask, type ChunkWork, decodeChunk, type ParsedChunk } from "./_parse.ts";
import { LineRanges } from "./_ranges.ts";
import { rowError } from "./_row_faults.ts";
import type { CsvOptions } from "./types.ts";

/** The caller's options, and one for tests. */
export interface Settings extends CsvOptions {
  readonly chunkBytes?: number;
}

export interface CsvSplit extends ChunkTask {
  readonly text: LentChunk | FileRange;
  /** Which chunk of the file it is, or -1 in place of a range that will be read again. */
  readonly index: number;
  /** How many bytes of the source were read for it. */
  readonly size: number;
  /** It is decoded in place of one that has been reviewed. */
  readonly isRepeat?: boolean;
}

/** A column costs something in each chunk, so wide tables get larger chunks. */
const BYTES_PER_COLUMN = 256;
const NO_TEXT: LentChunk = { bytes: new Uint8Array(0), line: 0, endLine: 0, release() {} };

/** Among many files, one may lack a column that is given a type. */
function givenTypes(names: readonly string[], types: CsvOptions["types"], isMember: boolean) {
  const fields = names.map((name) => ({ name, type: "string" as const }));
  const given = Object.entries(types ?? {})
    .filter(([name]) => !isMember || matchFields(fields, name).length > 0);
  const indexes = findFields(fields, given.map(([name]) => name));
  const byIndex: DataType[] = [];
  given.forEach(([, type], i) => byIndex[indexes[i]!] = type);
  return byIndex;
}

/** The same, with its lines counted from `line` and not from 0. */
function fromLine(parsed: ParsedChunk, line: number): ParsedChunk {
  const stats = parsed.stats.map((column) => {
    const examples = column.examples.map((cell) => ({ ...cell, line: line + cell.line }));
    return { ...column, examples };
  });
  return { ...parsed, stats };
}

/** A CSV file that is open at its first row of data. Its rows can be read once. */
export class CsvFile implements AsyncDisposable {
  readonly reader: ByteReader;
  readonly dialect: Dialect;
  readonly #layout: Layout;
  readonly #chunks: ChunkReader;
  readonly #firstCutting: Cutting;
  readonly #cutting: Cutting;
  readonly #settings: Settings;
  readonly #isPooled: boolean;
  /** It is one of many files. */
  readonly #isMember: boolean;
  #first: LentChunk | undefined;
  #ranges: LineRanges | undefined;
  /** What has been reviewed: its last chunk, the line after that, and what its ranges held. */
  readonly #seen = { index: -1, line: 1, hasUnicode: false };

  private constructor(
    reader: ByteReader,
    chunks: ChunkReader,
    layout: Layout,
    settings: Settings,
    isPooled: boolean,
    isMember: boolean,
  ) {
    const { delimiter, quote, width } = this.dialect = layout.dialect;
    const { skipFooter = 0 } = settings;
    const cuttingOf = (usualBytes: number): Cutting => {
      const { chunkBytes = Math.max(usualBytes, width * BYTES_PER_COLUMN) } = settings;
      return { delimiter, quote, chunkBytes, skipFooter };
    };
    this.reader = reader;
    this.#layout = layout;
    this.#chunks = chunks;
    this.#firstCutting = cuttingOf(CHUNK_BYTES);
    this.#cutting = cuttingOf(laterChunkBytes(reader));
    this.#settings = settings;
    this.#isPooled = isPooled;
    this.#isMember = isMember;
  }

  static async open(source: Source, settings: Settings, job: SourceOptions): Promise<CsvFile> {
    const onWarning = (message: string) =>
      settings.onGuess?.({ option: "skipFooter", value: 0, warning: true, message, fixes: [] });
    const reader = await openSource(source, { signal: job.signal, onWarning });
    try {
      const isPooled = isWorthPooling(reader, job);
      const chunks = new ChunkReader(reader.name, await Decoding.open(reader, settings), isPooled);
      const layout = await readLayout(reader.name, chunks, settings);
      return new CsvFile(reader, chunks, layout, settings, isPooled, job.memberName !== undefined);
    } catch (error) {
      await reader[Symbol.asyncDispose]();
      throw error;
    }
  }

  get names(): readonly string[] {
    return this.#layout.names;
  }

  /** Whether the first chunk is the only one. */
  get isShort(): boolean {
    return this.#chunks.isDone;
  }

  /** What the first chunk shows of each column. That chunk is still to be read. */
  async inferColumns(): Promise<Inference[]> {
    const { names, quoting } = this.#layout;
    const { decimal, dateOrder, nullValues } = this.#settings;
    const delimiter = String.fromCharCode(this.dialect.delimiter);
    const types = givenTypes(names, this.#settings.types, this.#isMember);
    const hints = { decimal, dateOrder, nullValues, delimiter, usualDecimal: undefined };
    const columns = names.map((name, index) => {
      const textMarks = quoting.isHabit ? 0 : quoting.marked[index] ? ENCLOSED : QUOTED;
      return new Inference(index, { ...hints, name, type: types[index], textMarks });
    });
    this.#first = await this.#chunks.next(this.#firstCutting);
    if (!this.#first) return columns;
    const { fault, stats } = decodeChunk({ text: this.#first, work: this.workOn(columns) }).note;
    if (fault) throw rowError(this.reader.name, fault, this.dialect);
    stats.forEach((found, index) => columns[index]!.add(found));
    const marks = columns.filter((column) => column.inferred.type === "number")
      .reduce((traits, column) => traits | column.stats.traits, 0) & (NEEDS_POINT | NEEDS_COMMA);
    const usualDecimal = marks === NEEDS_POINT ? "." : marks === NEEDS_COMMA ? "," : undefined;
    if (usualDecimal) { for (const column of columns) column.assume(usualDecimal); }
    return columns;
  }

  workOn(columns: readonly Inference[], decodes: boolean = false): ChunkWork {
    return { dialect: this.dialect, readings: columns.map((column) => column.reading), decodes };
  }

  /**
   * Each chunk, parsed as `workFor` says when its turn comes; chunks with no work are passed over.
   * A chunk's bytes are valid until the next one is asked for. `review` sees each in order, and may
   * give other work to do on it instead.
   */
  splits(
    workFor: (index: number) => ChunkWork | undefined,
    review?: (split: CsvSplit, parsed: ParsedChunk) => ChunkWork | void,
  ): Splits<CsvSplit, ParsedChunk> {
    const { reader, dialect } = this;
    const checks = new RowChecks(reader.name, dialect, this.#settings);
    const seen = this.#seen;
    return {
      parts: this.#cut(workFor),
      total: reader.size,
      ...pacingOf(reader),
      sizeOf: (split) => split.size,
      decode: decodeChunk,
      // Nothing is gained by sending away the only chunk.
      worker: this.#isPooled && (this.#isMember || !this.isShort)
        ? () => workerTask("runCsvSplit")
        : undefined,
      portable: ({ text, work }) => ({
        text: "bytes" in text ? { bytes: text.bytes, line: text.line, isLast: text.isLast } : text,
        work,
      }),
      release: ({ text }) => "bytes" in text && text.release(),
      review: (split, { note }) => {
        const { text, index } = split;
        if (split.isRepeat) {
          if (note.needsReader) throw lineError(reader.name, seen.line, CHANGED);
          return;
        }
        const chunk = "bytes" in text ? text : undefined;
        if (!chunk && !this.#ranges!.review(text as FileRange, !note.needsReader)) {
          return { ...split, text: NO_TEXT, index: -1, isRepeat: true };
        }
        if (note.fault) throw rowError(reader.name, note.fault, dialect);
        const parsed = chunk ? note : fromLine(note, seen.line);
        seen.index = index;
        seen.line = chunk?.endLine ?? seen.line + note.lines;
        seen.hasUnicode ||= Boolean(note.hasUnicode);
        checks.add(chunk, parsed);
        const work = review?.(split, parsed);
        return work && { ...split, work, isRepeat: true };
      },
      finish: () => checks.finish(),
    };
  }

  async *#cut(workFor: (index: number) => ChunkWork | undefined): AsyncGenerator<CsvSplit, void> {
    const [chunks, cutting, seen] = [this.#chunks, this.#cutting, this.#seen];
    let position = 0;
    const advance = (to: number) => -position + (position = Math.max(position, to));
    for (let index = 0;; index++) {
      const chunk = this.#first ?? await chunks.next(index > 0 ? cutting : this.#firstCutting);
      if (!chunk) return;
      this.#first = undefined;
      const work = workFor(index);
      if (!work) chunk.release();
      else yield { text: chunk, work, index, size: advance(this.reader.position) };
      if (this.#ranges || !work) continue;
      const [first, line] = [index, chunks.line];
      this.#ranges = new LineRanges(this.reader, chunks.offset(cutting), cutting.chunkBytes);
      for (const text of this.#ranges) {
        // Each range has to be looked at, to know that the next starts with a record.
        const work = workFor(++index) ?? this.workOn([]);
        yield { text, work, index, size: advance(text.end) };
      }
      const offset = await this.#ranges.reviewed();
      if (offset === undefined) continue;
      index = Math.max(seen.index, first);
      chunks.seek(offset, index > first ? seen.line : line, !seen.hasUnicode);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#first?.release();
    this.#first = undefined;
    await this.reader[Symbol.asyncDispose]();
  }
}
