import { checkOptions, SIGNAL } from "../../internal/check.ts";
import type { Source } from "../../io/source.ts";

/**
 * Tells from a source's first bytes which reader it needs, whether it is gzipped or not. The start
 * of a file is enough. A stream or a `Response` is used up.
 *
 * @example
 * ```ts
 * import { detectFormat } from "@withal/kit/dataset";
 * import assert from "node:assert/strict";
 *
 * assert.equal(await detectFormat(new Blob(['{"a":1}\n'])), "json");
 * assert.equal(await detectFormat(new Blob(["a,b\n1,2\n"])), undefined);
 * ```
 *
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`.
 * @param options A signal that cancels the reading.
 * @returns The format, of which the last three are for `readVolume`. CSV has no mark, so it gives
 * `undefined`, as does a format that has no reader here; `readCsv` then says what such a file is.
 */
export async function detectFormat(
  source: Source,
  options: { readonly signal?: AbortSignal } = {},
): Promise<"parquet" | "arrow" | "json" | "nifti" | "mgh" | "npy" | undefined> {
  checkOptions("detect the format", options, { signal: SIGNAL });
  const [{ openSource }, { readStart, sniff }] = await Promise.all([
    import("../../io/source.ts"),
    import("../../io/file_type.ts"),
  ]);
  await using reader = await openSource(source, options);
  return sniff(await readStart(reader))?.format;
}
