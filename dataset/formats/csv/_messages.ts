// The forms of the reader's errors and guesses. Each option that they suggest is a `Fix`.
import type { DataType } from "../../../column/column.ts";
import { show } from "../../../internal/check.ts";
import { type Advice, advice, type Fix } from "../../../internal/fix.ts";
import type { Example } from "./_stats.ts";
import { CsvError } from "./error.ts";
import type { CsvGuess } from "./types.ts";

type Parts = readonly (string | Fix | Advice)[];

export const BINARY =
  "it has a zero byte, so it is a binary or damaged file; export the table as CSV";

export const CHANGED = "it changed while it was being read; read it again";

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function setType(name: string, type: DataType): Fix {
  const path = /^[A-Za-z_$][\w$]{0,59}$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
  return { option: "types", value: { [name]: type }, phrase: `set types${path} to "${type}"` };
}

export function guessOf(guess: Omit<CsvGuess, keyof Advice>, ...parts: Parts): CsvGuess {
  return { ...guess, ...advice(...parts) };
}

export function lineError(source: string, line: number, ...parts: Parts): CsvError {
  const { message, fixes } = advice(`Cannot read ${source} at line ${line}: `, ...parts);
  return new CsvError(message, { line }, fixes);
}

export function cellError(column: string, { line, text }: Example, ...parts: Parts): CsvError {
  const start = `Cannot read column ${show(column)} at line ${line}: ${show(text)} `;
  const { message, fixes } = advice(start, ...parts);
  return new CsvError(message, { line, column }, fixes);
}
