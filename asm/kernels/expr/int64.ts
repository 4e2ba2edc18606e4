// Packed i64 values, row by row: SIMD can neither divide them nor tell when they overflow.
import { Binary } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

function overflows(operation: Binary, x: i64, y: i64, result: i64): bool {
  if (operation == Binary.Add) return ((x ^ result) & (y ^ result)) < 0;
  if (operation == Binary.Subtract) return ((x ^ y) & (x ^ result)) < 0;
  if (operation != Binary.Multiply && operation != Binary.FloorDivide) return false;
  if (y == -1) return x == i64.MIN_VALUE;
  return operation == Binary.Multiply && y != 0 && result / y != x;
}

function wrapping(operation: Binary, x: i64, y: i64): i64 {
  if (operation == Binary.Add) return x + y;
  if (operation == Binary.Subtract) return x - y;
  if (operation == Binary.Multiply) return x * y;
  if (operation == Binary.Least) return min(x, y);
  if (operation == Binary.Greatest) return max(x, y);
  // The division instruction traps on 0, and on the least value over -1.
  if (y == 0 || y == -1) return operation == Binary.Modulo ? 0 : x * y;
  const remainder = x % y;
  const overshot = remainder != 0 && (remainder ^ y) < 0;
  if (operation == Binary.Modulo) return overshot ? remainder + y : remainder;
  return overshot ? x / y - 1 : x / y;
}

/** The result wraps, and a division by zero gives 0. */
export function binaryInt64(operation: Binary, a: usize, b: usize, out: usize, rows: usize): void {
  for (let at: usize = 0; at < rows * 8; at += 8) {
    const x = load<i64>(startOf(a) + strideOf(a, at));
    store<i64>(out + at, wrapping(operation, x, load<i64>(startOf(b) + strideOf(b, at))));
  }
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
  for (let row: usize = 0; row < rows; row++) {
    const x = load<i64>(startOf(a) + row * strideOf(a, 8));
    const y = load<i64>(startOf(b) + row * strideOf(b, 8));
    if (!overflows(operation, x, y, load<i64>(result + row * 8))) continue;
    store<u8>(out + row / 8, load<u8>(out + row / 8) ^ (1 << ((row & 7) as u8)));
  }
}

/** An f64 with the sign of the exact difference of i64 `a` and f64 `b`, or NaN. */
export function orderInt64(a: usize, b: usize, out: usize, rows: usize): void {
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
