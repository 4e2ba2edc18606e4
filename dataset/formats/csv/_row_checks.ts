// Reports the rows that were dropped or cut, and last rows that are not data: a footnote, or totals.
import { NO_QUOTE } from "../../../asm/csv_codes.ts";
import { show } from "../../../internal/check.ts";
import { advice, setOption } from "../../../internal/fix.ts";
import type { LentChunk } from "./_chunks.ts";
import type { Dialect } from "./_grid.ts";
import { countLines } from "./_machine.ts";
import { guessOf, lineError, plural } from "./_messages.ts";
import type { ParsedChunk } from "./_parse.ts";
import { isNumeric, type SampleRow, splitRows } from "./_records.ts";
import { NOTE, rowWarning } from "./_row_faults.ts";
import type { CsvOptions } from "./types.ts";

const TOTAL =
  /^(?:(?:grand|sub|overall)[ -]?)?(?:total(?:s|e|es|t)?|totaal|totaux|sum(?:me|ma)?|som(?:me)?|gesamt(?:summe|ergebnis)?|insgesamt|итого|всего|合[计計])(?:$|[ :(])/i;
/** Of each chunk, only so much of the end is kept. */
const TAIL_BYTES = 2 ** 18;

function firstFilled(row: SampleRow): string {
  return row.cells.find((cell) => cell.trim())!.trim();
}

/** Follows the chunks of a file, in order. */
export class RowChecks {
  readonly #name: string;
  readonly #dialect: Dialect;
  readonly #options: CsvOptions;
  /** The last rows of the last two chunks that had any. */
  #tails: { bytes: Uint8Array; endLine: number }[] = [];
  #blankRows = 0;
  #isEven = true;

  constructor(name: string, dialect: Dialect, options: CsvOptions) {
    this.#name = name;
    this.#dialect = dialect;
    this.#options = options;
  }

  /** A range has no chunk, and is never the end of the file. */
  add(chunk: LentChunk | undefined, { rows, blankRows, oddRows, tail }: ParsedChunk): void {
    for (const row of oddRows) {
      if (row.kind === "uneven" && !this.#isEven) continue;
      this.#isEven &&= row.kind !== "uneven";
      this.#options.onGuess?.(rowWarning(row, this.#dialect));
    }
    this.#blankRows += blankRows;
    if (rows === 0) return;
    if (!chunk || chunk.bytes.length - tail > TAIL_BYTES) return void (this.#tails = []);
    const { bytes, endLine } = chunk;
    this.#tails = [...this.#tails.slice(-1), { bytes: bytes.slice(tail), endLine }];
  }

  /** Reports what it found, and throws for a footnote that leaves no doubt. */
  finish(): void {
    const { onGuess, skipFooter, keepBlankRows } = this.#options;
    if (this.#blankRows > 0 && keepBlankRows === undefined) {
      onGuess?.(guessOf(
        { option: "keepBlankRows", value: false, warning: true },
        `Skipped ${plural(this.#blankRows, "row")} of only delimiters; `,
        setOption("keepBlankRows", true),
        " to read such rows as nulls",
      ));
    }
    if (skipFooter === undefined && this.#dialect.width > 1) this.#checkFooter(this.#lastRows());
  }

  #lastRows(): SampleRow[] {
    const { delimiter, quote, required } = this.#dialect;
    const skipsShort = this.#options.raggedRows === "skip" && !this.#options.padRows;
    return this.#tails.flatMap(({ bytes, endLine }) => {
      const first = endLine - countLines(bytes, 0, bytes.length);
      const sample = { text: new TextDecoder().decode(bytes), isAll: true };
      const mark = quote === NO_QUOTE ? "" : String.fromCharCode(quote);
      return splitRows(sample, String.fromCharCode(delimiter), mark, Infinity)
        .filter((row) => !skipsShort || row.cells.length >= required)
        .map((row) => ({ ...row, line: first + row.line, endLine: first + row.endLine }));
    });
  }

  #checkFooter(rows: readonly SampleRow[]): void {
    const end = rows.findLastIndex((row) => row.filled > 1 || !row.cells[0]!.trim()) + 1;
    const [last, note] = [rows[end - 1], rows[end]];
    if (!last) return;
    const choices = (from: number) => {
      const lines = rows.slice(from).reduce((sum, row) => sum + row.endLine - row.line, 0);
      const [drop, keep] = [setOption("skipFooter", lines), setOption("skipFooter", 0)];
      return advice(drop, " to drop it, or ", keep, " to keep it");
    };
    const warn = (from: number, what: string) => {
      const { line } = rows[from]!;
      this.#options.onGuess?.(guessOf(
        { option: "skipFooter", value: 0, warning: true, line },
        `Line ${line}, ${show(firstFilled(rows[from]!))}, looks like ${what} and is read as data; `,
        choices(from),
      ));
    };
    const isTotal = (row: SampleRow) => TOTAL.test(firstFilled(row));
    if (end > 1 && isTotal(last) && !rows.slice(0, end - 1).every(isTotal)) warn(end - 1, "totals");
    if (!note) return;
    const text = firstFilled(note);
    const isApart = note.line > last.endLine;
    const words = text.split(/\s+/).length;
    if (!this.#options.padRows && (NOTE.test(text) || isApart && words > 2)) {
      const problem = `${show(text)} looks like a note under the table; `;
      throw lineError(this.#name, note.line, problem, choices(end));
    }
    const isUnlike = isNumeric(last.cells[0]!) || words > firstFilled(last).split(/\s+/).length + 1;
    const isProse = !isNumeric(text) && (isApart || isUnlike);
    if (NOTE.test(text) || isProse || note.cells.length === 1) warn(end, "a note under the table");
  }
}
