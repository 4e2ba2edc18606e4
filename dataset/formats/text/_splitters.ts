import { type Abbreviation, abbreviationAtEnd, startsSentence } from "./_abbreviations.ts";

/** Cuts text that arrives in chunks. The pieces never depend on where a chunk ends. */
export interface Splitter {
  /** The pieces that this chunk completes. Use them up before the next call. */
  push(chunk: string): Generator<string>;
  /** The pieces that the end of the text completes. */
  end(): Generator<string>;
  /** The length of the piece so far. */
  readonly pending: number;
}

const LF = 0x0a;
const CR = 0x0d;

export class LineSplitter implements Splitter {
  #held = "";
  #afterCr = false;

  get pending(): number {
    return this.#held.length;
  }

  *push(chunk: string): Generator<string> {
    if (chunk === "") return;
    const breaks = /\r\n?|\n/g;
    let start = breaks.lastIndex = this.#afterCr && chunk.charCodeAt(0) === LF ? 1 : 0;
    for (let match; (match = breaks.exec(chunk)); start = breaks.lastIndex) {
      const line = this.#held + chunk.slice(start, match.index);
      this.#held = "";
      yield line;
    }
    this.#held += chunk.slice(start);
    this.#afterCr = chunk.charCodeAt(chunk.length - 1) === CR;
  }

  *end(): Generator<string> {
    if (this.#held) yield this.#held;
  }
}

const STOPS = ".!?…؟।";
/** These end a sentence although no space follows. */
const WIDE_STOPS = "。！？";
const CLOSERS = "\"')]}”’»」』）";
/** German closes a quotation with what opens one in English and Chinese. */
const GERMAN_CLOSERS = "“‘«";
/** How much text on each side of a period is looked at. */
const CONTEXT_LENGTH = 20;

/** After a stop; after its closing quote; in the space after either; or after a wide stop. */
type State = "text" | "stop" | "closed" | "gap" | "wide";

/**
 * `Intl.Segmenter` will not do: it cuts after "Dr.", inside "J. K. Rowling" and at each line break
 * of wrapped text.
 */
export class SentenceSplitter implements Splitter {
  #held = "";
  /** The last characters of earlier chunks, to tell an abbreviation. */
  #tail = "";
  #state: State = "text";
  /** In a gap, the abbreviation that came before it. */
  #abbreviation: Abbreviation | undefined;
  /** The start of the word after an abbreviation, which waits for the next chunk. */
  #unread = "";
  /** Line breaks since the last character that was no space. */
  #breaks = 0;

  get pending(): number {
    return this.#held.length + this.#unread.length;
  }

  *push(text: string): Generator<string> {
    let chunk = this.#unread + text;
    this.#unread = "";
    const marks = new RegExp(`[${STOPS}${WIDE_STOPS}\\r\\n]`, "g");
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (this.#state === "text" && this.#breaks === 0) {
        marks.lastIndex = at;
        if (!marks.test(chunk)) break;
        at = marks.lastIndex - 1;
      }
      if (this.#abbreviation && at + wordAt(chunk, at).length === chunk.length) {
        this.#unread = chunk.slice(at);
        chunk = chunk.slice(0, at);
        break;
      }
      if (!this.#endsBefore(chunk, at)) continue;
      this.#held += chunk.slice(start, at);
      start = at;
      const sentence = this.#take();
      if (sentence !== undefined) yield sentence;
    }
    this.#held += this.#held === "" ? chunk.slice(start).trimStart() : chunk.slice(start);
    this.#tail = this.#before(chunk, chunk.length);
  }

  *end(): Generator<string> {
    // A blank line ends any sentence.
    yield* this.push(" \n\n");
  }

  #take(): string | undefined {
    const sentence = this.#held.trim().replace(/\r\n?/g, "\n");
    this.#held = "";
    return sentence || undefined;
  }

  #before(chunk: string, at: number): string {
    return (this.#tail + chunk.slice(Math.max(at - CONTEXT_LENGTH, 0), at)).slice(-CONTEXT_LENGTH);
  }

  /** Takes one character, and tells whether a sentence ends just before it. */
  #endsBefore(chunk: string, at: number): boolean {
    const character = chunk[at]!;
    const state = this.#state;
    if (/\s/.test(character)) return this.#endsBeforeSpace(character, this.#before(chunk, at));
    const abbreviation = this.#abbreviation;
    this.#abbreviation = undefined;
    this.#breaks = 0;
    const isStop = STOPS.includes(character);
    const isCloser = CLOSERS.includes(character);
    if (WIDE_STOPS.includes(character)) this.#state = "wide";
    else if (state === "wide") this.#state = isStop || isCloser ? "wide" : "text";
    else if (isStop) this.#state = "stop";
    else if (state === "text" || state === "gap") this.#state = "text";
    else this.#state = isCloser || GERMAN_CLOSERS.includes(character) ? "closed" : "text";
    if (abbreviation) return startsSentence(wordAt(chunk, at), abbreviation);
    // "Why?" she asked.
    if (state === "gap") return !/\p{Ll}/u.test(character);
    return state === "wide" && this.#state === "text";
  }

  #endsBeforeSpace(space: string, before: string): boolean {
    const state = this.#state;
    if (space === "\r" || space === "\n" && !before.endsWith("\r")) this.#breaks++;
    if (state === "stop") this.#abbreviation = abbreviationAtEnd(before);
    const ends = this.#breaks > 1 || state === "wide" || state === "stop" && !this.#abbreviation;
    if (ends) this.#abbreviation = undefined;
    this.#state = ends || state === "text" ? "text" : "gap";
    return ends;
  }
}

function wordAt(chunk: string, at: number): string {
  return /^\S*/.exec(chunk.slice(at, at + CONTEXT_LENGTH))![0];
}
