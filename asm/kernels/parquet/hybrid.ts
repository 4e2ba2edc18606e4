// The RLE and bit-packed hybrid: runs that each start with a varint. An even one is twice the length
// of a run of one value. An odd one counts groups of eight values of `width` bits, lowest bit first.
import { readVarint, skipVarint, writeVarint } from "./varint";

/** The widest value that lies within four bytes wherever it starts. */
const VECTOR_WIDTH: u32 = 25;

function firstBits(width: u32, half: u32): v128 {
  return i32x4.add(i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width)), i32x4.splat(half * width & 7));
}

/** The swizzle that brings each lane the four bytes in which its value starts. */
function bytePicks(bits: v128): v128 {
  const firstBytes = i32x4.mul(i32x4.shr_u(bits, 3), i32x4.splat(0x01010101));
  return i32x4.add(firstBytes, i32x4.splat(0x03020100));
}

/** WASM cannot shift each lane by its own amount, so a product moves the value to the lane's top. */
function lifts(bits: v128, width: u32): v128 {
  const shifts = i32x4.sub(i32x4.splat(32 - width), v128.and(bits, i32x4.splat(7)));
  const powers = i32x4.shl(i32x4.add(shifts, i32x4.splat(127)), 23);
  return i32x4.trunc_sat_f32x4_u(powers);
}

function unpackWide(source: usize, width: u32, count: usize, out: usize): void {
  const mask = (<u64> 1 << width) - 1;
  for (let i: usize = 0, bit: u64 = 0; i < count; i++, bit += width) {
    store<u32>(out + i * 4, <u32> (load<u64>(source + <usize> (bit >> 3)) >> (bit & 7) & mask));
  }
}

function unpackRuns<T>(source: usize, end: usize, width: u32, count: usize, out: usize): bool {
  const lowPicks = bytePicks(firstBits(width, 0));
  const highPicks = bytePicks(firstBits(width, 4));
  const lowLifts = lifts(firstBits(width, 0), width);
  const highLifts = lifts(firstBits(width, 4), width);
  const valueMask = <u32> ((<u64> 1 << width) - 1);
  while (count > 0) {
    if (source >= end) return false;
    const header = inline.always(readVarint(source));
    source = inline.always(skipVarint(source));
    const length = <usize> min<u64>(header & 1 ? header >> 1 << 3 : header >> 1, count);
    const stop = out + length * sizeof<T>();
    if (header & 1) {
      if (<u64> source + (<u64> length * width + 7 >> 3) > <u64> end) return false;
      if (width > VECTOR_WIDTH) {
        unpackWide(source, width, length, out);
        source += (length >> 3) * width;
      } else {
        for (; out < stop; out += 8 * sizeof<T>(), source += width) {
          const first = i8x16.swizzle(v128.load(source), lowPicks);
          const second = i8x16.swizzle(v128.load(source + (width >> 1)), highPicks);
          const low = i32x4.shr_u(i32x4.mul(first, lowLifts), 32 - width);
          const high = i32x4.shr_u(i32x4.mul(second, highLifts), 32 - width);
          if (sizeof<T>() == 4) {
            v128.store(out, low);
            v128.store(out, high, 16);
          } else {
            const halves = i16x8.narrow_i32x4_u(low, high);
            v128.store64_lane(out, i8x16.narrow_i16x8_u(halves, halves), 0);
          }
        }
      }
    } else {
      const value = load<u32>(source) & valueMask;
      source += (width + 7) >> 3;
      if (source > end) return false;
      const repeated = sizeof<T>() == 4 ? i32x4.splat(value) : i8x16.splat(<i8> value);
      for (; out < stop; out += 16) v128.store(out, repeated);
    }
    out = stop;
    count -= length;
  }
  return true;
}

/** Decodes `count` values of `size` 1 or 4 bytes, which `width` must fit. */
export function unpackHybrid(
  source: usize,
  end: usize,
  width: u32,
  count: usize,
  size: usize,
  out: usize,
): bool {
  if (width == 0) {
    memory.fill(out, 0, count * size);
    return true;
  }
  if (size == 1) return unpackRuns<u8>(source, end, width, count, out);
  return unpackRuns<u32>(source, end, width, count, out);
}

/** Whether the first `count` values, of a byte each, are one run of `value`. */
export function isOneRun(source: usize, end: usize, count: usize, value: u32): bool {
  const header = readVarint(source), after = skipVarint(source);
  return after < end && !(header & 1) && header >> 1 >= <u64> count && load<u8>(after) == value;
}

function packGroups(values: usize, count: usize, width: u32, out: usize): usize {
  if (count == 0) return out;
  const groups = (count + 7) >> 3;
  out = writeVarint(out, groups << 1 | 1);
  const end = out + groups * width;
  let held: u64 = 0;
  let bits: u32 = 0;
  for (let i: usize = 0; i < count; i++) {
    held |= <u64> load<u32>(values + i * 4) << bits;
    bits += width;
    store<u64>(out, held);
    out += bits >> 3;
    held >>= bits & ~7;
    bits &= 7;
  }
  if (out + 1 < end) memory.fill(out + 1, 0, end - out - 1);
  return end;
}

/** Encodes u32 values, and returns the end of the output, which takes under 5 bytes a value. */
export function packHybrid(values: usize, count: usize, width: u32, out: usize): usize {
  // A run pays once it is longer than its own bytes, and than the header of the groups that it cuts.
  const runBits = 8 + ((width + 7) & ~7);
  let packedFrom: usize = 0;
  for (let i: usize = 0; i < count;) {
    const value = load<u32>(values + i * 4);
    let next = i + 1;
    while (next < count && load<u32>(values + next * 4) == value) next++;
    if (<u64> (next - i) * width < <u64> (runBits + (packedFrom < i ? 16 : 0))) {
      i += 8;
      continue;
    }
    out = writeVarint(
      packGroups(values + packedFrom * 4, i - packedFrom, width, out),
      (next - i) << 1,
    );
    store<u32>(out, value);
    out += (width + 7) >> 3;
    packedFrom = i = next;
  }
  return packGroups(values + packedFrom * 4, count - packedFrom, width, out);
}
