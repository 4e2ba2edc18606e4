import { atomicWrite } from "../contextlib/atomic_write.ts";
import { withAsyncContext } from "../contextlib/with_context.ts";
import type { Pool } from "../parallel/pool.ts";
import { untilAborted } from "./_raw_reader.ts";

/**
 * Where bytes go: a path or `file:` URL, which is replaced atomically, or a stream.
 *
 * @example
 * ```ts
 * import type { Destination } from "@withal/kit/dataset";
 *
 * const destinations: Destination[] = ["out.csv", new WritableStream()];
 * ```
 */
export type Destination = string | URL | WritableStream<Uint8Array>;

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface WriteChunksOptions {
  readonly signal?: AbortSignal | undefined;
  /** By default, whether the path ends in `.gz`. */
  readonly gzip?: boolean | undefined;
  /** Shares the work of gzip. The bytes are the same with any pool. */
  readonly pool?: Pool | undefined;
  /** About how many bytes the chunks hold, to tell whether the pool would pay. */
  readonly size?: number | undefined;
}

function pathOf(destination: string | URL): string | URL {
  const isUrl = typeof destination === "string" && /^(https?|file):\/\//i.test(destination);
  return isUrl ? new URL(destination) : destination;
}

async function copy(
  chunks: Chunks,
  stream: WritableStream<Uint8Array>,
  { signal, gzip, pool, size }: WriteChunksOptions,
): Promise<void> {
  const writer = stream.getWriter();
  try {
    signal?.throwIfAborted();
    if (gzip) chunks = (await import("./_gzip.ts")).gzip(chunks, size, { pool, signal });
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      if (chunk.length > 0) await untilAborted(writer.write(chunk), signal);
    }
    signal?.throwIfAborted();
    await untilAborted(writer.close(), signal);
  } catch (error) {
    // Not awaited: a stream's abort waits for a pending write, which may never end.
    writer.abort(error).catch(() => {});
    throw error;
  } finally {
    writer.releaseLock();
  }
}

/**
 * Writes the chunks in order, taking the next when the last has been written. A stream is closed at
 * the end and aborted on failure, as by `pipeTo`. It may keep a chunk, so never reuse one's memory.
 */
export async function writeChunks(
  destination: Destination,
  chunks: Chunks,
  options: WriteChunksOptions = {},
): Promise<void> {
  if (destination instanceof WritableStream) return await copy(chunks, destination, options);
  if (typeof destination !== "string" && !(destination instanceof URL)) {
    throw new TypeError(
      `Cannot write to ${(destination as unknown)?.constructor?.name}: ` +
        "give a path, a file: URL or a WritableStream",
    );
  }
  const path = pathOf(destination);
  const { signal, gzip = /\.gz$/i.test(path instanceof URL ? path.pathname : path) } = options;
  signal?.throwIfAborted();
  await withAsyncContext(
    atomicWrite(path),
    (file) => copy(chunks, file, { ...options, gzip }),
  );
}
