import type { Destination } from "../../../io/destination.ts";
import type { Field } from "../../../column/column.ts";
import { dictionaryOf } from "../../../column/dictionary.ts";
import { checkOptions, show } from "../../../internal/check.ts";
import type { OpenScan } from "../../_internal.ts";
import { encodeCsvTexts, MARKABLE_NAME } from "../csv/_encode.ts";
import type { Dataset } from "../../dataset.ts";
import type { Scan } from "../../scan.ts";
import type { EncodeOptions } from "./_encode.ts";
import { openRows, SCAN_OPTIONS } from "./_open.ts";
import { QUOTE } from "./_texts.ts";
import type { CsvWriteResult, WriteCsvOptions } from "./mod.ts";

type Format = EncodeOptions["format"];
type Tally = { -readonly [Name in keyof CsvWriteResult]: number };

const ACTIONS = { csv: "write CSV", jsonl: "write JSON Lines" };
const SWITCHES = ["header", "bom", "escapeFormulas"] as const;
const EXTRAS = { csv: ["delimiter", ...SWITCHES], jsonl: [] };

function checkFormatOptions(format: Format, options: WriteCsvOptions): void {
  checkOptions(ACTIONS[format], options, [...EXTRAS[format], ...SCAN_OPTIONS]);
  const { delimiter = "," } = options;
  // Any other character could be part of a bare number, date or boolean.
  if (typeof delimiter !== "string" || !/^[,;\t|~^]$/.test(delimiter)) {
    throw new RangeError(
      `Cannot write CSV: the delimiter is ${show(delimiter)}; give a tab or one of , ; | ~ ^`,
    );
  }
  const wrong = SWITCHES.find((name) => typeof (options[name] ?? true) !== "boolean");
  if (!wrong) return;
  throw new TypeError(`Cannot write CSV: ${wrong} is ${show(options[wrong])}; give true or false`);
}

/** Puts quotes around the names of text columns that would be read back as numbers or dates. */
async function markText(
  cells: readonly string[],
  fields: readonly Field[],
  rows: Uint8Array,
  delimiter: string,
): Promise<readonly string[]> {
  const texts = [...fields.keys()]
    .filter((i) => fields[i]!.type === "string" && MARKABLE_NAME.test(cells[i]!));
  if (texts.length === 0 || !rows.includes(QUOTE)) return cells;
  const { lookalikes } = await import("../csv/_lookalikes.ts");
  const found = new Set(lookalikes(rows, delimiter, fields.length, texts));
  const marked = cells.map((cell, i) => found.has(i) ? `"${cell}"` : cell);
  // With no bare name left, it would look like a file that quotes everything.
  return marked.every((cell) => cell.startsWith('"')) ? cells : marked;
}

/** Puts quotes around names that are values, if the header would otherwise be read as data. */
async function markNames(
  cells: readonly string[],
  rows: Uint8Array,
  delimiter: string,
): Promise<readonly string[]> {
  const { isValue } = await import("../csv/_header.ts");
  if (!cells.some(isValue)) return cells;
  const { looksLikeData } = await import("../csv/_lookalikes.ts");
  if (!looksLikeData(cells.join(delimiter), rows, delimiter)) return cells;
  return cells.map((cell) => isValue(cell) ? `"${cell}"` : cell);
}

async function csvHeader(
  fields: readonly Field[],
  firstRows: Uint8Array,
  options: Extract<EncodeOptions, { format: "csv" }>,
  tally: Tally,
): Promise<string> {
  const dictionary = dictionaryOf(fields.map((field) => field.name), true);
  const { bytes, offsets, escaped } = encodeCsvTexts(dictionary, { ...options, header: true });
  tally.escapedFormulas += escaped?.reduce((sum, flag) => sum + flag, 0) ?? 0;
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const cells = fields.map((_, i) => decoder.decode(bytes.subarray(offsets[i], offsets[i + 1])));
  const { delimiter } = options;
  const marked = await markText(cells, fields, firstRows, delimiter);
  return `${(await markNames(marked, firstRows, delimiter)).join(delimiter)}\n`;
}

/** The whole output, in chunks of whole lines. */
async function* chunksOf(
  scan: OpenScan,
  format: Format,
  { delimiter = ",", escapeFormulas = true, header = true, bom = false }: WriteCsvOptions,
  tally: Tally,
): AsyncGenerator<Uint8Array, void> {
  const names = scan.fields.map((field) => field.name);
  const float32s = scan.fields.flatMap((field, index) => field.isFloat32 ? [index] : []);
  const options: EncodeOptions = format === "csv"
    ? { format, delimiter, escapeFormulas, float32s }
    : { format, names, float32s };
  async function* start(firstRows: Uint8Array): AsyncGenerator<Uint8Array, void> {
    let text = bom ? "\ufeff" : "";
    if (options.format === "csv" && header && names.length > 0) {
      text += await csvHeader(scan.fields, firstRows, options, tally);
    }
    if (text) yield new TextEncoder().encode(text);
  }
  for await (const { bytes, rows, escapedFormulas } of scan.encoded(options)) {
    if (tally.rows === 0) yield* start(bytes);
    tally.rows += rows;
    tally.escapedFormulas += escapedFormulas;
    yield bytes;
  }
  if (tally.rows === 0) yield* start(new Uint8Array(0));
}

function isTsv(destination: Destination): boolean {
  const path = destination instanceof URL ? destination.pathname : destination;
  return typeof path === "string" && /\.tsv(\.gz)?$/i.test(path);
}

export async function writeText<Row extends object>(
  format: Format,
  table: Dataset<Row> | Scan<Row>,
  destination: Destination,
  options: WriteCsvOptions,
): Promise<CsvWriteResult> {
  const tally = { rows: 0, escapedFormulas: 0 };
  const { writeChunks } = await import("../../../io/destination.ts");
  // The scan is opened and closed within the write, so that a stream is aborted on any failure and
  // a file that is also the input is closed before it is replaced.
  async function* chunks(): AsyncGenerator<Uint8Array, void> {
    await using scan = await openRows(
      ACTIONS[format],
      table,
      options,
      EXTRAS[format],
      format === "csv",
    );
    const delimiter = options.delimiter ?? (isTsv(destination) ? "\t" : ",");
    for await (const chunk of chunksOf(scan, format, { ...options, delimiter }, tally)) {
      yield chunk;
      // A file is done with the chunk. The collector would let some 60 MB of them pile up.
      if (!(destination instanceof WritableStream)) (chunk.buffer as ArrayBuffer).transfer(0);
    }
  }
  checkFormatOptions(format, options);
  await writeChunks(destination, chunks(), { signal: options.signal, pool: options.pool });
  return tally;
}

export async function streamText<Row extends object>(
  format: Format,
  table: Dataset<Row> | Scan<Row>,
  options: WriteCsvOptions,
): Promise<ReadableStream<Uint8Array>> {
  checkFormatOptions(format, options);
  // Cancelling has to end a read that is waiting for a slow source.
  const cancelled = new AbortController();
  const signal = AbortSignal.any([cancelled.signal, ...options.signal ? [options.signal] : []]);
  const scan = await openRows(
    ACTIONS[format],
    table,
    { ...options, signal },
    EXTRAS[format],
    format === "csv",
  );
  const chunks = chunksOf(scan, format, options, { rows: 0, escapedFormulas: 0 });
  let onAbort: () => void;
  let closing: Promise<void> | undefined;
  const close = () =>
    closing ??= (async () => {
      options.signal?.removeEventListener("abort", onAbort);
      await using _closed = scan;
      await chunks.return();
    })();
  return new ReadableStream({
    start(controller) {
      // The source must be closed also when nobody is reading.
      onAbort = () => {
        controller.error(options.signal!.reason);
        close().catch(() => {});
      };
      if (options.signal?.aborted) onAbort();
      else options.signal?.addEventListener("abort", onAbort);
    },
    async pull(controller) {
      try {
        const { done, value } = await chunks.next();
        if (!done) return controller.enqueue(value);
      } catch (error) {
        await close();
        throw error;
      }
      await close();
      controller.close();
    },
    cancel(reason) {
      cancelled.abort(reason);
      return close();
    },
  }, { highWaterMark: 0 });
}
