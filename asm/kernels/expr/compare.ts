// Two operands in, one bit a row out. Saturating packs shrink the lane masks of 16 rows to 16 bytes,
// so that one bitmask instruction serves for all of them.
import { Lane, Relation } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

function mask<T>(relation: Relation, left: v128, right: v128): v128 {
  if (relation == Relation.Equal) return v128.eq<T>(left, right);
  return relation == Relation.Less ? v128.lt<T>(left, right) : v128.le<T>(left, right);
}

/** The masks of 8 rows, 16 bits each. */
function eightRows<T>(relation: Relation, a: usize, b: usize): v128 {
  const first = inline.always(mask<T>(relation, v128.load(a), v128.load(b)));
  if (sizeof<T>() == 2) return first;
  const second = inline.always(mask<T>(relation, v128.load(a, 16), v128.load(b, 16)));
  if (sizeof<T>() == 4) return v128.narrow<i32>(first, second);
  const third = inline.always(mask<T>(relation, v128.load(a, 32), v128.load(b, 32)));
  const fourth = inline.always(mask<T>(relation, v128.load(a, 48), v128.load(b, 48)));
  return v128.narrow<i32>(v128.narrow<i32>(first, second), v128.narrow<i32>(third, fourth));
}

function loop<T>(relation: Relation, flip: i32, a: usize, b: usize, out: usize, rows: usize): void {
  const aStride = strideOf(a, 16 * sizeof<T>());
  const bStride = strideOf(b, 16 * sizeof<T>());
  a = startOf(a);
  b = startOf(b);
  for (const end = out + (rows + 15) / 16 * 2; out < end; out += 2) {
    const masks = sizeof<T>() == 1
      ? inline.always(mask<T>(relation, v128.load(a), v128.load(b)))
      : v128.narrow<i16>(
        inline.always(eightRows<T>(relation, a, b)),
        inline.always(eightRows<T>(relation, a + 8 * sizeof<T>(), b + 8 * sizeof<T>())),
      );
    store<u16>(out, v128.bitmask<i8>(masks) ^ flip);
    a += aStride;
    b += bStride;
  }
}

function run<T>(relation: Relation, flip: i32, a: usize, b: usize, out: usize, rows: usize): void {
  if (relation == Relation.Equal) inline.always(loop<T>(Relation.Equal, flip, a, b, out, rows));
  else if (relation == Relation.Less) inline.always(loop<T>(Relation.Less, flip, a, b, out, rows));
  else if (isFloat<T>()) inline.always(loop<T>(Relation.LessOrEqual, flip, a, b, out, rows));
  else run<T>(Relation.Less, ~flip, b, a, out, rows);
}

export function compare(
  lane: Lane,
  relation: Relation,
  inverted: bool,
  a: usize,
  b: usize,
  out: usize,
  rows: usize,
): void {
  const flip = inverted ? -1 : 0;
  if (lane == Lane.I8) run<i8>(relation, flip, a, b, out, rows);
  else if (lane == Lane.U8) run<u8>(relation, flip, a, b, out, rows);
  else if (lane == Lane.I16) run<i16>(relation, flip, a, b, out, rows);
  else if (lane == Lane.U16) run<u16>(relation, flip, a, b, out, rows);
  else if (lane == Lane.I32) run<i32>(relation, flip, a, b, out, rows);
  else if (lane == Lane.U32) run<u32>(relation, flip, a, b, out, rows);
  else if (lane == Lane.F32) run<f32>(relation, flip, a, b, out, rows);
  else if (lane == Lane.F64) run<f64>(relation, flip, a, b, out, rows);
  else run<i64>(relation, flip, a, b, out, rows);
}
