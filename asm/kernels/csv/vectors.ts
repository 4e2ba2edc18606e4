// V8 builds a vector constant anew at every use, in up to four instructions. A load takes one.

export enum Vector {
  Zeros,
  Nines,
  Minuses,
  Points,
  /** Each byte's own number. */
  Lanes,
  /** The factors that join digits in pairs, pairs in fours, and fours in eights. */
  Tens,
  Hundreds,
  TenThousands,
  /** How far each byte lies from the end of its lane of 4 or 8 bytes. */
  PlacesIn4,
  PlacesIn8,
}

// deno-fmt-ignore
const VECTORS = memory.data<u64>([
  0x3030303030303030, 0x3030303030303030,
  0x0909090909090909, 0x0909090909090909,
  0x2d2d2d2d2d2d2d2d, 0x2d2d2d2d2d2d2d2d,
  0x2e2e2e2e2e2e2e2e, 0x2e2e2e2e2e2e2e2e,
  0x0706050403020100, 0x0f0e0d0c0b0a0908,
  0x0a010a010a010a01, 0x0a010a010a010a01,
  0x0001006400010064, 0x0001006400010064,
  0x0001271000012710, 0x0001271000012710,
  0x0001020300010203, 0x0001020300010203,
  0x0001020304050607, 0x0001020304050607,
], 16);

const RAMP = memory.data<i64>([0, 0, -1, -1, 0, 0], 16);

export function vector(which: Vector): v128 {
  return v128.load(VECTORS + which * 16);
}

/** Ones in the last `count` bytes, from 0 to 16. */
export function lastBytesMask(count: usize): v128 {
  return v128.load(RAMP + count);
}

/** Ones in the first `count` bytes, from 0 to 16. */
export function firstBytesMask(count: usize): v128 {
  return v128.load(RAMP + 32 - count);
}
