import { readVarint, skipVarint } from "./varint";

function readZigzag(at: usize): u64 {
  const folded = readVarint(at);
  return folded >> 1 ^ -(folded & 1);
}

/**
 * Decodes DELTA_BINARY_PACKED to integers of `size` 4 or 8 bytes, and returns where the input ended,
 * or 0. After a header, each block has its least delta, a width for each miniblock, and the packed
 * excesses. Sums wrap in 64 bits, so the 33-bit deltas of some writers come out right as well.
 */
export function unpackDeltas(
  source: usize,
  end: usize,
  count: usize,
  size: usize,
  out: usize,
): usize {
  const blockLength = readVarint(source);
  const miniblocks = readVarint(source = skipVarint(source));
  const total = readVarint(source = skipVarint(source));
  let value = readZigzag(source = skipVarint(source));
  source = skipVarint(source);
  if (source > end || total != <u64> count) return 0;
  store<u64>(out, value);
  if (count <= 1) return source;
  if (miniblocks == 0 || miniblocks > blockLength || blockLength >> 31) return 0;
  const length = blockLength / miniblocks;
  for (let done: usize = 1; done < count;) {
    const least = readZigzag(source);
    const widths = skipVarint(source);
    if (<u64> widths + miniblocks > <u64> end) return 0;
    source = widths + <usize> miniblocks;
    for (let block: usize = 0; block < <usize> miniblocks && done < count; block++) {
      const width = <u64> load<u8>(widths + block);
      const used = min<u64>(length, count - done);
      if (width > 64 || <u64> source + (used * width + 7 >> 3) > <u64> end) return 0;
      const mask = width == 0 ? 0 : u64.MAX_VALUE >> 64 - width;
      for (let i: u64 = 0, bit: u64 = 0; i < used; i++, bit += width) {
        const at = source + <usize> (bit >> 3);
        const ninth = <u64> load<u8>(at, 8) << 1 << 63 - (bit & 7);
        value += least + ((load<u64>(at) >> (bit & 7) | ninth) & mask);
        store<u64>(out + done++ * size, value);
      }
      source = <usize> min<u64>(<u64> source + (length * width >> 3), end);
    }
  }
  return source;
}
