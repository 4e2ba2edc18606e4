// What to say about a row that does not fit the table. Of the options that would get past it, a
// message names only those that the row's looks and place make likely.
import { show } from "../../../internal/check.ts";
import { type Advice, advice, setOption } from "../../../internal/fix.ts";
import type { Dialect, RowFault } from "./_grid.ts";
import { guessOf, lineError, plural } from "./_messages.ts";
import { isNumeric, type SampleRow, splitRows } from "./_records.ts";
import type { CsvError } from "./error.ts";
import type { CsvGuess } from "./types.ts";

/** How a note under a table starts. */
export const NOTE =
  /^(?:(?:sources?|notes?|quelle|fuente|fonte|bron)\s*:|[*†#]+ ?\p{L}+ |©|\(\d+ rows?)/iu;

/** The prefix of a line that looks like a comment. `#1` and `#N/A` are data. */
export function commentPrefix(line: string): string | undefined {
  return /^(?:#(?!\d|N\/A|[\da-f]{6}\b)|\/\/|(?:%|--|;)(?= ))/i.exec(line)?.[0];
}

/** The rows from the faulty one to the end of the file, if none of them is a full row. */
function footerOf({ rest = "" }: RowFault, { delimiter, width }: Dialect): SampleRow[] {
  const rows = splitRows({ text: rest, isAll: true }, String.fromCharCode(delimiter), "", Infinity);
  return rows.every((row) => row.cells.length !== width || row.filled === 1) ? rows : [];
}

function adviceFor(fault: RowFault, dialect: Dialect): Advice {
  const { kind, cells, text, isApart } = fault;
  const { fittingLine, headerLine, mayBeTitle, mayHaveRowNames, skipFooter } = dialect.clues!;
  const delimiter = String.fromCharCode(dialect.delimiter);
  const prefix = commentPrefix(text);
  if (prefix) return advice(setOption("comment", prefix), " to skip such lines as comments");
  if (kind === "long" && text.includes('\\"')) {
    return advice(setOption("escape", "\\"), " if a backslash escapes a quote");
  }
  if (kind === "long" && text.includes(`\\${delimiter}`)) {
    return advice(setOption("escape", "\\"), ` if a backslash escapes ${show(delimiter)}`);
  }
  const footer = footerOf(fault, dialect);
  const dropFooter = setOption("skipFooter", skipFooter + footer.length);
  const first = footer[0]?.cells[0] ?? "";
  const isProse = footer[0]?.filled === 1 && first.split(" ").length > 2;
  const isAlone = fault.line > fittingLine && footer.length > 0;
  if (isAlone && (isApart || isProse || NOTE.test(text))) {
    return advice(dropFooter, " to drop the lines under the table");
  }
  if (kind === "short") {
    const pad = advice(setOption("padRows", true), " to fill such rows with nulls");
    const mayBeNote = isAlone && cells === 1 && !isNumeric(first);
    return mayBeNote ? advice(pad, ", or ", dropFooter, " if it is a note under the table") : pad;
  }
  if (mayBeTitle) {
    return advice(setOption("skipRows", headerLine), ` if line ${headerLine} is a title`);
  }
  return advice(
    `put quotes around a cell that holds ${show(delimiter)}, or `,
    setOption("raggedRows", "truncate"),
    " to drop the cells past the last column",
    mayHaveRowNames
      ? advice(", or ", setOption("rowNames", true), " if the first cell is a row's name")
      : "",
  );
}

function counts({ text, cells }: RowFault, { width }: Dialect): string {
  return `${show(text)} has ${plural(cells, "cell")}, but the table has ${plural(width, "column")}`;
}

export function rowError(source: string, fault: RowFault, dialect: Dialect): CsvError {
  const { kind, line, text } = fault;
  if (kind === "quote") {
    return lineError(source, line, `the quote that opens ${show(text)} does not close`);
  }
  if (kind !== "padding") {
    return lineError(
      source,
      line,
      `the row ${counts(fault, dialect)}; `,
      adviceFor(fault, dialect),
    );
  }
  const problem = `the rows from here on have far fewer cells than the table's ${dialect.width} ` +
    "columns, and filling them would take too much memory; check the header";
  return lineError(source, line, problem);
}

/** The warning for a row that was cut, skipped or read in spite of a doubt. */
export function rowWarning(fault: RowFault, dialect: Dialect): CsvGuess {
  const { kind, line, text, cells } = fault;
  const about = { option: "raggedRows", warning: true, line } as const;
  if (kind === "uneven") {
    const delimiter = show(String.fromCharCode(dialect.delimiter));
    return guessOf(
      { ...about, value: "error" },
      `Line ${line}, ${show(text)}, has ${plural(cells, "cell")}, but line ` +
        `${dialect.clues!.usualLine} has ${dialect.usualCells}. The extra cells are empty and ` +
        `were dropped. Check both lines: a value with ${delimiter} in it and no quotes would ` +
        "move the values after it to the wrong columns",
    );
  }
  const [value, action] = kind === "truncated"
    ? ["truncate", "Dropped the cells past the last column in"]
    : ["skip", "Skipped"];
  return guessOf({ ...about, value }, `${action} line ${line}: ${counts(fault, dialect)}`);
}
