// In a bitmap, row i is bit i % 8 of byte i / 8, and the bits past the last row are 0.

export function bitmapBytes(rows: number): number {
  return Math.ceil(rows / 8);
}

export function getBit(bitmap: Uint8Array, row: number): number {
  return (bitmap[row >>> 3]! >> (row & 7)) & 1;
}

export function setBit(bitmap: Uint8Array, row: number): void {
  bitmap[row >>> 3]! |= 1 << (row & 7);
}

export function clearBit(bitmap: Uint8Array, row: number): void {
  bitmap[row >>> 3]! &= ~(1 << (row & 7));
}

/** Zeroes the bits past the last row, and returns the bitmap. */
export function clearTail(bitmap: Uint8Array, rows: number): Uint8Array {
  if (rows & 7) bitmap[rows >>> 3]! &= (1 << (rows & 7)) - 1;
  return bitmap;
}

export function fullBitmap(rows: number): Uint8Array {
  return clearTail(new Uint8Array(bitmapBytes(rows)).fill(255), rows);
}

/** The bits of rows `start` to `end`; a view where both fall on whole bytes, else a copy. */
export function sliceBitmap(bitmap: Uint8Array, start: number, end: number): Uint8Array {
  const first = start >>> 3;
  const shift = start & 7;
  if (shift === 0 && (end & 7) === 0) return bitmap.subarray(first, end >>> 3);
  const slice = new Uint8Array(bitmapBytes(end - start));
  for (let i = 0; i < slice.length; i++) {
    slice[i] = (bitmap[first + i]! | (bitmap[first + i + 1] ?? 0) << 8) >> shift;
  }
  return clearTail(slice, end - start);
}

/** The rows that are set in both. An absent bitmap has every row set. */
export function intersect(a?: Uint8Array, b?: Uint8Array): Uint8Array | undefined {
  if (!a || !b) return a ?? b;
  const both = new Uint8Array(Math.min(a.length, b.length));
  for (let i = 0; i < both.length; i++) both[i] = a[i]! & b[i]!;
  return both;
}

export function invert(bitmap: Uint8Array, rows: number): Uint8Array {
  const inverted = new Uint8Array(bitmapBytes(rows));
  for (let i = 0; i < inverted.length; i++) inverted[i] = ~bitmap[i]!;
  return clearTail(inverted, rows);
}
