// Random access to any source. A path, Blob or URL is read in parts, and the rest is held whole.
import { type ByteReader, type OpenOptions, openSource, type Source } from "./source.ts";

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** Any number of reads may be under way at once. Disposing ends them. */
export interface RangeReader extends AsyncDisposable {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** Each read is a request, so a few large ones at once are quickest. */
  readonly isRemote: boolean;
  /** Fills `into` with the bytes from `start` on, which must all lie within the size. */
  read(start: number, into: Uint8Array): Promise<void>;
}

export interface RangeOptions extends OpenOptions {
  /** A URL is fetched in one request, and held. */
  readonly downloadsWhole?: boolean;
  /** Whether a file that ends in these bytes is surely not gzipped, which saves a request. */
  readonly isPlain?: (tail: Uint8Array) => boolean;
}

/** Ranges with less than this between them are read as one. */
const GAP_BYTES = { local: 4096, remote: 64 * 1024 };
const READ_BYTES = 2 ** 20;

/** All that is left of a source, in memory of its own. */
async function readAll(reader: ByteReader): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  for (let count = READ_BYTES; count === READ_BYTES;) {
    const chunk = new Uint8Array(READ_BYTES);
    chunks.push(chunk.subarray(0, count = await reader.read(chunk)));
  }
  const bytes = new Uint8Array((chunks.length - 1) * READ_BYTES + chunks.at(-1)!.length);
  chunks.forEach((chunk, index) => bytes.set(chunk, index * READ_BYTES));
  return bytes;
}

function heldReader(name: string, bytes: Uint8Array): RangeReader {
  return {
    name,
    size: bytes.length,
    isRemote: false,
    read: (start, into) => Promise.resolve(into.set(bytes.subarray(start, start + into.length))),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

function slicingReader(reader: ByteReader): RangeReader {
  const { name, size, slice } = reader;
  let last: Promise<unknown> = Promise.resolve();
  const readNow = async (start: number, into: Uint8Array): Promise<void> => {
    const bytes = await slice!(start, start + into.length, into);
    if (bytes.length < into.length) {
      throw new Error(`Cannot read ${name}: it became shorter while it was read; try again`);
    }
    if (bytes.buffer !== into.buffer) into.set(bytes);
  };
  return {
    name,
    size: size!,
    isRemote: false,
    read(start, into) {
      const reading = last.then(() => readNow(start, into));
      last = reading.catch(() => {});
      return reading;
    },
    [Symbol.asyncDispose]: () => last.then(() => reader[Symbol.asyncDispose]()),
  };
}

export async function openRanges(source: Source, options: RangeOptions): Promise<RangeReader> {
  const isAddress = typeof source === "string" || source instanceof URL;
  if (isAddress && /^https?:\/\//i.test(`${source}`) && !options.downloadsWhole) {
    const opened = await (await import("./_http_ranges.ts")).openRemote(`${source}`, options);
    if (!(opened instanceof Response)) return opened;
    source = opened;
  }
  const reader = await openSource(source, options);
  if (source instanceof Uint8Array && !reader.gzipped) return heldReader(reader.name, source);
  if (reader.slice) return slicingReader(reader);
  await using whole = reader;
  return heldReader(whole.name, await readAll(whole));
}

export async function readRange(
  reader: RangeReader,
  start: number,
  end: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(end - start);
  await reader.read(start, bytes);
  return bytes;
}

/** Reads ranges, merged where they are near, into one array from `allocate`, and gives a view of each. */
export async function readRanges(
  reader: RangeReader,
  ranges: readonly ByteRange[],
  allocate: (byteLength: number) => Uint8Array,
): Promise<Uint8Array[]> {
  const gap = reader.isRemote ? GAP_BYTES.remote : GAP_BYTES.local;
  const reads: { start: number; end: number; at: number }[] = [];
  const places = new Map<ByteRange, number>();
  let size = 0;
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const { start, end } = range;
    if (!(start <= reads.at(-1)?.end! + gap)) reads.push({ start, end, at: size });
    const read = reads.at(-1)!;
    read.end = Math.max(read.end, end);
    size = read.at + read.end - read.start;
    places.set(range, read.at + start - read.start);
  }
  const bytes = allocate(size);
  const viewOf = (at: number, { start, end }: ByteRange) => bytes.subarray(at, at + end - start);
  await Promise.all(reads.map((read) => reader.read(read.start, viewOf(read.at, read))));
  return ranges.map((range) => viewOf(places.get(range)!, range));
}
