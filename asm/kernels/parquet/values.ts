// Plain values. Texts are as in column/column.ts: their bytes end to end, and u32 offsets.

function copyText(out: usize, source: usize, length: usize): void {
  if (length > 128) return memory.copy(out, source, length);
  for (let i: usize = 0; i < length; i += 16) v128.store(out + i, v128.load(source + i));
}

/** Takes apart texts that each follow their u32 length. */
export function splitTexts(
  source: usize,
  end: usize,
  count: usize,
  bytes: usize,
  offsets: usize,
): bool {
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let i: usize = 0; i < count; i++) {
    const length = <usize> load<u32>(source);
    source += 4;
    if (source > end || length > end - source) return false;
    inline.always(copyText(bytes + size, source, length));
    source += length;
    store<u32>(offsets + i * 4, size += length, 4);
  }
  return true;
}

/** Writes the texts of u32 codes, each after its u32 length if `prefix` is 4. Returns their end. */
export function joinTexts(
  bytes: usize,
  offsets: usize,
  codes: usize,
  count: usize,
  prefix: usize,
  out: usize,
): usize {
  for (let i: usize = 0; i < count; i++) {
    const entry = offsets + load<u32>(codes + i * 4) * 4;
    const length = load<u32>(entry, 4) - load<u32>(entry);
    store<u32>(out, length);
    inline.always(copyText(out + prefix, bytes + load<u32>(entry), length));
    out += prefix + length;
  }
  return out;
}

/** Undoes BYTE_STREAM_SPLIT, which has the first bytes of all values, then the second, and so on. */
export function joinStreams(source: usize, count: usize, size: usize, out: usize): void {
  for (let byte: usize = 0; byte < size; byte++, source += count) {
    for (let i: usize = 0; i < count; i++) store<u8>(out + i * size + byte, load<u8>(source + i));
  }
}

function internAs<T>(
  values: usize,
  count: usize,
  limit: u32,
  entries: usize,
  indexes: usize,
  table: usize,
  bits: u32,
  seed: u64,
): i32 {
  let known: u32 = 0;
  for (let i: usize = 0; i < count; i++) {
    const value = load<T>(values + i * sizeof<T>());
    const mixed = (<u64> value ^ seed) * 0x9e3779b97f4a7c15;
    let cell = <u32> ((mixed ^ mixed >> 32) * 0xd6e8feb86659fd93 >> 64 - bits);
    let held = load<u32>(table + cell * 4);
    while (held != 0 && load<T>(entries + (held - 1) * sizeof<T>()) != value) {
      cell = (cell + 1) & (1 << bits) - 1;
      held = load<u32>(table + cell * 4);
    }
    if (held == 0) {
      if (known == limit) return -1;
      store<T>(entries + known * sizeof<T>(), value);
      store<u32>(table + cell * 4, held = ++known);
    }
    store<u32>(indexes + i * 4, held - 1);
  }
  return known;
}

/**
 * Lists the distinct values of `size` 4 or 8 bytes in order of first appearance, and each value's
 * index. Returns their number, or -1 if it is over `limit`. The table has `2 ** bits` u32 cells. The
 * seed is random, so that no input can be made to collide; no result depends on it.
 */
export function internValues(
  values: usize,
  size: usize,
  count: usize,
  limit: u32,
  entries: usize,
  indexes: usize,
  table: usize,
  bits: u32,
  seed: u32,
): i32 {
  memory.fill(table, 0, 4 << bits);
  if (size == 4) return internAs<u32>(values, count, limit, entries, indexes, table, bits, seed);
  return internAs<u64>(values, count, limit, entries, indexes, table, bits, seed);
}

function boundsOf<T>(values: usize, count: usize, out: usize): bool {
  let least = load<T>(values);
  let greatest = least;
  for (let i: usize = 0; i < count; i++) {
    const value = load<T>(values + i * sizeof<T>());
    if (value != value) return false;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  // The format asks for bounds that take in both zeros.
  store<T>(out, least == 0 ? <T> -0.0 : least);
  store<T>(out, greatest == 0 ? <T> 0 : greatest, sizeof<T>());
  return true;
}

/** Writes the least and the greatest of one or more values, unless there is a NaN among them. */
export function findBounds(
  values: usize,
  size: usize,
  count: usize,
  isReal: bool,
  isUnsigned: bool,
  out: usize,
): bool {
  if (isReal) {
    return size == 4 ? boundsOf<f32>(values, count, out) : boundsOf<f64>(values, count, out);
  }
  if (isUnsigned) {
    return size == 4 ? boundsOf<u32>(values, count, out) : boundsOf<u64>(values, count, out);
  }
  return size == 4 ? boundsOf<i32>(values, count, out) : boundsOf<i64>(values, count, out);
}

/** Compares the texts of two codes eight bytes at a time. `flip` turns over the top bit of each. */
function isBefore(bytes: usize, offsets: usize, a: u32, b: u32, flip: u64): bool {
  const left = load<u32>(offsets + a * 4);
  const right = load<u32>(offsets + b * 4);
  const leftLength = load<u32>(offsets + a * 4, 4) - left;
  const rightLength = load<u32>(offsets + b * 4, 4) - right;
  const shared = min(leftLength, rightLength);
  for (let i: u32 = 0; i < shared; i += 8, flip = 0) {
    const x = load<u64>(bytes + left + i) ^ flip;
    const y = load<u64>(bytes + right + i) ^ flip;
    if (x == y) continue;
    const shift = ctz(x ^ y) & 56;
    if (i + <u32> (shift >> 3) < shared) return (x >> shift & 255) < (y >> shift & 255);
  }
  return leftLength < rightLength;
}

/** Of one or more u32 codes, writes those of the least and the greatest text, or big-endian integer. */
export function findTextBounds(
  bytes: usize,
  offsets: usize,
  codes: usize,
  count: usize,
  isSigned: bool,
  out: usize,
): void {
  const flip: u64 = isSigned ? 128 : 0;
  let least = load<u32>(codes);
  let greatest = least;
  for (let i: usize = 1; i < count; i++) {
    const code = load<u32>(codes + i * 4);
    if (isBefore(bytes, offsets, greatest, code, flip)) greatest = code;
    else if (isBefore(bytes, offsets, code, least, flip)) least = code;
  }
  store<u32>(out, least);
  store<u32>(out, greatest, 4);
}
