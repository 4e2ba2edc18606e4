// Operands and result are packed values of one lane type, taken four vectors at a time. Each loop is
// inlined with its operation as a constant, so the choice of operation costs nothing inside it.
import { Binary, Lane, Unary } from "../../expr_codes";
import { atan2All, elementaryAll } from "./elementary";
import { expAll, logAll } from "./exp_log";
import { floorDivideAll } from "./floor_divide";
import { repeats, startOf, strideOf } from "./operand";

function combine<T>(operation: Binary, left: v128, right: v128): v128 {
  if (isFloat<T>()) {
    if (operation == Binary.Divide) return v128.div<T>(left, right);
  }
  if (operation == Binary.Least) return v128.min<T>(left, right);
  if (operation == Binary.Greatest) return v128.max<T>(left, right);
  if (operation == Binary.Add) return v128.add<T>(left, right);
  return operation == Binary.Subtract ? v128.sub<T>(left, right) : v128.mul<T>(left, right);
}

function binaryLoop<T>(operation: Binary, a: usize, b: usize, out: usize, rows: usize): void {
  const aStride = strideOf(a, 64);
  const bStride = strideOf(b, 64);
  a = startOf(a);
  b = startOf(b);
  for (const end = out + rows * sizeof<T>(); out < end; out += 64) {
    v128.store(out, inline.always(combine<T>(operation, v128.load(a), v128.load(b))));
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 16), v128.load(b, 16))), 16);
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 32), v128.load(b, 32))), 32);
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 48), v128.load(b, 48))), 48);
    a += aStride;
    b += bStride;
  }
}

/** With the right operand in a register, a third of the accesses to memory and their checks go. */
function constantLoop<T>(operation: Binary, a: usize, b: v128, out: usize, rows: usize): void {
  for (const end = out + rows * sizeof<T>(); out < end; a += 64, out += 64) {
    v128.store(out, inline.always(combine<T>(operation, v128.load(a), b)));
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 16), b)), 16);
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 32), b)), 32);
    v128.store(out, inline.always(combine<T>(operation, v128.load(a, 48), b)), 48);
  }
}

/** False if the operation has no such loop. */
function withConstant<T>(op: Binary, a: usize, b: v128, out: usize, n: usize): bool {
  if (op == Binary.Add) inline.always(constantLoop<T>(Binary.Add, a, b, out, n));
  else if (op == Binary.Subtract) inline.always(constantLoop<T>(Binary.Subtract, a, b, out, n));
  else if (op == Binary.Multiply) inline.always(constantLoop<T>(Binary.Multiply, a, b, out, n));
  else if (isFloat<T>() && op == Binary.Divide) {
    inline.always(constantLoop<T>(Binary.Divide, a, b, out, n));
  } else return false;
  return true;
}

function binaryOf<T>(op: Binary, a: usize, b: usize, out: usize, n: usize): void {
  const hasConstant = repeats(b) && !repeats(a);
  if (hasConstant && withConstant<T>(op, a, v128.load(startOf(b)), out, n)) return;
  if (op == Binary.Add) inline.always(binaryLoop<T>(Binary.Add, a, b, out, n));
  else if (op == Binary.Subtract) inline.always(binaryLoop<T>(Binary.Subtract, a, b, out, n));
  else if (op == Binary.Multiply) inline.always(binaryLoop<T>(Binary.Multiply, a, b, out, n));
  else if (op == Binary.Least) inline.always(binaryLoop<T>(Binary.Least, a, b, out, n));
  else if (op == Binary.Greatest) inline.always(binaryLoop<T>(Binary.Greatest, a, b, out, n));
  else if (isFloat<T>()) {
    if (op == Binary.Divide) inline.always(binaryLoop<T>(Binary.Divide, a, b, out, n));
    else if (op == Binary.Atan2) atan2All<T>(a, b, out, n);
    else floorDivideAll<T>(op == Binary.Modulo, a, b, out, n);
  }
}

/** `Lane.I16` and `Lane.I32` do not divide, and the caller knows that nothing will wrap. */
export function binary(lane: Lane, op: Binary, a: usize, b: usize, out: usize, rows: usize): void {
  if (lane == Lane.F64) binaryOf<f64>(op, a, b, out, rows);
  else if (lane == Lane.F32) binaryOf<f32>(op, a, b, out, rows);
  else if (lane == Lane.I16) binaryOf<i16>(op, a, b, out, rows);
  else binaryOf<i32>(op, a, b, out, rows);
}

function productPlus<T>(a: v128, b: v128, c: v128): v128 {
  return v128.add<T>(v128.mul<T>(a, b), c);
}

function scaleAndShift<T>(a: usize, factor: v128, term: v128, out: usize, rows: usize): void {
  for (const end = out + rows * sizeof<T>(); out < end; a += 64, out += 64) {
    v128.store(out, productPlus<T>(v128.load(a), factor, term));
    v128.store(out, productPlus<T>(v128.load(a, 16), factor, term), 16);
    v128.store(out, productPlus<T>(v128.load(a, 32), factor, term), 32);
    v128.store(out, productPlus<T>(v128.load(a, 48), factor, term), 48);
  }
}

function multiplyAddOf<T>(a: usize, b: usize, c: usize, out: usize, rows: usize): void {
  if (!repeats(a) && repeats(b) && repeats(c)) {
    return scaleAndShift<T>(a, v128.load(startOf(b)), v128.load(startOf(c)), out, rows);
  }
  const aStride = strideOf(a, 64), bStride = strideOf(b, 64), cStride = strideOf(c, 64);
  a = startOf(a);
  b = startOf(b);
  c = startOf(c);
  for (const end = out + rows * sizeof<T>(); out < end; out += 64) {
    v128.store(out, productPlus<T>(v128.load(a), v128.load(b), v128.load(c)));
    v128.store(out, productPlus<T>(v128.load(a, 16), v128.load(b, 16), v128.load(c, 16)), 16);
    v128.store(out, productPlus<T>(v128.load(a, 32), v128.load(b, 32), v128.load(c, 32)), 32);
    v128.store(out, productPlus<T>(v128.load(a, 48), v128.load(b, 48), v128.load(c, 48)), 48);
    a += aStride;
    b += bStride;
    c += cStride;
  }
}

/** `a * b + c` for `Lane.F32` and `Lane.F64`, rounded twice as the two operations would be. */
export function multiplyAdd(lane: Lane, a: usize, b: usize, c: usize, out: usize, n: usize): void {
  if (lane == Lane.F64) multiplyAddOf<f64>(a, b, c, out, n);
  else multiplyAddOf<f32>(a, b, c, out, n);
}

function apply<T>(operation: Unary, value: v128): v128 {
  if (isFloat<T>()) {
    if (operation == Unary.Sqrt) return v128.sqrt<T>(value);
    if (operation == Unary.Floor) return v128.floor<T>(value);
    if (operation == Unary.Ceil) return v128.ceil<T>(value);
    if (operation == Unary.Round) return v128.nearest<T>(value);
  }
  return operation == Unary.Negate ? v128.neg<T>(value) : v128.abs<T>(value);
}

function unaryLoop<T>(operation: Unary, a: usize, out: usize, rows: usize): void {
  const stride = strideOf(a, 64);
  a = startOf(a);
  for (const end = out + rows * sizeof<T>(); out < end; out += 64) {
    v128.store(out, inline.always(apply<T>(operation, v128.load(a))));
    v128.store(out, inline.always(apply<T>(operation, v128.load(a, 16))), 16);
    v128.store(out, inline.always(apply<T>(operation, v128.load(a, 32))), 32);
    v128.store(out, inline.always(apply<T>(operation, v128.load(a, 48))), 48);
    a += stride;
  }
}

function unaryOf<T, Bits>(op: Unary, a: usize, out: usize, rows: usize): void {
  if (op == Unary.Negate) inline.always(unaryLoop<T>(Unary.Negate, a, out, rows));
  else if (op == Unary.Abs) inline.always(unaryLoop<T>(Unary.Abs, a, out, rows));
  else if (op == Unary.Sqrt) inline.always(unaryLoop<T>(Unary.Sqrt, a, out, rows));
  else if (op == Unary.Floor) inline.always(unaryLoop<T>(Unary.Floor, a, out, rows));
  else if (op == Unary.Ceil) inline.always(unaryLoop<T>(Unary.Ceil, a, out, rows));
  else if (op == Unary.Round) inline.always(unaryLoop<T>(Unary.Round, a, out, rows));
  else if (op == Unary.Exp) expAll<T, Bits>(a, out, rows);
  else if (op == Unary.Log) logAll<T, Bits>(a, out, rows);
  else elementaryAll<T>(op, a, out, rows);
}

/** For `Lane.F32` and `Lane.F64`. With `Lane.I16` it is always `Unary.Abs`, and gives a u16. */
export function unary(lane: Lane, op: Unary, a: usize, out: usize, rows: usize): void {
  if (lane == Lane.I16) inline.always(unaryLoop<i16>(Unary.Abs, a, out, rows));
  else if (lane == Lane.F64) unaryOf<f64, i64>(op, a, out, rows);
  else unaryOf<f32, i32>(op, a, out, rows);
}
