// Each kernel folds item i into the state of slot ids[i]. States start as zero bytes. A merge takes
// states as its items, so partial results combine just as values do.
//
//   count   f64 count
//   sum     f64 count, sum, rounding error of the sum, scaled sum of the huge values
//   bigint  f64 count, unused, and a 128-bit sum as u64 low, i64 high
//   spread  f64 count, first value, mean of the values less the first, sum of squared deviations
//   pair    f64 count, sum of the products of deviations, then a pair for x and y of each of: first
//           value, mean less the first, sum of squared deviations
//   least   u64 word, u32 its row plus 1, unused
import { HUGE_SHIFT, PAIR_BYTES, RECORD_BYTES } from "../../table_codes";

function stateOf(states: usize, ids: usize, i: usize, size: usize): usize {
  return states + load<u32>(ids + i * 4) * size;
}

function add(at: usize, value: f64): void {
  store<f64>(at, load<f64>(at) + value);
}

enum Fold {
  Count,
  ExactSum,
  Sum,
  Spread,
}

function foldOne(fold: Fold, state: usize, item: usize): void {
  if (fold == Fold.Count) inline.always(add(state, 1));
  else if (fold == Fold.ExactSum) inline.always(addExactly(state, item));
  else if (fold == Fold.Sum) inline.always(addFloat(state, load<f64>(item)));
  else inline.always(addToSpread(state, load<f64>(item)));
}

/**
 * Reads four ids before it writes a state. A load may have to wait until the stores before it know
 * their addresses, which would chain each row to the last. `fold` is a constant once this is inlined.
 */
function foldAll(fold: Fold, ids: usize, floats: usize, count: usize, states: usize): void {
  const size: usize = fold == Fold.Count ? 8 : RECORD_BYTES;
  let i: usize = 0;
  for (; i + 4 <= count; i += 4) {
    const first = stateOf(states, ids, i, size);
    const second = stateOf(states, ids, i + 1, size);
    const third = stateOf(states, ids, i + 2, size);
    const fourth = stateOf(states, ids, i + 3, size);
    const item = floats + i * 8;
    inline.always(foldOne(fold, first, item));
    inline.always(foldOne(fold, second, item + 8));
    inline.always(foldOne(fold, third, item + 16));
    inline.always(foldOne(fold, fourth, item + 24));
  }
  for (; i < count; i++) foldOne(fold, stateOf(states, ids, i, size), floats + i * 8);
}

export function countRows(ids: usize, count: usize, states: usize): void {
  inline.always(foldAll(Fold.Count, ids, 0, count, states));
}

export function mergeCounts(ids: usize, items: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) add(stateOf(states, ids, i, 8), load<f64>(items + i * 8));
}

function addExactly(state: usize, item: usize): void {
  v128.store(state, f64x2.add(v128.load(state), v128.load64_lane(item, f64x2.splat(1), 1)));
}

/** For floats whose every sum is exact, as small integers' are: count and sum in one addition. */
export function sumExactly(ids: usize, floats: usize, count: usize, states: usize): void {
  inline.always(foldAll(Fold.ExactSum, ids, floats, count, states));
}

/** Knuth's two-sum: what the addition rounds away is recovered exactly, with no branch. */
function addCompensated(state: usize, value: f64): void {
  const before = load<f64>(state, 8);
  const sum = before + value;
  const taken = sum - before;
  store<f64>(state, sum, 8);
  store<f64>(state, load<f64>(state, 16) + ((before - (sum - taken)) + (value - taken)), 16);
}

function addFloat(state: usize, value: f64): void {
  const huge = reinterpret<f64>(<u64> (2047 - HUGE_SHIFT) << 52);
  const scale = reinterpret<f64>(<u64> (1023 - HUGE_SHIFT) << 52);
  inline.always(add(state, 1));
  // Infinities and NaN go with the huge values, where they cannot spoil the error term.
  if (abs(value) < huge) inline.always(addCompensated(state, value));
  else inline.always(add(state + 24, value * scale));
}

export function sumFloats(ids: usize, floats: usize, count: usize, states: usize): void {
  inline.always(foldAll(Fold.Sum, ids, floats, count, states));
}

export function mergeSums(ids: usize, items: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, RECORD_BYTES);
    const item = items + i * RECORD_BYTES;
    add(state, load<f64>(item));
    addCompensated(state, load<f64>(item, 8));
    add(state + 16, load<f64>(item, 16));
    add(state + 24, load<f64>(item, 24));
  }
}

function add128(state: usize, count: f64, low: u64, high: i64): void {
  const sum = load<u64>(state, 16) + low;
  inline.always(add(state, count));
  store<u64>(state, sum, 16);
  store<i64>(state, load<i64>(state, 24) + high + <i64> (sum < low), 24);
}

export function sumBigints(ids: usize, values: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const value = load<i64>(values + i * 8);
    inline.always(add128(stateOf(states, ids, i, RECORD_BYTES), 1, value, value >> 63));
  }
}

export function mergeBigintSums(ids: usize, items: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const item = items + i * RECORD_BYTES;
    const state = stateOf(states, ids, i, RECORD_BYTES);
    add128(state, load<f64>(item), load<u64>(item, 16), load<i64>(item, 24));
  }
}

/** Welford's update, on values less the group's first, so that a large mean costs no precision. */
function addToSpread(state: usize, value: f64): void {
  const seen = load<f64>(state) + 1;
  if (seen == 1) store<f64>(state, value, 8);
  const shifted = value - load<f64>(state, 8);
  const step = shifted - load<f64>(state, 16);
  const mean = load<f64>(state, 16) + step * (1 / seen);
  store<f64>(state, seen);
  store<f64>(state, mean, 16);
  inline.always(add(state + 24, step * (shifted - mean)));
}

export function spreadFloats(ids: usize, floats: usize, count: usize, states: usize): void {
  inline.always(foldAll(Fold.Spread, ids, floats, count, states));
}

/** Chan's formula for the spread of two samples together. */
export function mergeSpreads(ids: usize, items: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, RECORD_BYTES);
    const item = items + i * RECORD_BYTES;
    const held = load<f64>(state);
    const added = load<f64>(item);
    if (held == 0) memory.copy(state, item, RECORD_BYTES);
    else if (added != 0) {
      const step = (load<f64>(item, 8) - load<f64>(state, 8)) +
        (load<f64>(item, 16) - load<f64>(state, 16));
      const share = added / (held + added);
      add(state, added);
      add(state + 16, step * share);
      add(state + 24, load<f64>(item, 24) + step * step * held * share);
    }
  }
}

/** The same update for two columns at once, one in each lane. */
export function spreadPairs(ids: usize, xs: usize, ys: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, PAIR_BYTES);
    const values = v128.load64_lane(ys + i * 8, v128.load64_zero(xs + i * 8), 1);
    const seen = load<f64>(state) + 1;
    if (seen == 1) v128.store(state, values, 16);
    const shifted = f64x2.sub(values, v128.load(state, 16));
    const step = f64x2.sub(shifted, v128.load(state, 32));
    const mean = f64x2.add(v128.load(state, 32), f64x2.mul(step, f64x2.splat(1 / seen)));
    const rest = f64x2.sub(shifted, mean);
    store<f64>(state, seen);
    inline.always(add(state + 8, f64x2.extract_lane(step, 0) * f64x2.extract_lane(rest, 1)));
    v128.store(state, mean, 32);
    v128.store(state, f64x2.add(v128.load(state, 48), f64x2.mul(step, rest)), 48);
  }
}

export function mergePairs(ids: usize, items: usize, count: usize, states: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, PAIR_BYTES);
    const item = items + i * PAIR_BYTES;
    const held = load<f64>(state);
    const added = load<f64>(item);
    if (held == 0) memory.copy(state, item, PAIR_BYTES);
    else if (added != 0) {
      const step = f64x2.add(
        f64x2.sub(v128.load(item, 16), v128.load(state, 16)),
        f64x2.sub(v128.load(item, 32), v128.load(state, 32)),
      );
      const share = added / (held + added);
      const weighted = f64x2.mul(step, f64x2.splat(held * share));
      const product = f64x2.extract_lane(step, 0) * f64x2.extract_lane(weighted, 1);
      const squares = f64x2.add(v128.load(item, 48), f64x2.mul(step, weighted));
      add(state, added);
      add(state + 8, load<f64>(item, 8) + product);
      v128.store(state, f64x2.add(v128.load(state, 32), f64x2.mul(step, f64x2.splat(share))), 32);
      v128.store(state, f64x2.add(v128.load(state, 48), squares), 48);
    }
  }
}

/** Keeps the first or the last row, in the state of a least. The first id is that of `firstRow`. */
export function keepEnd(ids: usize, count: usize, states: usize, firstRow: u32, last: bool): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, 16);
    if (last || load<u32>(state, 8) == 0) store<u32>(state, firstRow + <u32> i + 1, 8);
  }
}

/** Keeps the first row with the least word. The first word is that of `firstRow`. */
export function keepLeast(
  ids: usize,
  words: usize,
  count: usize,
  states: usize,
  firstRow: u32,
): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, 16);
    const word = load<u64>(words + i * 8);
    if (word >= load<u64>(state) && load<u32>(state, 8) != 0) continue;
    store<u64>(state, word);
    store<u32>(state, firstRow + <u32> i + 1, 8);
  }
}

/** Copies the states of `count` slots, each a whole number of 8-byte words, to lie in that order. */
export function gatherStates(
  ids: usize,
  count: usize,
  states: usize,
  size: usize,
  out: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const state = stateOf(states, ids, i, size);
    for (let at: usize = 0; at < size; at += 8) {
      store<u64>(out + i * size + at, load<u64>(state + at));
    }
  }
}
