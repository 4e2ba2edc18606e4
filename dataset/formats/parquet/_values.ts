// Decodes the values of a page that does not refer to a dictionary.
import { allocateText } from "../../../column/dictionary.ts";
import { ensure, Unsupported } from "../columnar/_errors.ts";
import type { PageArena, Span } from "../columnar/_lz77.ts";
import { evenOffsets } from "../columnar/_stored.ts";
import { Encoding, type PhysicalType, WIDTHS } from "./_format.ts";

/** A column's physical type. `length` is that of a FIXED_LEN_BYTE_ARRAY. */
export interface Layout {
  readonly physical: PhysicalType;
  readonly length?: number | undefined;
}

/** The bytes may be a view of the arena. Strings of bytes have offsets. */
export interface PageValues {
  readonly bytes: Uint8Array;
  readonly offsets?: Uint32Array;
}

const SHORT = "a page has fewer values than its header says";

/** The stretch that follows its own 32-bit length. */
export function prefixed(arena: PageArena, { start, end }: Span): Span {
  const length = new DataView(arena.bytes.buffer).getUint32(start, true);
  ensure(start + 4 + length <= end, SHORT);
  return { start: start + 4, end: start + 4 + length };
}

/** Decodes the hybrid of runs and packed bits to integers of `size` bytes at `out`. */
export function unpack(
  { kernels }: PageArena,
  { start, end }: Span,
  bits: number,
  count: number,
  size: 1 | 4,
  out: number,
): void {
  ensure(bits <= size * 8 && kernels.unpackHybrid(start, end, bits, count, size, out), SHORT);
}

function readBooleans(arena: PageArena, page: Span, encoding: number, count: number): PageValues {
  const isPlain = encoding === Encoding.PLAIN;
  ensure(!isPlain || count <= (page.end - page.start) * 8, SHORT);
  const out = arena.allocate(count);
  if (isPlain) arena.kernels.expandBits(page.start, count, 1, out);
  else unpack(arena, prefixed(arena, page), 1, count, 1, out);
  return { bytes: arena.view(Uint8Array, out, count) };
}

/** Returns the address of the integers, and the rest of the page. */
function readDeltas(arena: PageArena, page: Span, count: number, size: number): [number, Span] {
  const out = arena.allocate(count * size);
  const start = arena.kernels.unpackDeltas(page.start, page.end, count, size, out) >>> 0;
  ensure(start !== 0, SHORT);
  return [out, { start, end: page.end }];
}

function offsetsOf(lengths: Uint32Array, more?: Uint32Array): [Uint32Array, number] {
  const offsets = new Uint32Array(lengths.length + 1);
  let size = 0;
  for (let i = 0; i < lengths.length; i++) offsets[i + 1] = size += lengths[i]! + (more?.[i] ?? 0);
  return [offsets, size];
}

/** All the lengths come first, and then all the bytes. */
function readLengthsFirst(arena: PageArena, page: Span, count: number): Required<PageValues> {
  const [lengths, { start, end }] = readDeltas(arena, page, count, 4);
  const [offsets, size] = offsetsOf(arena.view(Uint32Array, lengths, count));
  ensure(size <= end - start, SHORT);
  return { bytes: arena.view(Uint8Array, start, size), offsets };
}

/** Each value starts with some bytes of the one before it. */
function readSharedPrefixes(arena: PageArena, page: Span, count: number): PageValues {
  const [at, rest] = readDeltas(arena, page, count, 4);
  const { bytes: suffixes, offsets: starts } = readLengthsFirst(arena, rest, count);
  const shared = arena.view(Uint32Array, at, count);
  const lengths = shared.map((_, i) => starts[i + 1]! - starts[i]!);
  const fits = (length: number, i: number) => length <= (i && shared[i - 1]! + lengths[i - 1]!);
  ensure(shared.every(fits), "a text shares more than the one before it has");
  const [offsets, size] = offsetsOf(lengths, shared);
  const bytes = allocateText(size);
  for (let i = 0, to = 0, from = 0; i < count; i++) {
    for (let old = offsets[i && i - 1]!, end = old + shared[i]!; old < end;) {
      bytes[to++] = bytes[old++]!;
    }
    while (from < starts[i + 1]!) bytes[to++] = suffixes[from++]!;
  }
  return { bytes, offsets };
}

function readPlainTexts(arena: PageArena, { start, end }: Span, count: number): PageValues {
  ensure(count * 4 <= end - start, SHORT);
  const [bytes, at] = [arena.allocate(end - start), arena.allocate(count * 4 + 4)];
  ensure(arena.kernels.splitTexts(start, end, count, bytes, at), SHORT);
  const offsets = arena.view(Uint32Array, at, count + 1).slice();
  return { bytes: arena.view(Uint8Array, bytes, offsets[count]!), offsets };
}

export function readValues(
  arena: PageArena,
  page: Span,
  encoding: number,
  count: number,
  { physical, length }: Layout,
): PageValues {
  const width = physical === "FIXED_LEN_BYTE_ARRAY" ? length : WIDTHS[physical];
  const isBytes = WIDTHS[physical] === undefined;
  const even = (at: number): PageValues => ({
    bytes: arena.view(Uint8Array, at, count * width!),
    offsets: isBytes ? evenOffsets(count, width!) : undefined,
  });
  const misfit = `a page of ${physical} has an encoding for another type`;
  switch (encoding) {
    case Encoding.RLE:
      ensure(physical === "BOOLEAN", misfit);
      return readBooleans(arena, page, encoding, count);
    case Encoding.PLAIN:
      if (physical === "BOOLEAN") return readBooleans(arena, page, encoding, count);
      if (!width) return readPlainTexts(arena, page, count);
      ensure(count * width <= page.end - page.start, SHORT);
      return even(page.start);
    case Encoding.BYTE_STREAM_SPLIT: {
      ensure(width && physical !== "BOOLEAN", misfit);
      ensure(count * width <= page.end - page.start, SHORT);
      const out = arena.allocate(count * width);
      arena.kernels.joinStreams(page.start, count, width, out);
      return even(out);
    }
    case Encoding.DELTA_BINARY_PACKED:
      ensure(physical === "INT32" || physical === "INT64", misfit);
      return even(readDeltas(arena, page, count, width!)[0]);
    case Encoding.DELTA_LENGTH_BYTE_ARRAY:
    case Encoding.DELTA_BYTE_ARRAY: {
      ensure(isBytes, misfit);
      const read = encoding === Encoding.DELTA_BYTE_ARRAY ? readSharedPrefixes : readLengthsFirst;
      const values = read(arena, page, count);
      ensure(!width || values.offsets!.every((offset, i) => offset === i * width), misfit);
      return values;
    }
    default:
      throw new Unsupported(
        `a page has encoding ${encoding}, which is not supported; write it again with the defaults`,
      );
  }
}
