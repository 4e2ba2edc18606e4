/** Cuts text that arrives in chunks. The pieces never depend on where a chunk ends. */
export interface Splitter {
  /** The pieces that this chunk completes. Use them up before the next call. */
  push(chunk: string): Generator<string>;
  /** The last piece, if there is one. */
  end(): string | undefined;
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

  end(): string | undefined {
    return this.#held || undefined;
  }
}

const STOPS = ".!?…؟।";
/** These end a sentence although no space follows. */
const WIDE_STOPS = "。！？";
const CLOSERS = "\"')]}”’»」』）";
/** German closes a quotation with what opens one in English and Chinese. */
const GERMAN_CLOSERS = "“‘«";
const TAIL_LENGTH = 8;

/** After a stop; after its closing quote; in the space after that; or after a wide stop. */
type State = "text" | "stop" | "closed" | "gap" | "wide";

export class SentenceSplitter implements Splitter {
  #held = "";
  /** The last characters of earlier chunks, to tell an abbreviation. */
  #tail = "";
  #state: State = "text";
  /** Line breaks since the last character that was no space. */
  #breaks = 0;

  get pending(): number {
    return this.#held.length;
  }

  *push(chunk: string): Generator<string> {
    const marks = new RegExp(`[${STOPS}${WIDE_STOPS}\\r\\n]`, "g");
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      if (this.#state === "text" && this.#breaks === 0) {
        marks.lastIndex = at;
        if (!marks.test(chunk)) break;
        at = marks.lastIndex - 1;
      }
      if (!this.#endsBefore(chunk, at)) continue;
      this.#held += chunk.slice(start, at);
      start = at;
      const sentence = this.end();
      if (sentence !== undefined) yield sentence;
    }
    this.#held += this.#held === "" ? chunk.slice(start).trimStart() : chunk.slice(start);
    this.#tail = this.#before(chunk, chunk.length);
  }

  end(): string | undefined {
    const sentence = this.#held.trim().replace(/\r\n?/g, "\n");
    this.#held = "";
    return sentence || undefined;
  }

  #before(chunk: string, at: number): string {
    return (this.#tail + chunk.slice(Math.max(at - TAIL_LENGTH, 0), at)).slice(-TAIL_LENGTH);
  }

  /** Takes one character, and tells whether a sentence ends just before it. */
  #endsBefore(chunk: string, at: number): boolean {
    const character = chunk[at]!;
    const state = this.#state;
    if (/\s/.test(character)) return this.#endsBeforeSpace(character, this.#before(chunk, at));
    this.#breaks = 0;
    const isStop = STOPS.includes(character);
    const isCloser = CLOSERS.includes(character);
    if (WIDE_STOPS.includes(character)) this.#state = "wide";
    else if (state === "wide") this.#state = isStop || isCloser ? "wide" : "text";
    else if (isStop) this.#state = "stop";
    else if (state === "text" || state === "gap") this.#state = "text";
    else this.#state = isCloser || GERMAN_CLOSERS.includes(character) ? "closed" : "text";
    // "Why?" she asked.
    if (state === "gap") return !/\p{Ll}/u.test(character);
    return state === "wide" && this.#state === "text";
  }

  #endsBeforeSpace(space: string, before: string): boolean {
    const state = this.#state;
    if (space === "\r" || space === "\n" && !before.endsWith("\r")) this.#breaks++;
    const ends = this.#breaks > 1 || state === "wide" ||
      state === "stop" && !endsInAbbreviation(before);
    this.#state = !ends && (state === "closed" || state === "gap") ? "gap" : "text";
    return ends;
  }
}

/** At the top of the module, this pattern would slow the start of every program. */
function endsInAbbreviation(text: string): boolean {
  return /(^|[^\p{L}.])(Mrs?|Ms|Dr|Prof|St|vs|cf|[Ee]\.g|[Ii]\.e)\.$/u.test(text);
}
