import { getBit } from "../../../column/bitmap.ts";
import type { Column, DataType } from "../../../column/column.ts";
import { trimDictionary } from "../../../column/dictionary.ts";
import { shortestFloat32 } from "../../../column/float32.ts";
import type { Batch } from "../../_table.ts";
import { encodeCsvTexts } from "../csv/_encode.ts";
import { MAX_CELL_BYTES, putAscii, putDate, putInt64, putNumber, putTimestamp } from "./_digits.ts";
import { type Copies, copiesOf } from "./_spelling.ts";
import { type EncodedTexts, encodeJsonTexts, QUOTE, SLACK } from "./_texts.ts";

/** How rows become text. Plain data, so that a worker can do the encoding. */
export type EncodeOptions =
  & (
    | { readonly format: "csv"; readonly delimiter: string; readonly escapeFormulas: boolean }
    | { readonly format: "jsonl"; readonly names: readonly string[] }
  )
  & {
    /** The columns whose numbers are written with the digits of a float32. */
    readonly float32s?: readonly number[];
  };

/** Whole lines in UTF-8, without a header. `bytes` is all of a buffer that can be transferred. */
export interface EncodedBatch {
  readonly bytes: Uint8Array;
  readonly rows: number;
  readonly escapedFormulas: number;
}

/** A column, made ready so that the row loop sees one shape of object and one kind of array. */
interface Lane {
  readonly kind: number;
  readonly column: Column;
  /** The values or codes of the current block of rows; an int64 is two of `halves`. */
  readonly block: Float64Array;
  readonly halves: Int32Array;
  readonly validity: Uint8Array | undefined;
  /** What comes before the value: a delimiter, or a JSON key. */
  readonly prefix: DataView;
  readonly prefixLength: number;
  readonly texts: EncodedTexts | undefined;
  readonly textView: DataView | undefined;
  readonly copies: Copies | undefined;
}

const [NUMBER, STRING, TIMESTAMP, DATE, BIGINT] = [0, 1, 2, 3, 4];
const KINDS: readonly DataType[] = ["number", "string", "timestamp", "date", "bigint", "boolean"];
const BLOCK_ROWS = 256;
const KEPT_SCRATCH_BYTES = 16 * 2 ** 20;

/** Reused from batch to batch, since fresh memory costs more than the encoding. */
let scratch: Uint8Array<ArrayBuffer> | undefined;

function laneOf(source: Column, index: number, options: EncodeOptions): Lane {
  const column = options.float32s?.includes(index)
    ? { ...source, values: Float64Array.from(source.values as Float32Array, shortestFloat32) }
    : trimDictionary(source);
  const { dictionary } = column;
  const isCsv = options.format === "csv";
  const texts = dictionary &&
    (isCsv ? encodeCsvTexts(dictionary, options) : encodeJsonTexts(dictionary));
  const before = isCsv
    ? (index > 0 ? options.delimiter : "")
    : `${index > 0 ? "," : "{"}${JSON.stringify(options.names[index])}:`;
  const prefix = new TextEncoder().encode(before + " ".repeat(SLACK));
  const block = new Float64Array(Math.min(BLOCK_ROWS, column.values.length));
  return {
    kind: KINDS.indexOf(column.type),
    column,
    block,
    halves: new Int32Array(block.buffer),
    validity: column.validity,
    prefix: new DataView(prefix.buffer, prefix.byteOffset),
    prefixLength: prefix.length - SLACK,
    texts,
    textView: texts && new DataView(texts.bytes.buffer),
    copies: isCsv ? copiesOf(source, column, options) : undefined,
  };
}

/** Loads some rows into the lane's block, and returns the most bytes that they can take. */
function loadBlock(lane: Lane, start: number, end: number): number {
  const { block, texts } = lane;
  const values = lane.column.values.subarray(start, end);
  if (values instanceof BigInt64Array) new BigInt64Array(block.buffer).set(values);
  else block.set(values);
  let size = (end - start) * (lane.prefixLength + MAX_CELL_BYTES);
  const bounds = lane.copies?.bounds;
  for (let i = 2 * start; bounds && i < 2 * end; i += 2) size += bounds[i + 1]! - bounds[i]!;
  if (!texts) return size;
  for (let i = 0; i < end - start; i++) {
    const code = block[i]! >>> 0;
    size += texts.offsets[code + 1]! - texts.offsets[code]!;
  }
  return size;
}

function putBytes(view: DataView, at: number, from: DataView, start: number, end: number): number {
  for (let i = start, to = at; i < end; i += 4, to += 4) {
    view.setInt32(to, from.getInt32(i, true), true);
  }
  return at + end - start;
}

/** Whether `JSON.parse` would give this int64 back exactly. */
function isSafeInteger(halves: Int32Array, i: number): boolean {
  return Number.isSafeInteger(halves[2 * i + 1]! * 2 ** 32 + (halves[2 * i]! >>> 0));
}

/** A value that is bare in CSV, and may need to be a string in JSON. */
function putSpelt(view: DataView, at: number, lane: Lane, i: number): number {
  switch (lane.kind) {
    case TIMESTAMP:
      return putTimestamp(view, at, lane.halves[2 * i]!, lane.halves[2 * i + 1]!);
    case DATE:
      return putDate(view, at, lane.block[i]!);
    case BIGINT:
      return putInt64(view, at, lane.halves[2 * i]!, lane.halves[2 * i + 1]!);
    default:
      return putNumber(view, at, lane.block[i]!);
  }
}

function putValue(view: DataView, at: number, lane: Lane, i: number, isJson: boolean): number {
  const { kind } = lane;
  const value = lane.block[i]!;
  if (kind === NUMBER && Number.isFinite(value)) return putNumber(view, at, value);
  if (kind === STRING) {
    const { offsets } = lane.texts!;
    return putBytes(view, at, lane.textView!, offsets[value >>> 0]!, offsets[(value >>> 0) + 1]!);
  }
  if (kind > BIGINT) return putAscii(view, at, value ? "true" : "false");
  if (!isJson || kind === BIGINT && isSafeInteger(lane.halves, i)) {
    return putSpelt(view, at, lane, i);
  }
  view.setUint8(at, QUOTE);
  at = putSpelt(view, at + 1, lane, i);
  view.setUint8(at, QUOTE);
  return at + 1;
}

/** Where `""` reads as null: in a column that is not text, and that has a value to show it. */
function nullMarkColumn(columns: readonly Column[]): number {
  const hasValue = ({ validity }: Column) => !validity || validity.some(Boolean);
  const index = columns.findIndex((column) => column.type !== "string" && hasValue(column));
  return index >= 0 ? index : columns.findIndex((column) => column.type !== "string");
}

/**
 * Readers drop a row of only delimiters, so a row of nulls gets `""` in the column at `index`.
 * With one column, an empty line is read as null. The delimiters have been written, from `start`.
 */
function markNullRow(view: DataView, start: number, lanes: readonly Lane[], index: number): number {
  const end = start + lanes.length - 1;
  if (index < 0 || lanes.length === 1) return end;
  for (let at = end - 1; at >= start + index; at--) view.setUint8(at + 2, view.getUint8(at));
  putAscii(view, start + index, '""');
  return end + 2;
}

function putRows(
  view: DataView,
  at: number,
  lanes: readonly Lane[],
  [start, end]: [number, number],
  isJson: boolean,
  nullMark: number,
): number {
  for (let row = start; row < end; row++) {
    const rowStart = at;
    for (let index = 0; index < lanes.length; index++) {
      const lane = lanes[index]!;
      at = putBytes(view, at, lane.prefix, 0, lane.prefixLength);
      const { copies } = lane;
      if (copies && copies.bounds[2 * row + 1]) {
        at = putBytes(view, at, copies.view, copies.bounds[2 * row]!, copies.bounds[2 * row + 1]!);
      } else if (!lane.validity || getBit(lane.validity, row)) {
        at = putValue(view, at, lane, row - start, isJson);
      } else if (isJson) at = putAscii(view, at, "null");
    }
    if (isJson) at = putAscii(view, at, lanes.length > 0 ? "}" : "{}");
    else if (at - rowStart === lanes.length - 1) at = markNullRow(view, rowStart, lanes, nullMark);
    view.setUint8(at++, 0x0a);
  }
  return at;
}

function countEscaped({ column: { values, validity }, texts }: Lane): number {
  if (!texts?.escaped) return 0;
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (!validity || getBit(validity, row)) count += texts.escaped[values[row] as number]!;
  }
  return count;
}

/** Encodes rows straight from their columns. Pure, so it runs on any thread. */
export function encodeBatch({ rows, columns }: Batch, options: EncodeOptions): EncodedBatch {
  if (rows === 0) return { bytes: new Uint8Array(0), rows, escapedFormulas: 0 };
  const lanes = columns.map((column, index) => laneOf(column, index, options));
  const nullMark = nullMarkColumn(columns);
  let output = scratch ?? new Uint8Array(0);
  let at = 0;
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    const end = Math.min(start + BLOCK_ROWS, rows);
    const needed = lanes.reduce((sum, lane) => sum + loadBlock(lane, start, end), at) +
      BLOCK_ROWS * 3 + SLACK;
    if (needed > output.length) {
      const larger = new Uint8Array(Math.max(needed, output.length * 2));
      larger.set(output.subarray(0, at));
      output = larger;
    }
    at = putRows(
      new DataView(output.buffer),
      at,
      lanes,
      [start, end],
      options.format === "jsonl",
      nullMark,
    );
  }
  if (output.length <= KEPT_SCRATCH_BYTES) scratch = output;
  const escapedFormulas = lanes.reduce((sum, lane) => sum + countEscaped(lane), 0);
  return { bytes: output.slice(0, at), rows, escapedFormulas };
}
