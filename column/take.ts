// Picks rows out of a column. Texts keep their dictionary; only codes move.
import { Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, getBit, sliceBitmap } from "./bitmap.ts";
import { allocateLike, type Column, spellingOf, withSpelling } from "./column.ts";
import { BIT, laneOf, Program } from "./program.ts";

/** The column with these of its rows. `move` picks the same rows of its spelling. */
function moved(column: Column, rows: Partial<Column>, move: (cells: Column) => Column): Column {
  const cells = spellingOf(column);
  return withSpelling({ ...column, ...rows }, cells && move(cells));
}

/** A column, and the row of it at which a slice begins. */
export interface Whole {
  readonly column: Column;
  readonly start: number;
}

const wholes = new WeakMap<Column, Whole>();

/** Rows `start` to `end`. The values are not copied. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  const validity = column.validity && sliceBitmap(column.validity, start, end);
  const values = column.values.subarray(start, end);
  return moved(column, { values, validity }, (cells) => sliceColumn(cells, start, end));
}

/** A slice for one who goes through all of the column, and so may use what is known of it. */
export function batchOfColumn(column: Column, start: number, end: number): Column {
  const batch = sliceColumn(column, start, end);
  wholes.set(batch, { column, start });
  return batch;
}

/** The column that this is a batch of, or else itself. */
export function wholeOf(column: Column): Whole {
  return wholes.get(column) ?? { column, start: 0 };
}

/** The first `count` rows that are set. */
export function listRows(bitmap: Uint8Array, count: number): Uint32Array {
  const program = new Program(count > 0 ? bitmap.length * 8 : 0);
  const [bits, list] = [program.loadBits(bitmap), new Uint32Array(count)];
  let filled = 0;
  program.run([bits], (rows, start) => {
    const found = program.listBits(bits, rows, start).subarray(0, count - filled);
    list.set(found, filled);
    filled += found.length;
    if (filled === count) program.stop();
  });
  return list;
}

export function countBits(bitmap: Uint8Array): number {
  // Each byte is a row here, which makes the blocks eight times as long.
  const program = new Program(bitmap.length);
  const bytes = program.load(bitmap);
  let count = 0;
  program.run([bytes], (length) => count += program.kernels.countBits(bytes.at, length * 8));
  return count;
}

/** For fewer rows, making the swizzles would take longer than they save. */
const FEWEST_SWIZZLED_ROWS = 2048;
const picksByWidth: Uint8Array[] = [];

/** For each pattern of the bits of a vector's rows, the places of the bytes that it keeps. */
function picksOf(width: number): Uint8Array {
  if (picksByWidth[width]) return picksByWidth[width];
  const patterns = 2 ** Math.min(8, 16 / width);
  const picks = picksByWidth[width] = new Uint8Array(patterns * 16);
  for (let pattern = 0; pattern < patterns; pattern++) {
    for (let byte = 0, at = pattern * 16; byte < 16; byte++) {
      if (pattern >> Math.floor(byte / width) & 1) picks[at++] = byte;
    }
  }
  return picks;
}

/** The `count` rows that are set in `bitmap`. */
export function compressColumn(column: Column, bitmap: Uint8Array, count: number): Column {
  const { values, validity } = column;
  const [lane, width] = [laneOf(values), values.BYTES_PER_ELEMENT];
  const out = allocateLike(values, count);
  const program = new Program(count > 0 ? values.length : 0);
  const [source, bits] = [program.load(values), program.loadBits(bitmap)];
  let kept = 0;
  let filled = 0;
  const isLong = values.length >= FEWEST_SWIZZLED_ROWS;
  const picks = isLong ? program.table(picksOf(width)) : undefined;
  const packed = program.compute(width, [bits, source], (at, rows) => {
    kept = program.kernels.compress(width, source.at, bits.at, picks?.at ?? 0, at, rows);
  });
  const outBits = validity && new Uint8Array(bitmapBytes(count));
  const valid = validity && program.loadBits(validity);
  const packedBits = valid && program.compute(BIT, [valid, bits, packed], (at, rows) => {
    program.bytes[at] = outBits![filled >>> 3] ?? 0;
    program.kernels.compressBits(valid.at, bits.at, at, filled & 7, rows);
    const bytes = program.read(packedBits!, Lane.U8, bitmapBytes((filled & 7) + kept));
    outBits!.set(bytes as Uint8Array, filled >>> 3);
  });
  // The values of a block that keeps no row are not read.
  program.run([picks, packed, packedBits], () => {
    out.set(program.read(packed, lane, kept) as never, filled);
    filled += kept;
  }, new Set([bits]));
  return moved(
    column,
    { values: out, validity: outBits },
    (cells) => compressColumn(cells, bitmap, count),
  );
}

/** The rows at `indexes`, in that order. */
export function takeColumn(
  column: Column,
  indexes: Uint8Array | Uint16Array | Uint32Array,
): Column {
  const { values, validity } = column;
  const out = allocateLike(values, indexes.length);
  const wide = indexes instanceof Uint32Array ? indexes : new Uint32Array(indexes);
  const width = values.BYTES_PER_ELEMENT;
  const take = width === 1
    ? takeBytes
    : width === 2
    ? takeHalves
    : width === 4
    ? takeWords
    : takePairs;
  take(values, wide, out);
  const taken = { values: out, validity: validity && takeBits(validity, wide) };
  return moved(column, taken, (cells) => takeColumn(cells, wide));
}

// One loop for each width: a loop that sees one kind of array runs several times as fast. The reads
// are scattered over the whole column, so they cannot go through a block of scratch memory.
type Take = (values: Column["values"], indexes: Uint32Array, out: Column["values"]) => void;

const takeBytes: Take = ({ buffer, byteOffset, length }, indexes, out) => {
  const [from, to] = [new Uint8Array(buffer, byteOffset, length), new Uint8Array(out.buffer)];
  for (let i = 0; i < indexes.length; i++) to[i] = from[indexes[i]!]!;
};

const takeHalves: Take = ({ buffer, byteOffset, length }, indexes, out) => {
  const [from, to] = [new Uint16Array(buffer, byteOffset, length), new Uint16Array(out.buffer)];
  for (let i = 0; i < indexes.length; i++) to[i] = from[indexes[i]!]!;
};

const takeWords: Take = ({ buffer, byteOffset, length }, indexes, out) => {
  const [from, to] = [new Int32Array(buffer, byteOffset, length), new Int32Array(out.buffer)];
  for (let i = 0; i < indexes.length; i++) to[i] = from[indexes[i]!]!;
};

const takePairs: Take = ({ buffer, byteOffset, length }, indexes, out) => {
  const [from, to] = [new BigInt64Array(buffer, byteOffset, length), new BigInt64Array(out.buffer)];
  for (let i = 0; i < indexes.length; i++) to[i] = from[indexes[i]!]!;
};

function takeBits(bitmap: Uint8Array, indexes: Uint32Array): Uint8Array {
  const out = new Uint8Array(bitmapBytes(indexes.length));
  for (let i = 0; i < indexes.length; i++) out[i >>> 3]! |= getBit(bitmap, indexes[i]!) << (i & 7);
  return out;
}
