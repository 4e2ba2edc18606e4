// Medians, percentiles and modes across runs of values, element by element.
//
// As for `combine`, `table` holds `taps` addresses, one per run. A step of each run is copied to a
// slot of `slots`, which has room for taps + 1 steps, and the slots are put in order by a sorting
// network. A network compares the same places whatever the values are, so it sorts every lane of a
// vector at once, with no branch.
import { FLOAT32, FLOAT64, INT16, INT32, INT8, STEP_BYTES, UINT16, UINT8 } from "../../voxel_codes";
import { runAt } from "./combine";

function exchange<T>(low: usize, high: usize): void {
  const a = v128.load(low), b = v128.load(high);
  if (isFloat<T>()) {
    v128.store(low, v128.pmin<T>(a, b));
    v128.store(high, v128.pmax<T>(b, a));
  } else {
    v128.store(low, v128.min<T>(a, b));
    v128.store(high, v128.max<T>(a, b));
  }
}

/** `pairs` lists the byte offsets of the two slots of each comparison. */
function sortSlots<T>(slots: usize, pairs: usize, pairCount: usize): void {
  for (let pair = pairs; pair < pairs + (pairCount << 3); pair += 8) {
    const low = slots + load<u32>(pair), high = slots + load<u32>(pair, 4);
    inline.always(exchange<T>(low, high));
    inline.always(exchange<T>(low + 16, high + 16));
    inline.always(exchange<T>(low + 32, high + 32));
    inline.always(exchange<T>(low + 48, high + 48));
  }
}

function sortAs(storage: i32, slots: usize, pairs: usize, pairCount: usize): void {
  if (storage == FLOAT32) sortSlots<f32>(slots, pairs, pairCount);
  else if (storage == FLOAT64) sortSlots<f64>(slots, pairs, pairCount);
  else if (storage == UINT8) sortSlots<u8>(slots, pairs, pairCount);
  else if (storage == INT8) sortSlots<i8>(slots, pairs, pairCount);
  else if (storage == UINT16) sortSlots<u16>(slots, pairs, pairCount);
  else if (storage == INT16) sortSlots<i16>(slots, pairs, pairCount);
  else if (storage == INT32) sortSlots<i32>(slots, pairs, pairCount);
  else sortSlots<u32>(slots, pairs, pairCount);
}

/**
 * Fills the slots, and the one after them with every bit set in the lanes that hold a NaN. Returns
 * false if all the slots are alike, as in the background of an image, and so in order already.
 */
function gather(storage: i32, slots: usize, table: usize, taps: i32, at: usize): bool {
  let changes = i32x4.splat(0);
  for (let part: usize = 0; part < <usize> STEP_BYTES; part += 16) {
    const first = v128.load(inline.always(runAt(table, 0)) + at + part);
    let nans = i32x4.splat(0);
    let slot = slots + part;
    for (let tap = 0; tap < taps; tap++, slot += STEP_BYTES) {
      const value = v128.load(inline.always(runAt(table, tap)) + at + part);
      v128.store(slot, value);
      changes = v128.or(changes, v128.xor(value, first));
      if (storage == FLOAT32) nans = v128.or(nans, f32x4.ne(value, value));
      else if (storage == FLOAT64) nans = v128.or(nans, f64x2.ne(value, value));
    }
    v128.store(slot, nans);
  }
  return v128.any_true(changes);
}

/** Writes the values of two ranks, from 0, to `lows` and `highs`; NaN where a run has one. */
export function pickRanks(
  storage: i32,
  lows: usize,
  highs: usize,
  table: usize,
  taps: i32,
  bytes: usize,
  slots: usize,
  pairs: usize,
  pairCount: usize,
  lowRank: usize,
  highRank: usize,
): void {
  for (let at: usize = 0; at < bytes; at += STEP_BYTES) {
    if (gather(storage, slots, table, taps, at)) sortAs(storage, slots, pairs, pairCount);
    for (let part: usize = 0; part < <usize> STEP_BYTES; part += 16) {
      const nans = v128.load(slots + taps * STEP_BYTES + part);
      v128.store(lows + at + part, v128.or(v128.load(slots + lowRank * STEP_BYTES + part), nans));
      v128.store(highs + at + part, v128.or(v128.load(slots + highRank * STEP_BYTES + part), nans));
    }
  }
}

function hasZero<T>(step: usize): bool {
  for (let at: usize = 0; at < <usize> STEP_BYTES; at += 16) {
    if (v128.any_true(v128.eq<T>(v128.load(step + at), i32x4.splat(0)))) return true;
  }
  return false;
}

/** The commonest value other than 0 in a sorted lane; the greatest, if several are as common. */
function modeOf<T>(lane: usize, taps: i32): T {
  const nan = load<T>(lane + taps * STEP_BYTES);
  if (isFloat<T>() && nan != nan) return nan;
  let mode = <T> 0, previous = <T> 0, most = 0, length = 0;
  for (let tap = 0; tap < taps; tap++) {
    const value = load<T>(lane + tap * STEP_BYTES);
    length = value == previous ? length + 1 : 1;
    previous = value;
    if (value == 0 || length < most) continue;
    most = length;
    mode = value;
  }
  return mode;
}

// T tells only the width of a value, and whether it is a float.
function pickModesAs<T>(
  storage: i32,
  out: usize,
  table: usize,
  taps: i32,
  bytes: usize,
  slots: usize,
  pairs: usize,
  pairCount: usize,
): void {
  memory.copy(out, runAt(table, taps >> 1), bytes);
  for (let at: usize = 0; at < bytes; at += STEP_BYTES) {
    if (!hasZero<T>(out + at) || !gather(storage, slots, table, taps, at)) continue;
    sortAs(storage, slots, pairs, pairCount);
    for (let lane: usize = 0; lane < <usize> STEP_BYTES; lane += sizeof<T>()) {
      if (load<T>(out + at + lane) == 0) store<T>(out + at + lane, modeOf<T>(slots + lane, taps));
    }
  }
}

/** Copies the middle run to `out`, with each 0 replaced by the mode of the other runs there. */
export function pickModes(
  storage: i32,
  out: usize,
  table: usize,
  taps: i32,
  bytes: usize,
  slots: usize,
  pairs: usize,
  count: usize,
): void {
  if (storage == FLOAT32) pickModesAs<f32>(storage, out, table, taps, bytes, slots, pairs, count);
  else if (storage == FLOAT64) {
    pickModesAs<f64>(storage, out, table, taps, bytes, slots, pairs, count);
  } else if (storage == INT8 || storage == UINT8) {
    pickModesAs<u8>(storage, out, table, taps, bytes, slots, pairs, count);
  } else if (storage == INT16 || storage == UINT16) {
    pickModesAs<u16>(storage, out, table, taps, bytes, slots, pairs, count);
  } else pickModesAs<u32>(storage, out, table, taps, bytes, slots, pairs, count);
}
