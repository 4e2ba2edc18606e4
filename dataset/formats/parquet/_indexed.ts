// A decoded chunk whose rows are still indexes into its entries. A test of the column is run on the
// entries, and only the rows that pass every such test are looked up.
import { bitmapBytes, getBit } from "../../../column/bitmap.ts";
import { allocateLike, bytesOf, type Column } from "../../../column/column.ts";
import { nullColumn } from "../../../column/storage.ts";
import { listRows } from "../../../column/take.ts";
import { countRows, selectRows } from "../../../expr/select.ts";
import type { Plan } from "../../../expr/plan.ts";
import type { PageArena } from "../columnar/_lz77.ts";

export interface IndexedChunk {
  readonly rows: number;
  readonly entries: Column;
  /** The address of a u32 for each row, and then of 16 zeros. Absent if the entries are the rows. */
  readonly indexes?: number;
  /** Of the rows, if there are indexes. */
  readonly validity?: Uint8Array | undefined;
}

/** Some rows of a group: the address of their u32 numbers, ascending, and then of zeros. */
export interface RowList {
  readonly at: number;
  readonly count: number;
}

/** Rows that are looked up at a time, so that they are still in the cache when they are copied out. */
const BLOCK_ROWS = 4096;

/** Those of `among`, or of all rows, that may pass the test. `among` is overwritten. */
export function applyTest(
  arena: PageArena,
  { rows, entries, indexes, validity }: IndexedChunk,
  test: Plan,
  among: RowList | undefined,
): RowList | undefined {
  const size = entries.values.length;
  // With so many entries, testing them first would save nothing.
  if (!indexes || size > (among?.count ?? rows)) return among;
  const asInput = (column: Column) => Object.assign([], { [test.inputs[0]!]: column });
  const { bitmap, count: passing } = selectRows(test, asInput(entries), size);
  const keepsNulls = validity ? countRows(test, asInput(nullColumn(entries.type, 1)), 1) : 1;
  if (passing === size && keepsNulls) return among;
  const { kernels } = arena;
  const [at, passes] = [among?.at ?? arena.allocate((rows + 32) * 4), arena.allocate(size)];
  if (!among && !validity && passing === 1) {
    return { at, count: kernels.findRowsOf(at, rows, indexes, listRows(bitmap, 1)[0]!) };
  }
  kernels.expandBits(arena.write(bitmap), size, 1, passes);
  if (!among && !validity) return { at, count: kernels.findRows(at, rows, indexes, passes) };
  if (!among) kernels.countUp(at, rows, 0);
  const bits = validity ? arena.write(validity) : 0;
  return {
    at,
    count: kernels.keepRows(at, among?.count ?? rows, indexes, passes, bits, keepsNulls),
  };
}

/** The bits at some places, which are u32s in the arena. */
export function bitsAt(arena: PageArena, bitmap: Uint8Array, { at, count }: RowList): Uint8Array {
  const places = arena.view(Uint32Array, at, count);
  const out = new Uint8Array(bitmapBytes(count));
  for (let i = 0; i < count; i++) out[i >>> 3]! |= getBit(bitmap, places[i]!) << (i & 7);
  return out;
}

/** Only these rows of a chunk that has indexes, which are overwritten. */
export function narrow(arena: PageArena, chunk: IndexedChunk, kept: RowList): IndexedChunk {
  const { indexes, validity } = chunk;
  arena.kernels.gather(indexes!, 4, kept.at, kept.count, indexes!);
  return { ...chunk, rows: kept.count, validity: validity && bitsAt(arena, validity, kept) };
}

/** The rows as a column, whose values go into `room` if that is of their kind. */
export function lookUp(
  arena: PageArena,
  { rows, entries, indexes, validity }: IndexedChunk,
  room?: Column["values"],
): Column {
  if (!indexes) return entries;
  const { kernels } = arena;
  const fits = room?.constructor === entries.values.constructor;
  const values = fits ? room! : allocateLike(entries.values, rows);
  const [out, size] = [bytesOf(values), values.BYTES_PER_ELEMENT];
  // Texts have a code for each entry, in order, so their indexes are their codes.
  const table = entries.dictionary ? 0 : arena.write(entries.values);
  const block = arena.allocate(BLOCK_ROWS * size);
  for (let row = 0; row < rows; row += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, rows - row);
    if (table) kernels.gather(table, size, indexes + row * 4, count, block);
    else kernels.narrowIndexes(size, indexes + row * 4, count, block);
    out.set(arena.view(Uint8Array, block, count * size), row * size);
  }
  return { ...entries, values, validity };
}
