// What the first bytes of a file say about it.

const EXPORT = "save the sheet as CSV";
const UNPACK = "unpack it first; only gzip is read directly";

/** Patterns for the bytes as Latin-1. */
// deno-fmt-ignore
const FORMATS: readonly (readonly [start: string, what: string, mend: string])[] = [
  ["PK\x03\x04", "a spreadsheet (.xlsx, .ods) or another ZIP archive", `${EXPORT}, or unpack it`],
  ["\xd0\xcf\x11\xe0", "a spreadsheet (.xls) or another Office file", EXPORT],
  ["%PDF-", "a PDF document", "get the table as CSV"],
  ["PAR1\x15", "a Parquet file", "read it with readParquet"],
  ["ARROW1\0", "an Arrow file", "read it with readArrow"],
  ["SQLite format 3\0", "an SQLite database", "export the table as CSV"],
  ["\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK],
  ["\xfd7zXZ\0", "compressed with xz", UNPACK],
  ["BZh91AY&SY", "compressed with bzip2", UNPACK],
  ["\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"],
  ["\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"],
];

const MARKS = { "utf-8": "\xef\xbb\xbf", "utf-16le": "\xff\xfe", "utf-16be": "\xfe\xff" };

export const SIGNATURE_BYTES = 1024;
export const BINARY =
  "it has a zero byte, so it is a binary or damaged file; export the table as CSV";

function latin1(start: Uint8Array): string {
  return String.fromCharCode(...start);
}

/** Why these first bytes are not those of a CSV file, if they belong to a known format. */
export function foreignFormat(start: Uint8Array): string | undefined {
  const text = latin1(start.subarray(0, 16));
  const format = FORMATS.find(([signature]) => text.startsWith(signature));
  return format && `it is ${format[1]}, not CSV; ${format[2]}`;
}

/** The same for text, such as the web page that a server sent in place of the file. */
export function foreignText(text: string): string | undefined {
  const start = text.slice(0, SIGNATURE_BYTES).trimStart();
  const what = /^<(!doctype html|html[\s>]|\?xml\s)/i.test(start)
    ? "HTML or XML"
    : /^(\[\s*)?\{\s*"[^"\n]*"\s*:/.test(start) && "JSON";
  if (!what) return undefined;
  return `it is ${what}, not CSV; get the table as CSV, or set delimiter if it is one`;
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
