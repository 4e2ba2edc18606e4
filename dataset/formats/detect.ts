import { checkOptions, SIGNAL } from "../../internal/check.ts";
import type { Source } from "../../io/source.ts";
import type { Member } from "./files/_members.ts";
import { ENDINGS, mayBeMany, type Sources } from "./files/mod.ts";

type TableFormat = keyof typeof ENDINGS;

/** The format that holds the most bytes, so that a note beside the data does not decide. */
function formatByNames(members: readonly Member[]): TableFormat | undefined {
  let [largest, most]: [TableFormat | undefined, number] = [undefined, 0];
  for (const [format, ending] of Object.entries(ENDINGS)) {
    const bytes = members.reduce(
      (sum, file) => sum + (ending.test(file.name) ? file.size || 1 : 0),
      0,
    );
    if (bytes > most) [largest, most] = [format as TableFormat, bytes];
  }
  return largest;
}

/**
 * Tells from a source's first bytes which reader it needs, whether it is gzipped or not. The start
 * of a file is enough. A stream or a `Response` is used up.
 *
 * A folder, pattern or list is told by the names of its files: the format with the most bytes wins.
 * If no name has a known ending, the first file decides.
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
 * @param source A path, URL, `Uint8Array`, `Blob`, `Response` or `ReadableStream`; or a folder,
 * pattern or list of files.
 * @param options A signal that cancels the reading.
 * @returns The format, of which the last three are for `readVolume`. CSV has no mark, so it gives
 * `undefined`, as does a format that has no reader here; `readCsv` then says what such a file is.
 */
export async function detectFormat(
  source: Sources,
  options: { readonly signal?: AbortSignal } = {},
): Promise<"parquet" | "arrow" | "json" | "nifti" | "mgh" | "npy" | undefined> {
  checkOptions("detect the format", options, { signal: SIGNAL });
  const members = await mayBeMany(source)
    ? await (await import("./files/_members.ts")).findMembers(source, { ending: /./, warn() {} })
    : undefined;
  const named = members && formatByNames(members);
  if (named) return named === "csv" ? undefined : named;
  const [{ openSource }, { readStart, sniff }] = await Promise.all([
    import("../../io/source.ts"),
    import("../../io/file_type.ts"),
  ]);
  await using reader = await openSource(members?.[0]?.source ?? source as Source, options);
  return sniff(await readStart(reader))?.format;
}
