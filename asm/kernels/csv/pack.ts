/** Sets a bit for each u32 that is not 0, sixteen at a time, and returns how many are set. */
export function packValidity(traits: usize, count: i32, bitmap: usize): i32 {
  const zero = i32x4.splat(0);
  let set = 0;
  memory.fill(traits + (count << 2), 0, 64);
  for (let row = 0; row < count; row += 16) {
    const at = traits + (row << 2);
    // Narrowing saturates, so nothing but 0 becomes 0.
    const low = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
    const high = i16x8.narrow_i32x4_s(v128.load(at, 32), v128.load(at, 48));
    const bits = i8x16.bitmask(i8x16.ne(i8x16.narrow_i16x8_s(low, high), zero));
    store<u16>(bitmap + (row >> 3), bits);
    set += popcnt(bits);
  }
  return set;
}

/**
 * Stores each f64 as an i32. Returns the bits that the widest needs beside its
 * sign, or -1 if one is no i32 (as -0 is not). Adding 1.5 * 2 ** 52 leaves an integer in the low
 * bits of a float.
 */
export function narrowToInt32(values: usize, count: i32, out: usize): i32 {
  const magic = f64x2.splat(6755399441055744);
  let lost = i32x4.splat(0), used = lost;
  store<f64>(values + (count << 3), 0);
  for (let row = 0; row < count; row += 2) {
    const floats = v128.load(values + (row << 3));
    const shifted = f64x2.add(floats, magic);
    const integers = i32x4.shuffle(shifted, shifted, 0, 2, 0, 2);
    v128.store64_lane(out + (row << 2), integers, 0);
    lost = v128.or(lost, v128.xor(floats, f64x2.convert_low_i32x4_s(integers)));
    used = v128.or(used, v128.xor(integers, i32x4.shr_s(integers, 31)));
  }
  if (v128.any_true(lost)) return -1;
  return 32 - clz(i32x4.extract_lane(used, 0) | i32x4.extract_lane(used, 1));
}

/** Keeps the low 1 or 2 bytes of each u32, in place. Masking first keeps `narrow` from saturating. */
export function narrowInt32s(values: usize, count: i32, bytes: u32): void {
  const mask = i32x4.splat(bytes == 1 ? 0xff : 0xffff);
  for (let row: usize = 0; row < <usize> count; row += 8) {
    const at = values + (row << 2);
    const halves = i16x8.narrow_i32x4_u(
      v128.and(v128.load(at), mask),
      v128.and(v128.load(at, 16), mask),
    );
    if (bytes == 2) v128.store(values + (row << 1), halves);
    else v128.store64_lane(values + row, i8x16.narrow_i16x8_u(halves, halves), 0);
  }
}
