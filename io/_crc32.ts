import { builtin } from "../internal/builtin.ts";

const POLYNOMIAL = 0xedb88320;

/** At `256 * k + byte`, the remainder of that byte with `k` zero bytes after it. */
let table: Int32Array | undefined;

function makeTable(): Int32Array {
  return Int32Array.from({ length: 4 * 256 }, (_, index) => {
    let sum = index & 255;
    for (let bits = 8 * (1 + (index >> 8)); bits > 0; bits--) {
      sum = sum >>> 1 ^ -(sum & 1) & POLYNOMIAL;
    }
    return sum;
  });
}

/** For a runtime with no zlib. It takes four bytes at a time. */
export function portableCrc32(bytes: Uint8Array, before: number): number {
  const of = table ??= makeTable();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [sum, at] = [~before, 0];
  for (; at + 4 <= bytes.length; at += 4) {
    sum ^= view.getInt32(at, true);
    sum = of[768 + (sum & 255)]! ^ of[512 + (sum >>> 8 & 255)]! ^ of[256 + (sum >>> 16 & 255)]! ^
      of[sum >>> 24]!;
  }
  for (; at < bytes.length; at++) sum = sum >>> 8 ^ of[(sum ^ bytes[at]!) & 255]!;
  return ~sum >>> 0;
}

/** Gzip's checksum of these bytes and of those whose checksum is `before`. */
export function crc32(bytes: Uint8Array, before: number): number {
  return (builtin("node:zlib")?.crc32 ?? portableCrc32)(bytes, before);
}
