// Packed values of any lane type to i16, i32, f32 or f64, four rows at a time. Narrow integers are widened
// to i32 as they are loaded. The source is never a constant: the caller converts those itself.
import { Lane } from "../../expr_codes";
import { toFloats } from "./whole_floats";

/** Four rows of a type no wider than 32 bits, in 32-bit lanes. */
function loadFour<From>(at: usize): v128 {
  if (sizeof<From>() == 4) return v128.load(at);
  if (sizeof<From>() == 2) return isSigned<From>() ? v128.load16x4_s(at) : v128.load16x4_u(at);
  const bytes = v128.load32_zero(at);
  if (isSigned<From>()) return v128.extend_low<i16>(v128.extend_low<i8>(bytes));
  return v128.extend_low<u16>(v128.extend_low<u8>(bytes));
}

function isU32<T>(): bool {
  return sizeof<T>() == 4 && isInteger<T>() && !isSigned<T>();
}

function lowTwoAsF64<From>(four: v128): v128 {
  if (isFloat<From>()) return f64x2.promote_low_f32x4(four);
  return isU32<From>() ? f64x2.convert_low_i32x4_u(four) : f64x2.convert_low_i32x4_s(four);
}

/** Eight rows at a time. A u16 keeps its bits. */
function castToI16<From>(a: usize, out: usize, rows: usize): void {
  for (const end = out + rows * 2; out < end; a += 8 * sizeof<From>(), out += 16) {
    if (sizeof<From>() == 2) v128.store(out, v128.load(a));
    else v128.store(out, isSigned<From>() ? v128.load8x8_s(a) : v128.load8x8_u(a));
  }
}

function castNarrow<From>(to: Lane, a: usize, out: usize, rows: usize): void {
  const stride = 4 * sizeof<From>();
  const end = a + rows * sizeof<From>();
  if (to == Lane.F64) {
    for (; a < end; a += stride, out += 32) {
      const four = inline.always(loadFour<From>(a));
      v128.store(out, lowTwoAsF64<From>(four));
      v128.store(out, lowTwoAsF64<From>(v128.shuffle<i64>(four, four, 1, 1)), 16);
    }
  } else if (sizeof<From>() <= 2 && to == Lane.I16) castToI16<From>(a, out, rows);
  else if (to == Lane.F32) {
    for (; a < end; a += stride, out += 16) {
      const four = inline.always(loadFour<From>(a));
      v128.store(out, isU32<From>() ? f32x4.convert_i32x4_u(four) : f32x4.convert_i32x4_s(four));
    }
  } else {
    for (; a < end; a += stride, out += 16) v128.store(out, inline.always(loadFour<From>(a)));
  }
}

function demote(a: usize, out: usize, rows: usize): void {
  for (const end = a + rows * 8; a < end; a += 32, out += 16) {
    const low = f32x4.demote_f64x2_zero(v128.load(a));
    v128.store(out, v128.shuffle<i64>(low, f32x4.demote_f64x2_zero(v128.load(a, 16)), 0, 2));
  }
}

/** Row by row, since going through f64 would round twice. */
function int64ToF32(a: usize, out: usize, rows: usize): void {
  for (const end = a + rows * 8; a < end; a += 8, out += 4) store<f32>(out, load<i64>(a) as f32);
}

function int64ToF64(a: usize, out: usize, rows: usize): void {
  for (const end = a + rows * 8; a < end; a += 32, out += 32) {
    v128.store(out, inline.always(toFloats(v128.load(a))));
    v128.store(out, inline.always(toFloats(v128.load(a, 16))), 16);
  }
}

/** `from` and `to` differ, and an integer goes to `Lane.I16` or `Lane.I32` only if it is no wider. */
export function cast(from: Lane, to: Lane, a: usize, out: usize, rows: usize): void {
  if (from == Lane.I8) castNarrow<i8>(to, a, out, rows);
  else if (from == Lane.U8) castNarrow<u8>(to, a, out, rows);
  else if (from == Lane.I16) castNarrow<i16>(to, a, out, rows);
  else if (from == Lane.U16) castNarrow<u16>(to, a, out, rows);
  else if (from == Lane.I32) castNarrow<i32>(to, a, out, rows);
  else if (from == Lane.U32) castNarrow<u32>(to, a, out, rows);
  else if (from == Lane.F32) castNarrow<f32>(to, a, out, rows);
  else if (from == Lane.F64) demote(a, out, rows);
  else if (to == Lane.F32) int64ToF32(a, out, rows);
  else int64ToF64(a, out, rows);
}
