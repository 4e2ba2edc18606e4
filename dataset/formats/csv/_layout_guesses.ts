// What the reader tells `onGuess` about the layout that it has chosen.
import { show } from "../../../internal/check.ts";
import { advice, setOption } from "../../../internal/fix.ts";
import { type FirstRow, isQuotedAsByR } from "./_header.ts";
import { guessOf, plural } from "./_messages.ts";
import { commentPrefix } from "./_row_faults.ts";
import type { Shape } from "./_shape.ts";
import { fitsWithoutQuotes, givenSyntax, syntaxGuess } from "./_syntax.ts";
import type { CsvGuess, CsvOptions } from "./types.ts";

export interface Choices {
  readonly firstRow: FirstRow;
  readonly trim: boolean;
  readonly quotesAll: boolean;
  readonly hasBareNa: boolean;
  readonly keepBlankRows: boolean;
}

/** Whether one column is really several of numbers, with a space between them. */
function isSpaced([first, ...body]: Shape["rows"]): boolean {
  const width = first?.cells[0]?.split(" ").length;
  const isRow = ({ cells, quoted }: Shape["rows"][number]) => {
    const words = cells[0]!.split(" ");
    return cells.length === 1 && !quoted[0] && words.length === width &&
      words.filter((word) => /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(word)).length > 1;
  };
  const hasThousands = body.every(({ cells }) => /^-?\d{1,3}( \d{3})+\b/.test(cells[0]!));
  return body.every(isRow) && !hasThousands;
}

function delimiterGuess({ delimiter, rows }: Shape): CsvGuess {
  if (isSpaced(rows)) {
    return guessOf(
      { option: "delimiter", value: delimiter, warning: true },
      "The file is read as one column; ",
      setOption("delimiter", " "),
      " if spaces separate its columns",
    );
  }
  const warning = rows[0]?.cells.length === 1 && delimiter === ";" &&
    rows.some(({ cells }) => cells[0]!.includes(","));
  const about = { option: "delimiter", value: delimiter, warning } as const;
  if (!warning) return guessOf(about, `The delimiter is ${show(delimiter)}`);
  const what = "The file is read as one column of numbers with commas in them; ";
  return guessOf(about, what, setOption("delimiter", ","), " if the commas separate columns");
}

function headerGuess({ rows }: Shape, line: number, firstRow: FirstRow): CsvGuess {
  const first = rows[0]!;
  if (firstRow === "data") {
    return guessOf(
      { option: "header", value: false, warning: true, line },
      `Line ${line} is read as data, since its values are like those below it, so the columns ` +
        "are named column1, column2 and so on; ",
      setOption("header", true),
      " if that line has the names",
    );
  }
  const doubt = firstRow === "doubtful"
    ? advice(", but it has values as names; ", setOption("header", false), " if it is data")
    : first.filled === 1 && first.cells[0] && rows.some((row) => row.filled > 1)
    ? advice(
      ", but it names only one column; ",
      setOption("skipRows", line + first.endLine - first.line - 1),
      " if it is a title",
    )
    : "";
  const about = { option: "header", value: true, warning: doubt !== "", line } as const;
  return guessOf(about, `The header is line ${line}`, doubt);
}

function* rowGuesses(shape: Shape, firstLine: number, firstRow: FirstRow): Generator<CsvGuess> {
  const { delimiter, titles, rows } = shape;
  const line = firstLine + rows[0]!.line;
  if (titles.length > 0) {
    const title = show(titles[0]!.cells.filter((cell) => cell.trim()).join(delimiter).trim());
    yield guessOf(
      { option: "skipRows", value: line - 1, warning: true },
      `Skipped ${plural(line - 1, "line")} above the table, starting with ${title}; `,
      setOption("skipRows"),
      " if the table starts on another line",
    );
  }
  yield headerGuess(shape, line, firstRow);
  if (shape.hasRowNames) {
    const written = [{ ...rows[0]!, quoted: rows[0]!.quoted.slice(1) }, ...rows.slice(1)];
    const isSure = isQuotedAsByR(written) && rows[1]!.quoted.includes(false);
    yield guessOf(
      { option: "rowNames", value: true, warning: !isSure },
      "Each row has one more cell than the header, so its first cell is read as a row name, in " +
        "column1; ",
      setOption("raggedRows", "truncate"),
      " if the last cell is the extra one",
    );
  }
}

/** Lines that fit the table by chance, and are more likely something else. */
function* doubts({ rows, syntax, trial }: Shape, firstLine: number): Generator<CsvGuess> {
  const marked = rows.slice(1).filter(({ cells, quoted }) => !quoted[0] && /^#+ /.test(cells[0]!));
  const comment = marked.find((row) => row.cells.length === rows[0]!.cells.length);
  if (comment && marked.length * 2 < rows.length && commentPrefix(comment.cells[0]!)) {
    const line = firstLine + comment.line;
    yield guessOf(
      { option: "comment", value: "", warning: true, line },
      `Line ${line}, ${show(comment.cells[0])}, looks like a comment and is read as data; `,
      setOption("comment", "#"),
      " to skip such lines",
    );
  }
  const long = trial.delimiter === "\t" && rows[0]!.cells.length > 1 &&
    rows.find((row) => row.endLine > row.line + 1);
  if (long && fitsWithoutQuotes(trial, syntax)) {
    const line = firstLine + long.line;
    yield guessOf(
      { option: "quote", value: syntax.quote, warning: true, line },
      `A quote joins line ${line} to the next, although each of them looks like a whole row; `,
      setOption("quote", ""),
      " if quotes are plain text",
    );
  }
}

function* cellGuesses(choices: Choices): Generator<CsvGuess> {
  if (choices.trim) {
    const about = { option: "trim", value: true, warning: true } as const;
    const what = "Dropped the spaces that pad the cells; ";
    yield guessOf(about, what, setOption("trim", false), " to keep them");
  }
  if (choices.quotesAll || choices.hasBareNa) {
    const [value, what] = choices.quotesAll
      ? ["", 'Every cell is quoted, so "" is null; ']
      : ["NA", "All text is quoted, so NA without quotes is null; "];
    const about = { option: "nullValues", value: [value], warning: false } as const;
    yield guessOf(about, what, setOption("nullValues"), " to choose other cells");
  }
  if (choices.keepBlankRows) {
    const about = { option: "keepBlankRows", value: true, warning: false } as const;
    const what = "There is one column, so an empty line is null; ";
    yield guessOf(about, what, setOption("keepBlankRows", false), " to drop such lines");
  }
}

export function* layoutGuesses(
  shape: Shape,
  firstLine: number,
  choices: Choices,
  options: CsvOptions,
): Generator<CsvGuess> {
  yield delimiterGuess(shape);
  const given = givenSyntax(options);
  if (shape.syntax.quote !== given.quote || shape.syntax.escape !== given.escape) {
    yield syntaxGuess(given, shape.syntax);
  }
  if (shape.rows.length > 0) {
    yield* rowGuesses(shape, firstLine, choices.firstRow);
    yield* doubts(shape, firstLine);
  }
  yield* cellGuesses(choices);
}
