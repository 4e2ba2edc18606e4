import {
  bytesReader,
  fileReader,
  publicName,
  type RawReader,
  responseReader,
  type Slice,
  streamReader,
  untilAborted,
} from "./_raw_reader.ts";

/**
 * Where bytes come from. A string is a path, or an `http:`, `https:` or `file:` URL.
 *
 * @example
 * ```ts
 * import type { Source } from "@withal/kit/dataset";
 *
 * const sources: Source[] = ["flights.csv", new Blob(["a\n1\n"])];
 * ```
 */
export type Source = string | URL | Uint8Array | Blob | Response | ReadableStream<Uint8Array>;

/** An open source, inflated if it was gzipped. One read at a time. Disposing closes the source. */
export interface ByteReader extends AsyncDisposable {
  /** For messages. */
  readonly name: string;
  /** Of the raw bytes, where it is known. */
  readonly size: number | undefined;
  /** Raw bytes consumed, for progress. */
  readonly position: number;
  readonly gzipped: boolean;
  /** Opening the source again gives the same bytes. */
  readonly repeatable: boolean;
  /** Random access, in place of `read`, where the source allows it and is not gzipped. */
  readonly slice?: Slice | undefined;
  /** Fills `into` unless the input ends; 0 at the end. */
  read(into: Uint8Array): Promise<number>;
  /** Returns what a slow stream has so far: at least one byte, or 0 at the end. */
  readSome(into: Uint8Array): Promise<number>;
}

const GZIP_MAGIC = [0x1f, 0x8b, 0x08];

async function download(url: URL, signal: AbortSignal | undefined): Promise<RawReader> {
  const response = await fetch(url, { signal }).catch((cause) => {
    if (signal?.aborted || !(cause instanceof TypeError)) throw cause;
    throw new TypeError(
      `Cannot read ${publicName(url)}: the request failed; check the address and the network`,
      { cause },
    );
  });
  return responseReader(response);
}

function openRaw(source: Source, signal: AbortSignal | undefined): RawReader | Promise<RawReader> {
  if (typeof source === "string") {
    if (!/^(https?|file):\/\//i.test(source)) return fileReader(source);
    source = new URL(source);
  }
  if (source instanceof Uint8Array) return bytesReader(source);
  if (source instanceof URL) {
    return source.protocol === "file:" ? fileReader(source) : download(source, signal);
  }
  if (source instanceof ReadableStream) {
    return streamReader(source, { name: "the stream", size: undefined, repeatable: false });
  }
  if (source instanceof Blob) {
    const name = (source as File).name || "the blob";
    const blob = source;
    const slice: Slice = async (start, end) =>
      new Uint8Array(await blob.slice(start, end).arrayBuffer());
    return streamReader(blob.stream(), { name, size: blob.size, repeatable: true, slice });
  }
  if (source instanceof Response) return responseReader(source);
  const actual = source as unknown;
  throw new TypeError(
    `Cannot read from ${actual instanceof Promise ? "a Promise" : actual?.constructor?.name}: ` +
      "give a path, URL, Uint8Array, Blob, Response or ReadableStream",
  );
}

class Reader implements ByteReader {
  readonly name: string;
  readonly size: number | undefined;
  readonly repeatable: boolean;
  position = 0;
  gzipped = false;
  readonly #raw: RawReader;
  readonly #signal: AbortSignal | undefined;
  /** Raw bytes that were read to look for gzip's mark, and are still to be handed on. */
  #peeked: Uint8Array = new Uint8Array(0);
  #inflater: AsyncGenerator<Uint8Array> | undefined;
  #inflated: Uint8Array = new Uint8Array(0);
  #ended = false;
  #closed = false;

  constructor(raw: RawReader, signal: AbortSignal | undefined) {
    this.#raw = raw;
    this.#signal = signal;
    this.name = raw.name;
    this.size = raw.size;
    this.repeatable = raw.repeatable;
  }

  get slice(): Slice | undefined {
    return this.gzipped ? undefined : this.#raw.slice;
  }

  async recogniseGzip(): Promise<void> {
    const head = new Uint8Array(GZIP_MAGIC.length);
    let count = 0;
    const matches = () => head.subarray(0, count).every((byte, i) => byte === GZIP_MAGIC[i]);
    while (count < head.length && !this.#ended && matches()) {
      count += await this.#readRaw(head.subarray(count));
    }
    this.#peeked = head.subarray(0, count);
    this.position = 0;
    this.gzipped = count === head.length && matches();
    if (!this.gzipped) return;
    const { inflate } = await import("./_gzip.ts");
    this.#inflater = inflate((into) => this.#readRaw(into), this.name);
  }

  async #readRaw(into: Uint8Array): Promise<number> {
    let count = Math.min(this.#peeked.length, into.length);
    if (count > 0) {
      into.set(this.#peeked.subarray(0, count));
      this.#peeked = this.#peeked.subarray(count);
    } else if (!this.#ended) {
      count = await untilAborted(this.#raw.readSome(into), this.#signal);
      // Closing ends a stream's pending read as if the input were complete.
      this.#assertOpen();
      this.#ended = count === 0;
    }
    this.position += count;
    return count;
  }

  #assertOpen(): void {
    this.#signal?.throwIfAborted();
    if (this.#closed) throw new TypeError(`Cannot read ${this.name}: it has been closed`);
  }

  async readSome(into: Uint8Array): Promise<number> {
    this.#assertOpen();
    if (into.length === 0) return 0;
    if (!this.#inflater) return await this.#readRaw(into);
    if (this.#inflated.length === 0) {
      const { done, value } = await this.#inflater.next();
      this.#assertOpen();
      if (done) return 0;
      this.#inflated = value;
    }
    const count = Math.min(this.#inflated.length, into.length);
    into.set(this.#inflated.subarray(0, count));
    this.#inflated = this.#inflated.subarray(count);
    return count;
  }

  async read(into: Uint8Array): Promise<number> {
    let filled = 0;
    while (filled < into.length) {
      const count = await this.readSome(into.subarray(filled));
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.#raw.close();
    await this.#inflater?.return(undefined);
  }
}

/** Opens a source, and waits for its first byte to tell gzip by content. */
export async function openSource(
  source: Source,
  { signal }: { readonly signal?: AbortSignal | undefined } = {},
): Promise<ByteReader> {
  // A stream is ours to close even when the signal has aborted already.
  if (typeof source === "string" || source instanceof URL) signal?.throwIfAborted();
  const reader = new Reader(await openRaw(source, signal), signal);
  try {
    await reader.recogniseGzip();
    return reader;
  } catch (error) {
    await reader[Symbol.asyncDispose]();
    throw error;
  }
}
