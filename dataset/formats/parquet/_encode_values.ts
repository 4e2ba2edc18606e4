// Encodes the values of a column that has no nulls: plainly, or as a dictionary and indexes.
import { bitmapBytes } from "../../../column/bitmap.ts";
import type { Column, Dictionary } from "../../../column/column.ts";
import { entryCount, trimDictionary } from "../../../column/dictionary.ts";
import { internEntries } from "../../../column/intern.ts";
import { copyIn, type PageArena, type Span } from "../columnar/_lz77.ts";
import { storeFixed, storeTexts } from "../columnar/_store.ts";
import { evenOffsets } from "../columnar/_stored.ts";
import { bitsFor, WIDTHS } from "./_format.ts";
import type { Target } from "./_targets.ts";

/** What lies in the arena for one chunk. */
export interface EncodedValues {
  /** The dictionary's entries if there are `indexes`, and else every value. */
  readonly plain: Span;
  readonly entries: number;
  /** The address of a u32 for each value. */
  readonly indexes?: number;
}

export interface EncodedColumn {
  /** One way to store the values, or two if only compressing them can tell which is smaller. */
  readonly choices: readonly EncodedValues[];
  readonly bounds?: ValueBounds | undefined;
}

export interface ValueBounds {
  readonly min: Uint8Array;
  readonly max: Uint8Array;
  readonly isExact: boolean;
}

/** Numbers with fewer repeats than this compress as well without a dictionary. */
const MIN_REPEATS = 4;
/** The share of the plain size that a dictionary of texts must stay under. */
const MAX_DICTIONARY_SHARE = 0.75;
/** With fewer repeats than this, values that are in order compress far better without a dictionary. */
const SURE_REPEATS = 6;
const MAX_BOUND_BYTES = 64;

/** The distinct values, if there are no more than `limit`, and each value's index among them. */
function intern(arena: PageArena, at: number, size: number, count: number, limit: number) {
  const bits = bitsFor(limit) + 1;
  const [start, indexes] = [arena.allocate(limit * size), arena.allocate(count * 4)];
  const table = arena.allocate(4 * 2 ** bits);
  const seed = Math.random() * 2 ** 31;
  const entries = arena.kernels.internValues(
    at,
    size,
    count,
    limit,
    start,
    indexes,
    table,
    bits,
    seed,
  );
  return entries < 0
    ? undefined
    : { plain: { start, end: start + entries * size }, entries, indexes };
}

function choicesOf(
  indexed: EncodedValues | undefined,
  count: number,
  plain: () => Span,
): EncodedValues[] {
  if (indexed && indexed.entries * SURE_REPEATS <= count) return [indexed];
  return [...indexed ? [indexed] : [], { plain: plain(), entries: count }];
}

function encodeWords(
  arena: PageArena,
  column: Column,
  { fileType, physical }: Target,
): EncodedColumn {
  const [count, size] = [column.values.length, WIDTHS[physical]!];
  const all = copyIn(arena, storeFixed(column, fileType, size));
  const indexed = intern(arena, all.start, size, count, Math.floor(count / MIN_REPEATS));
  const choices = choicesOf(indexed, count, () => all);
  const { plain, entries } = choices[0]!;
  const out = arena.allocate(size * 2);
  const [isReal, isUnsigned] = [
    fileType.kind === "float",
    "isSigned" in fileType && !fileType.isSigned,
  ];
  // Readers differ on where NaN sorts, so a chunk that has one gets no bounds.
  if (
    !arena.kernels.findBounds(plain.start, size, entries, +isReal, +isUnsigned, out)
  ) {
    return { choices };
  }
  const [min, max] = [out, out + size].map((at) => arena.bytes.slice(at, at + size));
  return { choices, bounds: { min: min!, max: max!, isExact: true } };
}

function encodeBooleans(arena: PageArena, { values }: Column): EncodedColumn {
  const start = arena.allocate(bitmapBytes(values.length));
  const trues = arena.kernels.markLevels(arena.write(values), values.length, 1, start);
  const [min, max] = [Uint8Array.of(+(trues === values.length)), Uint8Array.of(+(trues > 0))];
  const plain = { start, end: start + bitmapBytes(values.length) };
  return { choices: [{ plain, entries: values.length }], bounds: { min, max, isExact: true } };
}

/** Reverses each value of `width` bytes, a multiple of 8. */
function reverseEach({ buffer, byteOffset, length }: Uint8Array, width: number): void {
  const view = new DataView(buffer, byteOffset, length);
  for (let at = 0; at < length; at += width) {
    for (let low = at, high = at + width - 4; low < high; low += 4, high -= 4) {
      const word = view.getInt32(low, true);
      view.setInt32(low, view.getInt32(high, true));
      view.setInt32(high, word);
    }
  }
}

/** A string of bytes for each row, as codes into entries that all differ. */
function distinctBytes(column: Column, { fileType, length }: Target): [Dictionary, Uint32Array] {
  const count = column.values.length;
  if (length) {
    const bytes = storeFixed(column, fileType, length);
    // Parquet's decimals are big-endian.
    if (fileType.kind === "decimal") reverseEach(bytes, length);
    const interned = internEntries({ bytes, offsets: evenOffsets(count, length), distinct: false });
    return [interned.dictionary(), interned.ids];
  }
  const { values, dictionary } = storeTexts(trimDictionary(column), fileType);
  const codes = new Uint32Array(values as Uint32Array);
  if (dictionary!.distinct) return [dictionary!, codes];
  const interned = internEntries(dictionary!);
  const { ids } = interned;
  for (let row = 0; row < count; row++) codes[row] = ids[codes[row]!]!;
  return [interned.dictionary(), codes];
}

/** Long bounds are cut. The upper one is then raised, at a letter that is still one afterwards. */
function cutBounds(min: Uint8Array, max: Uint8Array): ValueBounds | undefined {
  let low = Math.min(min.length, MAX_BOUND_BYTES);
  while (low > 0 && (min[low]! & 0xc0) === 0x80) low--;
  const isExact = low === min.length && max.length <= MAX_BOUND_BYTES;
  if (max.length <= MAX_BOUND_BYTES) return { min: min.slice(0, low), max: max.slice(), isExact };
  const last = max.subarray(0, MAX_BOUND_BYTES).findLastIndex((byte) => byte < 127);
  if (last < 0) return undefined;
  return {
    min: min.slice(0, low),
    max: max.slice(0, last + 1).with(last, max[last]! + 1),
    isExact,
  };
}

function totalLength({ offsets }: Dictionary, codes: Uint32Array, prefix: number): number {
  let size = codes.length * prefix;
  for (let i = 0; i < codes.length; i++) size += offsets[codes[i]! + 1]! - offsets[codes[i]!]!;
  return size;
}

/** Only the entries in use are written: the others may be of rows that a filter left out. */
function encodeBytes(arena: PageArena, column: Column, target: Target): EncodedColumn {
  const [dictionary, codes] = distinctBytes(column, target);
  const [count, prefix] = [codes.length, target.length ? 0 : 4];
  const all = arena.write(codes);
  const { plain, entries, indexes } = intern(arena, all, 4, count, entryCount(dictionary))!;
  const used = arena.view(Uint32Array, plain.start, entries);
  const [usedSize, allSize] = [used, codes].map((some) => totalLength(dictionary, some, prefix));
  const pays = usedSize! + count * bitsFor(entries) / 8 < allSize! * MAX_DICTIONARY_SHARE;
  const [bytes, offsets] = [arena.write(dictionary.bytes), arena.write(dictionary.offsets)];
  const joined = (from: number, length: number, size: number): Span => {
    const start = arena.allocate(size);
    arena.kernels.joinTexts(bytes, offsets, from, length, prefix, start);
    return { start, end: start + size };
  };
  const indexed = pays
    ? { plain: joined(plain.start, entries, usedSize!), entries, indexes }
    : undefined;
  const choices = choicesOf(indexed, count, () => joined(all, count, allSize!));
  const { kind } = target.fileType;
  if (kind === "interval" || kind === "float") return { choices };
  const out = arena.allocate(8);
  arena.kernels.findTextBounds(bytes, offsets, plain.start, entries, +(kind === "decimal"), out);
  const [min, max] = Array.from(
    arena.view(Uint32Array, out, 2),
    (code) => dictionary.bytes.subarray(dictionary.offsets[code], dictionary.offsets[code + 1]),
  );
  return { choices, bounds: cutBounds(min!, max!) };
}

export function encodeValues(arena: PageArena, column: Column, target: Target): EncodedColumn {
  if (column.values.length === 0) return { choices: [{ plain: { start: 0, end: 0 }, entries: 0 }] };
  if (target.physical === "BOOLEAN") return encodeBooleans(arena, column);
  return (WIDTHS[target.physical] ? encodeWords : encodeBytes)(arena, column, target);
}
