// Running statistics for each label of an atlas. Neighbouring voxels mostly share a label, so the
// labels are first cut into runs of up to eight, and each run is added as vectors, with no branch.
//
// An entry is ten 8-byte places: the label's bits; the origin; the least and the greatest value, in
// the values' type; the count, as a uint32; a gap; two sums; and two sums of squares. Sums are of
// distances from the label's first value, its origin, so a large mean costs the squares no digits.
//
// `index` is a hash table of 2^bits addresses of entries. An empty slot holds the address 0, where
// zeros lie. Entries are made at the address that `top` holds, in the order that labels are met.
import { LABEL_ENTRY_BYTES } from "../../voxel_codes";

const ORIGIN = 8, LEAST = 16, GREATEST = 24, COUNT = 32, SUMS = 48, SQUARES = 64;
/** From its place 8 - n on, this keeps the first n of eight float64 lanes. */
const KEEP = memory.data<i64>([-1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0]);

/** A bit for each label in a vector that differs from the next. */
function changesIn<L>(at: usize): u32 {
  return v128.bitmask<L>(v128.ne<L>(v128.load(at), v128.load(at, sizeof<L>())));
}

/** Writes the uint16 index at which each run ends, and gives the address after the last. */
function findRuns<L>(labels: usize, count: usize, ends: usize): usize {
  for (let first: usize = 0; first < count; first += 64) {
    let lasts: u64 = 0x8080808080808080;
    for (let i: usize = 0; i < 64; i += 16 / sizeof<L>()) {
      lasts |= <u64> inline.always(changesIn<L>(labels + (first + i) * sizeof<L>())) << i;
    }
    if (count - first < 64) {
      const last = <u64> 1 << count - first - 1;
      lasts = lasts & last - 1 | last;
    }
    for (; lasts; lasts &= lasts - 1, ends += 2) store<u16>(ends, first + <usize> ctz(lasts) + 1);
  }
  return ends;
}

function slotOf<L>(label: L, bits: i32): u32 {
  const word = sizeof<L>() == 8 ? <u32> (<u64> label >> 32) ^ <u32> label : <u32> label;
  return word * 0x9e3779b1 >> 32 - bits;
}

function findEntry<T, L>(label: L, index: usize, bits: i32, top: usize): usize {
  let entry: u32;
  for (let slot = slotOf<L>(label, bits);; slot = slot + 1 & (1 << bits) - 1) {
    entry = load<u32>(index + (slot << 2));
    if (entry == 0) {
      store<u32>(index + (slot << 2), entry = load<u32>(top));
      store<u32>(top, entry + LABEL_ENTRY_BYTES);
      memory.fill(entry, 0, LABEL_ENTRY_BYTES);
      store<L>(entry, label);
      store<T>(entry, <T> Infinity, LEAST);
      store<T>(entry, <T> -Infinity, GREATEST);
    }
    if (load<L>(entry) == label) break;
  }
  return entry;
}

function addValue<T>(entry: usize, value: T): void {
  if (value != value) return;
  if (load<u32>(entry, COUNT) == 0 && isFinite(value)) store<f64>(entry, <f64> value, ORIGIN);
  if (value < load<T>(entry, LEAST)) store<T>(entry, value, LEAST);
  if (value > load<T>(entry, GREATEST)) store<T>(entry, value, GREATEST);
  const gap = <f64> value - load<f64>(entry, ORIGIN);
  store<u32>(entry, load<u32>(entry, COUNT) + 1, COUNT);
  store<f64>(entry, load<f64>(entry, SUMS) + gap, SUMS);
  store<f64>(entry, load<f64>(entry, SQUARES) + gap * gap, SQUARES);
}

/** A bit for each of four values that lies in the range. NaN does not. */
function withinRange<T>(at: usize, least: v128, greatest: v128): u32 {
  const a = v128.load(at), inA = v128.and(v128.ge<T>(a, least), v128.le<T>(a, greatest));
  if (sizeof<T>() == 4) return i32x4.bitmask(inA);
  const b = v128.load(at, 16), inB = v128.and(v128.ge<T>(b, least), v128.le<T>(b, greatest));
  return i64x2.bitmask(inA) | i64x2.bitmask(inB) << 2;
}

function gapsOf<T>(at: usize, origin: v128, keep: v128): v128 {
  const pair = sizeof<T>() == 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
  return v128.and(f64x2.sub(pair, origin), keep);
}

function addTo(at: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(at, f64x2.add(v128.load(at), f64x2.add(f64x2.add(a, b), f64x2.add(c, d))));
}

/**
 * Adds the runs from `run` on, and stops at one that needs more: a label that is not in its first
 * slot, or a value outside the label's range so far. With no call in it, the loop stays in registers.
 */
function addUsual<T, L>(
  values: usize,
  labels: usize,
  run: usize,
  end: usize,
  index: usize,
  bits: i32,
): usize {
  for (; run < end; run += 2) {
    const first = <usize> load<u16>(run - 2), length = <u32> load<u16>(run) - <u32> first;
    const label = load<L>(labels + first * sizeof<L>());
    if (label == 0) continue;
    const entry = <usize> load<u32>(index + (inline.always(slotOf<L>(label, bits)) << 2));
    if (load<L>(entry) != label) break;
    const at = values + first * sizeof<T>();
    const least = v128.load_splat<T>(entry, LEAST), greatest = v128.load_splat<T>(entry, GREATEST);
    const within = inline.always(withinRange<T>(at, least, greatest)) |
      inline.always(withinRange<T>(at + 4 * sizeof<T>(), least, greatest)) << 4;
    if (ctz(~within) < length) break;
    const origin = v128.load64_splat(entry, ORIGIN), keep = KEEP + 64 - (length << 3);
    const a = inline.always(gapsOf<T>(at, origin, v128.load(keep)));
    const b = inline.always(gapsOf<T>(at + 2 * sizeof<T>(), origin, v128.load(keep, 16)));
    const c = inline.always(gapsOf<T>(at + 4 * sizeof<T>(), origin, v128.load(keep, 32)));
    const d = inline.always(gapsOf<T>(at + 6 * sizeof<T>(), origin, v128.load(keep, 48)));
    store<u32>(entry, load<u32>(entry, COUNT) + length, COUNT);
    inline.always(addTo(entry + SUMS, a, b, c, d));
    inline.always(
      addTo(entry + SQUARES, f64x2.mul(a, a), f64x2.mul(b, b), f64x2.mul(c, c), f64x2.mul(d, d)),
    );
  }
  return run;
}

function addAs<T, L>(
  values: usize,
  labels: usize,
  count: usize,
  runs: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  store<u16>(runs, 0);
  const end = findRuns<L>(labels, count, runs + 2);
  for (let run = runs; (run = addUsual<T, L>(values, labels, run + 2, end, index, bits)) < end;) {
    const first = <usize> load<u16>(run - 2);
    const entry = findEntry<T, L>(load<L>(labels + first * sizeof<L>()), index, bits, top);
    for (let i = first; i < <usize> load<u16>(run); i++) {
      inline.always(addValue<T>(entry, load<T>(values + i * sizeof<T>())));
    }
  }
}

function addFloats<T>(
  values: usize,
  labels: usize,
  labelBytes: i32,
  count: usize,
  runs: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  if (labelBytes == 1) addAs<T, u8>(values, labels, count, runs, index, bits, top);
  else if (labelBytes == 2) addAs<T, u16>(values, labels, count, runs, index, bits, top);
  else if (labelBytes == 4) addAs<T, u32>(values, labels, count, runs, index, bits, top);
  else addAs<T, u64>(values, labels, count, runs, index, bits, top);
}

/**
 * Adds under 2^16 floats to their labels' entries, but for NaN values and labels of no bits. Reads up
 * to 64 labels past the end. `runs` has room for `count + 1` uint16.
 */
export function addLabels(
  values: usize,
  valueBytes: i32,
  labels: usize,
  labelBytes: i32,
  count: usize,
  runs: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  if (valueBytes == 4) addFloats<f32>(values, labels, labelBytes, count, runs, index, bits, top);
  else addFloats<f64>(values, labels, labelBytes, count, runs, index, bits, top);
}
