// Reads a file up to its first row of data, and works out how the rest is written.
import * as Rule from "../../../asm/csv_codes.ts";
import { advice, setOption } from "../../../internal/fix.ts";
import { sniffText, wrongType } from "../../../io/file_type.ts";
import { MAX_RECORD_BYTES } from "./_buffers.ts";
import type { ChunkReader } from "./_chunks.ts";
import type { Clues, Dialect } from "./_grid.ts";
import { classifyFirstRow, type FirstRow, isValue } from "./_header.ts";
import { layoutGuesses } from "./_layout_guesses.ts";
import { BINARY, lineError } from "./_messages.ts";
import { type Quoting, quotingOf } from "./_quoting.ts";
import { extentOf, MAX_COLUMNS, SAMPLE_BYTES, type SampleRow } from "./_records.ts";
import { standardQuote } from "./_rewrite.ts";
import { findShape, matches, type Shape, shapeWith } from "./_shape.ts";
import { quoteAdvice } from "./_syntax.ts";
import type { CsvOptions } from "./types.ts";

export interface Layout {
  readonly names: readonly string[];
  readonly dialect: Dialect;
  readonly quoting: Quoting;
}

/** A sample grows until it has this many rows, or is as long as a record may be. */
const ENOUGH_ROWS = 4;
const RAGGED_RULES = { error: 0, truncate: Rule.TRUNCATE_ROWS, skip: Rule.SKIP_RAGGED_ROWS };

async function readShape(name: string, chunks: ChunkReader, options: CsvOptions): Promise<Shape> {
  const { quote = '"', skipRows = 0 } = options;
  await chunks.skipLines(skipRows);
  const { text } = await chunks.peek(SAMPLE_BYTES);
  const foreign = !options.delimiter && sniffText(text);
  if (foreign) {
    const fix = advice(", or ", setOption("delimiter"), " if it is CSV");
    throw lineError(name, chunks.line, wrongType(foreign, "CSV"), fix);
  }
  const declared = /^"?sep=([\t -/:-@[-`{-~])"?[,;\t ]*(?:[\r\n]|$)/i.exec(text)?.[1];
  if (declared) await chunks.skipLines(1);
  const delimiter = options.delimiter ?? (declared === quote ? undefined : declared);
  for (let size = SAMPLE_BYTES;; size *= 4) {
    const sample = await chunks.peek(size);
    const shape = delimiter ? shapeWith(delimiter, sample, options) : findShape(sample, options);
    const { rows } = shape;
    if (sample.isAll || rows.length >= ENOUGH_ROWS) return shape;
    if (rows.some((row) => row.cells.length > MAX_COLUMNS)) return shape;
    if (size < MAX_RECORD_BYTES) continue;
    if (rows.length > 0) return shape;
    throw sample.text || !text.includes("\0") ? chunks.tooLong() : lineError(name, 1, BINARY);
  }
}

function checkRows(name: string, firstLine: number, shape: Shape): void {
  const { titles, rows } = shape;
  const binary = [...titles, ...rows]
    .find(({ cells, quoted }) => cells.some((cell, i) => !quoted[i] && cell.includes("\0")));
  if (binary) throw lineError(name, firstLine + binary.line, BINARY);
  const [first] = rows;
  if (!first) return;
  const line = firstLine + first.line;
  if (first.isBroken) {
    const problem = "a quote in this row does not close at the end of a cell; ";
    throw lineError(name, line, problem, quoteAdvice(shape.trial, shape.syntax));
  }
  if (first.cells.length > MAX_COLUMNS) {
    const problem = `the row has more than the limit of ${MAX_COLUMNS} columns; `;
    throw lineError(name, line, problem, "check that the file has line ends");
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

function firstRowOf(shape: Shape, options: CsvOptions): FirstRow {
  const { rows: [first, ...body], delimiter } = shape;
  if (options.header !== undefined) return options.header ? "names" : "data";
  // A caller who gives a type to one of its cells takes it for the header.
  const isNamed = first?.cells.some((cell) => Object.hasOwn(options.types ?? {}, cell.trim()));
  if (isNamed || shape.hasRowNames || !first?.cells.some(isValue)) return "names";
  return classifyFirstRow(shape.rows, !quotingOf(first, body, delimiter).isHabit);
}

/** The commonest of some counts, and the least if several tie. */
function commonest(counts: readonly number[]): number | undefined {
  const groups = [...Map.groupBy(counts, (count) => count)];
  return groups.sort(([a, as], [b, bs]) => bs.length - as.length || a - b)[0]?.[0];
}

function cluesOf(
  head: SampleRow | undefined,
  body: readonly SampleRow[],
  usual: SampleRow | undefined,
  firstLine: number,
  options: CsvOptions,
): Clues {
  const fitting = body.find((row) => !head || matches(row, head));
  const [first] = body;
  const isAllWider = Boolean(head) && body.every((row) => extentOf(row) > head!.cells.length);
  return {
    fittingLine: firstLine + (fitting?.line ?? Infinity),
    usualLine: firstLine + (usual?.line ?? 0),
    headerLine: head ? firstLine + head.endLine - 1 : 0,
    mayBeTitle: isAllWider && body.length > 1 && !first!.cells.some(isValue) &&
      !first!.cells.some((cell) => cell.startsWith(" ")),
    mayHaveRowNames: isAllWider &&
      body.every((row) => row.cells.length === head!.cells.length + 1) &&
      new Set(body.map((row) => row.cells[0])).size === body.length &&
      body.every((row, i) => !isValue(row.cells[0]!) || row.cells[0] === String(i + 1)),
    skipFooter: options.skipFooter ?? 0,
  };
}

export async function readLayout(
  name: string,
  chunks: ChunkReader,
  options: CsvOptions,
): Promise<Layout> {
  const { padRows, raggedRows = "error" } = options;
  const shape = await readShape(name, chunks, options);
  const { delimiter, rows, syntax } = shape;
  const firstLine = chunks.line;
  checkRows(name, firstLine, shape);
  const firstRow = firstRowOf(shape, options);
  if (firstRow !== "data" && !rows[0]) {
    throw lineError(name, firstLine, "it has no rows, not even a header; check the file");
  }
  const [head, body] = firstRow === "data" ? [undefined, rows] : [rows[0], rows.slice(1)];
  const quoting = quotingOf(head, body, delimiter);
  const widths = (padRows ? body : body.slice(0, 1)).map((row) => row.cells.length);
  const names = uniqueNames(
    head?.cells.map((cell, i) => head.quoted[i] && !quoting.isHabit ? cell : cell.trim()) ??
      Array(Math.min(Math.max(0, ...widths), MAX_COLUMNS)).fill(""),
  );
  const width = names.length;
  const hasBareNa = quoting.quotesText && options.nullValues === undefined;
  const {
    trim = isPadded(rows),
    nullValues = quoting.quotesAll ? [""] : [],
    // Python on Windows ends lines with CR CR LF, unless it is told not to.
    keepBlankRows = width === 1 && !/^.*\r\r\n/.test(shape.trial.text),
  } = options;
  const choices = { firstRow, trim, hasBareNa, keepBlankRows, quotesAll: quoting.quotesAll };
  for (const guess of layoutGuesses(shape, firstLine, choices, options)) {
    if (options[guess.option] === undefined) options.onGuess?.(guess);
  }

  await chunks.skipLines(head?.endLine ?? (shape.titles.at(-1)?.endLine ?? 0));
  const cellsOf = (row: SampleRow) => Math.max(row.cells.length, width);
  const fitting = body.filter((row) => extentOf(row) <= width);
  const usualCells = commonest(fitting.map(cellsOf)) ?? width;
  const usual = fitting.find((row) => cellsOf(row) === usualCells) ?? head;
  const dialect = {
    delimiter: delimiter.charCodeAt(0),
    quote: standardQuote(syntax).charCodeAt(0) || Rule.NO_QUOTE,
    width,
    required: head ? extentOf(head) : width,
    usualCells,
    rules: (padRows ? Rule.PAD_ROWS : 0) | (keepBlankRows ? Rule.KEEP_BLANK_ROWS : 0) |
      (nullValues.includes("") ? Rule.QUOTED_BLANKS : 0) | RAGGED_RULES[raggedRows] |
      (syntax.comment ? Rule.SKIP_COMMENTS : 0),
    trim,
    nullValues: nullValues.map((text) => new TextEncoder().encode(text)),
    hasBareNa,
    clues: cluesOf(head, body, usual, firstLine, options),
  };
  // Where the first rows have a broken quote that no syntax explains, later ones change nothing.
  const isSettled = rows.some((row) => row.isBroken);
  chunks.follow(syntax, width, isSettled ? { ...options, ...syntax } : options);
  return { names, dialect, quoting };
}
