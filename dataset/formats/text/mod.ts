import type { Sources } from "../files/mod.ts";
import { readPieces } from "./_read.ts";
import { LineSplitter, SentenceSplitter, type Splitter } from "./_splitters.ts";

/**
 * Options of {@linkcode readLines} and {@linkcode readSentences}.
 *
 * @example
 * ```ts
 * import type { ReadTextOptions } from "@withal/kit/dataset";
 *
 * const options: ReadTextOptions = { encoding: "windows-1252", maxLength: 1000 };
 * ```
 */
export interface ReadTextOptions {
  /**
   * Any label that `TextDecoder` knows. Bytes that do not fit the encoding are an error.
   * @default UTF-8, or UTF-16 after its byte order mark
   */
  readonly encoding?: string;
  /**
   * The longest line or sentence, in UTF-16 code units. A longer one is a `RangeError`.
   * @default {16777216}
   */
  readonly maxLength?: number;
  /** Stops the reading and closes the source. */
  readonly signal?: AbortSignal;
  /**
   * Is told of files that are skipped.
   * @default console.warn
   */
  readonly onWarning?: (message: string) => void;
}

function* split(text: string, splitter: Splitter, reader: string): Generator<string, void> {
  if (typeof text !== "string") {
    throw new TypeError(`Cannot split a value of type ${typeof text}: give text, or use ${reader}`);
  }
  yield* splitter.push(text);
  yield* splitter.end();
}

/**
 * The lines of a text, each found when it is asked for. LF, CRLF and CR end a line and are left
 * out; a final line break adds no empty line.
 *
 * @example
 * ```ts
 * import { lines } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...lines("one\r\n\ntwo\n")], ["one", "", "two"]);
 * ```
 *
 * @param text The text itself. For a file or a stream, use {@linkcode readLines}.
 * @returns A lazy iterator.
 */
export function lines(text: string): Generator<string, void> {
  return split(text, new LineSplitter(), "readLines");
}

/**
 * The sentences of a text, each found when it is asked for. A sentence ends at `.`, `!`, `?` or `…`
 * before a space, at `。`, `！` or `？`, or at a blank line. It keeps its punctuation and closing
 * quotes, is trimmed, and has its line breaks as `\n`. After initials and common English abbreviations,
 * such as "U.S." and "etc.", the next word decides whether the sentence ends.
 *
 * @example
 * ```ts
 * import { sentences } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual([...sentences("Is pi 3.14? Ask Dr. Euler!")], ["Is pi 3.14?", "Ask Dr. Euler!"]);
 * ```
 *
 * @param text The text itself. For a file or a stream, use {@linkcode readSentences}.
 * @returns A lazy iterator.
 */
export function sentences(text: string): Generator<string, void> {
  return split(text, new SentenceSplitter(), "readSentences");
}

/**
 * The {@linkcode lines} of a source, which may be gzipped. It holds the current line and a 64 KiB
 * chunk. The source is opened for the first line, and closed when the loop ends in any way.
 *
 * @example
 * ```ts
 * import { readLines } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(await Array.fromAsync(readLines(new Blob(["a\nb"]))), ["a", "b"]);
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files, which are read one after another.
 * @param options The encoding, the longest line, and a signal.
 * @returns A lazy asynchronous iterator.
 */
export function readLines(
  source: Sources,
  options: ReadTextOptions = {},
): AsyncGenerator<string, void> {
  return readPieces(source, LineSplitter, "line", options);
}

/**
 * The {@linkcode sentences} of a source, which may be gzipped, however its bytes are chunked. It
 * holds the current sentence and a 64 KiB chunk. The source is opened for the first sentence, and
 * closed when the loop ends in any way.
 *
 * @example
 * ```ts
 * import { readSentences } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * const source = new Blob(["Really?", "! Yes."]);
 * assert.deepEqual(await Array.fromAsync(readSentences(source)), ["Really?!", "Yes."]);
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files, which are read one after another.
 * @param options The encoding, the longest sentence, and a signal.
 * @returns A lazy asynchronous iterator.
 */
export function readSentences(
  source: Sources,
  options: ReadTextOptions = {},
): AsyncGenerator<string, void> {
  return readPieces(source, SentenceSplitter, "sentence", options);
}
