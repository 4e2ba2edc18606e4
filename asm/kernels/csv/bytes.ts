export const TAB: u32 = 0x09;
export const LF: u32 = 0x0a;
export const CR: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const APOSTROPHE: u32 = 0x27;
export const PLUS: u32 = 0x2b;
export const COMMA: u32 = 0x2c;
export const MINUS: u32 = 0x2d;
export const POINT: u32 = 0x2e;
export const SLASH: u32 = 0x2f;
export const ZERO: u32 = 0x30;
export const COLON: u32 = 0x3a;
/** As two little-endian bytes of UTF-8. */
export const NO_BREAK_SPACE: u32 = 0xa0c2;

export function byteAt(at: usize): u32 {
  return <u32> load<u8>(at);
}

export function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

export function hasDigit(at: usize, end: usize): bool {
  while (at < end && !isDigit(byteAt(at))) at++;
  return at < end;
}

/** The first `length` bytes at `at`, for a length from 1 to 8. */
export function loadPrefix(at: usize, length: usize): u64 {
  return load<u64>(at) & (<u64> -1 >> <u64> (64 - length * 8));
}

/** Up to 8 bytes with their capital letters made small, to compare with a little-endian constant. */
export function loadLowerCase(at: usize, length: usize): u64 {
  const word = loadPrefix(at, length);
  return word | ((word & 0x4040404040404040) >> 1);
}

export function skipBlanks(at: usize, end: usize): usize {
  while (at < end) {
    if (byteAt(at) == SPACE || byteAt(at) == TAB) at++;
    else if (load<u16>(at) == NO_BREAK_SPACE) at += 2;
    else break;
  }
  return at;
}

export function trimBlanks(start: usize, end: usize): usize {
  while (end > start) {
    if (byteAt(end - 1) == SPACE || byteAt(end - 1) == TAB) end--;
    else if (load<u16>(end - 2) == NO_BREAK_SPACE) end -= 2;
    else break;
  }
  return end;
}
