// Decodes a column chunk. Its dictionary and its plain values form one list of entries, which is
// converted once; each row is then an index into that list.
import { bitmapBytes, intersect } from "../../../column/bitmap.ts";
import { bytesOf, type Column, type Dictionary } from "../../../column/column.ts";
import { joinDictionaries } from "../../../column/dictionary.ts";
import { nullColumn } from "../../../column/storage.ts";
import type { Inflaters } from "../../../io/codecs.ts";
import { convert } from "../columnar/_convert.ts";
import { ensure, type Warn } from "../columnar/_errors.ts";
import { copyIn, type PageArena, type Span, withArena } from "../columnar/_lz77.ts";
import type { Reading, Stored } from "../columnar/_stored.ts";
import { bitsFor, Encoding, WIDTHS } from "./_format.ts";
import { bitsAt, type IndexedChunk, lookUp } from "./_indexed.ts";
import { type Chunk, inflatePage, type Page, pagesOf, verifyChecksum } from "./_pages.ts";
import { type Layout, type PageValues, prefixed, readValues, unpack } from "./_values.ts";

/** A column that is stored on its own: a flat one, or a leaf of a nested one. */
export interface Leaf extends Layout, Reading {
  readonly maxRepetition: number;
  readonly maxDefinition: number;
}

export interface DecodeContext {
  readonly inflaters: Inflaters;
  readonly warn: Warn;
  /** Where the rows will go. Plain values of its width are decoded there. */
  readonly room?: Column["values"] | undefined;
}

/** A leaf of a nested column. It has a row for each pair of levels. */
export interface LeafData {
  readonly column: Column;
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
}

function usesDictionary({ encoding }: Page): boolean {
  return encoding === Encoding.RLE_DICTIONARY || encoding === Encoding.PLAIN_DICTIONARY;
}

class ChunkDecoder {
  readonly #arena: PageArena;
  readonly #leaf: Leaf;
  readonly #rows: number;
  /** The addresses of the repetition and the definition levels. */
  readonly #levels: readonly [number, number];
  readonly #indexes: number;
  /** The entries of a type of fixed width, or else the pages of them. */
  #fixed: Uint8Array = new Uint8Array(0);
  readonly #texts: Dictionary[] = [];
  #dictionarySize = 0;
  #entries = 0;
  #row = 0;
  #present = 0;

  constructor(arena: PageArena, leaf: Leaf, chunk: Chunk, { inflaters, room }: DecodeContext) {
    const pages = pagesOf(chunk);
    this.#arena = arena;
    this.#leaf = leaf;
    this.#rows = chunk.count;
    this.#levels = [arena.allocate(leaf.maxRepetition && chunk.count), arena.allocate(chunk.count)];
    this.#indexes = arena.allocate(chunk.count * 4);
    let plainLeft = pages.reduce((sum, page) => usesDictionary(page) ? sum : sum + page.count, 0);
    const isAsRoom = room?.BYTES_PER_ELEMENT === WIDTHS[leaf.physical] && plainLeft === chunk.count;
    if (room && isAsRoom && !pages[0]!.isDictionary) this.#fixed = bytesOf(room);
    const { top } = arena;
    for (const page of pages) {
      verifyChecksum(arena, page);
      const body = inflatePage(arena, page, chunk.codec, inflaters);
      if (page.isDictionary) {
        this.#addEntries(body, page, this.#dictionarySize = page.count, plainLeft);
      } else if (page.count > 0) this.#readData(body, page, plainLeft);
      if (!usesDictionary(page)) plainLeft -= page.count;
      arena.top = top;
    }
  }

  #readData(body: Span, page: Page, plainLeft: number): void {
    const arena = this.#arena;
    const { maxDefinition } = this.#leaf;
    const { rest: values, areHighest } = this.#readLevels(
      this.#readLevels(body, page, 0).rest,
      page,
      1,
    );
    const levels = this.#levels[1] + this.#row;
    const count = areHighest ? page.count : arena.kernels
      .markLevels(levels, page.count, maxDefinition, arena.allocate(bitmapBytes(page.count)));
    const indexes = this.#indexes + this.#present * 4;
    this.#row += page.count;
    this.#present += count;
    if (count === 0) return;
    if (usesDictionary(page)) {
      const packed = { start: values.start + 1, end: values.end };
      unpack(arena, packed, arena.bytes[values.start]!, count, 4, indexes);
      const isInside = arena.kernels.allBelow(indexes, count, this.#dictionarySize);
      ensure(isInside, "a page refers to an entry that its dictionary lacks");
    } else {
      arena.kernels.countUp(indexes, count, this.#entries);
      this.#addEntries(values, page, count, plainLeft);
    }
  }

  /** Reads the repetition (0) or the definition levels (1). A page with no null mostly has one run. */
  #readLevels(body: Span, page: Page, which: 0 | 1): { rest: Span; areHighest?: boolean } {
    const arena = this.#arena;
    const highest = which === 0 ? this.#leaf.maxRepetition : this.#leaf.maxDefinition;
    if (highest === 0) return { rest: body, areHighest: true };
    const [bits, out] = [bitsFor(highest), this.#levels[which] + this.#row];
    const { levelSizes, levelEncodings, count } = page;
    if (levelEncodings?.[which] === Encoding.BIT_PACKED) {
      return { rest: unpackFromTop(arena, body, bits, count, out) };
    }
    const start = which === 0 ? 0 : levelSizes?.[0] ?? 0;
    const packed = levelSizes
      ? copyIn(arena, page.body.subarray(start, start + levelSizes[which]))
      : prefixed(arena, body);
    const areHighest = arena.kernels.isOneRun(packed.start, packed.end, count, highest) === 1;
    if (areHighest) arena.bytes.fill(highest, out, out + count);
    else unpack(arena, packed, bits, count, 1, out);
    return { rest: levelSizes ? body : { start: packed.end, end: body.end }, areHighest };
  }

  /** `most` is how many entries this page and the later ones may add. */
  #addEntries(body: Span, { encoding }: Page, count: number, most: number): void {
    if (count === 0) return;
    const { bytes, offsets }: PageValues = readValues(
      this.#arena,
      body,
      encoding,
      count,
      this.#leaf,
    );
    if (offsets) this.#texts.push({ bytes: bytes.slice(), offsets, distinct: false });
    else {
      const width = WIDTHS[this.#leaf.physical]!;
      if (this.#fixed.length === 0) this.#fixed = new Uint8Array(most * width);
      this.#fixed.set(bytes, this.#entries * width);
    }
    this.#entries += count;
  }

  #stored(): Stored {
    const count = this.#entries;
    if (this.#texts.length > 0) return { count, ...joinDictionaries(this.#texts) };
    return { count, bytes: this.#fixed.subarray(0, count * WIDTHS[this.#leaf.physical]!) };
  }

  levels(which: 0 | 1): Uint8Array {
    const max = which === 0 ? this.#leaf.maxRepetition : this.#leaf.maxDefinition;
    if (max === 0) return new Uint8Array(this.#rows);
    return this.#arena.view(Uint8Array, this.#levels[which], this.#rows).slice();
  }

  indexed(warn: Warn): IndexedChunk {
    const [arena, rows, indexes] = [this.#arena, this.#rows, this.#indexes];
    const { kernels } = arena;
    if (this.#present === 0) return { rows, entries: nullColumn(this.#leaf.type, rows) };
    const entries = convert(this.#stored(), this.#leaf, warn);
    if (this.#entries === rows && this.#dictionarySize === 0) return { rows, entries };
    let validity: Uint8Array | undefined;
    if (this.#present < rows) {
      const bits = arena.allocate(bitmapBytes(rows));
      kernels.markLevels(this.#levels[1], rows, this.#leaf.maxDefinition, bits);
      kernels.spreadIndexes(indexes, this.#present, bits, rows);
      validity = arena.view(Uint8Array, bits, bitmapBytes(rows)).slice();
    }
    arena.bytes.fill(0, indexes + rows * 4, indexes + rows * 4 + 64);
    // An entry that could not be converted makes its rows null.
    const held = entries.validity && bitsAt(arena, entries.validity, { at: indexes, count: rows });
    return { rows, entries, indexes, validity: intersect(held, validity) };
  }
}

/** The first writers packed levels from the highest bit of each byte. */
function unpackFromTop(
  { bytes }: PageArena,
  body: Span,
  bits: number,
  count: number,
  out: number,
): Span {
  const start = body.start + Math.ceil(count * bits / 8);
  ensure(start <= body.end, "a page has fewer levels than its header says");
  for (let i = 0, bit = 0; i < count; i++, bit += bits) {
    const at = body.start + Math.floor(bit / 8);
    bytes[out + i] = (bytes[at]! << 8 | bytes[at + 1]!) >> 16 - bits - bit % 8 & (1 << bits) - 1;
  }
  return { start, end: body.end };
}

/** The indexes lie in the arena. */
export function indexChunk(
  arena: PageArena,
  leaf: Leaf,
  chunk: Chunk,
  context: DecodeContext,
): IndexedChunk {
  return new ChunkDecoder(arena, leaf, chunk, context).indexed(context.warn);
}

export function decodeLeaf(leaf: Leaf, chunk: Chunk, context: DecodeContext): LeafData {
  return withArena((arena) => {
    const decoder = new ChunkDecoder(arena, leaf, chunk, context);
    const [repetitions, definitions] = [decoder.levels(0), decoder.levels(1)];
    return { column: lookUp(arena, decoder.indexed(context.warn)), repetitions, definitions };
  });
}
