import { returnBuffer, takeBuffer } from "./_buffers.ts";
import type { Decoding } from "./_decoding.ts";
import type { Chunk, Dialect } from "./_grid.ts";
import { CR, endsLine, LF, loadText, REPORT, TEXT, wordsAt } from "./_machine.ts";
import { lineError, QUOTE_MEND } from "./_messages.ts";
import type { CsvError } from "./error.ts";

export const MAX_RECORD_BYTES = 16 * 2 ** 20;

/** A chunk whose bytes are on loan. */
export interface LentChunk extends Chunk {
  /** The line after its last. */
  readonly endLine: number;
  /** Gives the bytes back. Call it once at most. */
  release(): void;
}

/** How to cut. */
export interface Cutting extends Pick<Dialect, "delimiter" | "quote"> {
  readonly chunkBytes: number;
  readonly skipFooter: number;
}

/** Where the last `count` lines start, not counting those of only blanks and delimiters. */
function footerStart(bytes: Uint8Array, count: number, delimiter: number): number {
  let isFilled = false;
  for (let at = bytes.length - 1; at >= 0; at--) {
    isFilled ||= bytes[at]! > 0x20 && bytes[at] !== delimiter;
    if (!isFilled || !endsLine(bytes, at)) continue;
    if (--count === 0) return at + 1;
    isFilled = false;
  }
  return 0;
}

/** Cuts text into chunks of whole records. The cuts depend on the bytes alone, not on their timing. */
export class ChunkReader {
  /** The line that the unread text starts on. */
  line = 1;
  readonly #name: string;
  readonly #decoding: Decoding;
  readonly #shared: boolean;
  /** Read from the source, and not handed on. */
  #held: Uint8Array = new Uint8Array(0);
  #ended = false;

  constructor(name: string, decoding: Decoding, shared: boolean) {
    this.#name = name;
    this.#decoding = decoding;
    this.#shared = shared;
  }

  get isDone(): boolean {
    return this.#ended && this.#held.length === 0;
  }

  /** The whole lines among the next `length` bytes, which stay unread. */
  async peek(length: number): Promise<{ text: string; isAll: boolean }> {
    await this.#hold(length);
    const isAll = this.#ended && this.#held.length <= length;
    let bytes = this.#held.subarray(0, length);
    if (!isAll) {
      bytes = bytes.subarray(0, Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR, -2)) + 1);
    }
    const utf8 = this.#decoding.toUtf8(loadText(bytes), { bytes, line: this.line });
    return { text: new TextDecoder("utf-8", { ignoreBOM: true }).decode(utf8), isAll };
  }

  async skipLines(count: number): Promise<void> {
    while (count > 0 && !this.isDone) {
      await this.#hold(65_536);
      // A CR at the end may be half a line end.
      const end = this.#held.length - +!this.#ended;
      let at = 0;
      for (; at < end && count > 0; at++) {
        if (!endsLine(this.#held, at)) continue;
        count--;
        this.line++;
      }
      this.#held = this.#held.subarray(at);
    }
  }

  async next(cutting: Cutting): Promise<LentChunk | undefined> {
    // Growing by a part of the length keeps the work on a long record in proportion to it.
    for (let size = cutting.chunkBytes; !this.isDone; size += Math.max(size >> 1, 1)) {
      size = Math.min(size, MAX_RECORD_BYTES);
      const buffer = takeBuffer(Math.max(size, this.#held.length) + 1, this.#shared);
      const length = await this.#fill(buffer, size);
      const chunk = this.#cut(buffer, length, size, cutting);
      if (chunk) return chunk;
      returnBuffer(buffer);
      if (size === MAX_RECORD_BYTES && !this.isDone) throw this.tooLong();
    }
    this.#decoding.finish();
    return undefined;
  }

  tooLong(): CsvError {
    const problem = `the record is longer than the limit of ${MAX_RECORD_BYTES >> 20} MiB; ` +
      `if a quote in it never closes, ${QUOTE_MEND}`;
    return lineError(this.#name, this.line, problem);
  }

  #cut(buffer: Uint8Array, length: number, size: number, cutting: Cutting): LentChunk | undefined {
    const { delimiter, quote, skipFooter } = cutting;
    const isLast = this.#ended && length <= size;
    if (isLast && length > 0 && buffer[length - 1] !== LF) buffer[length++] = LF;
    let text = buffer.subarray(0, isLast ? length : size - +(buffer[size - 1] === CR));
    if (skipFooter) text = text.subarray(0, footerStart(text, skipFooter, delimiter));
    const machine = loadText(text);
    const end = machine.kernels.findRecords(TEXT, text.length, delimiter, quote, REPORT);
    const { line } = this;
    if (isLast && end === 0 && text.length > 0) {
      this.#decoding.toUtf8(machine, { bytes: text, line });
      throw lineError(this.#name, line, `a quote in this row never closes; ${QUOTE_MEND}`);
    }
    this.#held = buffer.slice(isLast && end === text.length ? length : end, length);
    if (end === 0) return undefined;
    this.line += wordsAt(machine, REPORT, 1)[0]!;
    const bytes = this.#decoding.toUtf8(machine, { bytes: text.subarray(0, end), line });
    return { bytes, line, endLine: this.line, release: () => returnBuffer(buffer) };
  }

  /** Puts what is held into a buffer, then more up to `size`. Returns the length of it all. */
  async #fill(buffer: Uint8Array, size: number): Promise<number> {
    let { length } = this.#held;
    buffer.set(this.#held);
    if (this.#ended || length >= size) return length;
    length += await this.#decoding.read(buffer.subarray(length, size));
    this.#ended = length < size;
    return length;
  }

  async #hold(size: number): Promise<void> {
    if (this.#ended || this.#held.length >= size) return;
    const buffer = new Uint8Array(size);
    this.#held = buffer.subarray(0, await this.#fill(buffer, size));
  }
}
