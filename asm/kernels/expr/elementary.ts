// The functions that have no SIMD loop. Each packed float is computed in f64, and rounded once.
import { Unary } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

function elementary(op: Unary, x: f64): f64 {
  switch (op) {
    case Unary.Log10:
      return Math.log10(x);
    case Unary.Log2:
      return Math.log2(x);
    case Unary.Log1p:
      return Math.log1p(x);
    case Unary.Sin:
      return Math.sin(x);
    case Unary.Cos:
      return Math.cos(x);
    case Unary.Tan:
      return Math.tan(x);
    case Unary.Asin:
      return Math.asin(x);
    case Unary.Acos:
      return Math.acos(x);
    case Unary.Atan:
      return Math.atan(x);
    case Unary.Tanh:
      return Math.tanh(x);
    case Unary.Atanh:
      return Math.atanh(x);
  }
  return unreachable();
}

export function elementaryAll<T>(op: Unary, a: usize, out: usize, rows: usize): void {
  const stride = strideOf(a, sizeof<T>());
  a = startOf(a);
  for (const end = out + rows * sizeof<T>(); out < end; out += sizeof<T>(), a += stride) {
    store<T>(out, elementary(op, load<T>(a)) as T);
  }
}

export function atan2All<T>(y: usize, x: usize, out: usize, rows: usize): void {
  for (let at: usize = 0; at < rows * sizeof<T>(); at += sizeof<T>()) {
    const rise = load<T>(startOf(y) + strideOf(y, at));
    store<T>(out + at, Math.atan2(rise, load<T>(startOf(x) + strideOf(x, at))) as T);
  }
}
