// Reads the buffers of one field of a batch, and the dictionaries that it uses.
import { bitmapBytes, clearTail } from "../../../column/bitmap.ts";
import type { Column } from "../../../column/column.ts";
import { concatColumns } from "../../../column/concat.ts";
import { inflatersFor } from "../../../io/codec_library.ts";
import type { Inflate } from "../../../io/codecs.ts";
import { type ByteRange, type RangeReader, readRanges } from "../../../io/ranges.ts";
import { decoding, ensure, isCount, type Warn } from "../columnar/_errors.ts";
import { copyIn, inflateLz4Frame, withArena } from "../columnar/_lz77.ts";
import { type ArrayTree, columnOf } from "./_arrays.ts";
import { firstBytes } from "./_leaves.ts";
import type { BatchHeader, DictionaryPart } from "./_messages.ts";
import { type ArrowField, type Layout, readingOfField } from "./_schema.ts";

/** Where an array lies in the file. */
export interface ArrayPlace {
  readonly field: ArrowField;
  readonly count: number;
  /** Absent if it has no nulls. */
  readonly bitmap: ByteRange | undefined;
  readonly buffers: readonly ByteRange[];
  readonly children: readonly ArrayPlace[];
}

/** Those that follow the bitmap of nulls. */
const BUFFERS: Partial<Record<Layout["kind"], number>> = {
  null: 0,
  runs: 0,
  struct: 0,
  fixedList: 0,
  variable: 2,
  listView: 2,
};
const MISFIT = "a batch does not fit the schema";
const NOT_COMPRESSED = -1;

export function placesOf(fields: readonly ArrowField[], header: BatchHeader): ArrayPlace[] {
  let [node, buffer, view] = [0, 0, 0];
  const take = (count: number) => header.buffers.slice(buffer, buffer += count);
  const placeOf = (field: ArrowField): ArrayPlace => {
    const { layout, layout: { kind } } = field;
    const [count, nulls] = [header.lengths[node]!, header.nullCounts[node++]];
    const hasBitmap = kind === "union"
      ? header.hasUnionBitmaps
      : kind !== "null" && kind !== "runs";
    const [bitmap] = take(+hasBitmap);
    const more = layout.kind === "union"
      ? +layout.isDense
      : kind === "view"
      ? header.viewBuffers[view++]!
      : 0;
    const buffers = take((BUFFERS[kind] ?? 1) + more);
    const children = kind === "dictionary" ? [] : field.children.map(placeOf);
    return { field, count, bitmap: nulls ? bitmap : undefined, buffers, children };
  };
  const places = fields.map(placeOf);
  ensure(node === header.lengths.length && buffer === header.buffers.length, MISFIT);
  ensure(
    places.every(({ count }) => count === header.rows),
    "a batch and its columns differ in length",
  );
  return places;
}

/** Compressed bytes follow their inflated length. The result starts on a border of 8 bytes. */
function inflated(bytes: Uint8Array, codec: BatchHeader["codec"], zstd: Inflate): Uint8Array {
  if (!codec || bytes.length === 0) return bytes.byteOffset % 8 ? bytes.slice() : bytes;
  const size = Number(
    new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getBigInt64(0, true),
  );
  const input = bytes.subarray(8);
  if (size === NOT_COMPRESSED) return input.slice();
  ensure(isCount(size), "a buffer has an impossible length");
  if (size === 0) return new Uint8Array(0);
  if (codec === "ZSTD") {
    const output = zstd(input, size);
    ensure(output.length === size, "a buffer is not as long as it says");
    return new Uint8Array(output);
  }
  return withArena((arena) => {
    const { start, end } = inflateLz4Frame(arena, copyIn(arena, input), size);
    return arena.bytes.slice(start, end);
  });
}

function flatten(place: ArrayPlace): ArrayPlace[] {
  return [place, ...place.children.flatMap(flatten)];
}

/** Reads one field's arrays, and keeps the dictionaries that it last used. */
export class FieldReader {
  readonly #reader: RangeReader;
  readonly #warn: Warn;
  readonly #dictionaries = new Map<ArrowField, { last?: DictionaryPart; entries: Column }>();

  constructor(reader: RangeReader, warn: Warn) {
    this.#reader = reader;
    this.#warn = warn;
  }

  async read(root: ArrayPlace, header: BatchHeader): Promise<Column> {
    const places = flatten(root);
    const ranges = places.flatMap(({ bitmap, buffers }) => bitmap ? [bitmap, ...buffers] : buffers);
    const loaded = await readRanges(this.#reader, ranges, (length) => new Uint8Array(length));
    const stored = new Map(ranges.map((range, i) => [range, loaded[i]!]));
    for (const { field } of places) await this.#loadDictionary(field, header);
    const { ZSTD } = header.codec === "ZSTD" ? await inflatersFor(["ZSTD"]) : {};
    const bytesAt = (range: ByteRange) => inflated(stored.get(range)!, header.codec, ZSTD!);
    const arrayOf = ({ field, count, bitmap, buffers, children }: ArrayPlace): ArrayTree => ({
      field,
      count,
      validity: bitmap && clearTail(firstBytes(bytesAt(bitmap), bitmapBytes(count)), count),
      buffers: buffers.map(bytesAt),
      children: children.map(arrayOf),
      entries: this.#dictionaries.get(field)?.entries,
    });
    return decoding(this.#reader.name, () => columnOf(arrayOf(root), this.#warn));
  }

  async #loadDictionary(field: ArrowField, { dictionaries }: BatchHeader): Promise<void> {
    if (field.layout.kind !== "dictionary") return;
    const [known, last] = [this.#dictionaries.get(field), dictionaries.get(field.layout.id)];
    if (known && known.last === last) return;
    const parts: Column[] = [];
    let part = last;
    for (; part && part !== known?.last; part = part.before) {
      const { header } = part;
      const [place] = decoding(this.#reader.name, () => placesOf(field.children, header));
      parts.push(await this.read(place!, header));
    }
    if (part) parts.push(known!.entries);
    const entries = concatColumns(readingOfField(field)?.type ?? "string", parts.reverse());
    this.#dictionaries.set(field, { last, entries });
  }
}
