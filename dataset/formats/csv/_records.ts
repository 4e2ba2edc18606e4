// Splits the few rows that detection looks at. It follows the tokenizer, but refuses nothing.

export const MAX_COLUMNS = 100_000;
export const SAMPLE_BYTES = 65_536;
export const SAMPLE_ROWS = 100;

/** A row with something in it. Lines are counted from 0. */
export interface SampleRow {
  readonly cells: readonly string[];
  readonly quoted: readonly boolean[];
  /** How many cells have more than blanks. */
  readonly filled: number;
  readonly line: number;
  /** The line after its last. */
  readonly endLine: number;
  /** A quote in it does not close at the end of its cell. */
  readonly isBroken: boolean;
}

/** Whole lines. Unless `isAll`, the file goes on after them. */
export interface Text {
  readonly text: string;
  readonly isAll: boolean;
}

const LINE_END = /\r\n?|\n/g;

function escaped(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

/** The offset of the quote that closes the one at `opening`, or -1. */
function closingQuote(text: string, opening: number, quote: string): number {
  let at = text.indexOf(quote, opening + 1);
  while (at >= 0 && text[at + 1] === quote) at = text.indexOf(quote, at + 2);
  return at;
}

/** The first `most` rows of whole lines. Unless `isAll`, a row that may go on is left out. */
export function splitRows(
  { text, isAll }: Text,
  delimiter: string,
  quote: string,
  most: number,
): SampleRow[] {
  const blankLine = new RegExp(`[ \\t\\x1a${escaped(delimiter)}]*(?:\\r\\n?|\\n|$)`, "y");
  const plain = new RegExp(`[^\\r\\n${escaped(delimiter)}]*`, "y");
  const rows: SampleRow[] = [];
  let [at, line] = [0, 0];
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const match = pattern.exec(text)?.[0];
    at += match?.length ?? 0;
    return match;
  };
  for (; at < text.length && rows.length < most; line++) {
    if (take(blankLine) !== undefined) continue;
    const [cells, quoted, first] = [[] as string[], [] as boolean[], line];
    let isBroken = false;
    do {
      let opening = at;
      while (text[opening] === " " && delimiter !== " ") opening++;
      const isQuoted = text[opening] === quote;
      const closing = isQuoted ? closingQuote(text, opening, quote) : -1;
      if (isQuoted && closing < 0 && !isAll) return rows;
      quoted.push(closing >= 0);
      if (closing < 0) cells.push(take(plain)!);
      else {
        cells.push(text.slice(opening + 1, closing).replaceAll(quote + quote, quote));
        line += cells.at(-1)!.match(LINE_END)?.length ?? 0;
        at = closing + 1;
      }
      if (isQuoted && (closing < 0 || /[^ ]/.test(take(plain)!))) isBroken = true;
    } while (text[at++] === delimiter && cells.length <= MAX_COLUMNS);
    if (text[at - 1] === "\r" && text[at] === "\n") at++;
    const filled = cells.filter((cell) => cell.trim()).length;
    if (filled > 0) rows.push({ cells, quoted, filled, line: first, endLine: line + 1, isBroken });
    if (cells.length > MAX_COLUMNS) break;
  }
  return rows;
}

/** The number of cells up to the last filled one. */
export function extentOf({ cells }: SampleRow): number {
  return cells.findLastIndex((cell) => cell.trim()) + 1;
}

/** Roughly, whether a cell is a number or a date and so no name. */
export function isNumeric(cell: string): boolean {
  return cell.length < 64 && /^\s*[-+]?[.,]?\d[\d.,:/ TZ+-]*(e[-+]?\d+)?\s*$/i.test(cell);
}
