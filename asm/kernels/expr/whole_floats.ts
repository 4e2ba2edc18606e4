// SIMD cannot convert between i64 and f64. But the low bits of a large float count in whole steps,
// so an integer can be written there. The constants are read from memory, where V8 would otherwise
// build each anew at every use.

/** 1.5 × 2^52, whose bits count in ones for 2^51 each way. */
const UNITS = memory.data<u64>([0x4338000000000000, 0x4338000000000000], 16);
/** 2^84 + 2^63, whose bits count in steps of 2^32; and 2^52 more than that. */
const HIGH = memory.data<u64>([0x4530000080000000, 0x4530000080000000], 16);
const HIGH_AND_LOW = memory.data<u64>([0x4530000080100000, 0x4530000080100000], 16);
/** 2^52 */
const LOW = memory.data<u64>([0x4330000000000000, 0x4330000000000000], 16);

/** For two i64 below 2^51 in size. */
export function smallToFloats(integers: v128): v128 {
  return f64x2.sub(i64x2.add(integers, v128.load(UNITS)), v128.load(UNITS));
}

/** For two whole f64 below 2^51 in size. */
export function smallToIntegers(floats: v128): v128 {
  return i64x2.sub(f64x2.add(floats, v128.load(UNITS)), v128.load(UNITS));
}

/** For any two i64. Both halves are exact, so only their sum is rounded. */
export function toFloats(integers: v128): v128 {
  const high = v128.xor(i64x2.shr_u(integers, 32), v128.load(HIGH));
  const low = i32x4.shuffle(integers, v128.load(LOW), 0, 5, 2, 7);
  return f64x2.add(f64x2.sub(high, v128.load(HIGH_AND_LOW)), low);
}
