// Packed i64 values. SIMD can neither divide them nor tell when they overflow, so it does that only
// for small ones, which most are. Large ones go row by row.
import { Binary } from "../../expr_codes";
import { startOf, strideOf } from "./operand";
import { smallToFloats, smallToIntegers } from "./whole_floats";

/** Whether every value fits a signed integer of so many bits. It may look at one row more. */
function allFit(bits: i32, a: usize, rows: usize): bool {
  const half = i64x2.splat((1 as i64) << (bits - 1));
  let seen = i64x2.splat(0);
  let at = startOf(a);
  for (const end = at + max(strideOf(a, rows * 8), 16); at < end; at += 16) {
    seen = v128.or(seen, i64x2.add(v128.load(at), half));
  }
  return !v128.any_true(i64x2.shr_u(seen, bits));
}

function overflows(operation: Binary, x: i64, y: i64, result: i64): bool {
  if (operation == Binary.Add) return ((x ^ result) & (y ^ result)) < 0;
  if (operation == Binary.Subtract) return ((x ^ y) & (x ^ result)) < 0;
  if (operation != Binary.Multiply && operation != Binary.FloorDivide) return false;
  if (y == -1) return x == i64.MIN_VALUE;
  return operation == Binary.Multiply && y != 0 && result / y != x;
}

function divideOne(operation: Binary, x: i64, y: i64): i64 {
  // The division instruction traps on 0, and on the least value over -1.
  if (y == 0 || y == -1) return operation == Binary.Modulo ? 0 : x * y;
  const remainder = x % y;
  const overshot = remainder != 0 && (remainder ^ y) < 0;
  if (operation == Binary.Modulo) return overshot ? remainder + y : remainder;
  return overshot ? x / y - 1 : x / y;
}

/** A division is right only for values of 51 bits, where the floor of a float64 quotient is exact. */
function applyToTwo(operation: Binary, x: v128, y: v128): v128 {
  if (operation == Binary.Add) return i64x2.add(x, y);
  if (operation == Binary.Subtract) return i64x2.sub(x, y);
  if (operation == Binary.Multiply) return i64x2.mul(x, y);
  if (operation == Binary.Least) return v128.bitselect(y, x, i64x2.gt_s(x, y));
  if (operation == Binary.Greatest) return v128.bitselect(x, y, i64x2.gt_s(x, y));
  const dividend = inline.always(smallToFloats(x));
  const divisor = inline.always(smallToFloats(y));
  let result = f64x2.floor(f64x2.div(dividend, divisor));
  if (operation == Binary.Modulo) result = f64x2.sub(dividend, f64x2.mul(result, divisor));
  return v128.andnot(inline.always(smallToIntegers(result)), i64x2.eq(y, i64x2.splat(0)));
}

function loop(operation: Binary, a: usize, b: usize, out: usize, rows: usize): void {
  const aStride = strideOf(a, 32);
  const bStride = strideOf(b, 32);
  a = startOf(a);
  b = startOf(b);
  for (const end = out + rows * 8; out < end; out += 32, a += aStride, b += bStride) {
    v128.store(out, inline.always(applyToTwo(operation, v128.load(a), v128.load(b))));
    v128.store(out, inline.always(applyToTwo(operation, v128.load(a, 16), v128.load(b, 16))), 16);
  }
}

/** The result wraps, and a division by zero gives 0. */
export function binaryInt64(operation: Binary, a: usize, b: usize, out: usize, rows: usize): void {
  if (operation == Binary.Add) inline.always(loop(Binary.Add, a, b, out, rows));
  else if (operation == Binary.Subtract) inline.always(loop(Binary.Subtract, a, b, out, rows));
  else if (operation == Binary.Multiply) inline.always(loop(Binary.Multiply, a, b, out, rows));
  else if (operation == Binary.Least) inline.always(loop(Binary.Least, a, b, out, rows));
  else if (operation == Binary.Greatest) inline.always(loop(Binary.Greatest, a, b, out, rows));
  else if (!allFit(51, a, rows) || !allFit(51, b, rows)) {
    for (let at: usize = 0; at < rows * 8; at += 8) {
      const x = load<i64>(startOf(a) + strideOf(a, at));
      store<i64>(out + at, divideOne(operation, x, load<i64>(startOf(b) + strideOf(b, at))));
    }
  } else if (operation == Binary.Modulo) inline.always(loop(Binary.Modulo, a, b, out, rows));
  else inline.always(loop(Binary.FloorDivide, a, b, out, rows));
}

/** Sets the bit of each row whose `result` of `binaryInt64` did not wrap. */
export function fitsInt64(
  operation: Binary,
  a: usize,
  b: usize,
  result: usize,
  out: usize,
  rows: usize,
): void {
  memory.fill(out, 0xff, (rows + 7) / 8);
  const bits = operation == Binary.Multiply ? 32 : 63;
  if (operation == Binary.Modulo || allFit(bits, a, rows) && allFit(bits, b, rows)) return;
  for (let row: usize = 0; row < rows; row++) {
    const x = load<i64>(startOf(a) + row * strideOf(a, 8));
    const y = load<i64>(startOf(b) + row * strideOf(b, 8));
    if (!overflows(operation, x, y, load<i64>(result + row * 8))) continue;
    store<u8>(out + row / 8, load<u8>(out + row / 8) ^ (1 << ((row & 7) as u8)));
  }
}

/** An f64 with the sign of the exact difference of i64 `a` and f64 `b`, or NaN. */
export function orderInt64(a: usize, b: usize, out: usize, rows: usize): void {
  if (allFit(51, a, rows)) {
    for (let at: usize = 0; at < rows * 8; at += 16) {
      const x = inline.always(smallToFloats(v128.load(startOf(a) + strideOf(a, at))));
      v128.store(out + at, f64x2.sub(x, v128.load(startOf(b) + strideOf(b, at))));
    }
    return;
  }
  for (let row: usize = 0; row < rows; row++) {
    const x = load<i64>(startOf(a) + row * strideOf(a, 8));
    const y = load<f64>(startOf(b) + row * strideOf(b, 8));
    let order = (x as f64) - y;
    if (order == 0) order = y >= 9223372036854775808.0 ? -1 : (x - (y as i64)) as f64;
    store<f64>(out + row * 8, order);
  }
}

/** The i64 nearest to each f64 on the side of zero, and 0 for NaN. */
export function truncateToInt64(a: usize, out: usize, rows: usize): void {
  for (let at: usize = 0; at < rows * 8; at += 8) {
    store<i64>(out + at, load<f64>(startOf(a) + strideOf(a, at)) as i64);
  }
}
