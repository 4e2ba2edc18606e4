// Cuts JSON into chunks of whole records. The cuts depend on the bytes alone.
import { ARRAY_REST, ARRAY_START, LINES, SEQUENCE } from "../../../asm/json_codes.ts";
import { show } from "../../../internal/check.ts";
import { TextReader } from "../../../io/encoding.ts";
import { sniff, wrongType } from "../../../io/file_type.ts";
import type { ByteReader } from "../../../io/source.ts";
import { MAX_RECORD_BYTES, returnBuffer, takeBuffer } from "../csv/_buffers.ts";
import { LF, loadText, TEXT } from "../csv/_machine.ts";

export interface JsonChunk {
  readonly bytes: Uint8Array;
  readonly layout: number;
  /** It holds only the start of a record. */
  readonly isTooLong: boolean;
  /** Gives the bytes back. Call it once at most. */
  release(): void;
}

const SAMPLE_BYTES = 65_536;
const SPACE = 0x20;

/** Tells the layout from the start of the text, and blanks the bracket that opens an array. */
function layoutOf(name: string, start: Uint8Array): number {
  const text = new TextDecoder().decode(start.slice(0, SAMPLE_BYTES));
  const [, space = "", line = ""] = /^([ \t\r\n]*)([^\n]*\n?)/.exec(text)!;
  if (line.startsWith("[")) return start[space.length] = SPACE, ARRAY_START;
  if (line.startsWith("{")) return /[{[,]\s*\n$/.test(line.slice(-200)) ? SEQUENCE : LINES;
  if (line === "") return LINES;
  throw new TypeError(
    `Cannot read ${name}: it starts with ${show(line.trim())}, so it is neither an array of ` +
      "records nor JSON Lines; if it is CSV, read it with readCsv",
  );
}

export class JsonChunks {
  /** That of the next chunk, once there has been one. */
  layout: number | undefined;
  readonly #name: string;
  readonly #text: TextReader;
  readonly #chunkBytes: number;
  readonly #shared: boolean;
  /** Read from the source, and not handed on. */
  #held: Uint8Array = new Uint8Array(0);
  #ended = false;

  private constructor(name: string, text: TextReader, chunkBytes: number, shared: boolean) {
    this.#name = name;
    this.#text = text;
    this.#chunkBytes = chunkBytes;
    this.#shared = shared;
  }

  static async open(reader: ByteReader, chunkBytes: number, shared: boolean): Promise<JsonChunks> {
    const text = await TextReader.open(reader);
    const type = sniff(text.start);
    if (type && type.format !== "json") {
      throw new TypeError(`Cannot read ${reader.name}: ${wrongType(type, "JSON")}`);
    }
    return new JsonChunks(reader.name, text, chunkBytes, shared);
  }

  get isDone(): boolean {
    return this.#ended && this.#held.length === 0;
  }

  /** Where in the file the next chunk starts, if any range of its lines is a chunk. */
  get offset(): number | undefined {
    const { offset } = this.#text;
    return offset === undefined || this.layout !== LINES ? undefined : offset - this.#held.length;
  }

  /** Goes on at the start of a line. */
  seek(offset: number): void {
    this.#text.seek(offset);
    this.#held = new Uint8Array(0);
    this.#ended = false;
  }

  async next(): Promise<JsonChunk | undefined> {
    for (let size = this.#chunkBytes; !this.isDone; size *= 2) {
      // Small chunks are for tests. The layout needs a whole sample even then.
      const wanted = Math.min(size, MAX_RECORD_BYTES);
      const least = this.layout === undefined ? SAMPLE_BYTES : 0;
      const buffer = takeBuffer(Math.max(wanted, least, this.#held.length), this.#shared);
      const length = await this.#fill(buffer, Math.max(wanted, least));
      const layout = this.layout ??= layoutOf(this.#name, buffer.subarray(0, length));
      const text = buffer.subarray(0, Math.min(length, wanted));
      const whole = this.#ended && length <= wanted ? length : this.#lastEnd(text);
      const isTooLong = whole === 0 && text.length === MAX_RECORD_BYTES;
      const end = isTooLong ? text.length : whole;
      this.#held = buffer.slice(end, length);
      const release = () => returnBuffer(buffer);
      if (end > 0) {
        if (layout === ARRAY_START) this.layout = ARRAY_REST;
        return { bytes: buffer.subarray(0, end), layout, isTooLong, release };
      }
      release();
    }
    return undefined;
  }

  #lastEnd(text: Uint8Array): number {
    if (this.layout === LINES) return text.lastIndexOf(LF) + 1;
    return loadText(text).kernels.findJsonRecords(TEXT, text.length);
  }

  /** Puts what is held into a buffer, then more up to `size`. Returns the length of it all. */
  async #fill(buffer: Uint8Array, size: number): Promise<number> {
    let { length } = this.#held;
    buffer.set(this.#held);
    if (this.#ended || length >= size) return length;
    length += await this.#text.read(buffer.subarray(length, size));
    this.#ended = length < size;
    return length;
  }
}
