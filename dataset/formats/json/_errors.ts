import { LINES, MAX_DEPTH, SEQUENCE } from "../../../asm/json_codes.ts";
import { show } from "../../../internal/check.ts";
import { type Advice, errorWithFixes, type Fix } from "../../../internal/fix.ts";
import { MAX_RECORD_BYTES } from "../csv/_buffers.ts";
import type { JsonChunk } from "./_chunks.ts";
import type { Fault } from "./_records.ts";

const SHOWN_BYTES = 80;
const [SPACE, COMMA] = [0x20, 0x2c];
export const TOO_MANY_KEYS = "the records have too many different keys to be the columns of a " +
  "table; move the keys that are data into a nested object";
export const CUT_SHORT = "the file ends in the middle of the JSON; fetch or write it again";

export function jsonError(
  source: string,
  line: number,
  ...parts: readonly (string | Fix | Advice)[]
): SyntaxError {
  const start = `Cannot read ${source} at line ${line}: `;
  return Object.assign(errorWithFixes(SyntaxError, start, ...parts), { line });
}

function problemOf({ kind, offset }: Fault, { bytes, layout, isTooLong }: JsonChunk): string {
  if (kind === "keys") return TOO_MANY_KEYS;
  if (kind === "deep") {
    return `a value is nested more than ${MAX_DEPTH} levels deep; check the file`;
  }
  // The last word or character of a record that was cut off may be incomplete.
  if (isTooLong && offset > bytes.length - 16) {
    return `a record is longer than the limit of ${MAX_RECORD_BYTES >> 20} MiB; ` +
      "if one object holds the whole table, save its array of records by itself";
  }
  if (kind === "encoding") return "the bytes here are not UTF-8; save the file as UTF-8";
  if (offset >= bytes.length) return CUT_SHORT;
  const rest = new TextDecoder().decode(bytes.slice(offset, offset + SHOWN_BYTES));
  const text = rest.split(/\r?\n/)[0]!;
  const before = bytes.findLastIndex((byte, at) => at < offset && byte > SPACE);
  if (bytes[before] === COMMA && /^[\]}]/.test(text)) {
    return `JSON allows no comma before ${show(text[0])}; remove the comma`;
  }
  if (kind === "no record") {
    const wanted = layout === LINES || layout === SEQUENCE ? "each line" : "each item of the array";
    return `${show(text)} is not a record; ${wanted} must be an object such as {"a": 1}`;
  }
  const place = text ? `at ${show(text)}` : "at the end of the line";
  return `the JSON is not valid ${place}; correct it in the file`;
}

/** `line` is the one that the chunk starts on. */
export function faultError(source: string, line: number, fault: Fault, chunk: JsonChunk): Error {
  // Outside an array, a line that was cut off shows only at the start of the next.
  const offset = chunk.layout === SEQUENCE ? fault.recordLine : fault.line;
  return jsonError(source, line + offset, problemOf(fault, chunk));
}
