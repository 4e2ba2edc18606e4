import { bitmapBytes, clearTail, fullBitmap } from "./bitmap.ts";
import { laneOf, Program } from "./program.ts";
import {
  allocateCodes,
  allocateLike,
  type Column,
  type DataType,
  type Dictionary,
  type NumberArray,
  spellingOf,
  withSpelling,
} from "./column.ts";
import { entryCount, joinDictionaries, trimDictionary } from "./dictionary.ts";
import { allocateIntegers, integerRange, nullColumn } from "./storage.ts";
import { internEntries } from "./intern.ts";

/** The rows of all the parts, which are of this type. A lone part is returned, not copied. */
export function concatColumns(type: DataType, columns: readonly Column[]): Column {
  const parts = columns.filter((part) => part.values.length > 0);
  if (parts.length <= 1) return parts[0] ?? nullColumn(type, 0);
  const joined = concatParts(type, parts);
  if (!parts.some(spellingOf)) return joined;
  const kind = type === "string" ? "boolean" : "string";
  const cells = parts.map((part) => spellingOf(part) ?? nullColumn(kind, part.values.length));
  return withSpelling(joined, concatParts(kind, cells));
}

function concatParts(type: DataType, parts: readonly Column[]): Column {
  const rows = parts.reduce((sum, part) => sum + part.values.length, 0);
  const validity = concatValidity(parts, rows);
  const { dictionary } = parts[0]!;
  if (parts.some((part) => part.dictionary !== dictionary)) {
    return { type, validity, ...concatTexts(parts.map(trimDictionary), rows) };
  }
  const values = allocateWidest(parts.map((part) => part.values), rows);
  let row = 0;
  for (const part of parts) {
    (values as NumberArray).set(part.values as NumberArray, row);
    row += part.values.length;
  }
  return { type, values, validity, dictionary };
}

function allocateWidest(arrays: readonly Column["values"][], rows: number): Column["values"] {
  const first = arrays[0]!;
  if (arrays.every((array) => array.constructor === first.constructor)) {
    return allocateLike(first, rows);
  }
  let [least, greatest] = [0, 0];
  for (const array of arrays) {
    const [low, high] = integerRange(array) ?? [-Infinity, Infinity];
    [least, greatest] = [Math.min(least, low), Math.max(greatest, high)];
  }
  return allocateIntegers(rows, least, greatest);
}

export function concatValidity(parts: readonly Column[], rows: number): Uint8Array | undefined {
  if (!parts.some((part) => part.validity)) return undefined;
  const joined = new Uint8Array(bitmapBytes(rows));
  let row = 0;
  for (const { values, validity = fullBitmap(values.length) } of parts) {
    const [first, shift] = [row >>> 3, row & 7];
    for (let i = 0, end = bitmapBytes(values.length); i < end; i++) {
      joined[first + i]! |= validity[i]! << shift;
      if (first + i + 1 < joined.length) joined[first + i + 1] = validity[i]! >> (8 - shift);
    }
    row += values.length;
  }
  return clearTail(joined, rows);
}

function concatTexts(
  parts: readonly Column[],
  rows: number,
): Pick<Column, "values" | "dictionary"> {
  const firstEntries = new Map<Column["dictionary"], number>();
  let entries = 0;
  for (const { dictionary } of parts) {
    if (firstEntries.has(dictionary)) continue;
    firstEntries.set(dictionary, entries);
    entries += entryCount(dictionary!);
  }
  const joined = joinDictionaries([...firstEntries.keys()].map((dictionary) => dictionary!));
  // Looking for repeats pays only where the parts have shown that texts do repeat.
  const merged = entries <= Math.max(rows / 2, 256) ? internEntries(joined) : undefined;
  const dictionary = merged?.dictionary() ?? joined;
  const values = allocateCodes(rows, entryCount(dictionary));
  let row = 0;
  for (const part of parts) {
    const codes = part.values as NumberArray;
    const first = firstEntries.get(part.dictionary)!;
    const target = values.subarray(row, row += codes.length);
    if (merged) {
      recode(codes, merged.ids.subarray(first, first + entryCount(part.dictionary!)), target);
    } else for (let i = 0; i < codes.length; i++) target[i] = codes[i]! + first;
  }
  return { values, dictionary };
}

function recode(codes: NumberArray, replacements: Uint32Array, target: NumberArray): void {
  const program = new Program(codes.length);
  const [source, table] = [program.load(codes), program.table(replacements)];
  const [from, to] = [codes.BYTES_PER_ELEMENT, target.BYTES_PER_ELEMENT];
  const out = program.compute(to, [source, table], (at, rows) => {
    program.kernels.recode(from, to, source.at, table.at, at, rows);
  });
  program.run(
    [out],
    (rows, start) => target.set(program.read(out, laneOf(target), rows) as never, start),
  );
}

const SAMPLED_ENTRIES = 16_384;

/** Whether, by a sample, the average entry has a twin. */
function hasRepeats(dictionary: Dictionary): boolean {
  const entries = entryCount(dictionary);
  const stride = Math.floor(entries / SAMPLED_ENTRIES);
  if (stride < 2) return true;
  const scattered = (i: number) => i * stride + (Math.imul(i, i * 0x9e3779b1) >>> 8) % stride;
  const values = Uint32Array.from({ length: SAMPLED_ENTRIES }, (_, i) => scattered(i));
  const sample = trimDictionary({ type: "string", values, dictionary }).dictionary!;
  return SAMPLED_ENTRIES - internEntries(sample).count >= SAMPLED_ENTRIES / stride / 2;
}

/** The column with a dictionary of distinct entries, unless its texts hardly repeat. */
export function mergeRepeats(column: Column): Column {
  const { dictionary } = column;
  if (!dictionary || dictionary.distinct || !hasRepeats(dictionary)) return column;
  const merged = internEntries(dictionary);
  const values = allocateCodes(column.values.length, merged.count);
  recode(column.values as NumberArray, merged.ids, values);
  return { ...column, values, dictionary: merged.dictionary() };
}
