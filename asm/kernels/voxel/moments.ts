// Running sums over time, in float64, for a block of voxels.
//
// `runs` is `frames` runs of values, `stride` bytes apart, one per time point. Several
// time points are added per visit so that the sums are loaded and stored only once for them all.
import { FLOAT32, FLOAT64, INT16, INT32, INT8, UINT16, UINT32, UINT8 } from "../../voxel_codes";

function loadPair<T>(address: usize): v128 {
  if (sizeof<T>() == 8) return v128.load(address);
  if (isFloat<T>()) return f64x2.promote_low_f32x4(v128.load64_zero(address));
  if (sizeof<T>() == 4) {
    const words = v128.load64_zero(address);
    return isSigned<T>() ? f64x2.convert_low_i32x4_s(words) : f64x2.convert_low_i32x4_u(words);
  }
  if (sizeof<T>() == 2) {
    return f64x2.convert_low_i32x4_s(
      isSigned<T>() ? v128.load16x4_s(address) : v128.load16x4_u(address),
    );
  }
  const halves = isSigned<T>() ? v128.load8x8_s(address) : v128.load8x8_u(address);
  return f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_s(halves));
}

function addFramesAs<T>(
  runs: usize,
  stride: usize,
  frames: usize,
  count: usize,
  origins: usize,
  sums: usize,
  squares: usize,
): void {
  for (let i: usize = 0; i < count; i += 4) {
    const at = i << 3;
    const originLow = v128.load(origins + at), originHigh = v128.load(origins + at, 16);
    let sumLow = v128.load(sums + at), sumHigh = v128.load(sums + at, 16);
    let squareLow = v128.load(squares + at), squareHigh = v128.load(squares + at, 16);
    const first = runs + i * sizeof<T>();
    const end = first + frames * stride;
    for (let run = first; run < end; run += stride) {
      const low = f64x2.sub(inline.always(loadPair<T>(run)), originLow);
      const high = f64x2.sub(inline.always(loadPair<T>(run + 2 * sizeof<T>())), originHigh);
      sumLow = f64x2.add(sumLow, low);
      sumHigh = f64x2.add(sumHigh, high);
      squareLow = f64x2.add(squareLow, f64x2.mul(low, low));
      squareHigh = f64x2.add(squareHigh, f64x2.mul(high, high));
    }
    v128.store(sums + at, sumLow);
    v128.store(sums + at, sumHigh, 16);
    v128.store(squares + at, squareLow);
    v128.store(squares + at, squareHigh, 16);
  }
}

/** Adds each value's distance from `origins[i]` to `sums[i]`, and its square to `squares[i]`. */
export function addFrames(
  storage: i32,
  runs: usize,
  stride: usize,
  frames: usize,
  count: usize,
  origins: usize,
  sums: usize,
  squares: usize,
): void {
  if (storage == FLOAT32) addFramesAs<f32>(runs, stride, frames, count, origins, sums, squares);
  else if (storage == FLOAT64) {
    addFramesAs<f64>(runs, stride, frames, count, origins, sums, squares);
  } else if (storage == INT16) {
    addFramesAs<i16>(runs, stride, frames, count, origins, sums, squares);
  } else if (storage == UINT16) {
    addFramesAs<u16>(runs, stride, frames, count, origins, sums, squares);
  } else if (storage == INT8) addFramesAs<i8>(runs, stride, frames, count, origins, sums, squares);
  else if (storage == UINT8) addFramesAs<u8>(runs, stride, frames, count, origins, sums, squares);
  else if (storage == INT32) addFramesAs<i32>(runs, stride, frames, count, origins, sums, squares);
  else if (storage == UINT32) addFramesAs<u32>(runs, stride, frames, count, origins, sums, squares);
}

function widenAs<T>(out: usize, values: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const at = values + i * sizeof<T>();
    v128.store(out + (i << 3), inline.always(loadPair<T>(at)));
    v128.store(out + (i << 3), inline.always(loadPair<T>(at + 2 * sizeof<T>())), 16);
  }
}

/** Copies `count` values to `out` as float64. */
export function widen(storage: i32, out: usize, values: usize, count: usize): void {
  if (storage == FLOAT32) widenAs<f32>(out, values, count);
  else if (storage == FLOAT64) memory.copy(out, values, count << 3);
  else if (storage == INT16) widenAs<i16>(out, values, count);
  else if (storage == UINT16) widenAs<u16>(out, values, count);
  else if (storage == INT8) widenAs<i8>(out, values, count);
  else if (storage == UINT8) widenAs<u8>(out, values, count);
  else if (storage == INT32) widenAs<i32>(out, values, count);
  else widenAs<u32>(out, values, count);
}
