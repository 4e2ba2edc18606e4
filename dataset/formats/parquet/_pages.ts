// Cuts a column chunk into pages, and brings each into the arena, checked and inflated.
import type { Inflaters } from "../../../io/codecs.ts";
import { ensure, isCount, Unsupported } from "../columnar/_errors.ts";
import { copyIn, inflateLz4, inflateSnappy, type PageArena, type Span } from "../columnar/_lz77.ts";
import { Encoding, PageType } from "./_format.ts";
import { type Struct, ThriftReader } from "./_thrift.ts";

/** One leaf column of one row group. */
export interface Chunk {
  readonly bytes: Uint8Array;
  readonly codec: string;
  /** Its values and nulls. */
  readonly count: number;
}

export interface Page {
  readonly isDictionary: boolean;
  /** Its values and nulls. */
  readonly count: number;
  readonly encoding: number;
  readonly body: Uint8Array;
  readonly inflatedSize: number;
  readonly crc: number | undefined;
  /** In version 1, the encodings of the repetition and definition levels. */
  readonly levelEncodings?: readonly number[];
  /** In version 2, the lengths of those levels, which are not compressed. */
  readonly levelSizes?: readonly [number, number];
  readonly isCompressed: boolean;
}

function pageOf(header: Struct, body: Uint8Array): Page | undefined {
  const [, type, inflatedSize, , crc] = header as number[];
  const isDictionary = type === PageType.DICTIONARY;
  const details = header[isDictionary ? 7 : type === PageType.DATA_V2 ? 8 : 5] as number[];
  if (type === PageType.INDEX) return undefined;
  const count = details?.[1];
  ensure(isCount(count) && isCount(inflatedSize), "a page has an impossible length");
  const page = { isDictionary, count, body, inflatedSize, crc, isCompressed: true };
  if (isDictionary) return { ...page, encoding: Encoding.PLAIN };
  if (type !== PageType.DATA_V2) {
    return { ...page, encoding: details[2]!, levelEncodings: [details[4]!, details[3]!] };
  }
  const levelSizes = [details[6]!, details[5]!] as const;
  const room = Math.min(body.length, inflatedSize);
  ensure(levelSizes.every(isCount) && levelSizes[0] + levelSizes[1] <= room, "bad levels");
  const isCompressed = (details as Struct)[7] !== false;
  return { ...page, encoding: details[4]!, levelSizes, isCompressed };
}

/** The pages' counts must add up to the chunk's, so no one damaged number sizes an allocation. */
export function pagesOf({ bytes, count }: Chunk): Page[] {
  const reader = new ThriftReader(bytes);
  const pages: Page[] = [];
  for (let left = count; left > 0;) {
    const header = reader.struct();
    const size = header[3];
    ensure(isCount(size) && reader.at + size <= bytes.length, "a page runs past its column");
    const page = pageOf(header, bytes.subarray(reader.at, reader.at += size));
    if (!page) continue;
    if (page.isDictionary) ensure(pages.length === 0, "a dictionary is not a column's first page");
    else left -= page.count;
    ensure(left >= 0, "a column has more values than the footer says");
    pages.push(page);
  }
  return pages;
}

/** V8 copies shared memory a byte at a time, unless both ends are aligned alike. */
function copyBody(arena: PageArena, body: Uint8Array): Span {
  const shift = body.byteOffset % 8;
  const start = arena.write(body, arena.allocate(shift + body.length) + shift);
  return { start, end: start + body.length };
}

export function verifyChecksum(arena: PageArena, { body, crc }: Page): void {
  if (crc === undefined) return;
  const { top } = arena;
  const { start, end } = copyBody(arena, body);
  ensure(arena.kernels.crc32(start, end) === (crc | 0), "a page does not match its checksum");
  arena.top = top;
}

/** The part of a page that is compressed: in version 2, what follows the levels. */
export function inflatePage(
  arena: PageArena,
  page: Page,
  codec: string,
  inflaters: Inflaters,
): Span {
  const [repetitions, definitions] = page.levelSizes ?? [0, 0];
  const input = page.body.subarray(repetitions + definitions);
  const size = page.inflatedSize - repetitions - definitions;
  if (codec === "UNCOMPRESSED" || !page.isCompressed || size === 0) return copyBody(arena, input);
  if (codec === "SNAPPY") return inflateSnappy(arena, copyBody(arena, input), size);
  if (codec === "LZ4" || codec === "LZ4_RAW") {
    return inflateLz4(arena, copyBody(arena, input), size);
  }
  const inflate = inflaters[codec as keyof Inflaters];
  if (!inflate) {
    throw new Unsupported(
      `it is compressed with ${codec ?? "an unknown codec"}, which is not supported; ` +
        "write it again with Snappy or Zstandard",
    );
  }
  const output = inflate(input, size);
  ensure(output.length === size, "a page is not as long as its header says");
  return copyIn(arena, output);
}
