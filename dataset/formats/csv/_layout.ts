// Reads a file up to its first row of data, and works out how the rest is written.
import { KEEP_BLANK_ROWS, NO_QUOTE, PAD_ROWS, QUOTED_BLANKS } from "../../../asm/csv_codes.ts";
import { show } from "../../../internal/check.ts";
import { type ChunkReader, MAX_RECORD_BYTES } from "./_chunks.ts";
import type { Dialect } from "./_grid.ts";
import { lineError, plural, QUOTE_MEND } from "./_messages.ts";
import { type Quoting, quotingOf } from "./_quoting.ts";
import { extentOf, isNumeric, MAX_COLUMNS, type SampleRow } from "./_records.ts";
import { findShape, type Shape, shapeWith } from "./_shape.ts";
import { BINARY, foreignText } from "./_signatures.ts";
import type { CsvGuess, CsvOptions } from "./types.ts";

export interface Layout {
  readonly names: readonly string[];
  readonly dialect: Dialect;
  readonly quoting: Quoting;
}

const SAMPLE_BYTES = 65_536;
/** A sample grows until it has this many rows, or is as long as a record may be. */
const ENOUGH_ROWS = 4;

async function readShape(name: string, chunks: ChunkReader, options: CsvOptions): Promise<Shape> {
  const { quote = '"', header = true, skipRows } = options;
  await chunks.skipLines(skipRows ?? 0);
  const { text } = await chunks.peek(SAMPLE_BYTES);
  const problem = !options.delimiter && foreignText(text);
  if (problem) throw lineError(name, chunks.line, problem);
  const declared = /^"?sep=([\t -/:-@[-`{-~])"?[,;\t ]*(?:[\r\n]|$)/i.exec(text)?.[1];
  if (declared) await chunks.skipLines(1);
  const delimiter = options.delimiter ?? (declared === quote ? undefined : declared);
  const mayHaveTitle = header && skipRows === undefined;
  for (let size = SAMPLE_BYTES;; size *= 4) {
    const sample = { ...await chunks.peek(size), quote, mayHaveTitle };
    const shape = delimiter ? shapeWith(delimiter, sample) : findShape(sample);
    const { rows } = shape;
    if (sample.isAll || rows.length >= ENOUGH_ROWS) return shape;
    if (rows.some((row) => row.cells.length > MAX_COLUMNS)) return shape;
    if (size < MAX_RECORD_BYTES) continue;
    if (rows.length > 0) return shape;
    throw sample.text || !text.includes("\0") ? chunks.tooLong() : lineError(name, 1, BINARY);
  }
}

function checkRows(name: string, firstLine: number, { titles, rows }: Shape): void {
  const refuse = (row: SampleRow, problem: string) =>
    lineError(name, firstLine + row.line, problem);
  const binary = [...titles, ...rows]
    .find(({ cells, quoted }) => cells.some((cell, i) => !quoted[i] && cell.includes("\0")));
  if (binary) throw refuse(binary, BINARY);
  const [first] = rows;
  if (first?.isBroken) {
    throw refuse(first, `a quote in this row does not close at the end of a cell; ${QUOTE_MEND}`);
  }
  if (first && first.cells.length > MAX_COLUMNS) {
    throw refuse(first, `the row has more than the limit of ${MAX_COLUMNS} columns; set delimiter`);
  }
}

/** Whether the header and most cells have spaces around them, as in `a, b`. */
function isPadded(rows: readonly SampleRow[]): boolean {
  const shares = rows.map(({ cells, quoted }) => {
    const bare = cells.filter((cell, i) => !quoted[i] && cell !== "");
    return bare.filter((cell) => cell !== cell.trim()).length / bare.length;
  }).filter((share) => share >= 0);
  return shares.length > 1 && shares[0]! > 0 && rows[0]!.cells.length > 1 &&
    shares.filter((share) => share >= 0.5).length * 2 > shares.length;
}

/** Empty names become `column7`, and repeated ones `name_2`, unless the file has such a name. */
function uniqueNames(written: readonly string[]): string[] {
  const taken = new Set(written);
  const counts = new Map<string, number>();
  return written.map((name, index) => {
    if (name && !counts.has(name)) return counts.set(name, 1), name;
    const stem = name || `column${index + 1}`;
    let [unique, count] = [stem, counts.get(stem) ?? 1];
    while (taken.has(unique)) unique = `${stem}_${++count}`;
    if (name) counts.set(name, count);
    taken.add(unique);
    return unique;
  });
}

function* shapeGuesses({ delimiter, titles, rows }: Shape, firstLine: number): Generator<CsvGuess> {
  const [first] = rows;
  const isDecimalComma = first?.cells.length === 1 && delimiter === ";" &&
    rows.some(({ cells }) => cells[0]!.includes(","));
  yield {
    option: "delimiter",
    value: delimiter,
    warning: isDecimalComma,
    message: isDecimalComma
      ? "The file is read as one column of numbers with commas in them; set delimiter if it is not"
      : `The delimiter is ${show(delimiter)}`,
  };
  if (!first) return;
  const line = firstLine + first.line;
  if (titles.length > 0) {
    const title = show(titles[0]!.cells.filter((cell) => cell.trim()).join(delimiter).trim());
    const message =
      `Skipped ${plural(line - 1, "line")} above the header, starting with ${title}; ` +
      "set skipRows if the header is on another line";
    yield { option: "skipRows", value: line - 1, warning: true, message };
  }
  const doubt = first.cells.filter(isNumeric).length === first.filled
    ? ", but it has only numbers; set header to false if it is data"
    : first.filled === 1 && first.cells[0] && rows.some((row) => row.filled > 1)
    ? ", but it names only one column; set skipRows if it is a title"
    : "";
  const message = `The header is line ${line}${doubt}`;
  yield { option: "header", value: true, warning: doubt !== "", message };
}

export async function readLayout(
  name: string,
  chunks: ChunkReader,
  options: CsvOptions,
): Promise<Layout> {
  const { quote = '"', header = true, padRows } = options;
  const shape = await readShape(name, chunks, options);
  const { delimiter, rows } = shape;
  checkRows(name, chunks.line, shape);
  const head = rows.slice(0, +header);
  const body = rows.slice(+header);
  if (header && !rows[0]) {
    throw lineError(name, chunks.line, "it has no rows, not even a header; check the file");
  }
  const quoting = quotingOf(head[0], body, delimiter);
  const { isHabit, quotesAll } = quoting;
  const hasBareNa = quoting.quotesText && options.nullValues === undefined;
  const widths = (padRows && !header ? rows : rows.slice(0, 1)).map((row) => row.cells.length);
  const written = head[0]?.cells.map((cell, i) =>
    head[0]!.quoted[i] && !isHabit ? cell : cell.trim()
  );
  const names = uniqueNames(
    written ?? Array(Math.min(Math.max(0, ...widths), MAX_COLUMNS)).fill(""),
  );
  const {
    trim = isPadded(rows),
    nullValues = quotesAll ? [""] : [],
    // Python on Windows ends lines with CR CR LF, unless it is told not to.
    keepBlankRows = names.length === 1 && !/^.*\r\r\n/.test((await chunks.peek(SAMPLE_BYTES)).text),
  } = options;

  const guesses = [...shapeGuesses(shape, chunks.line)];
  if (trim) {
    const message = "Dropped the spaces that pad the cells; set trim to false to keep them";
    guesses.push({ option: "trim", value: true, warning: true, message });
  }
  if (quotesAll) {
    const message = 'Every cell is quoted, so "" is null; set nullValues to choose otherwise';
    guesses.push({ option: "nullValues", value: [""], warning: false, message });
  }
  if (hasBareNa) {
    const message = "All text is quoted, so NA without quotes is null; set nullValues to choose " +
      "otherwise";
    guesses.push({ option: "nullValues", value: ["NA"], warning: false, message });
  }
  if (keepBlankRows) {
    const message =
      "There is one column, so an empty line is null; set keepBlankRows to false to " +
      "drop such lines";
    guesses.push({ option: "keepBlankRows", value: true, warning: false, message });
  }
  for (const guess of guesses) if (options[guess.option] === undefined) options.onGuess?.(guess);

  await chunks.skipLines(head[0]?.endLine ?? 0);
  const dialect = {
    delimiter: delimiter.charCodeAt(0),
    quote: quote ? quote.charCodeAt(0) : NO_QUOTE,
    width: names.length,
    required: head[0] ? extentOf(head[0]) : names.length,
    rules: (padRows ? PAD_ROWS : 0) | (keepBlankRows ? KEEP_BLANK_ROWS : 0) |
      (nullValues.includes("") ? QUOTED_BLANKS : 0),
    trim,
    nullValues: nullValues.map((text) => new TextEncoder().encode(text)),
    hasBareNa,
  };
  return { names, dialect, quoting };
}
