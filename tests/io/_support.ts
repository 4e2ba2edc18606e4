import { openSource } from "../../io/source.ts";

export const utf8 = (text: string) => new TextEncoder().encode(text);

/** A directory that is removed with all that is in it. */
export function scratchDir() {
  const dir = Deno.makeTempDirSync();
  return {
    dir,
    path: (name: string) => `${dir}/${name}`,
    names: () => [...Deno.readDirSync(dir)].map((entry) => entry.name).sort(),
    [Symbol.dispose]: () => Deno.removeSync(dir, { recursive: true }),
  };
}

/** A stream that tells how it was used. With `stall`, it stays open after its last chunk. */
export function watchedStream(chunks: Iterable<Uint8Array | string>, { stall = false } = {}) {
  const iterator = chunks[Symbol.iterator]();
  const seen = { bytes: 0, cancelled: false };
  const stream = new ReadableStream<Uint8Array>({
    pull(controller) {
      const { done, value } = iterator.next();
      if (done) return stall ? new Promise<void>(() => {}) : controller.close();
      const bytes = typeof value === "string" ? utf8(value) : value;
      seen.bytes += bytes.length;
      controller.enqueue(bytes);
    },
    cancel: () => void (seen.cancelled = true),
  }, { highWaterMark: 0 });
  return { stream, seen };
}

export function* cut(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.slice(at, at + size);
}

export function* endless(first: string, then: string) {
  yield first;
  while (true) yield then;
}

/** A stream that keeps what it is given, and how it ended. */
export function recorder() {
  const chunks: Uint8Array[] = [];
  const seen = { closed: false, aborted: undefined as unknown };
  const stream = new WritableStream<Uint8Array>({
    write: (chunk) => void chunks.push(chunk),
    close: () => void (seen.closed = true),
    abort: (reason) => void (seen.aborted = reason),
  });
  return { stream, seen, bytes: () => new Blob(chunks as BlobPart[]).bytes() };
}

export function serve(handler: Deno.ServeHandler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

export async function textOf(source, size = 1000, options = {}) {
  await using reader = await openSource(source, options);
  const buffer = new Uint8Array(size);
  const parts = [];
  for (let count; (count = await reader.read(buffer)) > 0;) parts.push(buffer.slice(0, count));
  return await new Blob(parts).text();
}
