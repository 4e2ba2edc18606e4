import { type Inflaters, nativeInflaters } from "./codecs.ts";

/** The library compiles WASM as it loads, which Cloudflare Workers do not allow. */
function explain(cause: unknown): never {
  if (!(cause instanceof WebAssembly.CompileError)) throw cause;
  const fix = "on Cloudflare Workers, add the compatibility flag nodejs_compat";
  throw new Error(`Cannot read gzip, Brotli or Zstandard pages here: ${fix}`, { cause });
}

/** The runtime's inflaters if it has all of these codecs, or else slower ones from a library. */
export async function inflatersFor(codecs: Iterable<string>): Promise<Inflaters> {
  const isMissing = (codec: string) =>
    Object.hasOwn(nativeInflaters, codec) && !nativeInflaters[codec as keyof Inflaters];
  if (![...codecs].some(isMissing)) return nativeInflaters;
  const { GZIP, BROTLI, ZSTD } = (await import("hyparquet-compressors").catch(explain)).compressors;
  return { GZIP, BROTLI, ZSTD };
}
