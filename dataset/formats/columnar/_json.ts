// The JSON text of nested values.
import { getBit } from "../../../column/bitmap.ts";
import type { Column } from "../../../column/column.ts";
import { entryTexts } from "../../../column/dictionary.ts";
import { shortestFloat32 } from "../../../column/float32.ts";
import type { FileType } from "../../../column/file_type.ts";
import { formatDate, formatTimestamp } from "../../../column/time.ts";
import { mayOverflow, readingOf } from "./_convert.ts";
import { type Reading, textColumn } from "./_stored.ts";

/** The JSON of the value at an index. */
export type JsonAt = (index: number) => string;

/** Inside JSON, a number of any length can keep its digits, so it is read as text. */
export function nestedReadingOf(fileType: FileType): Reading {
  const reading = readingOf(fileType);
  return fileType.kind === "decimal" || mayOverflow(reading)
    ? { type: "string", fileType }
    : reading;
}

function presentJson({ type, values, dictionary }: Column, kind: string | undefined): JsonAt {
  switch (type) {
    case "string": {
      const isJson = kind === undefined || kind === "integer" || kind === "decimal";
      const texts = entryTexts(dictionary!).map((text) => isJson ? text : JSON.stringify(text));
      return (index) => texts[values[index] as number]!;
    }
    case "boolean":
      return (index) => values[index] ? "true" : "false";
    case "date":
      return (index) => `"${formatDate(values[index] as number)}"`;
    case "timestamp":
      return (index) => `"${formatTimestamp(values[index] as bigint)}"`;
    case "bigint":
      return (index) => String(values[index]);
    case "number":
      return (index) => {
        const value = values[index] as number;
        if (!Number.isFinite(value)) return `"${value}"`;
        return String(values instanceof Float32Array ? shortestFloat32(value) : value);
      };
  }
}

export function withNulls(validity: Uint8Array | undefined, jsonAt: JsonAt): JsonAt {
  return validity ? (index) => getBit(validity, index) ? jsonAt(index) : "null" : jsonAt;
}

/** Without a file type, the column is JSON text already. */
export function leafJson(column: Column, fileType: FileType | undefined): JsonAt {
  return withNulls(column.validity, presentJson(column, fileType?.kind));
}

/** A member of an object. A key that is not text is put in quotes. */
export function memberJson(key: string, value: string): string {
  return `${key.startsWith('"') ? key : JSON.stringify(key)}:${value}`;
}

/** A column of the JSON of each row, which is asked for in order. A row that is null stays null. */
export function jsonColumn(rows: number, jsonAt: JsonAt): Column {
  const validity = new Uint8Array(Math.ceil(rows / 8));
  let hasNulls = false;
  const column = textColumn(rows, (row) => {
    const json = jsonAt(row);
    if (json === "null") hasNulls = true;
    else validity[row >>> 3]! |= 1 << (row & 7);
    return json;
  });
  return hasNulls ? { ...column, validity } : column;
}
