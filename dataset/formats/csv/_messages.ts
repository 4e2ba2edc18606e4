// Advice is written `set OPTION` or `set OPTION to VALUE`, which the command turns into flags.
import type { DataType } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import type { Witness } from "./_evidence.ts";
import type { Dialect, RowFault } from "./_grid.ts";
import { CsvError } from "./error.ts";

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function setType(name: string, type: DataType): string {
  const path = /^[A-Za-z_$][\w$]{0,59}$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
  return `set types${path} to "${type}"`;
}

export function lineError(source: string, line: number, problem: string): CsvError {
  return new CsvError(`Cannot read ${source} at line ${line}: ${problem}`, { line });
}

export function cellError(column: string, { line, text }: Witness, problem: string): CsvError {
  const message = `Cannot read column ${show(column)} at line ${line}: ${show(text)} ${problem}`;
  return new CsvError(message, { line, column });
}

export const QUOTE_MEND = 'close it, write a quote inside quotes twice, or set quote to ""';

export function rowError(source: string, fault: RowFault, dialect: Dialect): CsvError {
  const { kind, line, cells, text } = fault;
  const counts = `the row ${show(text)} has ${plural(cells, "cell")} and the table ` +
    plural(dialect.width, "column");
  const problems = {
    long: `${counts}; put quotes around a cell that holds ` +
      `${show(String.fromCharCode(dialect.delimiter))}, or set delimiter, or set skipRows if the ` +
      "table starts further down",
    short: `${counts}; set padRows to true to fill such rows with nulls, or set skipFooter if it ` +
      "is a note under the table",
    quote: `the quote that opens ${show(text)} does not close at the end of a cell; ${QUOTE_MEND}`,
    padding: `the rows from here on have a tiny part of the table's ${dialect.width} columns, ` +
      "and filling them would take too much memory; check the header, or set skipRows",
  };
  return lineError(source, line, problems[kind]);
}
