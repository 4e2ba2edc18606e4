import type { DataType } from "../../../column/column.ts";
import type { Fix } from "../../../internal/fix.ts";
import type { FilesOptions } from "../files/mod.ts";

/**
 * How to read a CSV file. What is left out is worked out from the file, and told to `onGuess`.
 *
 * @example
 * ```ts
 * import type { CsvOptions } from "@withal/kit/dataset";
 *
 * const options: CsvOptions = { delimiter: ";", dateOrder: "dmy", types: { zip: "string" } };
 * ```
 */
export interface CsvOptions extends FilesOptions {
  /**
   * Any label that `TextDecoder` knows. A byte order mark overrides it.
   * @default UTF-8, UTF-16 or Windows-1252, whichever the bytes are
   */
  readonly encoding?: string | undefined;
  /**
   * One ASCII character that is no letter, digit or line end.
   * @default a comma, semicolon, tab or pipe, whichever makes a table
   */
  readonly delimiter?: string | undefined;
  /**
   * The character around cells that hold a delimiter or line end; `""` if there is none.
   * @default `"`, or none for a file of tabs or pipes whose quotes are plain text
   */
  readonly quote?: string | undefined;
  /**
   * The character, usually a backslash, that makes the quote, delimiter, line end or escape after
   * it plain text; `""` if there is none. A doubled quote inside quotes is always one quote.
   * @default a backslash, if the quotes make sense only with it
   */
  readonly escape?: string | undefined;
  /**
   * Lines that start with this text, such as `"#"`, are skipped, except inside a quoted cell.
   * @default none
   */
  readonly comment?: string | undefined;
  /**
   * Whether the first row has the names. Without them, columns are `column1`, `column2`, ...
   * @default true, unless its cells are values like those below them
   */
  readonly header?: boolean | undefined;
  /**
   * Whether each row starts with a name that the header has no cell for, as R's `write.table`
   * writes it. That column is named `column1`.
   * @default true if every row has one more cell than the header, and the first looks like a name
   */
  readonly rowNames?: boolean | undefined;
  /**
   * How many lines to drop at the start.
   * @default those of a title above the header
   */
  readonly skipRows?: number | undefined;
  /**
   * How many lines to drop at the end, not counting blank ones. Giving it, even as 0, turns off the
   * checks for a footnote and a row of totals.
   * @default {0}
   */
  readonly skipFooter?: number | undefined;
  /**
   * Whether a row with too few cells is filled with nulls, and not refused.
   * @default {false}
   */
  readonly padRows?: boolean | undefined;
  /**
   * What to do with a row that does not fit the header. `"truncate"` drops the cells past the last
   * column. `"skip"` drops a row that is too long, or too short unless `padRows` fills it. Each
   * such line is reported as a warning.
   * @default {"error"}
   */
  readonly raggedRows?: "error" | "truncate" | "skip" | undefined;
  /**
   * Whether a row of nothing but delimiters is a row of nulls, and not dropped.
   * @default true for a file of one column, where such a row is an empty line
   */
  readonly keepBlankRows?: boolean | undefined;
  /**
   * Whether to drop the spaces around unquoted text. Those around other values never matter.
   * @default true if the cells are padded throughout
   */
  readonly trim?: boolean | undefined;
  /**
   * Cells that are null in every column. An empty, unquoted cell always is; so are NA, N/A, #N/A
   * and null, in any letter case, in a column that is not text.
   * @default none, or `[""]` for a file that quotes every cell
   */
  readonly nullValues?: readonly string[] | undefined;
  /**
   * The decimal mark. The other of the two may separate thousands.
   * @default detected for each column
   */
  readonly decimal?: "." | "," | undefined;
  /**
   * The order of day, month and year in dates such as 03/04/2020.
   * @default detected for each column
   */
  readonly dateOrder?: "dmy" | "mdy" | "ymd" | undefined;
  /**
   * The types of some columns, by name. A cell that is not of its column's type is an error.
   * `"number"` also reads amounts: `$1,234.50`, `1.200,50 €`, `(42.10)` as -42.1 and `12%` as 0.12.
   * @default detected for each column
   */
  readonly types?: Readonly<Record<string, DataType>> | undefined;
  /**
   * Which rows a scan takes its types from. `"all"` reads the source twice, and so holds a stream
   * in memory. `readCsv` always goes by all rows.
   * @default {"start"}
   */
  readonly inferFrom?: "start" | "all" | undefined;
  /**
   * Called with each guess, as it is made. Throw from it to refuse the file.
   * @default warnings go to `console.warn`
   */
  readonly onGuess?: ((guess: CsvGuess) => void) | undefined;
}

/**
 * Something that the reader worked out, and that an option can override.
 *
 * @example
 * ```ts
 * import { type CsvGuess, readCsv } from "@withal/kit/dataset";
 *
 * const onGuess = (guess: CsvGuess) => console.log(guess.message);
 * await readCsv(new Blob(["a;b\n1;2\n"]), { onGuess });
 * ```
 */
export interface CsvGuess {
  /** The option that overrides it. */
  readonly option: keyof CsvOptions;
  /** The value of the option that was assumed; for `types`, the type of the column. */
  readonly value: string | number | boolean | readonly string[];
  /** The file, for a guess about one of many. */
  readonly file?: string;
  /** The column, for a guess about one. */
  readonly column?: string;
  /** The line of the file, counted from 1, for a guess about one. */
  readonly line?: number;
  /** Whether it drops or reinterprets something, so that a person should be told. */
  readonly warning: boolean;
  /** A sentence for people. */
  readonly message: string;
  /** The options that the message suggests, in its order. The reader always gives the list. */
  readonly fixes?: readonly Fix[];
}
