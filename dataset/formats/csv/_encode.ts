import type { Dictionary } from "../../../column/column.ts";
import { type EncodedTexts, QUOTE, SLACK } from "../write/_texts.ts";

const HASH = 0x23;
const APOSTROPHE = 0x27;

// What a byte means for the cell that holds it.
/** Anywhere, it needs quotes: a control, a quote, or what a reader may guess is the delimiter. */
const SPECIAL = 1;
/** First in a cell, it starts a formula. */
const FORMULA = 2;
/** First in a cell, it may start a number or a date. */
const NUMERIC = 4;
const DIGIT = 8;
/** Anywhere, it would break the row: a line end, a quote or the delimiter. */
const SYNTAX = 16;

/** Unquoted, these are read as null, a boolean or a number. */
const WORDS = ["na", "n/a", "#n/a", "null", "none", "nan", "inf", "infinity", "true", "false"];
const DATE_WORDS = "jan feb mar apr may jun jul aug sep oct nov dec mon tue wed thu fri sat sun"
  .split(" ");
const LONGEST_WORD = 8;

/** Quotes around such a name, beside one without, mark its column as text. Some quote any other. */
export const MARKABLE_NAME = /^\w+$/;

function classify(delimiter: string): Uint8Array {
  const classes = new Uint8Array(256).fill(SPECIAL, 0, 0x20);
  const mark = (characters: string, meaning: number) => {
    for (const character of characters) classes[character.charCodeAt(0)]! |= meaning;
  };
  mark(`",;|${delimiter}`, SPECIAL);
  mark(`"\r\n\0\x1a${delimiter}`, SYNTAX);
  mark("=+-@\t\r", FORMULA);
  mark("+-.0123456789", NUMERIC);
  mark("0123456789", DIGIT);
  return classes;
}

function startsWithWord(bytes: Uint8Array, start: number, word: string): boolean {
  for (let i = 0; i < word.length; i++) {
    if ((bytes[start + i]! | 0x20) !== word.charCodeAt(i)) return false;
  }
  return true;
}

function isReservedWord(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start > LONGEST_WORD) return false;
  return WORDS.some((word) => word.length === end - start && startsWithWord(bytes, start, word));
}

/** A space, a no-break space or a byte order mark at either end, which a reader may trim. */
function hasBlankEnd(bytes: Uint8Array, start: number, end: number): boolean {
  const first = bytes[start];
  const last = bytes[end - 1];
  return first === 0x20 || last === 0x20 || first === 0xc2 && bytes[start + 1] === 0xa0 ||
    last === 0xa0 && bytes[end - 2] === 0xc2 || first === 0xef && bytes[start + 1] === 0xbb;
}

/** A sign, digits with at most one point, and perhaps an exponent. */
function isPlainNumber(bytes: Uint8Array, at: number, end: number): boolean {
  const skipSign = () => at += +(at < end && (bytes[at] === 0x2b || bytes[at] === 0x2d));
  const skipDigits = () => {
    const from = at;
    while (at < end && bytes[at]! >= 0x30 && bytes[at]! <= 0x39) at++;
    return at - from;
  };
  skipSign();
  let digits = skipDigits();
  if (at < end && bytes[at] === 0x2e) {
    at++;
    digits += skipDigits();
  }
  if (digits === 0 || at === end) return digits > 0;
  if ((bytes[at++]! | 0x20) !== 0x65) return false;
  skipSign();
  return skipDigits() > 0 && at === end;
}

function couldBeAnotherType(bytes: Uint8Array, start: number, end: number, seen: number): boolean {
  if (!(seen & DIGIT)) return isReservedWord(bytes, start, end);
  const isMinusSign = bytes[start] === 0xe2 && bytes[start + 1] === 0x88;
  return isMinusSign || DATE_WORDS.some((word) => startsWithWord(bytes, start, word));
}

/** As in "# of items". */
function couldBeComment(bytes: Uint8Array, start: number, end: number): boolean {
  return end - start > 1 && bytes[start] === HASH && [HASH, 0x20].includes(bytes[start + 1]!);
}

export interface TextEncoding {
  readonly delimiter: string;
  readonly escapeFormulas: boolean;
  readonly header?: boolean;
  /** The texts came from a CSV file without quotes, and get them only where the syntax needs them. */
  readonly wasBare?: boolean;
}

/**
 * Each entry as a CSV field. Quotes go round whatever needs them, and round a cell that a reader
 * could take for a number, date, boolean or null; a header can only be taken for a comment.
 */
export function encodeCsvTexts(
  { bytes: source, offsets: starts }: Dictionary,
  options: TextEncoding,
): EncodedTexts {
  const classes = classify(options.delimiter);
  const entries = starts.length - 1;
  const used = source.subarray(starts[0], starts[entries]);
  let quotes = 0;
  for (let i = used.indexOf(QUOTE); i >= 0 && i < used.length; i++) quotes += +(used[i] === QUOTE);
  const bytes = new Uint8Array(used.length + quotes + entries * 3 + SLACK);
  const offsets = new Uint32Array(entries + 1);
  let escaped: Uint8Array | undefined;
  for (let entry = 0, at = 0; entry < entries; entry++) {
    const start = starts[entry]!;
    const end = starts[entry + 1]!;
    let seen = 0;
    for (let i = start; i < end && !(seen & SYNTAX); i++) seen |= classes[source[i]!]!;
    const first = start < end ? classes[source[start]!]! : 0;
    const isQuoted = options.wasBare
      ? seen & SYNTAX || start === end
      : start === end || seen & SPECIAL || hasBlankEnd(source, start, end) ||
        (options.header
          ? couldBeComment(source, start, end)
          : first & NUMERIC || couldBeAnotherType(source, start, end, seen));
    if (isQuoted) bytes[at++] = QUOTE;
    if (first & FORMULA && options.escapeFormulas && !isPlainNumber(source, start, end)) {
      bytes[at++] = APOSTROPHE;
      (escaped ??= new Uint8Array(entries))[entry] = 1;
    }
    for (let i = start; i < end; i++) {
      if ((bytes[at++] = source[i]!) === QUOTE) bytes[at++] = QUOTE;
    }
    if (isQuoted) bytes[at++] = QUOTE;
    offsets[entry + 1] = at;
  }
  return { bytes, offsets, escaped };
}
