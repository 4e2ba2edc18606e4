// Arrays of flat values as columns.
import { bitmapBytes, getBit, intersect } from "../../../column/bitmap.ts";
import type { Column } from "../../../column/column.ts";
import { allocateText } from "../../../column/dictionary.ts";
import { nullColumn } from "../../../column/storage.ts";
import { convert } from "../columnar/_convert.ts";
import { ensure, type Warn } from "../columnar/_errors.ts";
import { type Stored, viewOf } from "../columnar/_stored.ts";
import type { LeafLayout } from "./_schema.ts";

/** An array's own part of a batch. Its buffers are aligned, and may be kept or changed. */
export interface ArrayData {
  readonly count: number;
  readonly validity: Uint8Array | undefined;
  readonly buffers: readonly Uint8Array[];
}

const SHORT = "a buffer is shorter than its array";
const VIEW_BYTES = 16;
const INLINE_BYTES = 12;

export function firstBytes(buffer: Uint8Array, length: number): Uint8Array {
  ensure(length <= buffer.length, SHORT);
  return buffer.subarray(0, length);
}

/** Offsets or indexes of any width. One that is negative, or needs more bits, is 2^32 - 1 or near. */
export function countsOf(buffer: Uint8Array, count: number, width: number): Uint32Array {
  const bytes = firstBytes(buffer, count * width);
  if (width < 4) return new Uint32Array(width === 1 ? bytes : viewOf(Uint16Array, bytes));
  const words = viewOf(Uint32Array, bytes);
  if (width === 4) return words;
  const counts = new Uint32Array(count);
  for (let i = 0; i < count; i++) counts[i] = words[i * 2 + 1] ? 2 ** 32 - 1 : words[i * 2]!;
  return counts;
}

/** Where each of `count` values starts and the last ends, all within `limit`. */
export function offsetsOf(
  buffer: Uint8Array,
  count: number,
  width: number,
  limit: number,
): Uint32Array {
  const offsets = count === 0 ? new Uint32Array(1) : countsOf(buffer, count + 1, width);
  let isOrdered = offsets[count]! <= limit;
  for (let i = 0; i < count; i++) if (offsets[i]! > offsets[i + 1]!) isOrdered = false;
  ensure(isOrdered, "a value lies outside its buffer");
  return offsets;
}

/** What lies under a null can be anything, and must cause no warning. */
function fixedValues({ count, validity, buffers }: ArrayData, width: number): Stored {
  const bytes = firstBytes(buffers[0]!, count * width);
  for (let row = 0; validity && row < count; row++) {
    if (getBit(validity, row)) continue;
    for (let at = row * width, end = at + width; at < end; at++) bytes[at] = 0;
  }
  return { count, bytes };
}

function bitValues({ count, buffers }: ArrayData): Stored {
  const bits = firstBytes(buffers[0]!, bitmapBytes(count));
  const bytes = new Uint8Array(count);
  for (let row = 0; row < count; row++) bytes[row] = getBit(bits, row);
  return { count, bytes };
}

function variableValues({ count, buffers }: ArrayData, width: number): Stored {
  const offsets = offsetsOf(buffers[0]!, count, width, buffers[1]!.length);
  const first = offsets[0]!;
  const bytes = buffers[1]!.subarray(first, offsets[count]);
  return { count, bytes, offsets: first ? offsets.map((offset) => offset - first) : offsets };
}

/** A view is a length, and then either the bytes or their start, buffer and offset. */
function viewValues({ count, validity, buffers }: ArrayData): Stored {
  const views = firstBytes(buffers[0]!, count * VIEW_BYTES);
  const words = viewOf(Uint32Array, views);
  const offsets = new Uint32Array(count + 1);
  let size = 0;
  for (let row = 0; row < count; row++) {
    const length = !validity || getBit(validity, row) ? words[row * 4]! : 0;
    const fits = length <= INLINE_BYTES ||
      words[row * 4 + 3]! + length <= buffers[words[row * 4 + 2]! + 1]?.length!;
    ensure(fits, "a value lies outside its buffer");
    offsets[row + 1] = size += length;
  }
  const bytes = allocateText(size);
  for (let row = 0, to = 0; row < count; row++) {
    const end = offsets[row + 1]!;
    const isInline = end - to <= INLINE_BYTES;
    const source = isInline ? views : buffers[words[row * 4 + 2]! + 1]!;
    let from = isInline ? row * VIEW_BYTES + 4 : words[row * 4 + 3]!;
    while (to < end) bytes[to++] = source[from++]!;
  }
  return { count, bytes, offsets };
}

export function leafColumn(
  { kind, width, reading }: LeafLayout,
  data: ArrayData,
  warn: Warn,
): Column {
  if (kind === "null") return nullColumn(reading.type, data.count);
  const read = { bits: bitValues, fixed: fixedValues, variable: variableValues, view: viewValues };
  const column = convert(read[kind](data, width), reading, warn);
  return { ...column, validity: intersect(column.validity, data.validity) };
}
