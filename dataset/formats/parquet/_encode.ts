// Encodes a row group, on any thread. A chunk is one data page, after its dictionary if it has one.
import type { Column } from "../../../column/column.ts";
import { compressColumn, countBits } from "../../../column/take.ts";
import { zstdCompressor } from "../../../io/codecs.ts";
import { concatBatches } from "../../_table.ts";
import type { Group } from "../columnar/_groups.ts";
import { type PageArena, type Span, withArena } from "../columnar/_lz77.ts";
import { storing } from "../columnar/_store.ts";
import { type EncodedValues, encodeValues, type ValueBounds } from "./_encode_values.ts";
import { bitsFor, Encoding, PageType } from "./_format.ts";
import type { Target } from "./_targets.ts";
import { encodeThrift, type WrittenStruct } from "./_thrift.ts";

export type Compression = "snappy" | "zstd" | "uncompressed";

export interface EncodedChunk {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The length of its dictionary's page, or 0. */
  readonly dictionaryBytes: number;
  readonly inflatedBytes: number;
  readonly nulls: number;
  readonly bounds: ValueBounds | undefined;
}

const SNAPPY_TABLE_BYTES = 2 ** 15;
const MAX_PAGE_BYTES = 2 ** 31 - 1;

/** Writes the definition levels after their length, and returns their end. */
function packLevels(arena: PageArena, { values, validity }: Column, at: number): number {
  const rows = values.length;
  const levels = arena.allocate(rows * 4);
  if (validity) arena.kernels.expandBits(arena.write(validity), rows, 4, levels);
  else arena.view(Uint32Array, levels, rows).fill(1);
  const end = arena.kernels.packHybrid(levels, rows, 1, at + 4) >>> 0;
  new DataView(arena.bytes.buffer).setUint32(at, end - at - 4, true);
  return end;
}

function dataPage(arena: PageArena, column: Column, nulls: number, values: EncodedValues): Span {
  const { plain, entries, indexes } = values;
  const rows = column.values.length;
  const start = arena.allocate(16 + rows + (indexes ? rows * 5 : plain.end - plain.start));
  const at = packLevels(arena, column, start);
  if (!indexes) {
    arena.bytes.copyWithin(at, plain.start, plain.end);
    return { start, end: at + plain.end - plain.start };
  }
  const bits = arena.bytes[at] = Math.max(bitsFor(entries - 1), 1);
  return { start, end: arena.kernels.packHybrid(indexes, rows - nulls, bits, at + 1) >>> 0 };
}

/** The result is in the arena, or else has memory of its own. */
function compress(
  arena: PageArena,
  { start, end }: Span,
  compression: Compression,
): Span | Uint8Array {
  if (compression === "uncompressed") return { start, end };
  if (compression === "zstd") return zstdCompressor()!(arena.bytes.subarray(start, end));
  const out = arena.allocate(32 + Math.ceil((end - start) * 7 / 6));
  const table = arena.allocate(SNAPPY_TABLE_BYTES);
  return { start: out, end: arena.kernels.compressSnappy(start, end, out, table) >>> 0 };
}

function encodePages(
  arena: PageArena,
  column: Column,
  nulls: number,
  values: EncodedValues,
  compression: Compression,
): Omit<EncodedChunk, "nulls" | "bounds"> {
  const rows = column.values.length;
  const encoding = values.indexes ? Encoding.RLE_DICTIONARY : Encoding.PLAIN;
  const pages: [Span, WrittenStruct][] = [[dataPage(arena, column, nulls, values), {
    1: PageType.DATA,
    5: { 1: rows, 2: encoding, 3: Encoding.RLE, 4: Encoding.RLE },
  }]];
  if (values.indexes) {
    pages.unshift([values.plain, {
      1: PageType.DICTIONARY,
      7: { 1: values.entries, 2: Encoding.PLAIN },
    }]);
  }
  const bodies = pages.map(([span]) => compress(arena, span, compression));
  let inflatedBytes = 0;
  const parts = pages.flatMap(([{ start, end }, header], i) => {
    const held = bodies[i]!;
    const body = held instanceof Uint8Array ? held : arena.bytes.subarray(held.start, held.end);
    if (Math.max(end - start, body.length) > MAX_PAGE_BYTES) {
      throw new RangeError("Cannot write Parquet: a page would be over 2 GiB; lower rowGroupSize");
    }
    const head = encodeThrift({ ...header, 2: end - start, 3: body.length });
    inflatedBytes += head.length + end - start;
    return [head, body];
  });
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  const dictionaryBytes = values.indexes ? parts[0]!.length + parts[1]!.length : 0;
  return { bytes, dictionaryBytes, inflatedBytes };
}

function encodeChunk(
  arena: PageArena,
  column: Column,
  target: Target,
  compression: Compression,
): EncodedChunk {
  const { validity, values: { length: rows } } = column;
  const nulls = validity ? rows - countBits(validity) : 0;
  const bare = { ...column, validity: undefined };
  const present = nulls > 0 ? compressColumn(bare, validity!, rows - nulls) : bare;
  const { choices, bounds } = encodeValues(arena, present, target);
  const smallest = choices.map((values) => encodePages(arena, column, nulls, values, compression))
    .reduce((best, next) => next.bytes.length < best.bytes.length ? next : best);
  return { ...smallest, nulls, bounds };
}

export function encodeGroup(
  { pieces }: Group,
  targets: readonly Target[],
  compression: Compression,
): EncodedChunk[] {
  return concatBatches(targets, pieces).columns.map((column, i) =>
    storing(
      targets[i]!.name,
      () => withArena((arena) => encodeChunk(arena, column, targets[i]!, compression)),
    )
  );
}
