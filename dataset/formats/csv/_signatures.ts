// What the first bytes of a text file say about its encoding.

const MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" };

export const SIGNATURE_BYTES = 1024;
export const BINARY =
  "it has a zero byte, so it is a binary or damaged file; export the table as CSV";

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
