// zlib, because DecompressionStream stops at the second member of a gzip file.
import type { Gunzip } from "node:zlib";
import { builtin } from "../internal/builtin.ts";

type ReadSome = (into: Uint8Array) => Promise<number>;

const INPUT_BYTES = 256 * 1024;
const OUTPUT_BYTES = 256 * 1024;

/**
 * Runs chunks through zlib. It takes the next chunk only when zlib has finished with the last one
 * and its output is used up, so a small input that inflates to gigabytes is never held whole. An
 * output is valid until the next is asked for.
 */
async function* pump(
  zlib: Gunzip,
  chunks: AsyncIterable<Uint8Array>,
  explain: (error: Error) => Error,
): AsyncGenerator<Uint8Array> {
  let wake = () => {};
  let failure: Error | undefined;
  let ended = false;
  zlib.on("readable", () => wake());
  zlib.on("end", () => (ended = true, wake()));
  zlib.on("error", (error) => (failure = error, wake()));
  async function* drain(isDone: () => boolean): AsyncGenerator<Uint8Array> {
    while (true) {
      if (failure) throw explain(failure);
      const output: Uint8Array | null = zlib.read();
      if (output) {
        const { buffer, byteOffset, length } = output;
        yield new Uint8Array(buffer, byteOffset, length);
        // zlib is done with a buffer that it has filled, and the collector would let many pile up.
        const isFilled = buffer.byteLength === OUTPUT_BYTES && byteOffset + length === OUTPUT_BYTES;
        if (isFilled) (buffer as ArrayBuffer).transfer(0);
      } else if (ended || isDone()) return;
      else await new Promise<void>((resolve) => wake = resolve);
    }
  }
  try {
    for await (const chunk of chunks) {
      let taken = false;
      zlib.write(chunk, () => (taken = true, wake()));
      yield* drain(() => taken);
      if (ended) return;
    }
    zlib.end();
    yield* drain(() => false);
  } finally {
    zlib.destroy();
  }
}

async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  explain: (error: Error) => Error,
): AsyncGenerator<Uint8Array> {
  const zlib = builtin("node:zlib");
  yield* zlib
    ? pump(zlib.createGunzip({ chunkSize: OUTPUT_BYTES }), chunks, explain)
    : (await import("./_pako.ts")).gunzip(chunks, OUTPUT_BYTES, explain);
}

/** Inflates what `readSome` gives, as far as the result is read. */
export function inflate(
  readSome: ReadSome,
  name: string,
): { readSome: ReadSome; close(): Promise<unknown> } {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(INPUT_BYTES);
    for (let count; (count = await readSome(buffer)) > 0;) yield buffer.subarray(0, count);
  }
  const output = gunzip(chunks(), (cause) =>
    new Error(
      `Cannot read ${name}: its gzip data is damaged or cut short (${cause.message}); ` +
        "fetch or copy it again",
      { cause },
    ));
  let held: Uint8Array = new Uint8Array(0);
  return {
    async readSome(into) {
      if (held.length === 0) held = (await output.next()).value ?? new Uint8Array(0);
      const part = held.subarray(0, into.length);
      into.set(part);
      held = held.subarray(part.length);
      return part.length;
    },
    close: () => output.return(undefined),
  };
}
