// A file that any thread can open by itself, to read a part of it.
import { type FileStatus, type OpenFile, Seek, system } from "../internal/system.ts";

/** Plain data. */
export interface LocalFile {
  readonly path: string;
  /** Differs if the path has come to name other contents. */
  readonly version: string;
}

export function versionOf({ size, mtime, ino }: FileStatus): string {
  return `${size} ${mtime?.getTime()} ${ino}`;
}

/** Fills `into`, unless the file ends, and gives the count. It blocks. */
export function readAt(file: OpenFile, start: number, into: Uint8Array): number {
  file.seekSync(start, Seek.start);
  let filled = 0;
  while (filled < into.length) {
    const count = file.readSync(into.subarray(filled));
    if (count === null) break;
    filled += count;
  }
  return filled;
}

/** Fills `into`. False if this thread cannot read that version of the file. */
export function readLocal({ path, version }: LocalFile, start: number, into: Uint8Array): boolean {
  let file: OpenFile | undefined;
  try {
    file = system().openSync(path);
    return versionOf(file.statSync()) === version && readAt(file, start, into) === into.length;
  } catch {
    return false;
  } finally {
    file?.close();
  }
}
