import * as arrow from "@uwdata/flechette";
import { zstdCompressor } from "../../../io/codecs.ts";
import { recorder } from "../../io/_support.ts";

/** Deno 2.5 reads Zstandard, but cannot write it. */
export const WRITES_ZSTD = !!zstdCompressor();

export const QUIET = { onWarning() {} };

export async function written(write, table, options = {}) {
  const out = recorder();
  await write(table, out.stream, options);
  return await out.bytes();
}

/** An Arrow file that flechette builds from `{ name: [type, cells] }`. */
export function ipc(columns, options = {}, format = "stream") {
  const built = Object.entries(columns)
    .map(([name, [type, cells]]) => [name, arrow.columnFromArray(cells, type, options)]);
  return arrow.tableToIPC(arrow.tableFromColumns(built), { format });
}

/** A Blob that adds up how much of it is read. */
export class CountedBlob extends Blob {
  bytesRead = 0;

  override slice(start, end) {
    this.bytesRead += end - start;
    return super.slice(start, end);
  }
}

const { MILLISECOND, MICROSECOND, NANOSECOND } = arrow.TimeUnit;
const [NOON, OLD] = [new Date("2020-02-29T12:00:00Z"), new Date("1969-07-20")];

/** Each type that Arrow and Parquet both have, with its extremes and a null. */
export const TYPED = {
  i8: [arrow.int8(), [-128, null, 127]],
  u8: [arrow.uint8(), [255, null, 0]],
  i16: [arrow.int16(), [-32768, null, 32767]],
  i32: [arrow.int32(), [-(2 ** 31), null, 7]],
  u32: [arrow.uint32(), [2 ** 32 - 1, null, 1]],
  i64: [arrow.int64(), [-(2n ** 63n), null, 1n]],
  u64: [arrow.uint64(), [2n ** 64n - 1n, null, 1n]],
  f16: [arrow.float16(), [-65504, null, 2 ** -24]],
  f32: [arrow.float32(), [0.3, null, -Infinity]],
  f64: [arrow.float64(), [0.1, null, NaN]],
  d4: [arrow.decimal(4, 1), [-999.9, null, 0.5]],
  d10: [arrow.decimal(10, 2), [-12.5, null, 99999999.99]],
  d30: [arrow.decimal(30, 2), [-1.25, null, 1e12]],
  d38: [arrow.decimal(38, 0), [-(10n ** 37n), null, 1n]],
  flag: [arrow.bool(), [true, null, false]],
  day: [arrow.dateDay(), [OLD, null, OLD]],
  clock: [arrow.timeMicrosecond(), [1n, null, 86_399_999_999n]],
  wall: [arrow.timestamp(MICROSECOND), [NOON, null, OLD]],
  millis: [arrow.timestamp(MILLISECOND, "UTC"), [NOON, null, OLD]],
  nanos: [arrow.timestamp(NANOSECOND), [NOON, null, OLD]],
  text: [arrow.utf8(), ["é", null, ""]],
  raw: [arrow.binary(), [Uint8Array.of(255, 92), null, new TextEncoder().encode("\\xFF")]],
};
