import { ENCLOSED, NEEDS_COMMA, NEEDS_POINT, QUOTED } from "../../../asm/csv_codes.ts";
import { type ByteReader, openSource, type Source } from "../../../io/source.ts";
import type { DataType } from "../../../column/column.ts";
import type { JobOptions } from "../../../parallel/job.ts";
import { findFields } from "../../_arguments.ts";
import type { BatchJob } from "../../_batch_job.ts";
import { CHUNK_BYTES } from "./_buffers.ts";
import { ChunkReader, type Cutting, type LentChunk } from "./_chunks.ts";
import { Decoding } from "./_decoding.ts";
import { Ending } from "./_ending.ts";
import type { Dialect } from "./_grid.ts";
import { Inference } from "./_inference.ts";
import { type Layout, readLayout } from "./_layout.ts";
import { rowError } from "./_messages.ts";
import { type ChunkWork, parseChunk } from "./_parse.ts";
import { parseInOrder, type Step } from "./_pipeline.ts";
import type { CsvOptions } from "./types.ts";

/** The caller's options, and one for tests. */
export interface Settings extends CsvOptions {
  readonly chunkBytes?: number;
}

/** A column costs something in each chunk, so wide tables get larger chunks. */
const BYTES_PER_COLUMN = 256;
/** A smaller file is read before a worker has started. */
const POOLED_BYTES = 4 * CHUNK_BYTES;

function givenTypes(names: readonly string[], types: CsvOptions["types"] = {}): DataType[] {
  const fields = names.map((name) => ({ name, type: "string" as const }));
  const indexes = findFields(fields, Object.keys(types));
  const byIndex: DataType[] = [];
  Object.values(types).forEach((type, i) => byIndex[indexes[i]!] = type);
  return byIndex;
}

/** A CSV file that is open at its first row of data. Its rows can be read once. */
export class CsvFile implements AsyncDisposable {
  readonly reader: ByteReader;
  readonly dialect: Dialect;
  readonly #layout: Layout;
  readonly #chunks: ChunkReader;
  readonly #cutting: Cutting;
  readonly #settings: Settings;
  readonly #job: JobOptions;
  #first: LentChunk | undefined;

  private constructor(
    reader: ByteReader,
    chunks: ChunkReader,
    layout: Layout,
    settings: Settings,
    job: JobOptions,
  ) {
    const { delimiter, quote, width } = this.dialect = layout.dialect;
    const { skipFooter = 0, chunkBytes = Math.max(CHUNK_BYTES, width * BYTES_PER_COLUMN) } =
      settings;
    this.reader = reader;
    this.#layout = layout;
    this.#chunks = chunks;
    this.#cutting = { delimiter, quote, chunkBytes, skipFooter };
    this.#settings = settings;
    this.#job = job;
  }

  static async open(source: Source, settings: Settings, job: JobOptions): Promise<CsvFile> {
    const reader = await openSource(source, { signal: job.signal });
    try {
      const isSmall = !reader.gzipped && (reader.size ?? Infinity) < POOLED_BYTES;
      const pool = job.pool?.size && !isSmall ? job.pool : undefined;
      const chunks = new ChunkReader(reader.name, await Decoding.open(reader, settings), !!pool);
      const layout = await readLayout(reader.name, chunks, settings);
      return new CsvFile(reader, chunks, layout, settings, { ...job, pool });
    } catch (error) {
      await reader[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** Whether the first chunk is the only one. */
  get isShort(): boolean {
    return this.#chunks.isDone;
  }

  /** What the first chunk shows of each column. That chunk is still to be read. */
  async inferColumns(): Promise<Inference[]> {
    const { names, quoting } = this.#layout;
    const { decimal, dateOrder } = this.#settings;
    const delimiter = String.fromCharCode(this.dialect.delimiter);
    const types = givenTypes(names, this.#settings.types);
    const premises = { decimal, dateOrder, delimiter, usualDecimal: undefined };
    const columns = names.map((name, index) => {
      const textMarks = quoting.isHabit ? 0 : quoting.marked[index] ? ENCLOSED : QUOTED;
      return new Inference(index, { ...premises, name, type: types[index], textMarks });
    });
    this.#first = await this.#chunks.next(this.#cutting);
    if (!this.#first) return columns;
    const { fault, evidence } = parseChunk(this.#first, this.workOn(columns));
    if (fault) throw rowError(this.reader.name, fault, this.dialect);
    evidence.forEach((found, index) => columns[index]!.add(found));
    const marks = columns.filter((column) => column.verdict.type === "number")
      .reduce((traits, column) => traits | column.evidence.traits, 0) & (NEEDS_POINT | NEEDS_COMMA);
    const usualDecimal = marks === NEEDS_POINT ? "." : marks === NEEDS_COMMA ? "," : undefined;
    if (usualDecimal) { for (const column of columns) column.assume(usualDecimal); }
    return columns;
  }

  workOn(columns: readonly Inference[], job?: BatchJob): ChunkWork {
    return { dialect: this.dialect, readings: columns.map((column) => column.reading), job };
  }

  /**
   * Each chunk, parsed as `workFor` says when its turn comes; chunks with no work are passed over.
   * A chunk's bytes are valid until the next step is asked for.
   */
  async *steps(workFor: (index: number) => ChunkWork | undefined): AsyncGenerator<Step, void> {
    const { reader, dialect } = this;
    const { onProgress, signal } = this.#job;
    const ending = new Ending(reader.name, dialect, this.#settings);
    let index = 0;
    const next = async () => {
      for (let chunk; (chunk = this.#first ?? await this.#chunks.next(this.#cutting));) {
        this.#first = undefined;
        const work = workFor(index++);
        if (work) return { chunk, work, index: index - 1, position: reader.position };
        chunk.release();
      }
      return undefined;
    };
    let done = -1;
    // Nothing is gained by sending away the only chunk.
    for await (const step of parseInOrder(next, this.isShort ? { signal } : this.#job)) {
      if (step.parsed.fault) throw rowError(reader.name, step.parsed.fault, dialect);
      ending.add(step.chunk, step.parsed);
      if (step.position > done) onProgress?.({ done: done = step.position, total: reader.size });
      yield step;
      signal?.throwIfAborted();
    }
    if (reader.position > done) onProgress?.({ done: reader.position, total: reader.size });
    ending.finish();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#first?.release();
    this.#first = undefined;
    await this.reader[Symbol.asyncDispose]();
  }
}
