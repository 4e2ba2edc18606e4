// Snappy and LZ4: both alternate literal bytes with copies of earlier output.
import { readVarint, skipVarint, writeVarint } from "./varint";

const BLOCK_BYTES: usize = 65_536;
const HASH_BITS: u32 = 14;

function copyLiteral(out: usize, source: usize, length: usize): void {
  if (length <= 16) v128.store(out, v128.load(source));
  else memory.copy(out, source, length);
}

/** A copy may overlap its own output. Each short step doubles the stretch that can be taken next. */
function copyMatch(out: usize, distance: usize, length: usize): void {
  const end = out + length;
  for (; distance < 16 && out < end; distance *= 2) {
    v128.store(out, v128.load(out - distance));
    out += distance;
  }
  for (; out < end; out += 16) v128.store(out, v128.load(out - distance));
}

/** Whether the input is valid and gives exactly `size` bytes. */
export function decompressSnappy(source: usize, end: usize, start: usize, size: usize): bool {
  if (readVarint(source) != <u64> size) return false;
  const stop = start + size;
  let out = start;
  for (source = skipVarint(source); source < end;) {
    const tag = <usize> load<u8>(source++);
    const next = load<u32>(source);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind == 0) {
      if (length > 60) {
        source += length - 60;
        length = (next & u32.MAX_VALUE >> <u32> (64 - length) * 8) + 1;
      }
      if (source > end || length > end - source || length > stop - out) return false;
      inline.always(copyLiteral(out, source, length));
      source += length;
    } else {
      const isShort = kind == 1;
      const far = select<usize>(next & 0xffff, next, kind == 2);
      const distance = select<usize>(tag >> 5 << 8 | next & 255, far, isShort);
      length = select<usize>((tag >> 2 & 7) + 4, length, isShort);
      source += 1 << kind - 1;
      if (distance - 1 >= out - start || length > stop - out) return false;
      inline.always(copyMatch(out, distance, length));
    }
    out += length;
  }
  return source == end && out == stop;
}

/** Appends a block at `out` to the output from `start`, and returns its new end, or 0. */
export function decompressLz4(
  source: usize,
  end: usize,
  start: usize,
  out: usize,
  stop: usize,
): usize {
  while (source < end) {
    const token = <usize> load<u8>(source++);
    let length = token >> 4;
    for (let more = length == 15; more && source < end; source++) {
      length += load<u8>(source);
      more = load<u8>(source) == 255;
    }
    if (length > end - source || length > stop - out) return 0;
    inline.always(copyLiteral(out, source, length));
    source += length;
    out += length;
    if (source == end) break;
    const distance = <usize> load<u16>(source);
    length = (token & 15) + 4;
    source += 2;
    for (let more = length == 19; more && source < end; source++) {
      length += load<u8>(source);
      more = load<u8>(source) == 255;
    }
    if (source > end || distance - 1 >= out - start || length > stop - out) return 0;
    inline.always(copyMatch(out, distance, length));
    out += length;
  }
  return out;
}

function emitLiteral(out: usize, source: usize, length: usize): usize {
  if (length == 0) return out;
  const extra: usize = length <= 60 ? 0 : length <= 256 ? 1 : 2;
  store<u8>(out, (extra == 0 ? length - 1 : 59 + extra) << 2);
  store<u16>(out, length - 1, 1);
  inline.always(copyLiteral(out + 1 + extra, source, length));
  return out + 1 + extra + length;
}

function emitMatch(out: usize, distance: usize, length: usize): usize {
  while (length > 0) {
    const part = min<usize>(length, 64);
    const isShort = part - 4 < 8 && distance < 2048;
    const short = 1 | (part - 4) << 2 | distance >> 8 << 5 | (distance & 255) << 8;
    store<u32>(out, select<usize>(short, 2 | (part - 1) << 2 | distance << 8, isShort));
    out += 3 - <usize> isShort;
    length -= part;
  }
  return out;
}

function slotOf(table: usize, at: usize): usize {
  return table + (load<u32>(at) * 0x9e3779b1 >> 32 - HASH_BITS) * 2;
}

/** The table has the last place in the block of each hash of four bytes. Misses lengthen the stride. */
function compressBlock(start: usize, end: usize, out: usize, table: usize): usize {
  memory.fill(table, 0, 2 << HASH_BITS);
  let literal = start;
  for (let at = start + 1, misses: usize = 32; at + 8 <= end;) {
    const slot = inline.always(slotOf(table, at));
    const distance = at - start - load<u16>(slot);
    store<u16>(slot, at - start);
    if (load<u32>(at - distance) != load<u32>(at)) {
      at += misses++ >> 5;
      continue;
    }
    let next = at + 4;
    while (next < end) {
      const unequal = load<u64>(next) ^ load<u64>(next - distance);
      next += <usize> (ctz(unequal) >> 3);
      if (unequal != 0) break;
    }
    next = min(next, end);
    out = inline.always(emitLiteral(out, literal, at - literal));
    out = inline.always(emitMatch(out, distance, next - at));
    store<u16>(inline.always(slotOf(table, next - 1)), next - 1 - start);
    literal = at = next;
    misses = 32;
  }
  return emitLiteral(out, literal, end - literal);
}

/** Returns the end of the output, which is at most a sixth and 32 bytes longer. `table` has 32 KiB. */
export function compressSnappy(source: usize, end: usize, out: usize, table: usize): usize {
  out = writeVarint(out, end - source);
  for (; source < end; source += BLOCK_BYTES) {
    out = compressBlock(source, min(source + BLOCK_BYTES, end), out, table);
  }
  return out;
}
