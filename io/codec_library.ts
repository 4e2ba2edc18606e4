import { type Inflaters, nativeInflaters } from "./codecs.ts";

/** The runtime's inflaters if it has all of these codecs, or else slower ones from a library. */
export async function inflatersFor(codecs: Iterable<string>): Promise<Inflaters> {
  const isMissing = (codec: string) =>
    Object.hasOwn(nativeInflaters, codec) && !nativeInflaters[codec as keyof Inflaters];
  if (![...codecs].some(isMissing)) return nativeInflaters;
  const { GZIP, BROTLI, ZSTD } = (await import("hyparquet-compressors")).compressors;
  return { GZIP, BROTLI, ZSTD };
}
