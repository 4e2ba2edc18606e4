// Codecs for blocks that are held whole, from node:zlib. A runtime that lacks it finds none here.
import type * as Zlib from "node:zlib";
import { builtin } from "../internal/builtin.ts";

/** Inflates a block to at most `size` bytes. */
export type Inflate = (input: Uint8Array, size: number) => Uint8Array;

export type Inflaters = Partial<Record<"GZIP" | "BROTLI" | "ZSTD", Inflate>>;

/** Output is allocated this much at a time, so a damaged size costs little. */
const MAX_CHUNK_BYTES = 2 ** 23;
const MIN_CHUNK_BYTES = 64;

function zlib(): Partial<typeof Zlib> {
  return builtin("node:zlib") ?? {};
}

/** A Zstandard frame that holds nothing. */
const EMPTY_FRAME = [0x28, 0xb5, 0x2f, 0xfd, 0x20, 0, 1, 0, 0];
let isZstdWorking: boolean | undefined;

/** Deno 2.5 has the functions, but they throw. */
function hasZstd(): boolean {
  try {
    return isZstdWorking ??= zlib().zstdDecompressSync?.(Uint8Array.from(EMPTY_FRAME)).length === 0;
  } catch {
    return isZstdWorking = false;
  }
}

function inflaterOf(
  name: `${"gunzip" | "brotliDecompress" | "zstdDecompress"}Sync`,
): Inflate | undefined {
  const inflate = zlib()[name];
  return inflate && ((input, size) =>
    inflate(input, {
      // With a byte to spare, one chunk holds it all and nothing is copied again.
      chunkSize: Math.max(MIN_CHUNK_BYTES, Math.min(size + 1, MAX_CHUNK_BYTES)),
      maxOutputLength: size,
    }));
}

/** The runtime's own. It is not touched until one of them is asked for. */
export const nativeInflaters: Inflaters = {
  get GZIP() {
    return inflaterOf("gunzipSync");
  },
  get BROTLI() {
    return inflaterOf("brotliDecompressSync");
  },
  get ZSTD() {
    return hasZstd() ? inflaterOf("zstdDecompressSync") : undefined;
  },
};

/** Undefined where the runtime cannot compress with Zstandard. */
export function zstdCompressor(): ((input: Uint8Array) => Uint8Array) | undefined {
  const compress = hasZstd() ? zlib().zstdCompressSync : undefined;
  return compress &&
    ((input) => compress(input, { chunkSize: Math.min(input.length + 1024, MAX_CHUNK_BYTES) }));
}
