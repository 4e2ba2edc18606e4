import { hasSystem, isSystemError, system } from "../internal/system.ts";
import {
  bytesReader,
  fileReader,
  type OpenLocalFile,
  type RawReader,
  type Slice,
  streamReader,
  untilAborted,
} from "./_raw_reader.ts";
import type { Fetch } from "./http.ts";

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
  /** For a file that is not gzipped. After its `readAt`, `seek` before reading on. */
  readonly local?: OpenLocalFile | undefined;
  /** Only where there is `local`, and not within the first three bytes. */
  seek(position: number): void;
  /** Fills `into` unless the input ends; 0 at the end. */
  read(into: Uint8Array): Promise<number>;
  /** Returns what a slow stream has so far: at least one byte, or 0 at the end. */
  readSome(into: Uint8Array): Promise<number>;
}

export interface OpenOptions {
  readonly signal?: AbortSignal | undefined;
  /** Makes the requests for a URL, in place of the global one. */
  readonly fetch?: Fetch | undefined;
  /** By default, a warning goes to `console.warn`. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

type ReadSome = RawReader["readSome"];

const GZIP_MAGIC = [0x1f, 0x8b, 0x08];

async function openRaw(source: Source, options: OpenOptions): Promise<RawReader> {
  if (typeof source === "string" && !/^https?:\/\//i.test(source)) {
    return fileReader(/^file:\/\//i.test(source) ? new URL(source) : source, pathOf(source));
  }
  if (source instanceof Uint8Array) return bytesReader(source);
  if (source instanceof URL && source.protocol === "file:") {
    return fileReader(source, pathOf(source));
  }
  if (typeof source === "string" || source instanceof URL) {
    return (await import("./http.ts")).download(source, options.signal, options.fetch);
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
  if (source instanceof Response) {
    const { onWarning = console.warn } = options;
    return (await import("./http.ts")).responseReader(source, onWarning);
  }
  const actual = source as unknown;
  throw new TypeError(
    `Cannot read from ${actual instanceof Promise ? "a Promise" : actual?.constructor?.name}: ` +
      "give a path, URL, Uint8Array, Blob, Response or ReadableStream",
  );
}

/** Looks for gzip's mark, and waits for no more bytes than it takes to tell. */
async function peekForGzip(readSome: ReadSome): Promise<[isGzip: boolean, fromStart: ReadSome]> {
  let head = new Uint8Array(GZIP_MAGIC.length);
  let length = 0;
  const matches = () => head.subarray(0, length).every((byte, i) => byte === GZIP_MAGIC[i]);
  for (let count = 1; count > 0 && length < head.length && matches(); length += count) {
    count = await readSome(head.subarray(length));
  }
  const isGzip = length === head.length && matches();
  head = head.subarray(0, length);
  return [isGzip, (into) => {
    if (head.length === 0) return readSome(into);
    const part = head.subarray(0, into.length);
    into.set(part);
    head = head.subarray(part.length);
    return Promise.resolve(part.length);
  }];
}

class Reader implements ByteReader {
  readonly name: string;
  readonly size: number | undefined;
  readonly repeatable: boolean;
  position = 0;
  gzipped = false;
  readonly #raw: RawReader;
  readonly #signal: AbortSignal | undefined;
  #readSome: ReadSome = (into) => this.#readRaw(into);
  readonly #inflaters: { close(): Promise<unknown> }[] = [];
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

  get local(): OpenLocalFile | undefined {
    return this.gzipped ? undefined : this.#raw.local;
  }

  seek(position: number): void {
    this.#assertOpen();
    this.local!.readAt(this.position = position, new Uint8Array(0));
    this.#ended = false;
  }

  async recogniseGzip(): Promise<void> {
    for (let layers = this.#raw.isEncoded ? 2 : 1; layers > 0; layers--) {
      const [isGzip, fromStart] = await peekForGzip(this.#readSome);
      this.#readSome = fromStart;
      if (!isGzip) return;
      const inflater = (await import("./_inflate.ts")).inflate(fromStart, this.name);
      this.#inflaters.unshift(inflater);
      this.#readSome = inflater.readSome;
      this.gzipped = true;
    }
  }

  async #readRaw(into: Uint8Array): Promise<number> {
    if (this.#ended) return 0;
    const count = await untilAborted(this.#raw.readSome(into), this.#signal);
    // Closing ends a stream's pending read as if the input were complete.
    this.#assertOpen();
    this.#ended = count === 0;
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
    const count = await this.#readSome(into);
    this.#assertOpen();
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
    for (const inflater of this.#inflaters) await inflater.close();
  }
}

/** Opens a source, and waits for its first byte to tell gzip by content. */
export async function openSource(source: Source, options: OpenOptions = {}): Promise<ByteReader> {
  const { signal } = options;
  // A stream is ours to close even when the signal has aborted already.
  if (typeof source === "string" || source instanceof URL) signal?.throwIfAborted();
  const reader = new Reader(await openRaw(source, options), signal);
  try {
    await reader.recogniseGzip();
    return reader;
  } catch (error) {
    await reader[Symbol.asyncDispose]();
    throw error;
  }
}

/** The path of a source that is on this machine. */
export function pathOf(source: Source): string | undefined {
  if (!hasSystem()) return undefined;
  const text = source instanceof URL ? source.href : source;
  if (typeof text !== "string" || /^https?:\/\/|[\r\n]/i.test(text)) return undefined;
  if (!/^file:\/\//i.test(text)) return source instanceof URL ? undefined : text;
  const { host, pathname } = new URL(text);
  const path = decodeURIComponent(pathname.replace(/%(?![\da-f]{2})/gi, "%25"));
  return host ? `//${host}${path}` : path.replace(/^\/(?=[a-z]:)/i, "");
}

/** What is at a source's path. If that cannot be told, opening it will say why. */
export function kindOfPath(source: Source): "file" | "folder" | "pipe" | "nothing" | undefined {
  const path = pathOf(source);
  if (!path) return undefined;
  try {
    const { isFile, isDirectory } = system().statSync(path);
    return isFile ? "file" : isDirectory ? "folder" : "pipe";
  } catch (error) {
    return isSystemError(error, "NotCapable") ? undefined : "nothing";
  }
}

/** Whether it can be opened a second time. */
export function isRepeatable(source: Source): boolean {
  return !(source instanceof ReadableStream || source instanceof Response) &&
    kindOfPath(source) !== "pipe";
}

/** What messages call a source, without opening it. */
export async function nameOf(source: Source): Promise<string> {
  if (typeof source !== "string" && !(source instanceof URL)) {
    return (source as File | undefined)?.name || "the source";
  }
  const path = pathOf(source);
  if (path !== undefined || !/^https?:\/\//i.test(`${source}`)) return path ?? `${source}`;
  const { parseAddress, publicName } = await import("./http.ts");
  return publicName(parseAddress(source));
}

/** All the bytes, inflated, under the source's name. */
export async function readWhole(source: Source, options: OpenOptions): Promise<File> {
  await using reader = await openSource(source, options);
  const parts: Blob[] = [];
  const buffer = new Uint8Array(2 ** 20);
  for (let count; (count = await reader.read(buffer)) > 0;) {
    parts.push(new Blob([buffer.subarray(0, count)]));
  }
  return new File(parts, reader.name);
}
