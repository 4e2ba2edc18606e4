// Finds the table in the first lines of a file: its delimiter, and the title above it.
import { hasRowNames, isValue, namesValues } from "./_header.ts";
import { extentOf, isNumeric, SAMPLE_ROWS, type SampleRow, type Text } from "./_records.ts";
import type { Syntax } from "./_rewrite.ts";
import { betterSyntax, givenSyntax, oncePerSyntax, rowsOf, type Trial } from "./_syntax.ts";
import type { CsvOptions } from "./types.ts";

interface Table {
  /** The rows above the table. */
  readonly titles: readonly SampleRow[];
  /** The table's first rows, the header among them. */
  readonly rows: readonly SampleRow[];
  /** The header had no cell for the first column, and was given an empty one. */
  readonly hasRowNames: boolean;
}

export interface Shape extends Table {
  readonly delimiter: string;
  readonly syntax: Syntax;
  readonly trial: Trial;
}

/** The earlier wins a tie: commas are the likeliest to be part of a cell. */
const DELIMITERS = ["\t", ";", "|", ","];
/** Spaces are too common to try in every file. R's `write.table` puts them between quoted names. */
const SPACED_NAMES = /^"[^"\r\n]*"( "[^"\r\n]*")+\r?\n/;

/** The number of cells that most rows of several cells have, and how far such rows are filled. */
function usualExtent(rows: readonly SampleRow[]): number {
  const byWidth = new Map<number, SampleRow[]>();
  for (const row of rows.filter(({ cells }) => cells.length > 1)) {
    byWidth.set(row.cells.length, [...byWidth.get(row.cells.length) ?? [], row]);
  }
  const weight = (group: SampleRow[]) => group.length * Math.min(group[0]!.cells.length, 8);
  const [usual = []] = [...byWidth.values()].sort((a, b) => weight(b) - weight(a));
  return Math.max(0, ...usual.map(extentOf));
}

function hasNumbers(row: SampleRow): boolean {
  return row.cells.some(isNumeric);
}

/** Headings over groups of columns leave gaps. The row below names every column, some of numbers. */
function isHeading([first, names, ...body]: readonly SampleRow[], extent: number): boolean {
  if (body.length < 2 || names!.filled < extent || hasNumbers(names!)) return false;
  const isName = (cell: string) => /^\s*(?!(n\/?a|null|nan|none)\s*$)\p{L}/iu.test(cell);
  return first!.cells.slice(1, extent).some((cell) => !cell.trim()) &&
    names!.cells.slice(0, extent).every(isName) && body.slice(0, 2).every(hasNumbers);
}

function isComment(row: SampleRow): boolean {
  return /^#[# ]/.test(row.cells[0]!) && !row.quoted[0];
}

/** Whether a row is too short or too empty to name `extent` columns. */
function isSparse(row: SampleRow, extent: number): boolean {
  // A table with an index column leaves just its first name out.
  if (row.cells.length === extent && row.filled === extent - 1 && !row.cells[0]!.trim()) {
    return false;
  }
  return row.cells.length < extent || row.filled * 2 <= extent;
}

/** Dropping rows loses data, so the row below them must look more like a header than they do. */
function isHeaderBelow(titles: readonly SampleRow[], [header, ...body]: readonly SampleRow[]) {
  const { cells, line, filled } = header!;
  const numbers = cells.filter(isNumeric);
  if (body.length === 0 || numbers.length === filled) return false;
  // A row of numbers is data, perhaps of a smaller table.
  if (titles.some((row) => row.filled > 1 && row.cells.filter(isNumeric).length === row.filled)) {
    return false;
  }
  if (line > titles.at(-1)!.endLine || titles.every(isComment)) return true;
  const isOverNumbers = body.some(hasNumbers);
  // "Smith, John" under "name" is a cell that lacks its quotes.
  if (titles.every((row) => row.cells.length === 1)) {
    return isOverNumbers || !cells[1]?.startsWith(" ");
  }
  if (!numbers.every((cell) => /^\s*(19|20)\d\d\b/.test(cell))) return false;
  return isOverNumbers || filled > 2 && titles.every((row) => row.filled === 1);
}

/** Whether a row has the header's number of cells, or that and empty ones. */
export function matches(row: SampleRow, header: SampleRow): boolean {
  return row.cells.length >= extentOf(header) && extentOf(row) <= header.cells.length;
}

function countTitles(rows: readonly SampleRow[]): number {
  const extent = usualExtent(rows);
  // "# of items" may start a header too, so it is dropped only above a row that is likelier to be one.
  const isAboveNames = (i: number) => rows.slice(i + 1).findIndex(hasNumbers) > 0;
  let count = rows.findIndex((row, i) =>
    !isSparse(row, extent) && !(isComment(row) && isAboveNames(i))
  );
  if (count < 0) return 0;
  if (isHeading(rows.slice(count), extent)) count++;
  // Lines such as "Printed:,today" fill a narrow table's width, but a blank row sets them apart.
  const isApart = (row: SampleRow, i: number) =>
    i > count && row.line > rows[i - 1]!.endLine && !hasNumbers(row) &&
    rows.slice(0, i).every((above) => above.filled < row.filled);
  count = Math.max(count, rows.findIndex(isApart));
  if (count === 0 || !isHeaderBelow(rows.slice(0, count), rows.slice(count))) return 0;
  const body = rows.slice(count + 1);
  const matching = body.filter((row) => matches(row, rows[count]!)).length;
  return matching * 2 > body.length || matching > 0 && extent > 2 ? count : 0;
}

/** The rows at the start that commas in their prose make wider than the table below them. */
function countWideTitles(rows: readonly SampleRow[]): number {
  const width = rows.at(-1)?.cells.length ?? 0;
  const count = rows.findIndex((row) => row.cells.length === width);
  const [titles, table] = [rows.slice(0, count), rows.slice(count)];
  const isTable = count > 0 && width > 1 && table.length > count && table[0]!.filled === width &&
    !table[0]!.cells.some(isValue) && table.every((row) => row.cells.length === width);
  if (!isTable) return 0;
  const hasSpacedCell = ({ cells }: SampleRow) => cells.some((cell) => cell.startsWith(" "));
  return namesValues(table) || titles.some(hasSpacedCell) && !table.some(hasSpacedCell) ? count : 0;
}

function tableOf(rows: readonly SampleRow[], delimiter: string, options: CsvOptions): Table {
  const { header = true, skipRows, padRows, raggedRows = "error", rowNames } = options;
  const mayHaveRowNames = header && rowNames !== false && (rowNames || raggedRows === "error");
  const mayHaveTitle = header && skipRows === undefined;
  // The header above row names is a cell short, and so looks like a title.
  const starts = mayHaveRowNames ? rows.slice(0, mayHaveTitle ? 8 : 1) : [];
  const named = starts.findIndex((row, i) =>
    rows.slice(0, i).every((title) => title.filled < row.filled || isComment(title)) &&
    (rowNames
      ? rows[i + 1]?.cells.length === row.cells.length + 1
      : hasRowNames(rows.slice(i), delimiter))
  );
  if (named >= 0) {
    const row = rows[named]!;
    const names = { ...row, cells: ["", ...row.cells], quoted: [false, ...row.quoted] };
    const table = [names, ...rows.slice(named + 1)];
    return { titles: rows.slice(0, named), rows: table, hasRowNames: true };
  }
  const count = mayHaveTitle ? countTitles(rows) || (padRows ? 0 : countWideTitles(rows)) : 0;
  return { titles: rows.slice(0, count), rows: rows.slice(count), hasRowNames: false };
}

export function shapeWith(delimiter: string, sample: Text, options: CsvOptions): Shape {
  const tableIn = oncePerSyntax((syntax): Table => {
    const rows = rowsOf(sample, delimiter, syntax, SAMPLE_ROWS);
    const footer = sample.isAll && rows.length < SAMPLE_ROWS && options.skipFooter || 0;
    return tableOf(rows.slice(0, Math.max(rows.length - footer, 1)), delimiter, options);
  });
  const trial: Trial = { text: sample.text, delimiter, rowsIn: (syntax) => tableIn(syntax).rows };
  const given = givenSyntax(options);
  const syntax = betterSyntax(trial, given, options) ?? given;
  return { ...tableIn(syntax), delimiter, syntax, trial };
}

/** The share of the rows that a shape explains, and a little for the numbers that it finds. */
function scoreOf({ titles, rows }: Shape, { quote = '"' }: CsvOptions): number {
  let [explained, numbers, total] = [titles.length / 2, 0, 0];
  for (const row of rows) {
    const hasOddQuote = row.isBroken ||
      quote && row.cells.some((cell, i) => !row.quoted[i] && cell.includes(quote));
    if (matches(row, rows[0]!)) explained += hasOddQuote ? 0.6 : 1;
    numbers += row.cells.filter(isNumeric).length;
    total += row.cells.length;
  }
  // A delimiter that leaves a header with a broken quote has most likely cut into a quoted cell.
  if (rows[0]!.isBroken) explained /= 100;
  return explained / (titles.length + rows.length) + numbers / total / 1000;
}

export function findShape(sample: Text, options: CsvOptions): Shape {
  const isSpaced = options.quote === undefined && SPACED_NAMES.test(sample.text);
  const [best] = (isSpaced ? [" "] : DELIMITERS).filter((delimiter) =>
    delimiter !== options.quote && delimiter !== options.escape
  )
    .filter((delimiter) => sample.text.includes(delimiter))
    .map((delimiter) => shapeWith(delimiter, sample, options))
    .filter(({ rows }) => rows[0] && rows[0].cells.length > 1)
    .map((shape) => ({ shape, score: scoreOf(shape, options) }))
    .sort((a, b) => b.score - a.score);
  if (best) return best.shape;
  // One column. Where the comma is the decimal mark, spreadsheets put no quotes around 1,5.
  const untitled = { ...options, skipRows: 0 };
  const alone = shapeWith(";", sample, untitled);
  const withComma = alone.rows.filter(({ cells, quoted }) => !quoted[0] && cells[0]!.includes(","));
  const hasDecimalCommas = withComma.length > 0 &&
    withComma.every(({ cells }) =>
      /^\s*[-+]?\d[\d.]{0,40},\d+(e[-+]?\d+)?\s*$/i.test(cells.join(";"))
    );
  return hasDecimalCommas ? alone : shapeWith(",", sample, untitled);
}
