import { NO_QUOTE } from "../../../asm/csv_codes.ts";
import { show } from "../../../internal/check.ts";
import type { Advice } from "../../../internal/fix.ts";
import { MAX_RECORD_BYTES, returnBuffer, takeBuffer } from "./_buffers.ts";
import type { Decoding } from "./_decoding.ts";
import type { Chunk, Dialect } from "./_grid.ts";
import { CR, type CsvMachine, endsLine, LF, loadText, REPORT, TEXT, wordsAt } from "./_machine.ts";
import { lineError } from "./_messages.ts";
import { SAMPLE_BYTES, type Text } from "./_records.ts";
import { startsWith, type Syntax, toStandard } from "./_rewrite.ts";
import {
  betterSyntax,
  givenSyntax,
  oncePerSyntax,
  quoteAdvice,
  rowsOf,
  syntaxGuess,
  type Trial,
} from "./_syntax.ts";
import type { CsvError } from "./error.ts";
import type { CsvOptions } from "./types.ts";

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

interface Records {
  /** It has `bytes` loaded. */
  readonly machine: CsvMachine;
  readonly bytes: Uint8Array;
  readonly end: number;
  readonly lines: number;
  /** The next record has text after a closing quote. */
  readonly hasStrayQuote: boolean;
}

/** Where the last `count` lines start, not counting comments and lines of blanks and delimiters. */
function footerStart(bytes: Uint8Array, count: number, delimiter: number, comment: string): number {
  let isFilled = false;
  for (let at = bytes.length - 1; at >= 0; at--) {
    isFilled ||= bytes[at]! > 0x20 && bytes[at] !== delimiter;
    if (!isFilled || !endsLine(bytes, at)) continue;
    if (!startsWith(bytes, at + 1, comment) && --count === 0) return at + 1;
    isFilled = false;
  }
  return 0;
}

/** Whole lines, to try other syntaxes on. */
function trialOf(bytes: Uint8Array, isAll: boolean, separator: number, width: number): Trial {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes.slice());
  const delimiter = String.fromCharCode(separator);
  const rowsIn = oncePerSyntax((syntax) => rowsOf({ text, isAll }, delimiter, syntax, Infinity));
  return { text, delimiter, width, rowsIn };
}

function afterLines(bytes: Uint8Array, count: number): number {
  let at = 0;
  while (count > 0 && at < bytes.length) count -= +endsLine(bytes, at++);
  return at;
}

function wholeLines(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR, -2)) + 1);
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
  #syntax: Syntax = givenSyntax({});
  #width = 0;
  #options: CsvOptions = {};
  #isFirst = true;
  /** For the broken quote that the unread text starts with. */
  #quoteAdvice: Advice | undefined;

  constructor(name: string, decoding: Decoding, shared: boolean) {
    this.#name = name;
    this.#decoding = decoding;
    this.#shared = shared;
  }

  get isDone(): boolean {
    return this.#ended && this.#held.length === 0;
  }

  /** The whole lines among the next `length` bytes, which stay unread. */
  async peek(length: number): Promise<Text> {
    await this.#hold(length);
    const isAll = this.#ended && this.#held.length <= length;
    const bytes = isAll ? this.#held : wholeLines(this.#held.subarray(0, length));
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

  /** Sets the syntax of the rows. A broken quote may change it, as far as the options allow. */
  follow(syntax: Syntax, width: number, options: CsvOptions): void {
    this.#syntax = syntax;
    this.#width = width;
    this.#options = options;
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

  /** Where in the file the next chunk starts, if the kernels can take the file's bytes as they are. */
  offset({ quote, skipFooter }: Cutting): number | undefined {
    const { text: { offset }, isWestern } = this.#decoding;
    const isPlain = !isWestern && !skipFooter && !this.#quoteAdvice && this.#isStandard(quote);
    return isPlain && offset !== undefined ? offset - this.#held.length : undefined;
  }

  /** Goes on at a record, after text in UTF-8 that was read elsewhere. */
  seek(offset: number, line: number, wasAscii: boolean): void {
    if (!wasAscii) this.#decoding.finish();
    this.#decoding.text.seek(offset);
    this.#held = new Uint8Array(0);
    this.#ended = false;
    this.line = line;
  }

  tooLong(): CsvError {
    const problem = `the record is longer than the limit of ${MAX_RECORD_BYTES >> 20} MiB; ` +
      "if a quote in it never closes, close it";
    return lineError(this.#name, this.line, problem);
  }

  #cut(buffer: Uint8Array, length: number, size: number, cutting: Cutting): LentChunk | undefined {
    const { delimiter, skipFooter } = cutting;
    const isLast = this.#ended && length <= size;
    if (isLast && length > 0 && buffer[length - 1] !== LF) buffer[length++] = LF;
    let text = buffer.subarray(0, isLast ? length : size - +(buffer[size - 1] === CR));
    if (skipFooter) {
      text = text.subarray(0, footerStart(text, skipFooter, delimiter, this.#syntax.comment));
    }
    let found = this.#findRecords(text, cutting);
    const isBroken = () =>
      found.hasStrayQuote ||
      found.end < text.length && (isLast || !found.end && size === MAX_RECORD_BYTES);
    if (isBroken() && !this.#quoteAdvice) {
      // A quote that opens the text and never closes is told by the lines just after it.
      const lines = wholeLines(found.end > 0 ? text : text.subarray(0, SAMPLE_BYTES));
      this.#reconsider(trialOf(lines, isLast || !found.hasStrayQuote, delimiter, this.#width));
      found = this.#findRecords(text, cutting);
    }
    const { machine, bytes, end, lines } = found;
    const { line } = this;
    if (end === 0 && (found.hasStrayQuote || isLast && text.length > 0)) {
      const utf8 = this.#decoding.toUtf8(loadText(wholeLines(text)), {
        bytes: wholeLines(text),
        line,
      });
      const row = new TextDecoder().decode(utf8.slice(0, 256)).split(/[\r\n]/)[0];
      const fault = found.hasStrayQuote ? "does not close at the end of a cell" : "never closes";
      const problem = `a quote in the row ${show(row)} ${fault}; `;
      throw lineError(this.#name, line, problem, this.#quoteAdvice ?? "close it");
    }
    this.#held = buffer.slice(isLast && end === text.length ? length : end, length);
    if (end === 0) return undefined;
    this.line += lines;
    this.#isFirst = false;
    return {
      bytes: this.#decoding.toUtf8(machine, { bytes, line }),
      line,
      endLine: this.line,
      isLast: this.isDone,
      release: () => returnBuffer(buffer),
    };
  }

  #isStandard(quote: number): boolean {
    const syntax = this.#syntax;
    return !syntax.escape && !syntax.comment && (syntax.quote !== "" || quote === NO_QUOTE);
  }

  /** The whole records at the start of the text, in RFC 4180, and where in the text they end. */
  #findRecords(text: Uint8Array, { delimiter, quote }: Cutting): Records {
    const syntax = this.#syntax;
    const isStandard = this.#isStandard(quote);
    const standard = isStandard ? text : toStandard(text, syntax, delimiter, quote);
    const machine = loadText(standard);
    const length = machine.kernels.findRecords(TEXT, standard.length, delimiter, quote, REPORT);
    const [lines = 0, stray] = wordsAt(machine, REPORT, 2);
    const end = isStandard ? length : afterLines(text, length && lines);
    return { machine, bytes: standard.subarray(0, length), end, lines, hasStrayQuote: stray === 1 };
  }

  /** Changes to a syntax that explains a broken quote, or else notes what to advise about it. */
  #reconsider(trial: Trial): void {
    const before = this.#syntax;
    const after = betterSyntax(trial, before, this.#options);
    if (!after) return void (this.#quoteAdvice = quoteAdvice(trial, before));
    this.#syntax = after;
    this.#options.onGuess?.(syntaxGuess(before, after, this.#isFirst ? undefined : this.line));
  }

  /** Puts what is held into a buffer, then more up to `size`. Returns the length of it all. */
  async #fill(buffer: Uint8Array, size: number): Promise<number> {
    let { length } = this.#held;
    buffer.set(this.#held);
    if (this.#ended || length >= size) return length;
    length += await this.#decoding.text.read(buffer.subarray(length, size));
    this.#ended = length < size;
    return length;
  }

  async #hold(size: number): Promise<void> {
    if (this.#ended || this.#held.length >= size) return;
    const buffer = new Uint8Array(size);
    this.#held = buffer.subarray(0, await this.#fill(buffer, size));
  }
}
