// Reading what a header promises, without trusting it.
import { isGzipError } from "../../io/file_type.ts";
import type { ByteReader } from "../../io/source.ts";
import { allocateBytes } from "../_arrays.ts";
import { damaged } from "./_layout.ts";
import { VolumeFormatError } from "./error.ts";

const CHUNK_BYTES = 2 ** 20;
const PROGRESS_BYTES = 8 * CHUNK_BYTES;
/** Deflate's best: 258 bytes from two bits. */
const MAX_GZIP_RATIO = 1032;
/** Of a length that cannot be checked, this share must arrive before the whole is allocated. */
const PROOF_SHARE = 1 / 16;

/** A reader that knows how far it has come in the inflated bytes. */
export class Input {
  readonly name: string;
  offset = 0;
  readonly #reader: ByteReader;

  constructor(reader: ByteReader) {
    this.name = reader.name;
    this.#reader = reader;
  }

  async #read(into: Uint8Array): Promise<number> {
    try {
      const count = await this.#reader.read(into);
      this.offset += count;
      return count;
    } catch (error) {
      if (!isGzipError(error)) throw error;
      throw new VolumeFormatError(error.message, { cause: error.cause });
    }
  }

  /** Fills `into`, on the way to byte `end` of the file. */
  async #fill(into: Uint8Array, end: number): Promise<void> {
    if (await this.#read(into) < into.length) throw this.#truncated(end, `${this.offset}`);
  }

  #truncated(end: number, actual: string): Error {
    return damaged(this.name, `it is truncated, with ${actual} bytes where it needs ${end}`);
  }

  /** The next `count` bytes, or fewer at the end. */
  async takeUpTo(count: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(count);
    return bytes.subarray(0, await this.#read(bytes));
  }

  async take(count: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(count);
    await this.#fill(bytes, this.offset + count);
    return bytes;
  }

  /** Refuses at once a file that is too short to reach byte `end`. */
  checkReaches(end: number): void {
    const { size, gzipped } = this.#reader;
    if (size === undefined || end <= size * (gzipped ? MAX_GZIP_RATIO : 1)) return;
    throw this.#truncated(end, gzipped ? `${size} compressed` : `${size}`);
  }

  /** The `length` bytes from `start` on, which end the reading. */
  async takeValues(
    start: number,
    length: number,
    shared: boolean,
    onProgress: (done: number) => void,
  ): Promise<ArrayBufferLike> {
    const end = start + length;
    const skipped = new Uint8Array(Math.min(CHUNK_BYTES, start - this.offset));
    while (this.offset < start) await this.#fill(skipped.subarray(0, start - this.offset), end);

    // A server's Content-Length is one more claim; only a source that can be reopened is measured.
    const { size, gzipped, repeatable } = this.#reader;
    const isProven = length <= CHUNK_BYTES || size !== undefined && !gzipped && repeatable;
    const proof: Uint8Array[] = [];
    while (!isProven && this.offset - start < length * PROOF_SHARE) {
      proof.push(new Uint8Array(CHUNK_BYTES));
      await this.#fill(proof.at(-1)!, end);
    }
    const bytes = new Uint8Array(allocateBytes(length, shared));
    proof.splice(0).forEach((chunk, index) => bytes.set(chunk, index * CHUNK_BYTES));
    while (this.offset < end) {
      const done = this.offset - start;
      await this.#fill(bytes.subarray(done, done + PROGRESS_BYTES), end);
      if (this.offset < end) onProgress(this.offset - start);
    }
    // gzip's checksum comes last, and is only checked by reading on.
    if (gzipped) await this.takeUpTo(1);
    return bytes.buffer;
  }
}
