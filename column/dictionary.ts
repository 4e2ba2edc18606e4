import { textDecoder } from "../internal/text.ts";
import { allocateCodes, type Column, type Dictionary } from "./column.ts";

/** Offsets are 32 bits wide. */
export const MAX_TEXT_BYTES = 2 ** 32 - 1;

/** Texts are decoded about this many bytes at a time; a kept text may keep that much alive. */
const DECODED_BYTES = 16_384;

const encoder = new TextEncoder();
// A cell may begin with U+FEFF, which the decoder would drop by default.
const decoder = textDecoder("utf-8", { ignoreBOM: true });

export function entryCount(dictionary: Dictionary): number {
  return dictionary.offsets.length - 1;
}

export function entryText({ bytes, offsets }: Dictionary, code: number): string {
  return decoder.decode(bytes.subarray(offsets[code], offsets[code + 1]));
}

/** One call of the decoder costs as much as many slices, so it takes a run of entries at a time. */
export function entryTexts(dictionary: Dictionary): string[] {
  const { bytes, offsets } = dictionary;
  const texts = new Array<string>(entryCount(dictionary));
  for (let entry = 0, stop = 0; entry < texts.length;) {
    const start = offsets[entry]!;
    while (stop < texts.length && offsets[stop]! - start < DECODED_BYTES) stop++;
    const run = decoder.decode(bytes.subarray(start, offsets[stop]));
    const isAscii = run.length === offsets[stop]! - start;
    // Bytes that are not UTF-8 would put the count of units out of step.
    const isSound = !run.includes("\ufffd");
    for (let at = 0; entry < stop; entry++) {
      const [from, to] = [offsets[entry]!, offsets[entry + 1]!];
      texts[entry] = isSound
        ? run.slice(at, at += isAscii ? to - from : countUnits(bytes, from, to))
        : entryText(dictionary, entry);
    }
  }
  return texts;
}

/** The length in UTF-16 of some UTF-8: one for each first byte, and two for one of four bytes. */
function countUnits(bytes: Uint8Array, from: number, to: number): number {
  let units = 0;
  for (let at = from; at < to; at++) {
    units += +((bytes[at]! & 0xc0) !== 0x80) + +(bytes[at]! >= 0xf0);
  }
  return units;
}

/** Room for the texts of one column; refuses more than its offsets can address. */
export function allocateText(byteLength: number): Uint8Array {
  if (byteLength <= MAX_TEXT_BYTES) return new Uint8Array(byteLength);
  throw new RangeError(
    "Cannot hold more than 4 GiB of text in one column; use a scan, which works batch by batch",
  );
}

/** Encodes texts as a dictionary, in the order given. No texts give one empty entry. */
export function dictionaryOf(texts: readonly string[], distinct: boolean): Dictionary {
  const offsets = new Uint32Array(Math.max(texts.length, 1) + 1);
  let bytes = allocateText(texts.reduce((sum, text) => sum + text.length, 0));
  let end = 0;
  for (let i = 0; i < texts.length; i++) {
    const text = texts[i]!;
    let ascii = 0;
    if (end + text.length <= bytes.length) {
      for (let unit; (unit = text.charCodeAt(ascii)) < 0x80; ascii++) bytes[end + ascii] = unit;
    }
    if (ascii === text.length) end += ascii;
    else {
      if (!text.isWellFormed()) {
        throw new TypeError(
          `Cannot store the text ${JSON.stringify(text.slice(0, 40))}: ` +
            "it has half a surrogate pair; fix it with toWellFormed()",
        );
      }
      const needed = end + text.length * 3;
      if (needed > bytes.length) {
        const larger = allocateText(Math.max(needed, Math.min(bytes.length * 2, MAX_TEXT_BYTES)));
        larger.set(bytes);
        bytes = larger;
      }
      end += encoder.encodeInto(text, bytes.subarray(end)).written;
    }
    offsets[i + 1] = end;
  }
  return { bytes: end === bytes.length ? bytes : bytes.slice(0, end), offsets, distinct };
}

/** The entries of all the dictionaries, one after another. */
export function joinDictionaries(parts: readonly Dictionary[]): Dictionary {
  if (parts.length === 1) return parts[0]!;
  const used = parts.map(({ bytes, offsets }) => bytes.subarray(offsets[0], offsets.at(-1)));
  const bytes = allocateText(used.reduce((sum, part) => sum + part.length, 0));
  const offsets = new Uint32Array(parts.reduce((sum, part) => sum + entryCount(part), 1));
  let entry = 0;
  for (const [index, { offsets: source }] of parts.entries()) {
    const shift = offsets[entry]! - source[0]!;
    bytes.set(used[index]!, offsets[entry]);
    for (let i = 1; i < source.length; i++) offsets[++entry] = source[i]! + shift;
  }
  return { bytes, offsets, distinct: false };
}

/** Orders two entries by code point, which is the order of their UTF-8 bytes. */
export function compareEntries(a: Dictionary, i: number, b: Dictionary, j: number): number {
  const [left, right] = [a.offsets[i]!, b.offsets[j]!];
  const [leftLength, rightLength] = [a.offsets[i + 1]! - left, b.offsets[j + 1]! - right];
  for (let k = 0, shared = Math.min(leftLength, rightLength); k < shared; k++) {
    const difference = a.bytes[left + k]! - b.bytes[right + k]!;
    if (difference !== 0) return difference;
  }
  return leftLength - rightLength;
}

/**
 * The same column with no more dictionary entries than rows, so that work done once per entry
 * never exceeds work done once per row. Rows that are a run of entries share their bytes.
 */
export function trimDictionary(column: Column): Column {
  const { values, dictionary } = column;
  const rows = values.length;
  if (!dictionary || entryCount(dictionary) <= Math.max(rows, 256)) return column;
  if (rows === 0) return { ...column, dictionary: dictionaryOf([], true) };
  const old = values as Uint32Array;
  const codes = allocateCodes(rows, rows);
  const offsets = new Uint32Array(rows + 1);
  let isRun = true;
  let size = 0;
  for (let row = 0; row < rows; row++) {
    const code = old[row]!;
    codes[row] = row;
    isRun &&= code === old[0]! + row;
    offsets[row + 1] = size += dictionary.offsets[code + 1]! - dictionary.offsets[code]!;
  }
  if (isRun) {
    const start = dictionary.offsets[old[0]!]!;
    const bytes = dictionary.bytes.subarray(start, start + size);
    return { ...column, values: codes, dictionary: { ...dictionary, bytes, offsets } };
  }
  // Long texts that repeat would take more room row by row than they do now.
  if (size > dictionary.bytes.length) return column;
  const bytes = new Uint8Array(size);
  for (let row = 0, to = 0; row < rows; row++) {
    const end = offsets[row + 1]!;
    for (let from = dictionary.offsets[old[row]!]!; to < end;) {
      bytes[to++] = dictionary.bytes[from++]!;
    }
  }
  return { ...column, values: codes, dictionary: { bytes, offsets, distinct: false } };
}
