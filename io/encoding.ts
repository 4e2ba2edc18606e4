// What the first bytes of a text file say about its encoding, and its text as UTF-8.
import type { ByteReader } from "./source.ts";

const MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" };

const BLOCK_BYTES = 65_536;
export const SIGNATURE_BYTES = 1024;

function latin1(start: Uint8Array): string {
  return String.fromCharCode(...start);
}

export function byteOrderMark(start: Uint8Array): { encoding: string; length: number } | undefined {
  const text = latin1(start.subarray(0, 3));
  const found = Object.entries(MARKS).find(([, mark]) => text.startsWith(mark));
  return found && { encoding: found[0], length: found[1].length };
}

/** Without a mark, UTF-16 shows in its ASCII characters, whose zeros all fall on one side. */
export function unmarkedUtf16(start: Uint8Array): string | undefined {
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
export async function* transcode(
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
