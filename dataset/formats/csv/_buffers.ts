// Buffers for chunks are used again, by any reader of this thread: fresh memory is slow to touch,
// and the garbage collector is slow to free shared memory.
import type { ByteReader } from "../../../io/source.ts";
import { sharedArray } from "../../../parallel/shared_array.ts";
import type { SourceOptions } from "../_format.ts";

/** The same with and without a pool, so that sums are added up in the same order. */
export const CHUNK_BYTES = 512 * 1024;
/** With room for a last line end that the file lacks. */
const BUFFER_SIZES = [CHUNK_BYTES + 1, 2 * CHUNK_BYTES + 1];
const MAX_SPARE = 16;
export const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** A smaller file is read before a worker has started. */
const POOLED_BYTES = 4 * CHUNK_BYTES;
/** A smaller one of many files is read before a worker has answered. */
const POOLED_MEMBER_BYTES = 32_768;
const LARGE_BYTES = 32 * CHUNK_BYTES;

const spare = BUFFER_SIZES.map(() => ({ plain: [] as Uint8Array[], shared: [] as Uint8Array[] }));

export function isWorthPooling({ gzipped, size }: ByteReader, job: SourceOptions): boolean {
  const least = job.memberName ? POOLED_MEMBER_BYTES : POOLED_BYTES;
  return Boolean(job.pool?.size) && (gzipped || (size ?? Infinity) >= least);
}

function isLargeFile({ local, size = 0 }: ByteReader): boolean {
  return !!local && size >= LARGE_BYTES;
}

/** Each chunk has a cost of its own, so a large file's are longer after the first. */
export function laterChunkBytes(reader: ByteReader): number {
  return isLargeFile(reader) ? 2 * CHUNK_BYTES : CHUNK_BYTES;
}

/** Workers read the ranges of a large file themselves, so many can be under way at little cost. */
export function pacingOf(reader: ByteReader): { perMessage?: number; depth?: number } {
  return isLargeFile(reader) ? { perMessage: 3, depth: 6 } : {};
}

/** At least `length` bytes, with any contents. Only the usual sizes are ever shared. */
export function takeBuffer(length: number, shared: boolean): Uint8Array {
  const kind = BUFFER_SIZES.findIndex((size) => length <= size);
  if (kind < 0) return new Uint8Array(length);
  if (!shared) return spare[kind]!.plain.pop() ?? new Uint8Array(BUFFER_SIZES[kind]!);
  return spare[kind]!.shared.pop() ?? sharedArray(Uint8Array, BUFFER_SIZES[kind]!);
}

/** Nothing may still be reading or writing it. */
export function returnBuffer(buffer: Uint8Array): void {
  const lists = spare[BUFFER_SIZES.indexOf(buffer.length)];
  const list = buffer.buffer instanceof ArrayBuffer ? lists?.plain : lists?.shared;
  if (list && list.length < MAX_SPARE) list.push(buffer);
}
