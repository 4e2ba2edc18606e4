// Folds several runs of values into one, element by element.
//
// `table` holds `taps` addresses, one per run. The runs may be planes, rows, or one row at
// successive shifts, so the same loop filters along z, y and x, and an edge rule is only a matter
// of which addresses the table holds. Four vectors are folded at once, in registers, which hides
// the latency of each fold and reads each table entry once per 64 bytes.
import {
  BLUR,
  COUNT_NONZERO,
  FLOAT32,
  FLOAT64,
  INT16,
  INT32,
  INT8,
  MAXIMUM,
  MINIMUM,
  STEP_BYTES,
  SUM,
  UINT16,
  UINT32,
  UINT8,
} from "../../voxel_codes";

const LONG_STEP_BYTES: usize = 6 * 16;

export function runAt(table: usize, tap: i32): usize {
  return load<u32>(table + (<usize> tap << 2));
}

function foldOne<T>(operation: i32, total: v128, value: v128): v128 {
  if (isFloat<T>()) {
    if (operation == SUM) return v128.add<T>(total, value);
    if (operation == MAXIMUM || operation == MINIMUM) {
      // pmax is one instruction where max is eight. It keeps a NaN in `total`; one in `value`
      // is carried over by setting every bit, which is a NaN too.
      const best = operation == MAXIMUM ? v128.pmax<T>(total, value) : v128.pmin<T>(total, value);
      return v128.or(best, v128.ne<T>(value, value));
    }
    const isNonzero = v128.ne<T>(value, v128.splat<T>(0));
    return v128.add<T>(total, v128.and(isNonzero, v128.splat<T>(1)));
  } else {
    return operation == MAXIMUM ? v128.max<T>(total, value) : v128.min<T>(total, value);
  }
}

function fold<T>(operation: i32, out: usize, table: usize, taps: i32, bytes: usize): void {
  const startsFromFirst = operation == MAXIMUM || operation == MINIMUM || operation == SUM;
  const first = inline.always(runAt(table, 0));
  for (let at: usize = 0; at < bytes; at += STEP_BYTES) {
    let a = startsFromFirst ? v128.load(first + at, 0) : i32x4.splat(0);
    let b = startsFromFirst ? v128.load(first + at, 16) : i32x4.splat(0);
    let c = startsFromFirst ? v128.load(first + at, 32) : i32x4.splat(0);
    let d = startsFromFirst ? v128.load(first + at, 48) : i32x4.splat(0);
    for (let tap = startsFromFirst ? 1 : 0; tap < taps; tap++) {
      const run = inline.always(runAt(table, tap)) + at;
      a = inline.always(foldOne<T>(operation, a, v128.load(run, 0)));
      b = inline.always(foldOne<T>(operation, b, v128.load(run, 16)));
      c = inline.always(foldOne<T>(operation, c, v128.load(run, 32)));
      d = inline.always(foldOne<T>(operation, d, v128.load(run, 48)));
    }
    v128.store(out + at, a, 0);
    v128.store(out + at, b, 16);
    v128.store(out + at, c, 32);
    v128.store(out + at, d, 48);
  }
}

/** Twice the value, or 0 where the value is not finite. */
function pivotOf<T>(value: v128): v128 {
  const twice = v128.add<T>(value, value);
  return v128.and(twice, v128.eq<T>(v128.sub<T>(value, value), i32x4.splat(0)));
}

function addPair<T>(total: v128, weight: v128, left: v128, right: v128, pivot: v128): v128 {
  return v128.add<T>(total, v128.mul<T>(weight, v128.sub<T>(v128.add<T>(left, right), pivot)));
}

// The weights are symmetric and add up to 1; `weights` holds the first half, outermost first.
// What is summed is each pair's difference from the centre, so that a flat region stays exactly
// flat and a large offset costs no digits. A `long` step has six vectors, which fill the registers.
function blurStep<T>(
  long: bool,
  out: usize,
  table: usize,
  last: usize,
  centre: usize,
  at: usize,
  weights: usize,
): void {
  const zero = i32x4.splat(0);
  const pivotA = inline.always(pivotOf<T>(v128.load(centre, 0)));
  const pivotB = inline.always(pivotOf<T>(v128.load(centre, 16)));
  const pivotC = inline.always(pivotOf<T>(v128.load(centre, 32)));
  const pivotD = inline.always(pivotOf<T>(v128.load(centre, 48)));
  const pivotE = long ? inline.always(pivotOf<T>(v128.load(centre, 64))) : zero;
  const pivotF = long ? inline.always(pivotOf<T>(v128.load(centre, 80))) : zero;
  let a = zero, b = zero, c = zero, d = zero, e = zero, f = zero;
  for (; table < last; table += 4, last -= 4, weights += sizeof<T>()) {
    const left = <usize> load<u32>(table) + at, right = <usize> load<u32>(last) + at;
    const weight = v128.load_splat<T>(weights);
    a = inline.always(addPair<T>(a, weight, v128.load(left, 0), v128.load(right, 0), pivotA));
    b = inline.always(addPair<T>(b, weight, v128.load(left, 16), v128.load(right, 16), pivotB));
    c = inline.always(addPair<T>(c, weight, v128.load(left, 32), v128.load(right, 32), pivotC));
    d = inline.always(addPair<T>(d, weight, v128.load(left, 48), v128.load(right, 48), pivotD));
    if (!long) continue;
    e = inline.always(addPair<T>(e, weight, v128.load(left, 64), v128.load(right, 64), pivotE));
    f = inline.always(addPair<T>(f, weight, v128.load(left, 80), v128.load(right, 80), pivotF));
  }
  v128.store(out, v128.add<T>(a, v128.load(centre, 0)), 0);
  v128.store(out, v128.add<T>(b, v128.load(centre, 16)), 16);
  v128.store(out, v128.add<T>(c, v128.load(centre, 32)), 32);
  v128.store(out, v128.add<T>(d, v128.load(centre, 48)), 48);
  if (!long) return;
  v128.store(out, v128.add<T>(e, v128.load(centre, 64)), 64);
  v128.store(out, v128.add<T>(f, v128.load(centre, 80)), 80);
}

function blur<T>(out: usize, table: usize, taps: i32, bytes: usize, weights: usize): void {
  const middle = inline.always(runAt(table, taps >> 1)), last = table + <usize> (taps - 1) * 4;
  let at: usize = 0;
  for (; at + STEP_BYTES < bytes; at += LONG_STEP_BYTES) {
    inline.always(blurStep<T>(true, out + at, table, last, middle + at, at, weights));
  }
  if (at < bytes) {
    inline.always(blurStep<T>(false, out + at, table, last, middle + at, at, weights));
  }
}

// Each call below has a constant operation, so inlining leaves a loop without branches.
function combineAs<T>(
  operation: i32,
  out: usize,
  table: usize,
  taps: i32,
  count: usize,
  weights: usize,
): void {
  const bytes = count * sizeof<T>();
  if (operation == MAXIMUM) inline.always(fold<T>(MAXIMUM, out, table, taps, bytes));
  else if (operation == MINIMUM) inline.always(fold<T>(MINIMUM, out, table, taps, bytes));
  else if (isFloat<T>()) {
    if (operation == BLUR) blur<T>(out, table, taps, bytes, weights);
    else if (operation == SUM) inline.always(fold<T>(SUM, out, table, taps, bytes));
    else inline.always(fold<T>(COUNT_NONZERO, out, table, taps, bytes));
  }
}

/** Folds `taps` runs of `count` values into `out`, which may be one of them. */
export function combine(
  operation: i32,
  storage: i32,
  out: usize,
  table: usize,
  taps: i32,
  count: usize,
  weights: usize,
): void {
  if (storage == FLOAT32) combineAs<f32>(operation, out, table, taps, count, weights);
  else if (storage == FLOAT64) combineAs<f64>(operation, out, table, taps, count, weights);
  else if (storage == UINT8) combineAs<u8>(operation, out, table, taps, count, weights);
  else if (storage == INT8) combineAs<i8>(operation, out, table, taps, count, weights);
  else if (storage == UINT16) combineAs<u16>(operation, out, table, taps, count, weights);
  else if (storage == INT16) combineAs<i16>(operation, out, table, taps, count, weights);
  else if (storage == UINT32) combineAs<u32>(operation, out, table, taps, count, weights);
  else if (storage == INT32) combineAs<i32>(operation, out, table, taps, count, weights);
}
