/** With no bitmap, every bit is 1. */
export function getBit(bitmap: usize, row: usize): bool {
  return bitmap == 0 || <bool> (<u32> load<u8>(bitmap + (row >> 3)) >> <u32> (row & 7) & 1);
}

/** The bit must be 0 before. */
export function setBit(bitmap: usize, row: usize, bit: bool): void {
  const at = bitmap + (row >> 3);
  store<u8>(at, <u32> load<u8>(at) | <u32> bit << <u32> (row & 7));
}
