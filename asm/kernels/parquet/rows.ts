// Between a page's values, which leave out nulls, and a column's rows. A level is a u8, an index is
// a u32, and bitmaps are as in column/bitmap.ts.

/** Sets the bit of each level that is `wanted`, and counts them. The bits past `count` are 0. */
export function markLevels(levels: usize, count: usize, wanted: i32, bitmap: usize): usize {
  let found: usize = 0;
  for (let i: usize = 0; i < count; i += 16) {
    let bits = i8x16.bitmask(i8x16.eq(v128.load(levels + i), i8x16.splat(<i8> wanted)));
    if (count - i < 16) bits &= (1 << <i32> (count - i)) - 1;
    store<u16>(bitmap + (i >> 3), bits);
    found += popcnt(bits);
  }
  return found;
}

/** Writes each bit as an integer of `size` 1 or 4 bytes. */
export function expandBits(bitmap: usize, count: usize, size: usize, out: usize): void {
  for (let i: usize = 0; i < count; i++) {
    store<u32>(out + i * size, <u32> load<u8>(bitmap + (i >> 3)) >> <u32> (i & 7) & 1);
  }
}

export function countUp(indexes: usize, count: usize, first: u32): void {
  let four = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  for (let i: usize = 0; i < count; i += 4) {
    v128.store(indexes + i * 4, four);
    four = i32x4.add(four, i32x4.splat(4));
  }
}

/** Whether every index is below `limit`. Clears the 64 bytes after them. */
export function allBelow(indexes: usize, count: usize, limit: u32): bool {
  memory.fill(indexes + count * 4, 0, 64);
  let most = i32x4.splat(0);
  for (let at = indexes, end = at + count * 4; at < end; at += 64) {
    const low = i32x4.max_u(v128.load(at), v128.load(at, 16));
    most = i32x4.max_u(most, i32x4.max_u(low, i32x4.max_u(v128.load(at, 32), v128.load(at, 48))));
  }
  return count == 0 || i32x4.all_true(i32x4.lt_u(most, i32x4.splat(limit)));
}

/** Moves `count` indexes to the rows whose bits are set, from the last; the other rows get 0. */
export function spreadIndexes(indexes: usize, count: usize, bitmap: usize, rows: usize): void {
  while (rows > count) {
    rows--;
    const bit = <u32> load<u8>(bitmap + (rows >> 3)) >> <u32> (rows & 7) & 1;
    count -= bit;
    store<u32>(indexes + rows * 4, load<u32>(indexes + count * 4) & -bit);
  }
}

function gatherAs<T>(entries: usize, indexes: usize, count: usize, out: usize): void {
  for (const end = indexes + count * 4; indexes < end; indexes += 16, out += 4 * sizeof<T>()) {
    store<T>(out, load<T>(entries + load<u32>(indexes) * sizeof<T>()));
    store<T>(out, load<T>(entries + load<u32>(indexes, 4) * sizeof<T>()), sizeof<T>());
    store<T>(out, load<T>(entries + load<u32>(indexes, 8) * sizeof<T>()), 2 * sizeof<T>());
    store<T>(out, load<T>(entries + load<u32>(indexes, 12) * sizeof<T>()), 3 * sizeof<T>());
  }
}

/** Looks up entries of `size` bytes. Works in fours, so the three indexes after the last must be valid. */
export function gather(
  entries: usize,
  size: usize,
  indexes: usize,
  count: usize,
  out: usize,
): void {
  if (size == 1) gatherAs<u8>(entries, indexes, count, out);
  else if (size == 2) gatherAs<u16>(entries, indexes, count, out);
  else if (size == 4) gatherAs<u32>(entries, indexes, count, out);
  else gatherAs<u64>(entries, indexes, count, out);
}

/** Writes indexes as integers of `size` 1, 2 or 4 bytes, which they fit. */
export function narrowIndexes(size: usize, indexes: usize, count: usize, out: usize): void {
  if (size == 4) return memory.copy(out, indexes, count * 4);
  for (const end = indexes + count * 4; indexes < end; indexes += 32, out += 8 * size) {
    const halves = i16x8.narrow_i32x4_u(v128.load(indexes), v128.load(indexes, 16));
    v128.store(out, size == 2 ? halves : i8x16.narrow_i16x8_u(halves, halves));
  }
}

/**
 * Keeps, in place, the u32 row numbers whose index has a 1 in `passes`, and counts them. Where there
 * is a bitmap, a row that is null in it goes by `keepsNulls`. Clears the 16 bytes after those kept.
 */
export function keepRows(
  rows: usize,
  count: usize,
  indexes: usize,
  passes: usize,
  bitmap: usize,
  keepsNulls: usize,
): usize {
  let out = rows;
  for (let at = rows, end = rows + count * 4; at < end; at += 4) {
    const row = <usize> load<u32>(at);
    let kept = <usize> load<u8>(passes + load<u32>(indexes + row * 4));
    if (bitmap) {
      kept = select(kept, keepsNulls, load<u8>(bitmap + (row >> 3)) >> <u8> (row & 7) & 1);
    }
    store<u32>(out, row);
    out += kept * 4;
  }
  v128.store(out, i32x4.splat(0));
  return (out - rows) >> 2;
}

/** Appends `row` plus the place of each bit. Storing two at a time spares mispredicted branches. */
function appendRows(out: usize, row: usize, found: u32): usize {
  let to = out;
  out += <usize> popcnt(found) * 4;
  do {
    store<u32>(to, row + ctz(found));
    found &= found - 1;
    store<u32>(to, row + ctz(found), 4);
    found &= found - 1;
    to += 8;
  } while (found);
  return out;
}

/** Drops the rows from `count` on, clears the 16 bytes after the others, and counts them. */
function endRows(rows: usize, out: usize, count: usize): usize {
  while (out > rows && load<u32>(out - 4) >= <u32> count) out -= 4;
  v128.store(out, i32x4.splat(0));
  return (out - rows) >> 2;
}

function passingAmong2(at: usize, passes: usize): u32 {
  const two = load<u64>(at);
  return <u32> load<u8>(passes + <usize> two) + <u32> load<u8>(passes + <usize> (two >> 32)) * 2;
}

function passingAmong8(at: usize, passes: usize): u32 {
  return inline.always(passingAmong2(at, passes)) +
    inline.always(passingAmong2(at + 8, passes)) * 4 +
    (inline.always(passingAmong2(at + 16, passes)) +
        inline.always(passingAmong2(at + 24, passes)) * 4) * 16;
}

/** As `keepRows` for all of `count` rows, none of them null. The next 15 indexes must be valid. */
export function findRows(rows: usize, count: usize, indexes: usize, passes: usize): usize {
  let out = rows;
  for (let row: usize = 0; row < count; row += 16, indexes += 64) {
    const found = inline.always(passingAmong8(indexes, passes)) |
      inline.always(passingAmong8(indexes + 32, passes)) << 8;
    out = inline.always(appendRows(out, row, found));
  }
  return endRows(rows, out, count);
}

/** As `findRows`, where only the index `wanted` passes. Reads up to 31 indexes past the last. */
export function findRowsOf(rows: usize, count: usize, indexes: usize, wanted: u32): usize {
  const four = i32x4.splat(wanted);
  let out = rows;
  for (let row: usize = 0; row < count; row += 32, indexes += 128) {
    const found = inline.always(equalAmong16(indexes, four)) |
      inline.always(equalAmong16(indexes + 64, four)) << 16;
    out = inline.always(appendRows(out, row, found));
  }
  return endRows(rows, out, count);
}

function equalAmong16(at: usize, four: v128): u32 {
  const a = i32x4.eq(v128.load(at), four), b = i32x4.eq(v128.load(at, 16), four);
  const c = i32x4.eq(v128.load(at, 32), four), d = i32x4.eq(v128.load(at, 48), four);
  return i8x16.bitmask(
    i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)),
  );
}
