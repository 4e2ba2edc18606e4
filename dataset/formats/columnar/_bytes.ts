// Stored bytes as text, and back. Bytes that are not UTF-8 are spelt with \xHH escapes.
import { textDecoder } from "../../../internal/text.ts";
import type { Column } from "../../../column/column.ts";
import { Unsupported, type Warn } from "./_errors.ts";
import {
  bytesAt,
  columnOfEntries,
  evenOffsets,
  type Stored,
  textColumn,
  widthOf,
} from "./_stored.ts";

const BACKSLASH = 92;
const MAX_VALUE_BYTES = 500e6;
const CHECKED_BYTES = 2 ** 24;

const strict = textDecoder("utf-8", { fatal: true, ignoreBOM: true });
const encoder = new TextEncoder();

function decodeOrNot(bytes: Uint8Array): string | undefined {
  if (bytes.length > MAX_VALUE_BYTES) {
    throw new Unsupported(
      "it has a value of over 500 MB, which no string can hold; select the other columns",
    );
  }
  try {
    return strict.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Whether each value is UTF-8. Many are decoded at once, and then none may start inside a letter. */
function isUtf8(bytes: Uint8Array, offsets: Uint32Array): boolean {
  for (let entry = 0, last = offsets.length - 1; entry < last;) {
    const [first, start] = [entry, offsets[entry]!];
    if (offsets[last]! - start <= CHECKED_BYTES) entry = last;
    while (entry < last && offsets[entry]! - start <= CHECKED_BYTES) entry++;
    const units = decodeOrNot(bytes.subarray(start, offsets[entry]))?.length;
    if (units === undefined) return false;
    if (units === offsets[entry]! - start) continue;
    for (let i = first; i < entry; i++) if ((bytes[offsets[i]!]! & 0xc0) === 0x80) return false;
  }
  return true;
}

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const ESCAPES = HEX.map((hex, byte) =>
  byte >= 32 && byte < 127 && byte !== BACKSLASH
    ? String.fromCharCode(byte)
    : `\\x${hex.toUpperCase()}`
);

function spell(bytes: Uint8Array, spellings: readonly string[]): string {
  return Array.from(bytes, (byte) => spellings[byte]).join("");
}

/** The bytes that a text stands for, if it is just as they would be escaped. */
function unescape(text: string): Uint8Array | undefined {
  if (!text.includes("\\x")) return undefined;
  const raw = text.replace(/\\x([\dA-F]{2})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  const bytes = Uint8Array.from(raw, (letter) => letter.charCodeAt(0));
  return spell(bytes, ESCAPES) === text ? bytes : undefined;
}

/** In a binary column, text that looks escaped is escaped too, so that writing can undo it all. */
export function readBytes(stored: Stored, isBinary: boolean, warn: Warn): Column {
  const { bytes, count, offsets = evenOffsets(count, widthOf(stored)) } = stored;
  if (!(isBinary && bytes.includes(BACKSLASH)) && isUtf8(bytes, offsets)) {
    return columnOfEntries({ bytes, offsets, distinct: false });
  }
  let isEscaped = false;
  const column = textColumn(count, (index) => {
    const text = decodeOrNot(bytesAt(stored, index));
    if (text !== undefined && !(isBinary && unescape(text))) return text;
    isEscaped = true;
    return spell(bytesAt(stored, index), ESCAPES);
  });
  if (isEscaped) warn("has bytes that are not UTF-8 text, which are read as escapes such as \\xFF");
  return column;
}

export function binaryOf(text: string): Uint8Array {
  return unescape(text) ?? encoder.encode(text);
}

export function readUuids(stored: Stored): Column {
  return textColumn(
    stored.count,
    (index) =>
      spell(bytesAt(stored, index), HEX).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
  );
}
