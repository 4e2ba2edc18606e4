import { ARRAY_START, LINES } from "../../../asm/json_codes.ts";
import { type ByteReader, openSource, type Source } from "../../../io/source.ts";
import type { SourceOptions, Splits } from "../_format.ts";
import { workerTask } from "../_worker_code.ts";
import { CHUNK_BYTES, isWorthPooling, pacingOf } from "../csv/_buffers.ts";
import type { FileRange } from "../csv/_load.ts";
import { LineRanges } from "../csv/_ranges.ts";
import { type JsonChunk, JsonChunks } from "./_chunks.ts";
import { CUT_SHORT, faultError, jsonError } from "./_errors.ts";
import { decodeRecords, type JsonWork, type ParsedRecords, type Reading } from "./_parse.ts";
import type { JsonOptions } from "./mod.ts";

/** The caller's options, and two of our own. */
export interface Settings extends JsonOptions {
  readonly onWarning: (message: string) => void;
  /** How many chunks a scan examines, unless a column has only nulls in them. */
  readonly sampleChunks?: number;
  /** For tests. */
  readonly chunkBytes?: number;
}

export interface JsonSplit extends JsonWork {
  /** Undefined for a range. */
  readonly chunk?: JsonChunk;
  /** How many bytes of the source it adds to the progress. */
  readonly size: number;
}

export type JsonSplits = Splits<JsonSplit, ParsedRecords | undefined>;

/** Takes the place of a range that is read again. */
const NO_SPLIT: JsonSplit = { text: new Uint8Array(0), layout: LINES, readings: [], size: 0 };

/** An open file of JSON. Its records can be read once. */
export class JsonFile implements AsyncDisposable {
  readonly reader: ByteReader;
  readonly #chunks: JsonChunks;
  readonly #chunkBytes: number;
  readonly #isPooled: boolean;
  #first: JsonChunk | undefined;
  #ranges: LineRanges | undefined;

  private constructor(reader: ByteReader, chunks: JsonChunks, bytes: number, isPooled: boolean) {
    this.reader = reader;
    this.#chunks = chunks;
    this.#chunkBytes = bytes;
    this.#isPooled = isPooled;
  }

  static async open(source: Source, settings: Settings, job: SourceOptions): Promise<JsonFile> {
    const { onWarning, chunkBytes = CHUNK_BYTES } = settings;
    const reader = await openSource(source, { signal: job.signal, onWarning });
    try {
      const isPooled = isWorthPooling(reader, job);
      const chunks = await JsonChunks.open(reader, chunkBytes, isPooled);
      const file = new JsonFile(reader, chunks, chunkBytes, isPooled);
      file.#first = await chunks.next();
      return file;
    } catch (error) {
      await reader[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** Whether the first chunk is the only one. */
  get isShort(): boolean {
    return this.#chunks.isDone;
  }

  get isArray(): boolean {
    return this.#chunks.layout! >= ARRAY_START;
  }

  /** What the first chunk shows of each key. That chunk is still to be read. */
  examineFirst(): ParsedRecords | undefined {
    const chunk = this.#first;
    if (!chunk) return undefined;
    const { note } = decodeRecords({
      text: chunk.bytes,
      layout: chunk.layout,
      readings: undefined,
    });
    if (note!.fault) throw faultError(this.reader.name, 1, note!.fault, chunk);
    return note;
  }

  /** `review` sees what each chunk has shown, in order, and the line that it starts on. */
  splits(
    readingsNow: () => readonly Reading[] | undefined,
    review: (parsed: ParsedRecords, line: number) => void,
  ): JsonSplits {
    const { name, size } = this.reader;
    let line = 1;
    let isClosed = false;
    return {
      parts: this.#cut(readingsNow),
      total: size,
      ...pacingOf(this.reader),
      sizeOf: (split) => split.size,
      decode: decodeRecords,
      worker: this.#isPooled ? () => workerTask("runJsonSplit") : undefined,
      portable: ({ text, layout, readings }) => ({ text, layout, readings }),
      release: (split) => split.chunk?.release(),
      review: (split, { note }) => {
        if (split === NO_SPLIT) return;
        const { chunk, text } = split;
        if (!chunk && !this.#ranges!.review(text as FileRange, note && !note.fault)) {
          return NO_SPLIT;
        }
        if (note!.fault) throw faultError(name, line, note!.fault, chunk!);
        review(note!, line);
        line += note!.lines;
        isClosed ||= note!.isClosed;
        return undefined;
      },
      finish: () => {
        if (this.isArray && !isClosed) throw jsonError(name, line, CUT_SHORT);
      },
    };
  }

  async *#cut(readingsNow: () => readonly Reading[] | undefined): AsyncGenerator<JsonSplit, void> {
    let position = 0;
    const advance = (to: number) => -position + (position = Math.max(position, to));
    while (true) {
      const chunk = this.#first ?? await this.#chunks.next();
      if (!chunk) return;
      this.#first = undefined;
      const size = advance(this.reader.position);
      yield { chunk, text: chunk.bytes, layout: chunk.layout, readings: readingsNow(), size };
      if (this.#ranges) continue;
      const ranges = this.#ranges = new LineRanges(
        this.reader,
        this.#chunks.offset,
        this.#chunkBytes,
      );
      for (const text of ranges) {
        yield { text, layout: LINES, readings: readingsNow(), size: advance(text.end) };
      }
      const offset = await ranges.reviewed();
      if (offset !== undefined) this.#chunks.seek(offset);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#first?.release();
    this.#first = undefined;
    await this.reader[Symbol.asyncDispose]();
  }
}
