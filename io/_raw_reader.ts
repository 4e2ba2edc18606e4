import { hasSystem, isSystemError, type OpenFile, system } from "../internal/system.ts";
import { type LocalFile, readAt, versionOf } from "./local_file.ts";

/**
 * A copy of the bytes from `start` to `end`, or to the end of the source. One call at a time. It may
 * be made in `room`, which has that length.
 */
export type Slice = (start: number, end: number, room?: Uint8Array) => Promise<Uint8Array>;

/** An open file that other threads can open too. */
export interface OpenLocalFile {
  readonly file: LocalFile;
  /** Blocks, and moves the place that the file is read from. Gives the count of bytes. */
  readAt(start: number, into: Uint8Array): number;
}

/** Bytes as they are stored or sent. */
export interface RawReader {
  readonly name: string;
  readonly size: number | undefined;
  readonly repeatable: boolean;
  /** It has a Content-Encoding, which may be a layer of gzip around a gzipped file. */
  readonly isEncoded?: boolean;
  /** Copies at least one byte into `into`, or none at the end. */
  readSome(into: Uint8Array): Promise<number>;
  /** For a source that can be read anywhere. It moves the place that `readSome` reads from. */
  readonly slice?: Slice;
  readonly local?: OpenLocalFile | undefined;
  /** Never throws, and never waits for the other side. */
  close(): void;
}

/** A chunk is valid until the next read. */
export interface ChunkReader {
  read(): Promise<{ done: boolean; value?: unknown }>;
  cancel(): Promise<void>;
}

const TURN_MS = 10;
/** Until then, calls to the file system block. It is shared, since many files may each be short. */
let turnAt = 0;

/** Settles as `work` does, or rejects as soon as the signal aborts. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export function bytesReader(bytes: Uint8Array): RawReader {
  let at = 0;
  return {
    name: "the bytes",
    size: bytes.length,
    repeatable: true,
    readSome(into) {
      const part = bytes.subarray(at, at + into.length);
      into.set(part);
      at += part.length;
      return Promise.resolve(part.length);
    },
    slice: (start, end) => Promise.resolve(new Uint8Array(bytes.subarray(start, end))),
    close() {},
  };
}

// A cancelled or finished stream looks like an empty one, so a second use would find no rows.
let usedStreams: WeakSet<ReadableStream<Uint8Array>> | undefined;

export function usedTwice(name: string): TypeError {
  return new TypeError(
    `Cannot read ${name}: it has been read already, and a stream can be read only once; ` +
      "keep the result of the first pass, or give a path or a Blob",
  );
}

export function streamReader(
  stream: ReadableStream<Uint8Array>,
  facts: Pick<RawReader, "name" | "size" | "repeatable" | "slice" | "isEncoded">,
  open: (stream: ReadableStream<Uint8Array>) => ChunkReader = (stream) => stream.getReader(),
): RawReader {
  usedStreams ??= new WeakSet();
  if (stream.locked || usedStreams.has(stream)) throw usedTwice(facts.name);
  usedStreams.add(stream);
  const reader = open(stream);
  let held: Uint8Array = new Uint8Array(0);
  return {
    ...facts,
    async readSome(into) {
      while (held.length === 0) {
        const { done, value } = await reader.read();
        if (done) return 0;
        if (!(value instanceof Uint8Array)) {
          throw new TypeError(
            `Cannot read ${facts.name}: a chunk is of type ${typeof value}, not Uint8Array; ` +
              "pipe text through a TextEncoderStream",
          );
        }
        held = value;
      }
      const count = Math.min(held.length, into.length);
      into.set(held.subarray(0, count));
      held = held.subarray(count);
      return count;
    },
    close: () => void reader.cancel().catch(() => {}),
  };
}

/** The same class of error, so that `instanceof Deno.errors.NotFound` holds, in our words. */
function reworded(error: Error, message: string): Error {
  const kind = error.constructor as ErrorConstructor;
  return Object.assign(new kind(message, { cause: error }), error);
}

function openFailure(error: unknown, name: string): unknown {
  if (!(error instanceof Error)) return error;
  if (/[\r\n]/.test(name)) {
    return new TypeError(
      `Cannot read ${JSON.stringify(name.slice(0, 40))}: a string is taken as a path; ` +
        "to read the text itself, give new Blob([text])",
    );
  }
  if (!isSystemError(error, "NotFound")) return error;
  return reworded(error, `Cannot read ${name}: there is no such file; check the path`);
}

function readRange(file: OpenFile, start: number, bytes: Uint8Array): Uint8Array {
  const count = readAt(file, start, bytes);
  return count < bytes.length ? bytes.slice(0, count) : bytes;
}

/**
 * An asynchronous read costs several times as much as a blocking one from the page cache. So reads
 * block, but for one every `TURN_MS`, which gives timers and other I/O their turn.
 */
function inTurns(file: OpenFile): RawReader["readSome"] {
  return async (into) => {
    if (performance.now() < turnAt) return file.readSync(into) ?? 0;
    const count = await file.read(into) ?? 0;
    turnAt = performance.now() + TURN_MS;
    return count;
  };
}

/** Only a plain file is opened by a blocking call: opening a pipe waits for its writer. */
async function openInTurn(path: string | URL): Promise<OpenFile> {
  const isQuick = typeof path === "string" && performance.now() < turnAt &&
    system().statSync(path).isFile;
  return isQuick ? system().openSync(path) : await system().open(path);
}

export async function fileReader(path: string | URL, localPath?: string): Promise<RawReader> {
  const name = typeof path === "string" ? path : path.href;
  if (!hasSystem()) {
    throw new TypeError(
      `Cannot read ${name}: there are no files here; give a full URL, a Blob or a stream`,
    );
  }
  const file = await openInTurn(path).catch((error) => Promise.reject(openFailure(error, name)));
  try {
    const status = file.statSync();
    const { isFile, isDirectory, size } = status;
    if (isDirectory) throw new TypeError(`Cannot read ${name}: it is a directory; name a file`);
    return {
      name,
      size: isFile ? size : undefined,
      repeatable: isFile,
      readSome: isFile ? inTurns(file) : async (into) => await file.read(into) ?? 0,
      slice: isFile
        ? (start, end, room = new Uint8Array(Math.max(Math.min(end, size) - start, 0))) =>
          Promise.resolve(readRange(file, start, room))
        : undefined,
      local: isFile && localPath
        ? {
          file: { path: localPath, version: versionOf(status) },
          readAt: (start, into) => readAt(file, start, into),
        }
        : undefined,
      close: () => file[Symbol.dispose](),
    };
  } catch (error) {
    file.close();
    throw error;
  }
}
