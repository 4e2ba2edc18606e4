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
  /** The byte that the file must reach, for messages. */
  #needed = 0;
  #peeked: Uint8Array = new Uint8Array(0);
  readonly #reader: ByteReader;

  constructor(reader: ByteReader) {
    this.name = reader.name;
    this.#reader = reader;
  }

  async #read(into: Uint8Array): Promise<number> {
    const held = this.#peeked.subarray(0, into.length);
    into.set(held);
    this.#peeked = this.#peeked.subarray(held.length);
    try {
      const count = held.length + await this.#reader.read(into.subarray(held.length));
      this.offset += count;
      return count;
    } catch (error) {
      if (!isGzipError(error)) throw error;
      throw new VolumeFormatError(error.message, { cause: error.cause });
    }
  }

  async #fill(into: Uint8Array): Promise<void> {
    this.#needed = Math.max(this.#needed, this.offset + into.length);
    if (await this.#read(into) < into.length) throw this.#truncated(`${this.offset}`);
  }

  #truncated(actual: string): Error {
    const problem = `it is truncated, with ${actual} bytes where it needs ${this.#needed}`;
    return damaged(this.name, problem);
  }

  /** The first `count` bytes, or all of a shorter file, which are then still to be taken. */
  async peek(count: number): Promise<Uint8Array> {
    const bytes = await this.takeUpTo(count);
    [this.#peeked, this.offset] = [bytes, 0];
    return bytes;
  }

  /** The next `count` bytes, or fewer at the end. The memory grows only as they arrive. */
  async takeUpTo(count: number): Promise<Uint8Array> {
    let bytes = new Uint8Array(Math.min(count, CHUNK_BYTES));
    for (let length = 0;;) {
      length += await this.#read(bytes.subarray(length));
      if (length < bytes.length || length === count) return bytes.subarray(0, length);
      bytes = new Uint8Array(bytes.buffer.transfer(Math.min(count, 2 * length)));
    }
  }

  async take(count: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(count);
    await this.#fill(bytes);
    return bytes;
  }

  /** Refuses at once a file that is too short to reach byte `end`. */
  checkReaches(end: number): void {
    this.#needed = end;
    const { size, gzipped } = this.#reader;
    if (size === undefined || end <= size * (gzipped ? MAX_GZIP_RATIO : 1)) return;
    throw this.#truncated(gzipped ? `${size} compressed` : `${size}`);
  }

  async skipTo(offset: number): Promise<void> {
    if (offset <= this.offset) return;
    const skipped = new Uint8Array(Math.min(CHUNK_BYTES, offset - this.offset));
    while (this.offset < offset) await this.#fill(skipped.subarray(0, offset - this.offset));
  }

  /** Fills `bytes`, calling `onProgress` on the way. */
  async takeInto(bytes: Uint8Array, onProgress: () => void): Promise<Uint8Array> {
    for (let done = 0; done < bytes.length; done += PROGRESS_BYTES) {
      if (done > 0) onProgress();
      await this.#fill(bytes.subarray(done, done + PROGRESS_BYTES));
    }
    return bytes;
  }

  /** The next `length` bytes, in new memory. */
  async takeNew(length: number, shared: boolean, onProgress: () => void): Promise<Uint8Array> {
    // A server's Content-Length is one more claim; only a source that can be reopened is measured.
    const { size, gzipped, repeatable } = this.#reader;
    const isProven = length <= CHUNK_BYTES || size !== undefined && !gzipped && repeatable;
    const proof: Uint8Array[] = [];
    while (!isProven && proof.length * CHUNK_BYTES < length * PROOF_SHARE) {
      proof.push(await this.take(CHUNK_BYTES));
    }
    const bytes = new Uint8Array(allocateBytes(length, shared));
    const rest = bytes.subarray(proof.length * CHUNK_BYTES);
    proof.splice(0).forEach((chunk, index) => bytes.set(chunk, index * CHUNK_BYTES));
    await this.takeInto(rest, onProgress);
    return bytes;
  }

  /** gzip's checksum comes last, and is only checked by reading on. */
  async finish(): Promise<void> {
    if (this.#reader.gzipped) await this.takeUpTo(1);
  }
}
