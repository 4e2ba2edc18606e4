// Downloads. An address may hold a password or a signed query, which no error repeats.
import {
  bytesReader,
  type ChunkReader,
  type RawReader,
  streamReader,
  usedTwice,
} from "./_raw_reader.ts";

export type Fetch = (url: URL, init: RequestInit) => Promise<Response>;

const DOWNLOAD_BYTES = 128 * 1024;

/** An address without what may be secret in it: credentials and the query. */
export function publicName(url: URL): string {
  return url.protocol.startsWith("http") ? url.origin + url.pathname : `the ${url.protocol} URL`;
}

function withoutSecrets(text: string): string {
  return text.replace(/\/\/[^/\s]*@/g, "//").replace(/[?#]\S*?(\)?:?(?=\s|$))/g, "$1");
}

/** A copy of an error of `fetch`, which quotes the address and those that it was sent on to. */
function safeCause(error: unknown): Error | undefined {
  if (!(error instanceof Error)) return undefined;
  const cause = safeCause(error.cause);
  const copy = new Error(withoutSecrets(error.message), cause && { cause });
  return Object.assign(copy, { name: error.name }, "code" in error && { code: error.code });
}

/** A failure of the network, in our words. Any other error, such as an abort, stays as it is. */
function networkError(error: unknown, name: string, problem: string): unknown {
  if (!(error instanceof TypeError)) return error;
  return new TypeError(`Cannot read ${name}: ${problem}`, { cause: safeCause(error) });
}

/**
 * Asks for the bytes as they are stored. Left to inflate them, Deno's `fetch` stops after the first
 * member of a gzip body, and Node's takes one that is cut short as whole.
 */
export async function request(
  url: URL,
  signal: AbortSignal | undefined,
  headers: Record<string, string> = {},
  send: Fetch = fetch,
): Promise<Response> {
  try {
    return await send(url, { signal, headers: { "accept-encoding": "identity", ...headers } });
  } catch (error) {
    signal?.throwIfAborted();
    const problem = "the request failed; check the address and the network";
    throw networkError(error, publicName(url), problem);
  }
}

export function parseAddress(address: string | URL): URL {
  if (URL.canParse(address)) return new URL(address);
  const name = withoutSecrets(String(address).replace(/\/\/.*@/s, "//").replace(/[?#].*/s, ""));
  throw new TypeError(`Cannot read ${name}: it is not a valid URL; check the address`);
}

export async function download(
  address: string | URL,
  signal: AbortSignal | undefined,
  send?: Fetch,
): Promise<RawReader> {
  const url = parseAddress(address);
  let response = await request(url, signal, {}, send);
  // A server may have only a Brotli copy. That has no members, so `fetch` can be left to decode it.
  if (response.headers.get("content-encoding")?.toLowerCase() === "br") {
    discard(response);
    response = await request(url, signal, { "accept-encoding": "br" }, send);
  }
  return responseReader(response);
}

export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/**
 * Reads a download into one buffer, where a chunk for each read would pile up as garbage. Not for
 * other byte streams: one that closes without answering its request would hang such a reader.
 */
function bufferedReader(stream: ReadableStream<Uint8Array>): ChunkReader {
  let reader: ReadableStreamBYOBReader;
  try {
    reader = stream.getReader({ mode: "byob" });
  } catch {
    return stream.getReader();
  }
  let buffer = new ArrayBuffer(DOWNLOAD_BYTES);
  return {
    async read() {
      const result = await reader.read(new Uint8Array(buffer));
      if (result.value) buffer = result.value.buffer;
      return result;
    },
    cancel: () => reader.cancel(),
  };
}

function downloadReader(stream: ReadableStream<Uint8Array>, name: string): ChunkReader {
  const reader = bufferedReader(stream);
  const problem = "the download broke off before its end; try again";
  return {
    read: () => reader.read().catch((error) => Promise.reject(networkError(error, name, problem))),
    cancel: () => reader.cancel(),
  };
}

/** Whether it is a 206 answer that does not run from the file's first byte to its last. */
function isPartial({ status, headers }: Response): boolean {
  const [, last, size] = /^bytes 0-(\d+)\/(\d+)$/i.exec(headers.get("content-range") ?? "") ?? [];
  return status === 206 && Number(last) + 1 !== Number(size);
}

/**
 * Reads a body. Whoever made the request may have asked for a range, so a partial answer is a
 * warning if there is an `onWarning`, and else an error.
 */
export function responseReader(
  response: Response,
  onWarning?: (message: string) => void,
): RawReader {
  const isDownload = /^https?:/.test(response.url);
  const name = isDownload ? publicName(new URL(response.url)) : "the response";
  const { headers, body } = response;
  const part = isPartial(response) &&
    `only a part of the file (HTTP 206, ${headers.get("content-range") ?? "no Content-Range"})`;
  if (!response.ok || part && !onWarning) {
    discard(response);
    const status = `${response.status} ${response.statusText}`.trim();
    const problem = part
      ? `sent ${part}; try again, or download it with another tool`
      : `answered HTTP ${status}; check the address and your access`;
    throw new Error(`Cannot read ${name}: the server ${problem}`);
  }
  if (response.bodyUsed) throw usedTwice(name);
  if (part) onWarning!(`What is read from ${name} is ${part}`);
  // With a content encoding, the length may count bytes that we never see.
  const isEncoded = headers.has("content-encoding");
  const length = isEncoded ? null : headers.get("content-length");
  const size = length !== null && /^\d+$/.test(length) ? Number(length) : undefined;
  const facts = { name, size, repeatable: false, isEncoded };
  if (!body) return { ...bytesReader(new Uint8Array(0)), ...facts };
  return streamReader(body, facts, isDownload ? () => downloadReader(body, name) : undefined);
}
