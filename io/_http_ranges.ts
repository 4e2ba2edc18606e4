// Reads parts of a file on a web server, and makes sure that they are all of one version of it.
import { discard, parseAddress, publicName, request, responseReader } from "./http.ts";
import type { RangeOptions, RangeReader } from "./ranges.ts";

/** The first request asks for so much of the file's end, where formats keep their index. */
const TAIL_BYTES = 64 * 1024;
const MAX_REQUESTS = 6;
/** How servers refuse a range that counts from the end. */
const NO_SUFFIX = [400, 416, 501];

interface Part {
  readonly start: number;
  readonly end: number;
  readonly size: number;
}

type Ask = (range?: string) => Promise<Response>;

/** Which bytes of the file an answer holds, if it is a part that can be used. */
function partOf({ status, headers }: Response): Part | undefined {
  const found = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(headers.get("content-range") ?? "");
  const isEncoded = (headers.get("content-encoding") ?? "identity") !== "identity";
  if (status !== 206 || !found || isEncoded) return undefined;
  const [start, last, size] = found.slice(1).map(Number) as [number, number, number];
  return start <= last && last < size ? { start, end: last + 1, size } : undefined;
}

function versionOf({ headers }: Response): string | undefined {
  return headers.get("etag")?.replace(/^W\//, "") ?? headers.get("last-modified") ?? undefined;
}

/** Fills `into` with the body, after its first `skipped` bytes. */
async function readBody(response: Response, into: Uint8Array, skipped: number = 0): Promise<void> {
  const body = responseReader(response, () => {});
  try {
    const spare = new Uint8Array(Math.min(skipped, TAIL_BYTES));
    for (let at = -skipped, count; at < into.length; at += count) {
      count = await body.readSome(at < 0 ? spare.subarray(0, -at) : into.subarray(at));
      if (count > 0) continue;
      throw new TypeError(
        `Cannot read ${body.name}: the download broke off before its end; try again`,
      );
    }
  } finally {
    body.close();
  }
}

class RemoteFile implements RangeReader {
  readonly name: string;
  readonly size: number;
  readonly isRemote = true;
  /** The file's last bytes, or all of them once the server has sent them all. */
  held: Uint8Array = new Uint8Array(0);
  readonly #version: string | undefined;
  readonly #ask: Ask;
  readonly #closing: AbortController;
  readonly #lanes: Promise<unknown>[] = [];
  #holding: Promise<void> | undefined;

  constructor(name: string, first: Response, ask: Ask, closing: AbortController) {
    this.name = name;
    this.size = partOf(first)!.size;
    this.#version = versionOf(first);
    this.#ask = ask;
    this.#closing = closing;
  }

  async holdTail(first: Response): Promise<void> {
    const start = Math.max(this.size - TAIL_BYTES, 0);
    const tail = new Uint8Array(this.size - start);
    if (partOf(first)!.start === start) await this.#fetch(start, tail, first);
    else {
      discard(first);
      await this.#fetch(start, tail);
    }
    if (!this.#holding) this.held = tail;
  }

  read(start: number, into: Uint8Array): Promise<void> {
    const turn = this.#lanes.length < MAX_REQUESTS ? undefined : this.#lanes.shift();
    const reading = Promise.resolve(turn).then(() => this.#readNow(start, into));
    this.#lanes.push(reading.catch(() => {}));
    return reading;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await Promise.all(this.#lanes);
  }

  async #readNow(start: number, into: Uint8Array): Promise<void> {
    await this.#holding;
    const { held } = this;
    const heldFrom = this.size - held.length;
    const missing = into.subarray(0, Math.max(heldFrom - start, 0));
    const from = Math.max(start - heldFrom, 0);
    into.set(held.subarray(from, from + into.length - missing.length), missing.length);
    if (missing.length === 0) return;
    await this.#fetch(start, missing);
    if (this.#version !== undefined || this.#holding) return;
    // The server names no version, so the index has to show that the file is still the same.
    const again = new Uint8Array(held.length);
    await this.#fetch(heldFrom, again);
    this.#checkTail(again, held);
  }

  /** A server may send more than it was asked for, or less. */
  async #fetch(start: number, into: Uint8Array, given?: Response): Promise<void> {
    const response = given ?? await this.#ask(`${start}-${start + into.length - 1}`);
    const part = partOf(response);
    const size = part?.size ?? Number(response.headers.get("content-length") ?? this.size);
    const isSame = size === this.size && versionOf(response) === this.#version;
    if (response.status === 416 || (part || response.status === 200) && !isSame) {
      discard(response);
      throw this.#changed();
    }
    if (response.status !== 206) {
      if (this.#holding) discard(response);
      await (this.#holding ??= this.#holdAll(response));
      return into.set(this.held.subarray(start, start + into.length));
    }
    if (!part || part.start > start || part.end <= start) {
      discard(response);
      throw new Error(
        `Cannot read ${this.name}: the server sent another part than was asked for; ` +
          "fetch the file yourself, and give the Response",
      );
    }
    const count = Math.min(part.end - start, into.length);
    await readBody(response, into.subarray(0, count), start - part.start);
    if (count < into.length) await this.#fetch(start + count, into.subarray(count));
  }

  /** An answer that is an error throws here. */
  async #holdAll(response: Response): Promise<void> {
    const all = new Uint8Array(response.ok ? this.size : 0);
    await readBody(response, all);
    this.#checkTail(all.subarray(all.length - this.held.length), this.held);
    this.held = all;
  }

  #checkTail(now: Uint8Array, before: Uint8Array): void {
    if (now.some((byte, i) => byte !== before[i])) throw this.#changed();
  }

  #changed(): Error {
    return new Error(`Cannot read ${this.name}: the file changed while it was read; try again`);
  }
}

/** Whether a server that gave no part from the end may still give one from the start. */
function mayServeRanges({ status, headers }: Response): boolean {
  return NO_SUFFIX.includes(status) || status === 200 && headers.get("accept-ranges") === "bytes" &&
      Number(headers.get("content-length")) > 4 * TAIL_BYTES;
}

/** The file by its ranges, or else a response with all of it or with the server's refusal. */
export async function openRemote(
  address: string | URL,
  { signal: callers, fetch, isPlain }: RangeOptions,
): Promise<RangeReader | Response> {
  const url = parseAddress(address);
  const closing = new AbortController();
  const signal = callers ? AbortSignal.any([callers, closing.signal]) : closing.signal;
  const ask: Ask = (range) => request(url, signal, range ? { range: `bytes=${range}` } : {}, fetch);
  let first = await ask(`-${TAIL_BYTES}`);
  if (mayServeRanges(first)) {
    discard(first);
    first = await ask("0-0");
  }
  if (partOf(first)) {
    const file = new RemoteFile(publicName(url), first, ask, closing);
    await file.holdTail(first);
    if (isPlain?.(file.held)) return file;
    const mark = new Uint8Array(Math.min(2, file.size));
    await file.read(0, mark);
    if (mark[0] !== 0x1f || mark[1] !== 0x8b) return file;
  } else if (first.status !== 206 && !NO_SUFFIX.includes(first.status)) return first;
  else discard(first);
  const whole = await ask();
  // Nothing was asked but the whole file, so a part of it is an error, which this throws.
  if (whole.status === 206 && partOf(whole)?.end !== partOf(whole)?.size) responseReader(whole);
  return whole;
}
