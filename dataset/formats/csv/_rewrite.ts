// The kernels read RFC 4180 only. Text with escapes, comments or quotes that are plain text is
// rewritten to that first, line for line, so that ordinary files pay nothing for these features.
import { COMMENT_MARK } from "../../../asm/csv_codes.ts";
import { CR, LF } from "./_machine.ts";

/** How cells are quoted and lines are commented out. `""` stands for none. */
export interface Syntax {
  readonly quote: string;
  readonly escape: string;
  /** Whether the escape also takes a delimiter or line end. A detected one does not: `C:\dir\,`. */
  readonly escapesBorders: boolean;
  readonly comment: string;
}

const SPACE = 0x20;
const NONE = -1;

function byteOf(character: string): number {
  return character ? character.charCodeAt(0) : NONE;
}

/** The quote of the rewritten text. Cells with an escaped delimiter need one. */
export function standardQuote({ quote, escape }: Syntax): string {
  return quote || (escape && '"');
}

export function startsWith(bytes: Uint8Array, at: number, prefix: string): boolean {
  for (let i = 0; i < prefix.length; i++) if (bytes[at + i] !== prefix.charCodeAt(i)) return false;
  return prefix !== "";
}

class Rewriter {
  /** A cell of one quote grows most: with its delimiter, from two bytes to five. */
  readonly #out: Uint8Array;
  readonly #text: Uint8Array;
  readonly #syntax: Syntax;
  readonly #delimiter: number;
  readonly #quote: number;
  readonly #escape: number;
  #from = 0;
  #to = 0;

  constructor(text: Uint8Array, syntax: Syntax, delimiter: number, quote: number) {
    this.#out = new Uint8Array(text.length * 3 + 2);
    this.#text = text;
    this.#syntax = syntax;
    this.#delimiter = delimiter;
    this.#quote = quote;
    this.#escape = byteOf(syntax.escape);
  }

  run(): Uint8Array {
    const text = this.#text;
    for (let isRowStart = true; this.#from < text.length;) {
      if (isRowStart && startsWith(text, this.#from, this.#syntax.comment)) this.#comment();
      else this.#cell();
      isRowStart = text[this.#from] !== this.#delimiter;
      this.#copy(Math.min(this.#from + 1, text.length));
    }
    return this.#out.subarray(0, this.#to);
  }

  #isBorder(byte: number | undefined): boolean {
    return byte === this.#delimiter || byte === LF || byte === CR;
  }

  /** An escape before anything else is itself text, as in `C:\dir`. */
  #isEscape(at: number): boolean {
    if (this.#text[at] !== this.#escape) return false;
    const next = this.#text[at + 1];
    return next === this.#quote || next === this.#escape ||
      this.#syntax.escapesBorders && this.#isBorder(next);
  }

  #comment(): void {
    const text = this.#text;
    while (this.#from < text.length && text[this.#from] !== LF && text[this.#from] !== CR) {
      this.#from++;
    }
    this.#out[this.#to++] = COMMENT_MARK;
  }

  #cell(): void {
    const text = this.#text;
    let opening = this.#from;
    while (text[opening] === SPACE && this.#delimiter !== SPACE) opening++;
    const startsWithQuote = text[opening] === this.#quote;
    if (startsWithQuote && this.#syntax.quote) return this.#quoted(opening);
    let [end, needsQuotes] = [this.#from, startsWithQuote];
    for (; end < text.length && !this.#isBorder(text[end]); end++) {
      if (!this.#isEscape(end)) continue;
      needsQuotes = true;
      end++;
    }
    if (!needsQuotes) return this.#copy(end);
    this.#out[this.#to++] = this.#quote;
    while (this.#from < end) this.#character();
    this.#out[this.#to++] = this.#quote;
  }

  #quoted(opening: number): void {
    const text = this.#text;
    this.#copy(opening + 1);
    while (this.#from < text.length) {
      if (text[this.#from] !== this.#quote) this.#character();
      else if (text[this.#from + 1] === this.#quote) this.#copy(this.#from + 2);
      else break;
    }
    let end = this.#from;
    while (end < text.length && !this.#isBorder(text[end])) end++;
    this.#copy(end);
  }

  /** Writes the next character as it stands between quotes. */
  #character(): void {
    if (this.#isEscape(this.#from)) this.#from++;
    const byte = this.#out[this.#to++] = this.#text[this.#from++]!;
    if (byte === this.#quote) this.#out[this.#to++] = byte;
  }

  #copy(end: number): void {
    while (this.#from < end) this.#out[this.#to++] = this.#text[this.#from++]!;
  }
}

/** The text in RFC 4180 with this `quote`. A comment becomes a line of `COMMENT_MARK`. */
export function toStandard(
  text: Uint8Array,
  syntax: Syntax,
  delimiter: number,
  quote: number,
): Uint8Array {
  return new Rewriter(text, syntax, delimiter, quote).run();
}
