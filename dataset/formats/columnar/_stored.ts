// Values as Parquet and Arrow store them, before their type gives them a meaning.
import type { Column, DataType, Dictionary } from "../../../column/column.ts";
import { allocateCodes } from "../../../column/column.ts";
import { dictionaryOf } from "../../../column/dictionary.ts";
import type { FileType } from "../../../column/file_type.ts";

/** Values end to end, in aligned memory that the reader may keep or change. */
export interface Stored {
  readonly count: number;
  readonly bytes: Uint8Array;
  /** Where each value starts, from 0, and the last ends. Absent for little-endian numbers. */
  readonly offsets?: Uint32Array | undefined;
}

/** What a file's column is, and what it becomes here. */
export interface Reading {
  readonly type: DataType;
  readonly fileType: FileType;
}

type ViewOf<T> = {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
};

export function viewOf<T>(View: ViewOf<T>, { buffer, byteOffset, byteLength }: ArrayBufferView): T {
  return new View(buffer as ArrayBuffer, byteOffset, byteLength / View.BYTES_PER_ELEMENT);
}

export function widthOf({ bytes, count }: Stored): number {
  return bytes.length / count;
}

export function bytesAt(stored: Stored, index: number): Uint8Array {
  const { bytes, offsets } = stored;
  if (offsets) return bytes.subarray(offsets[index], offsets[index + 1]);
  return bytes.subarray(index * widthOf(stored), (index + 1) * widthOf(stored));
}

/** The offsets of `count` values of one length. */
export function evenOffsets(count: number, width: number): Uint32Array {
  const offsets = new Uint32Array(count + 1);
  for (let i = 1; i <= count; i++) offsets[i] = i * width;
  return offsets;
}

/** A column with one row for each entry. */
export function columnOfEntries(dictionary: Dictionary): Column {
  const count = dictionary.offsets.length - 1;
  const values = allocateCodes(count, count);
  for (let i = 0; i < count; i++) values[i] = i;
  return { type: "string", values, dictionary };
}

/** A column of one or more texts. */
export function textColumn(count: number, textAt: (index: number) => string): Column {
  return columnOfEntries(dictionaryOf(Array.from({ length: count }, (_, i) => textAt(i)), false));
}
