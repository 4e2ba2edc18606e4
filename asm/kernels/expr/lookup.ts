// Kernels that look each row up in a table. Codes past the last row may be anything, so those that
// index memory stop at the last row exactly. No operand here is a constant.
import { Lane } from "../../expr_codes";

/** A set of 256 bits fits two vectors, so that swizzles can look up 16 codes at once. */
function memberOfBytes(codes: usize, set: usize, out: usize, rows: usize): void {
  const low = v128.load(set);
  const high = v128.load(set, 16);
  const laneBits = i64x2.splat(0x8040201008040201);
  for (const end = codes + rows; codes < end; codes += 16, out += 2) {
    const code = v128.load(codes);
    const index = v128.shr<u8>(code, 3);
    const byte = v128.or(
      v128.swizzle(low, index),
      v128.swizzle(high, v128.sub<u8>(index, i8x16.splat(16))),
    );
    const bit = v128.swizzle(laneBits, v128.and(code, i8x16.splat(7)));
    store<u16>(out, v128.bitmask<i8>(v128.eq<u8>(v128.and(byte, bit), bit)));
  }
}

/** The bytes of `set` that hold the bits of four u16 codes, in the lowest four lanes. */
function fourBytes(codes: usize, set: usize): v128 {
  const four = load<u64>(codes);
  let bytes = v128.load32_zero(set + <usize> (four >> 3 & 0x1fff));
  bytes = v128.load8_lane(set + <usize> (four >> 19 & 0x1fff), bytes, 1);
  bytes = v128.load8_lane(set + <usize> (four >> 35 & 0x1fff), bytes, 2);
  return v128.load8_lane(set + <usize> (four >> 51), bytes, 3);
}

function eightBytes(codes: usize, set: usize): v128 {
  const low = inline.always(fourBytes(codes, set));
  return i32x4.shuffle(low, inline.always(fourBytes(codes + 8, set)), 0, 4, 1, 5);
}

/** Only the bytes are fetched one by one. Their bits are tested 16 at once. */
function memberOfHalves(codes: usize, set: usize, out: usize, rows: usize): void {
  for (; rows >= 16; rows -= 16, codes += 32, out += 2) {
    const low = inline.always(eightBytes(codes, set));
    const bytes = i64x2.shuffle(low, inline.always(eightBytes(codes + 16, set)), 0, 2);
    const sevens = i16x8.splat(7);
    const places = v128.narrow<i16>(
      v128.and(v128.load(codes), sevens),
      v128.and(v128.load(codes, 16), sevens),
    );
    const bit = v128.swizzle(i64x2.splat(0x8040201008040201), places);
    store<u16>(out, v128.bitmask<i8>(v128.eq<u8>(v128.and(bytes, bit), bit)));
  }
  memberOf<u16>(codes, set, 0, out, rows);
}

function isInSet<T>(codes: usize, row: usize, set: usize): u32 {
  const code = load<T>(codes + row * sizeof<T>()) as u32;
  return ((load<u8>(set + code / 8) as u32) >> (code & 7)) & 1;
}

/** A binary search with no branch on the data. */
function isInSorted<T>(values: usize, row: usize, sorted: usize, count: usize): u32 {
  const value = load<T>(values + row * sizeof<T>());
  while (count > 1) {
    const middle = sorted + count / 2 * sizeof<T>();
    sorted = select<usize>(middle, sorted, load<T>(middle) <= value);
    count -= count / 2;
  }
  return load<T>(sorted) == value ? 1 : 0;
}

/** Types of 8 bytes are searched for among `count` values; narrower ones index a bitmap. */
function memberOf<T>(a: usize, table: usize, count: usize, out: usize, rows: usize): void {
  for (let first: usize = 0; first < rows; first += 32, out += 4) {
    let word: u32 = 0;
    for (let row = min(first + 32, rows); row-- > first;) {
      if (sizeof<T>() == 8) word = word << 1 | inline.always(isInSorted<T>(a, row, table, count));
      else word = word << 1 | inline.always(isInSet<T>(a, row, table));
    }
    store<u32>(out, word);
  }
}

/** The bit of the bitmap `set` that each code of `width` bytes indexes. */
export function memberOfCodes(width: usize, a: usize, set: usize, out: usize, rows: usize): void {
  if (width == 1) memberOfBytes(a, set, out, rows);
  else if (width == 2) memberOfHalves(a, set, out, rows);
  else memberOf<u32>(a, set, 0, out, rows);
}

/** Whether each f64 or i64 is among `count` (1 or more) ascending values. */
export function memberOfSorted(
  lane: Lane,
  a: usize,
  sorted: usize,
  count: usize,
  out: usize,
  rows: usize,
): void {
  if (lane == Lane.F64) memberOf<f64>(a, sorted, count, out, rows);
  else memberOf<i64>(a, sorted, count, out, rows);
}

/** The entry of `table`, of 4 or 8 bytes, that each 32-bit code indexes. */
export function gather(width: usize, codes: usize, table: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const code = load<u32>(codes + row * 4);
    if (width == 4) store<u32>(out + row * 4, load<u32>(table + code * 4));
    else store<u64>(out + row * 8, load<u64>(table + code * 8));
  }
}

function recodeAs<From, To>(codes: usize, table: usize, out: usize, rows: usize): void {
  // Eight bytes are fetched at once, and stored at once.
  for (; sizeof<From>() + sizeof<To>() == 2 && rows >= 8; rows -= 8, codes += 8, out += 8) {
    let eight = v128.load8_splat(table + <usize> load<u8>(codes) * 4);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 1) * 4, eight, 1);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 2) * 4, eight, 2);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 3) * 4, eight, 3);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 4) * 4, eight, 4);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 5) * 4, eight, 5);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 6) * 4, eight, 6);
    eight = v128.load8_lane(table + <usize> load<u8>(codes, 7) * 4, eight, 7);
    v128.store64_lane(out, eight, 0);
  }
  for (let row: usize = 0; row < rows; row++) {
    const code = <usize> load<From>(codes + row * sizeof<From>());
    store<To>(out + row * sizeof<To>(), load<u32>(table + code * 4));
  }
}

function recodeTo<To>(from: usize, codes: usize, table: usize, out: usize, rows: usize): void {
  if (from == 1) recodeAs<u8, To>(codes, table, out, rows);
  else if (from == 2) recodeAs<u16, To>(codes, table, out, rows);
  else recodeAs<u32, To>(codes, table, out, rows);
}

/** Replaces codes of `from` bytes by their u32 entries in `table`, as codes of `to` bytes. */
export function recode(
  from: usize,
  to: usize,
  codes: usize,
  table: usize,
  out: usize,
  rows: usize,
): void {
  if (to == 1) recodeTo<u8>(from, codes, table, out, rows);
  else if (to == 2) recodeTo<u16>(from, codes, table, out, rows);
  else recodeTo<u32>(from, codes, table, out, rows);
}
