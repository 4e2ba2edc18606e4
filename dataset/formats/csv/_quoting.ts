// What the quotes in the first rows of a file say about its cells.
import { dictionaryOf } from "../../../column/dictionary.ts";
import { encodeCsvTexts, MARKABLE_NAME } from "./_encode.ts";
import { isValue } from "./_header.ts";
import { isNumeric, type SampleRow } from "./_records.ts";

export interface Quoting {
  /** There are quotes that `writeCsv` would not have written, so they do not mark text. */
  readonly isHabit: boolean;
  readonly quotesAll: boolean;
  /** All text is in quotes, as R writes it, and its null is the bare NA. */
  readonly quotesText: boolean;
  /** The columns whose names `writeCsv` has put in quotes to say that they are text. */
  readonly marked: readonly boolean[];
}

const BARE_VALUE = /^(?:|NA|NaN|-?Inf|TRUE|FALSE)$/;

function cellsOf(rows: readonly SampleRow[], isQuoted: boolean): string[] {
  return rows.flatMap(({ cells, quoted }) => cells.filter((_, i) => quoted[i] === isQuoted));
}

function needNoQuotes(cells: readonly string[], delimiter: string, header: boolean): boolean {
  // An apostrophe may have been put before a formula after its quotes were decided on.
  const texts = cells.filter((cell) => cell.length < 256 && !cell.startsWith("'"));
  const options = { delimiter, escapeFormulas: false, header };
  const { bytes, offsets } = encodeCsvTexts(dictionaryOf(texts, false), options);
  return texts.some((_, i) => bytes[offsets[i]!] !== 0x22);
}

export function quotingOf(
  head: SampleRow | undefined,
  body: readonly SampleRow[],
  delimiter: string,
): Quoting {
  const { cells = [], quoted = [] } = head ?? {};
  const hasBareName = cells.some((name, i) => name && !quoted[i]);
  const marked = cells.map((name, i) => hasBareName && quoted[i]! && MARKABLE_NAME.test(name));
  const names = cells.filter((name, i) => quoted[i] && !marked[i] && !isValue(name));
  const isHabit = needNoQuotes(names, delimiter, true) ||
    needNoQuotes(cellsOf(body, true), delimiter, false);
  const bare = cellsOf(body, false);
  const hasQuotes = isHabit && body.some((row) => row.quoted.includes(true));
  const quotesAll = hasQuotes && bare.length === 0;
  const quotesText = hasQuotes && !quotesAll && !hasBareName &&
    bare.every((cell) => BARE_VALUE.test(cell) || isNumeric(cell));
  return { isHabit, quotesAll, quotesText, marked };
}
