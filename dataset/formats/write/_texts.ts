import type { Dictionary } from "../../../column/column.ts";

/** Room past the end of a buffer, so that copies can go four bytes at a time. */
export const SLACK = 8;

export const QUOTE = 0x22;

/** A dictionary's entries as a format writes them, so that a text that repeats is encoded once. */
export interface EncodedTexts {
  /** With `SLACK` bytes to spare. */
  readonly bytes: Uint8Array;
  readonly offsets: Uint32Array;
  /** 1 for each entry that was given an apostrophe; absent when none was. */
  readonly escaped?: Uint8Array | undefined;
}

const BACKSLASH = 0x5c;
const SHORT_ESCAPES: Readonly<Record<number, number>> = {
  0x08: 0x62,
  0x09: 0x74,
  0x0a: 0x6e,
  0x0c: 0x66,
  0x0d: 0x72,
  [QUOTE]: QUOTE,
  [BACKSLASH]: BACKSLASH,
};

/** Each entry as `JSON.stringify` writes it. */
export function encodeJsonTexts({ bytes: source, offsets: starts }: Dictionary): EncodedTexts {
  const entries = starts.length - 1;
  let size = entries * 2 + SLACK;
  for (let i = starts[0]!, end = starts[entries]!; i < end; i++) {
    const byte = source[i]!;
    size += byte < 0x20 ? 6 : byte === QUOTE || byte === BACKSLASH ? 2 : 1;
  }
  const bytes = new Uint8Array(size);
  const offsets = new Uint32Array(entries + 1);
  for (let entry = 0, at = 0; entry < entries; entry++) {
    bytes[at++] = QUOTE;
    for (let i = starts[entry]!, end = starts[entry + 1]!; i < end; i++) {
      const byte = source[i]!;
      if (byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH) {
        bytes[at++] = byte;
        continue;
      }
      bytes[at++] = BACKSLASH;
      if (byte in SHORT_ESCAPES) bytes[at++] = SHORT_ESCAPES[byte]!;
      else for (const c of `u${byte.toString(16).padStart(4, "0")}`) bytes[at++] = c.charCodeAt(0);
    }
    bytes[at++] = QUOTE;
    offsets[entry + 1] = at;
  }
  return { bytes, offsets };
}
