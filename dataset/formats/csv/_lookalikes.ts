import { BARE, MISFIT, QUOTED } from "../../../asm/csv_codes.ts";
import { QUOTE } from "../write/_texts.ts";
import { CHUNK_BYTES } from "./_buffers.ts";
import { FAMILIES, FITS } from "./_stats.ts";
import { classifyFirstRow } from "./_header.ts";
import { loadText, REPORT, TEXT } from "./_machine.ts";
import { decodeChunk } from "./_parse.ts";
import { SAMPLE_BYTES, SAMPLE_ROWS, splitRows } from "./_records.ts";

/**
 * Of these text columns, those that the reader would take for numbers or dates in the first rows
 * that `writeCsv` has made. Quotes do not mark "1,5" as text, since its comma needs them anyway.
 */
export function lookalikes(
  rows: Uint8Array,
  separator: string,
  width: number,
  columns: readonly number[],
): number[] {
  const delimiter = separator.charCodeAt(0);
  const start = rows.subarray(0, CHUNK_BYTES);
  const length = loadText(start).kernels.findRecords(TEXT, start.length, delimiter, QUOTE, REPORT);
  const format = { type: "string", decimal: ".", order: "dmy" } as const;
  const work = {
    decodes: false,
    dialect: {
      delimiter,
      quote: QUOTE,
      width,
      required: width,
      usualCells: width,
      rules: 0,
      trim: false,
      nullValues: [],
      hasBareNa: false,
    },
    readings: columns.map((column) => ({ column, format, families: FAMILIES, known: -1 })),
  };
  const chunk = { bytes: start.subarray(0, length), line: 1 };
  const { stats } = decodeChunk({ text: chunk, work }).note;
  return columns.filter((_, i) => {
    const traits = stats[i]?.traits ?? 0;
    return traits & FITS && !(traits & (MISFIT | QUOTED | BARE));
  });
}

/** Whether the reader would take this header for data, above the first rows that `writeCsv` made. */
export function looksLikeData(header: string, rows: Uint8Array, delimiter: string): boolean {
  const start = rows.subarray(0, SAMPLE_BYTES);
  const text = `${header}\n${new TextDecoder().decode(start)}`;
  const sample = splitRows(
    { text, isAll: start.length === rows.length },
    delimiter,
    '"',
    SAMPLE_ROWS,
  );
  return classifyFirstRow(sample, true) === "data";
}
