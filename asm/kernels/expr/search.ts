// Finds one UTF-8 text in another. Sixteen bytes after each must be readable. No text lies at
// address 0, which means "not found".

const PERCENT = 0x25;
const UNDERSCORE = 0x5f;
/** A piece of a pattern up to this long is simply tried at every place. */
const SHORT_PIECE: usize = 32;

export function isContinuation(at: usize): bool {
  return (load<u8>(at) & 0xc0) == 0x80;
}

/** The start of the code point after the one at `at`. */
export function nextPoint(at: usize, end: usize): usize {
  do at++; while (at < end && isContinuation(at));
  return at;
}

/** The start of the code point that ends at `end`. */
export function previousPoint(start: usize, end: usize): usize {
  do end--; while (end > start && isContinuation(end));
  return end;
}

/** How many of their first `length` bytes two texts share. */
export function sharedBytes(a: usize, b: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 16) {
    const unequal = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    if (unequal) return min<usize>(at + ctz(unequal), length);
  }
  return length;
}

/** The first place of a byte, or `end`. */
function findByte(byte: i32, at: usize, end: usize): usize {
  for (; at < end; at += 16) {
    const equal = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(byte as i8)));
    if (equal) return min<usize>(at + ctz(equal), end);
  }
  return end;
}

function extendMatch(matched: usize, byte: u8, needle: usize, borders: usize): usize {
  while (matched > 0 && load<u8>(needle + matched) != byte) {
    matched = load<u32>(borders + matched * 4);
  }
  return matched + (load<u8>(needle + matched) == byte ? 1 : 0);
}

/** Knuth, Morris and Pratt's search, which never reads a byte twice. */
function findSteadily(at: usize, end: usize, needle: usize, length: usize, borders: usize): usize {
  let matched: usize = 0;
  for (let size: usize = 1; size < length; size++) {
    store<u32>(borders + size * 4, matched);
    matched = extendMatch(matched, load<u8>(needle + size), needle, borders);
  }
  for (matched = 0; at < end; at++) {
    matched = extendMatch(matched, load<u8>(at), needle, borders);
    if (matched == length) return at + 1 - length;
  }
  return 0;
}

/**
 * Where a needle first stands; `work` has 4 bytes for each of its own. Sixteen places are tried at
 * once for its first and last byte, and only those that pass are compared. A text in which too many
 * pass goes to the steady search.
 */
export function findText(
  start: usize,
  end: usize,
  needle: usize,
  length: usize,
  work: usize,
): usize {
  if (length == 0) return start;
  if (length > end - start) return 0;
  const first = v128.load8_splat(needle);
  const last = v128.load8_splat(needle + length - 1);
  let compared: usize = 0;
  for (let at = start; at <= end - length; at += 16) {
    const starts = i8x16.eq(v128.load(at), first);
    let places = i8x16.bitmask(v128.and(starts, i8x16.eq(v128.load(at + length - 1), last)));
    for (; places != 0; places &= places - 1) {
      const place = at + ctz(places);
      if (place > end - length) return 0;
      const shared = inline.always(sharedBytes(place, needle, length));
      if (shared == length) return place;
      compared += shared / 16;
      if (compared > place - start + length) return findSteadily(place, end, needle, length, work);
    }
  }
  return 0;
}

/** Where a piece of a pattern, which has no %, ends if it stands at `at`. */
function matchPiece(at: usize, end: usize, piece: usize, pieceEnd: usize): usize {
  for (; piece < pieceEnd; piece++) {
    if (at == end) return 0;
    if (load<u8>(piece) == UNDERSCORE) at = nextPoint(at, end);
    else if (load<u8>(at++) != load<u8>(piece)) return 0;
  }
  return at;
}

/**
 * Where the first match of a long piece ends, by shift-and: bit i of `state` says that the first
 * i + 1 bytes of the piece end here. The bit of a _ stays set through the rest of its code point.
 * `work` holds a row of bits for each byte value, then the rows `wild`, `none` and `state`.
 */
function findLongPiece(at: usize, end: usize, piece: usize, length: usize, work: usize): usize {
  const size = (length + 127) / 128 * 16;
  const wild = work + 256 * size, none = wild + size, state = none + size + 16;
  memory.fill(work, 0, state + size - work);
  for (let i: usize = 0; i < length; i++) {
    const byte = load<u8>(piece + i) as usize;
    const cell = (byte == UNDERSCORE ? wild : work + byte * size) + i / 8;
    store<u8>(cell, load<u8>(cell) | (1 << ((i & 7) as u8)));
  }
  store<u8>(state - 1, 0x80);
  for (; at < end; at++) {
    const row = work + (load<u8>(at) as usize) * size;
    const entering = isContinuation(at) ? none : wild, staying = wild + none - entering;
    for (let i = size; i > 0;) {
      i -= 16;
      const bits = v128.load(state + i);
      const shifted = v128.or(i64x2.shl(bits, 1), i64x2.shr_u(v128.load(state + i - 8), 63));
      const moved = v128.and(shifted, v128.or(v128.load(row + i), v128.load(entering + i)));
      v128.store(state + i, v128.or(moved, v128.and(bits, v128.load(staying + i))));
    }
    if ((load<u8>(state + (length - 1) / 8) as usize) >> ((length - 1) & 7)) {
      return nextPoint(at, end);
    }
  }
  return 0;
}

/** Where the first match of a piece ends. */
function findPiece(at: usize, end: usize, piece: usize, pieceEnd: usize, work: usize): usize {
  const length = pieceEnd - piece;
  if (findByte(UNDERSCORE, piece, pieceEnd) == pieceEnd) {
    const place = findText(at, end, piece, length, work);
    return place ? place + length : 0;
  }
  if (length > SHORT_PIECE) return findLongPiece(at, end, piece, length, work);
  for (; at < end; at = nextPoint(at, end)) {
    const matchEnd = matchPiece(at, end, piece, pieceEnd);
    if (matchEnd) return matchEnd;
  }
  return 0;
}

function endsWithPiece(start: usize, end: usize, piece: usize, pieceEnd: usize): bool {
  let at = end;
  for (let point = piece; point < pieceEnd; point = nextPoint(point, pieceEnd)) {
    if (at == start) return false;
    at = previousPoint(start, at);
  }
  return matchPiece(at, end, piece, pieceEnd) == end;
}

/**
 * SQL's LIKE. Each piece between two % takes its first match, which leaves the most text for the
 * others, so nothing is tried twice. `work` has 33 bytes for each of the pattern's, and 4,200 more.
 */
export function isLike(
  at: usize,
  end: usize,
  pattern: usize,
  patternEnd: usize,
  work: usize,
): bool {
  let piece = pattern;
  while (true) {
    // A piece that is longer than the rest of the text is not even read to its end.
    const pieceEnd = findByte(PERCENT, piece, piece + min(patternEnd - piece, end - at + 1));
    if (pieceEnd - piece > end - at) return false;
    if (piece == pattern) {
      at = matchPiece(at, end, piece, pieceEnd);
      if (pieceEnd == patternEnd) return at == end;
    } else if (pieceEnd == patternEnd) return endsWithPiece(at, end, piece, pieceEnd);
    else at = findPiece(at, end, piece, pieceEnd, work);
    if (at == 0) return false;
    piece = pieceEnd + 1;
  }
}
