// The middle of a plain file is cut into ranges that each thread reads for itself. Each cut is at
// the last line feed of a chunk, which is where a reader of every byte would cut too, unless that
// line feed is in quotes. At the first range that is not plain, such a reader takes over.
import type { ByteReader } from "../../../io/source.ts";
import type { FileRange } from "./_load.ts";
import { CR, LF } from "./_machine.ts";

/** A line feed is looked for in this much of a chunk's end, and then in all of it. */
const WINDOW_BYTES = 2048;
/** The last chunks are no ranges, since the end of a table has checks of its own. */
const LAST_CHUNKS = 2;

export class LineRanges {
  readonly #reader: ByteReader;
  readonly #chunkBytes: number;
  /** The end of the ranges that have been accepted. Undefined if there can be none. */
  #accepted: number | undefined;
  #unreviewed = 0;
  #isBroken = false;
  #onReview = () => {};

  /** `start` is that of a record, or undefined if the file's bytes are not the text itself. */
  constructor(reader: ByteReader, start: number | undefined, chunkBytes: number) {
    this.#reader = reader;
    this.#chunkBytes = chunkBytes;
    this.#accepted = reader.local && start !== undefined && this.#fits(start) ? start : undefined;
  }

  /** Moves the place that the reader reads from. */
  *[Symbol.iterator](): Generator<FileRange, void> {
    const window = new Uint8Array(Math.min(WINDOW_BYTES, this.#chunkBytes));
    for (let start = this.#accepted; start !== undefined && !this.#isBroken && this.#fits(start);) {
      const end: number | undefined = this.#cut(start, window) ??
        this.#cut(start, new Uint8Array(this.#chunkBytes));
      if (end === undefined) return;
      this.#unreviewed++;
      yield { file: this.#reader.local!.file, start, end };
      start = end;
    }
  }

  /** Call it for each range in order. False if the range is to be dropped, and read again. */
  review({ end }: FileRange, isPlain: boolean | undefined): boolean {
    this.#isBroken ||= !isPlain;
    if (!this.#isBroken) this.#accepted = end;
    this.#unreviewed--;
    this.#onReview();
    return !this.#isBroken;
  }

  /** Where the reader must go on, once that is known. Undefined if it has not been moved. */
  async reviewed(): Promise<number | undefined> {
    while (this.#unreviewed > 0 && !this.#isBroken) {
      await new Promise<void>((resolve) => this.#onReview = resolve);
    }
    return this.#accepted;
  }

  #fits(start: number): boolean {
    return start + (LAST_CHUNKS + 1) * this.#chunkBytes <= this.#reader.size!;
  }

  #cut(start: number, window: Uint8Array): number | undefined {
    const from = start + this.#chunkBytes - window.length;
    const isFilled = this.#reader.local!.readAt(from, window) === window.length;
    const after = window.lastIndexOf(LF) + 1;
    const hasLoneReturn = window.subarray(after, -1).includes(CR);
    return isFilled && after > 0 && !hasLoneReturn ? from + after : undefined;
  }
}
