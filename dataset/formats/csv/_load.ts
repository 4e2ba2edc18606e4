import { type LocalFile, readLocal } from "../../../io/local_file.ts";
import { type CsvMachine, roomForText, TEXT } from "./_machine.ts";

/** Whole lines of a file, as plain data. */
export interface FileRange {
  readonly file: LocalFile;
  readonly start: number;
  readonly end: number;
}

/** As `loadText`, but straight from the file. Undefined if this thread cannot read it. */
export function loadRange({ file, start, end }: FileRange): CsvMachine | undefined {
  const machine = roomForText(end - start);
  const isRead = readLocal(file, start, machine.bytes.subarray(TEXT, TEXT + end - start));
  return isRead ? machine : undefined;
}
