// Buffers for chunks are used again, by any reader of this thread: fresh memory is slow to touch,
// and the garbage collector is slow to free shared memory.
import type { ByteReader } from "../../../io/source.ts";
import { sharedArray } from "../../../parallel/shared_array.ts";
import type { SourceOptions } from "../_format.ts";

/** The same with and without a pool, so that sums are added up in the same order. */
export const CHUNK_BYTES = 512 * 1024;
/** With room for a last line end that the file lacks. */
const BUFFER_BYTES = CHUNK_BYTES + 1;
const MAX_SPARE = 16;
export const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** A smaller file is read before a worker has started. */
const POOLED_BYTES = 4 * CHUNK_BYTES;
/** A smaller one of many files is read before a worker has answered. */
const POOLED_MEMBER_BYTES = 32_768;
const BUNDLED_BYTES = 32 * CHUNK_BYTES;

const spare = { plain: [] as Uint8Array[], shared: [] as Uint8Array[] };

export function isWorthPooling({ gzipped, size }: ByteReader, job: SourceOptions): boolean {
  const least = job.memberName ? POOLED_MEMBER_BYTES : POOLED_BYTES;
  return Boolean(job.pool?.size) && (gzipped || (size ?? Infinity) >= least);
}

/** Workers read the ranges of a large file themselves, so many can be under way at little cost. */
export function pacingOf({ local, size = 0 }: ByteReader): { perMessage?: number; depth?: number } {
  return local && size >= BUNDLED_BYTES ? { perMessage: 4, depth: 8 } : {};
}

/** At least `length` bytes, with any contents. Only the usual size is ever shared. */
export function takeBuffer(length: number, shared: boolean): Uint8Array {
  if (length > BUFFER_BYTES) return new Uint8Array(length);
  if (!shared) return spare.plain.pop() ?? new Uint8Array(BUFFER_BYTES);
  return spare.shared.pop() ?? sharedArray(Uint8Array, BUFFER_BYTES);
}

/** Nothing may still be reading or writing it. */
export function returnBuffer(buffer: Uint8Array): void {
  const list = buffer.buffer instanceof ArrayBuffer ? spare.plain : spare.shared;
  if (buffer.length === BUFFER_BYTES && list.length < MAX_SPARE) list.push(buffer);
}
