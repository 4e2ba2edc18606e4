// Gives one file's batch the columns and types of the whole table. Runs on any thread.
import { bitmapBytes, getBit, setBit } from "../../../column/bitmap.ts";
import { allocateCodes, allocateLike, type Column, type DataType } from "../../../column/column.ts";
import { dictionaryOf } from "../../../column/dictionary.ts";
import { PARSERS } from "../../../column/parse.ts";
import { nullColumn } from "../../../column/storage.ts";
import { daysToMicros } from "../../../column/time.ts";
import { show } from "../../../internal/check.ts";
import { textsOf } from "../../_output.ts";
import { LazyColumn } from "../../_selection.ts";
import type { Frame } from "../../operators/_operator.ts";

export interface AlignedColumn {
  readonly index: number;
  readonly name: string;
  readonly type: DataType;
  /** One row, which every row repeats. Without it, the batch has the column, in some type. */
  readonly constant?: Column;
}

export interface AlignSpec {
  readonly kind: "align";
  readonly columns: readonly AlignedColumn[];
}

/** A column of the values that these texts spell. `what` names them for a message. */
export function parseColumn(
  texts: readonly (string | null)[],
  type: DataType,
  what: string,
): Column {
  const isFilled = (text: string | null) => type === "string" ? text !== null : Boolean(text);
  const validity = texts.every(isFilled) ? undefined : new Uint8Array(bitmapBytes(texts.length));
  if (validity) texts.forEach((text, row) => isFilled(text) && setBit(validity, row));
  if (type === "string") {
    const values = allocateCodes(texts.length, texts.length);
    for (let row = 0; row < values.length; row++) values[row] = row;
    const dictionary = dictionaryOf(texts.map((text) => text ?? ""), texts.length <= 1);
    return { type, values, validity, dictionary };
  }
  const values = type === "number"
    ? new Float64Array(texts.length)
    : nullColumn(type, texts.length).values;
  texts.forEach((text, row) => {
    if (!text) return;
    const value = PARSERS[type](text);
    if (value !== undefined) return void (values[row] = value);
    throw new RangeError(`Cannot read ${what}: ${show(text)} is not a ${type}; give another type`);
  });
  return { type, values, validity };
}

function repeat({ type, values, validity, dictionary }: Column, rows: number): Column {
  if (validity && !getBit(validity, 0)) return nullColumn(type, rows);
  return { type, dictionary, values: allocateLike(values, rows).fill(values[0] as never) };
}

function widen(column: Column, { type, name }: AlignedColumn): Column {
  const { values, validity } = column;
  if (column.type === "date" && type === "timestamp") {
    return { type, validity, values: daysToMicros(values as Int32Array) };
  }
  if (column.type === "bigint" && type === "number") {
    return { type, validity, values: Float64Array.from(values as BigInt64Array, Number) };
  }
  return parseColumn(textsOf(column), type, `column ${show(name)}`);
}

export function applyAlign({ columns }: AlignSpec, frame: Frame): void {
  for (const wanted of columns) {
    const { index, type, constant } = wanted;
    const column = constant ? repeat(constant, frame.rows) : frame.columns[index]!.read();
    frame.columns[index] = new LazyColumn(column.type === type ? column : widen(column, wanted));
  }
}
