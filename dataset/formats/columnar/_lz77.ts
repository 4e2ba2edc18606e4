// Snappy and LZ4, from one place in the kernels' memory to another.
import { Arena } from "../../../asm/arena.ts";
import { binary, type Kernels } from "../../../asm/parquet.gen.ts";
import { ensure } from "./_errors.ts";

export type PageArena = Arena<Kernels>;

/** A stretch of the arena. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The most bytes that one byte of input can stand for. */
const SNAPPY_RATIO = 32;
const LZ4_RATIO = 255;
const FRAME_MAGIC = 0x184d2204;
const STORED_BLOCK = 0x8000_0000;

export function withArena<T>(work: (arena: PageArena) => T): T {
  const arena = Arena.lease<Kernels>(binary);
  try {
    return work(arena);
  } finally {
    arena.release();
  }
}

export function copyIn(arena: PageArena, bytes: ArrayBufferView): Span {
  const start = arena.write(bytes);
  return { start, end: start + bytes.byteLength };
}

function roomFor(arena: PageArena, input: Span, size: number, ratio: number): Span {
  ensure(size <= (input.end - input.start) * ratio, "compressed data has an impossible length");
  const start = arena.allocate(size);
  return { start, end: start + size };
}

export function inflateSnappy(arena: PageArena, input: Span, size: number): Span {
  const out = roomFor(arena, input, size, SNAPPY_RATIO);
  ensure(
    arena.kernels.decompressSnappy(input.start, input.end, out.start, size),
    "bad Snappy data",
  );
  return out;
}

function lz4Block(arena: PageArena, start: number, end: number, out: Span, to: number): number {
  return arena.kernels.decompressLz4(start, end, out.start, to, out.end) >>> 0;
}

/** One bare block, or Hadoop's blocks, which each follow their two big-endian lengths. */
export function inflateLz4(arena: PageArena, input: Span, size: number): Span {
  const out = roomFor(arena, input, size, LZ4_RATIO);
  const view = new DataView(arena.bytes.buffer);
  let [at, to] = [input.start, out.start];
  while (at + 8 <= input.end && to !== 0) {
    const [expected, end] = [to + view.getUint32(at), at + 8 + view.getUint32(at + 4)];
    to = end <= input.end && lz4Block(arena, at + 8, end, out, to) === expected ? expected : 0;
    at = end;
  }
  if (at !== input.end || to !== out.end) {
    to = lz4Block(arena, input.start, input.end, out, out.start);
  }
  ensure(to === out.end, "bad LZ4 data");
  return out;
}

/** An LZ4 frame, whose blocks may refer back into earlier ones. */
export function inflateLz4Frame(arena: PageArena, input: Span, size: number): Span {
  const out = roomFor(arena, input, size, LZ4_RATIO);
  const view = new DataView(arena.bytes.buffer, 0, input.end);
  ensure(view.getUint32(input.start, true) === FRAME_MAGIC, "bad LZ4 data");
  const flags = view.getUint8(input.start + 4);
  const [blockChecksum, contentSize, dictionaryId] = [flags & 16, flags & 8, flags & 1];
  let at = input.start + 7 + (contentSize ? 8 : 0) + (dictionaryId ? 4 : 0);
  let to = out.start;
  for (let header; (header = view.getUint32(at, true)) !== 0;) {
    const [start, length] = [at + 4, header & ~STORED_BLOCK];
    ensure(start + length <= input.end, "bad LZ4 data");
    if (header & STORED_BLOCK) {
      ensure(to + length <= out.end, "bad LZ4 data");
      arena.bytes.copyWithin(to, start, start + length);
      to += length;
    } else ensure(to = lz4Block(arena, start, start + length, out, to), "bad LZ4 data");
    at = start + length + (blockChecksum ? 4 : 0);
  }
  ensure(to === out.end, "bad LZ4 data");
  return out;
}
