// Tells from rows that RFC 4180 cannot explain whether quotes are escaped, or are plain text.
import { type Advice, advice, setOption } from "../../../internal/fix.ts";
import { guessOf } from "./_messages.ts";
import { extentOf, type SampleRow, splitRows, type Text } from "./_records.ts";
import { standardQuote, type Syntax, toStandard } from "./_rewrite.ts";
import type { CsvGuess, CsvOptions } from "./types.ts";

/** Files with these delimiters are often dumps that never quote. */
const UNQUOTED_DELIMITERS = ["\t", "|"];

/** Some text of a table, and how it reads in a syntax. */
export interface Trial {
  readonly text: string;
  readonly delimiter: string;
  /** The number of columns; by default, that of the first row. */
  readonly width?: number;
  rowsIn(syntax: Syntax): readonly SampleRow[];
}

export function givenSyntax({ quote = '"', escape = "", comment = "" }: CsvOptions): Syntax {
  return { quote, escape: escape === quote ? "" : escape, escapesBorders: true, comment };
}

export function rowsOf(sample: Text, delimiter: string, syntax: Syntax, most: number): SampleRow[] {
  const quote = standardQuote(syntax);
  if (!syntax.escape && !syntax.comment) return splitRows(sample, delimiter, quote, most);
  const raw = new TextEncoder().encode(sample.text);
  const bytes = toStandard(raw, syntax, delimiter.charCodeAt(0), quote.charCodeAt(0));
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  return splitRows({ ...sample, text }, delimiter, quote, most);
}

export function oncePerSyntax<Result>(
  read: (syntax: Syntax) => Result,
): (syntax: Syntax) => Result {
  const results = new Map<string, Result>();
  return (syntax) => {
    const key = JSON.stringify(syntax);
    if (!results.has(key)) results.set(key, read(syntax));
    return results.get(key)!;
  };
}

function countRagged(rows: readonly SampleRow[], { width }: Trial): number {
  if (rows.length === 0) return 0;
  const [least, most] = [width ?? extentOf(rows[0]!), width ?? rows[0]!.cells.length];
  return rows.filter((row) => row.cells.length < least || extentOf(row) > most).length;
}

function isBroken(rows: readonly SampleRow[]): boolean {
  return rows.some((row) => row.isBroken);
}

function withEscapes(trial: Trial, syntax: Syntax): Syntax | undefined {
  if (!syntax.quote || syntax.escape || !trial.text.includes(`\\${syntax.quote}`)) return undefined;
  const escaped = { ...syntax, escape: "\\", escapesBorders: false };
  const [before, after] = [trial.rowsIn(syntax), trial.rowsIn(escaped)];
  if (after.length === 0 || isBroken(after)) return undefined;
  const isBetter = isBroken(before) || after.length > before.length ||
    countRagged(after, trial) < countRagged(before, trial);
  return isBetter ? escaped : undefined;
}

/** Whether every line is a row when quotes mean nothing, and the file does not quote as a rule. */
export function fitsWithoutQuotes(trial: Trial, syntax: Syntax): boolean {
  const { quote } = syntax;
  const rows = trial.rowsIn({ ...syntax, quote: "" });
  if (!quote || rows.length === 0 || countRagged(rows, trial) > 0) return false;
  const isEnclosed = (cell: string) => cell.length > 1 && cell[0] === quote && cell.endsWith(quote);
  const enclosed = rows.filter((row) => row.cells.some(isEnclosed)).length;
  return enclosed < 3 && enclosed < rows.length || enclosed * 2 <= rows.length;
}

/** A syntax that explains the rows where this one does not, and that the options leave open. */
export function betterSyntax(
  trial: Trial,
  syntax: Syntax,
  options: CsvOptions,
): Syntax | undefined {
  const escaped = options.escape === undefined ? withEscapes(trial, syntax) : undefined;
  if (escaped) return escaped;
  const isPlain = options.quote === undefined && UNQUOTED_DELIMITERS.includes(trial.delimiter) &&
    isBroken(trial.rowsIn(syntax)) && fitsWithoutQuotes(trial, syntax);
  return isPlain ? { ...syntax, quote: "" } : undefined;
}

/** What to do about a quote that does not close. It names an option only if that reads the rows. */
export function quoteAdvice(trial: Trial, syntax: Syntax): Advice {
  const repair = "close it, and write a quote inside quotes twice";
  if (withEscapes(trial, syntax)) {
    return advice(setOption("escape", "\\"), " if a backslash escapes it, or ", repair);
  }
  if (!fitsWithoutQuotes(trial, syntax)) return advice(repair);
  return advice(`${repair}; or, if quotes are plain text, `, setOption("quote", ""));
}

/** The guess that led from one syntax to another, which holds from `line` on if there is one. */
export function syntaxGuess(before: Syntax, after: Syntax, line?: number): CsvGuess {
  const isEscape = after.escape !== before.escape;
  const [option, value] = isEscape ? ["escape", after.escape] as const : ["quote", ""] as const;
  const what = isEscape
    ? "A backslash is read as escaping a quote or another backslash"
    : "Quotes are read as plain text, since some do not enclose a whole cell";
  if (line === undefined) return guessOf({ option, value, warning: !isEscape }, what);
  return guessOf(
    { option, value, warning: true, line },
    `${what}, from line ${line} on; `,
    setOption(option, value),
    " to read the lines above in that way too",
  );
}
