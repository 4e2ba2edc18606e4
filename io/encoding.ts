// What the first bytes of a text file say about its encoding, and its text as UTF-8.
import type { ByteReader } from "./source.ts";

const MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" };

const BLOCK_BYTES = 65_536;
const SIGNATURE_BYTES = 1024;

function latin1(start: Uint8Array): string {
  return String.fromCharCode(...start);
}

function byteOrderMark(start: Uint8Array): { encoding: string; length: number } | undefined {
  const text = latin1(start.subarray(0, 3));
  const found = Object.entries(MARKS).find(([, mark]) => text.startsWith(mark));
  return found && { encoding: found[0], length: found[1].length };
}

/** Without a mark, UTF-16 shows in its ASCII characters, whose zeros all fall on one side. */
function unmarkedUtf16(start: Uint8Array): string | undefined {
  if (!start.includes(0)) return undefined;
  return ["utf-16le", "utf-16be"].find((encoding) => {
    const text = new TextDecoder(encoding).decode(start, { stream: true });
    const ascii = text.replace(/[^\t\n\r -~]/g, "").length;
    return ascii * 4 > text.length && /[\n\r\t,;|]/.test(text) &&
      !/[^\P{Cc}\t\n\r]|\ufffd/u.test(text);
  });
}

/** Put where the source had bytes that its encoding forbids, so that a reader can find the line. */
const INVALID = Uint8Array.of(0xff);

/** The rest of a reader, after `start`, as UTF-8. */
async function* transcode(
  reader: ByteReader,
  start: Uint8Array,
  encoding: string,
): AsyncGenerator<Uint8Array, void> {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  const encoder = new TextEncoder();
  const buffer = new Uint8Array(BLOCK_BYTES);
  for (let block = start, isLast = false; !isLast;) {
    isLast = block.length === 0;
    let text: string;
    try {
      text = decoder.decode(block, { stream: !isLast });
    } catch {
      // A fresh decoder may stumble over the first character, which began in the block before.
      text = new TextDecoder(encoding).decode(block);
      yield encoder.encode(text.slice(0, Math.max(text.indexOf("\ufffd", 1), 0)));
      return yield INVALID;
    }
    yield encoder.encode(text);
    block = buffer.subarray(0, await reader.read(buffer));
  }
}

/** A source's text without its byte order mark: in UTF-8, or else in Windows-1252 as it is stored. */
export class TextReader {
  /** The first bytes, as they are stored. */
  readonly start: Uint8Array;
  /** Undefined if nothing at the start shows one. */
  readonly encoding: string | undefined;
  readonly hasMark: boolean;
  readonly #reader: ByteReader;
  readonly #transcoded: AsyncGenerator<Uint8Array, void> | undefined;
  #pending: Uint8Array = new Uint8Array(0);

  private constructor(reader: ByteReader, start: Uint8Array, given: string | undefined) {
    const mark = byteOrderMark(start);
    const encoding = this.encoding = mark?.encoding ?? given ?? unmarkedUtf16(start);
    const text = start.subarray(mark?.length);
    this.#reader = reader;
    this.start = start;
    this.hasMark = Boolean(mark);
    if (!encoding || encoding === "utf-8" || encoding === "windows-1252") this.#pending = text;
    else this.#transcoded = transcode(reader, text, encoding);
  }

  /** A byte order mark overrides the encoding that is `given`. */
  static async open(reader: ByteReader, given?: string): Promise<TextReader> {
    const buffer = new Uint8Array(SIGNATURE_BYTES);
    return new TextReader(reader, buffer.subarray(0, await reader.read(buffer)), given);
  }

  /** Where in the file the unread text starts, if it is stored there as it is read. */
  get offset(): number | undefined {
    const isAsStored = this.#reader.local && !this.#transcoded;
    return isAsStored ? this.#reader.position - this.#pending.length : undefined;
  }

  seek(offset: number): void {
    this.#pending = new Uint8Array(0);
    this.#reader.seek(offset);
  }

  /** Fills `into`, unless the text ends. */
  async read(into: Uint8Array): Promise<number> {
    for (let filled = 0;;) {
      const part = this.#pending.subarray(0, into.length - filled);
      into.set(part, filled);
      this.#pending = this.#pending.subarray(part.length);
      if ((filled += part.length) === into.length) return filled;
      if (!this.#transcoded) return filled + await this.#reader.read(into.subarray(filled));
      const { value } = await this.#transcoded.next();
      if (!value) return filled;
      this.#pending = value;
    }
  }
}
