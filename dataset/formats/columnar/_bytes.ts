// Stored bytes as text, and back. Bytes that are not UTF-8 are spelt with \xHH escapes.
import type { Column, Dictionary } from "../../../column/column.ts";
import { allocateText } from "../../../column/dictionary.ts";
import { Unsupported, type Warn } from "./_errors.ts";
import { withArena } from "./_lz77.ts";
import { columnOfEntries, evenOffsets, type Stored, widthOf } from "./_stored.ts";

const [BACKSLASH, LETTER_X, HYPHEN] = [92, 120, 45];
const MAX_VALUE_BYTES = 500e6;
/** Values are checked about this many bytes at a time, which stay in the cache. */
const CHECKED_BYTES = 2 ** 17;
const ESCAPE_BYTES = 4;
const [UUID_BYTES, UUID_LETTERS] = [16, 36];
/** Where the two digits of each byte stand in the text of a UUID. */
const UUID_PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];

const codesOf = (text: string) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
const [LOWER_DIGITS, UPPER_DIGITS] = [codesOf("0123456789abcdef"), codesOf("0123456789ABCDEF")];

/** A flag for each value that is not UTF-8, or nothing if all are. */
function findNotUtf8({ bytes, offsets }: Dictionary): Uint8Array | undefined {
  const count = offsets.length - 1;
  let flags: Uint8Array | undefined;
  for (let first = 0, end = 0; first < count; first = end) {
    const start = offsets[first]!;
    while (end < count && offsets[end]! - start <= CHECKED_BYTES) end++;
    const length = offsets[end]! - start;
    if (length > MAX_VALUE_BYTES) {
      throw new Unsupported(
        "it has a value of over 500 MB, which no string can hold; select the other columns",
      );
    }
    withArena((arena) => {
      const { firstInvalidUtf8, firstNonAscii } = arena.kernels;
      const at = arena.write(bytes.subarray(start, start + length));
      if (firstNonAscii(at, length) === length) return;
      // If the values are UTF-8 end to end, each is, unless one starts inside a letter.
      let isSound = firstInvalidUtf8(at, length) === length;
      for (let i = first; isSound && i < end; i++) isSound = (bytes[offsets[i]!]! & 0xc0) !== 0x80;
      for (let i = first; !isSound && i < end; i++) {
        const size = offsets[i + 1]! - offsets[i]!;
        if (firstInvalidUtf8(at + offsets[i]! - start, size) === size) continue;
        (flags ??= new Uint8Array(count))[i] = 1;
      }
    });
  }
  return flags;
}

function needsEscape(byte: number): boolean {
  return byte < 32 || byte >= 127 || byte === BACKSLASH;
}

/** The byte that the escape at this place stands for, or -1. */
function escapeAt(bytes: Uint8Array, at: number, end: number): number {
  if (at + ESCAPE_BYTES > end || bytes[at] !== BACKSLASH || bytes[at + 1] !== LETTER_X) return -1;
  const byte = upperDigit(bytes[at + 2]!) << 4 | upperDigit(bytes[at + 3]!);
  return byte >= 0 && needsEscape(byte) ? byte : -1;
}

function upperDigit(code: number): number {
  return code >= 48 && code <= 57 ? code - 48 : code >= 65 && code <= 70 ? code - 55 : -1;
}

/** Whether a text has escapes, and is just as some bytes would be spelt. */
function isEscaped(bytes: Uint8Array, start: number, end: number): boolean {
  let hasEscapes = false;
  for (let at = start; at < end; at++) {
    if (!needsEscape(bytes[at]!)) continue;
    if (escapeAt(bytes, at, end) < 0) return false;
    hasEscapes = true;
  }
  return hasEscapes;
}

function escapeFlagged({ bytes, offsets }: Dictionary, flags: Uint8Array): Dictionary {
  const ends = new Uint32Array(offsets.length);
  let size = 0;
  for (let i = 0; i < flags.length; i++) {
    for (let at = offsets[i]!; flags[i] && at < offsets[i + 1]!; at++) {
      if (needsEscape(bytes[at]!)) size += ESCAPE_BYTES - 1;
    }
    ends[i + 1] = size += offsets[i + 1]! - offsets[i]!;
  }
  const text = allocateText(size);
  for (let i = 0, to = 0; i < flags.length; i++) {
    for (let at = offsets[i]!; at < offsets[i + 1]!; at++) {
      const byte = bytes[at]!;
      if (flags[i] && needsEscape(byte)) {
        text[to++] = BACKSLASH;
        text[to++] = LETTER_X;
        text[to++] = UPPER_DIGITS[byte >> 4]!;
        text[to++] = UPPER_DIGITS[byte & 15]!;
      } else text[to++] = byte;
    }
  }
  return { bytes: text, offsets: ends, distinct: false };
}

/** In a binary column, text that looks escaped is escaped too, so that writing can undo it all. */
export function readBytes(stored: Stored, isBinary: boolean, warn: Warn): Column {
  const { bytes, count, offsets = evenOffsets(count, widthOf(stored)) } = stored;
  const entries = { bytes, offsets, distinct: false };
  let flags = findNotUtf8(entries);
  if (isBinary && bytes.includes(BACKSLASH)) {
    for (let i = 0; i < count; i++) {
      if (isEscaped(bytes, offsets[i]!, offsets[i + 1]!)) (flags ??= new Uint8Array(count))[i] = 1;
    }
  }
  if (flags) warn("has bytes that are not UTF-8 text, which are read as escapes such as \\xFF");
  return columnOfEntries(flags ? escapeFlagged(entries, flags) : entries);
}

/** The bytes that the texts of a binary column stand for. */
export function unescapeEntries({ bytes, offsets }: Dictionary): Dictionary {
  const raw = allocateText(offsets.at(-1)! - offsets[0]!);
  const ends = new Uint32Array(offsets.length);
  for (let i = 1, to = 0; i < offsets.length; ends[i++] = to) {
    const end = offsets[i]!;
    const hasEscapes = isEscaped(bytes, offsets[i - 1]!, end);
    for (let at = offsets[i - 1]!; at < end;) {
      const escaped = hasEscapes ? escapeAt(bytes, at, end) : -1;
      raw[to++] = escaped < 0 ? bytes[at]! : escaped;
      at += escaped < 0 ? 1 : ESCAPE_BYTES;
    }
  }
  return { bytes: raw.subarray(0, ends.at(-1)), offsets: ends, distinct: false };
}

export function readUuids({ bytes, count }: Stored): Column {
  const text = allocateText(count * UUID_LETTERS).fill(HYPHEN);
  for (let from = 0, to = 0; to < text.length; to += UUID_LETTERS) {
    for (let i = 0; i < UUID_BYTES; i++) {
      const [byte, at] = [bytes[from++]!, to + UUID_PLACES[i]!];
      text[at] = LOWER_DIGITS[byte >> 4]!;
      text[at + 1] = LOWER_DIGITS[byte & 15]!;
    }
  }
  return columnOfEntries({
    bytes: text,
    offsets: evenOffsets(count, UUID_LETTERS),
    distinct: false,
  });
}

/** Stores the UUID whose text, from {@linkcode readUuids}, is at `start`. */
export function putUuid(view: DataView, at: number, text: Uint8Array, start: number): void {
  for (let i = 0; i < UUID_BYTES; i++) {
    const [high, low] = [text[start + UUID_PLACES[i]!]!, text[start + UUID_PLACES[i]! + 1]!];
    // A letter has bit 6 set, and its low bits count from 1 where its value counts from 10.
    view.setUint8(at + i, (high & 15) + (high >> 6) * 9 << 4 | (low & 15) + (low >> 6) * 9);
  }
}
