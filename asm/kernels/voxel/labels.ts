// Running statistics for each label of an atlas.
//
// An entry is 16 float64 places: the label's bits, the origin, the least and the greatest value, and
// then four counts (int64), four sums and four sums of squares. Neighbouring voxels mostly share a
// label, and take the four in turn, so that no addition has to wait for the one before it. Sums are
// of distances from the label's first value, its origin, so a large mean costs the squares no digits.
//
// `index` is a hash table of 2^bits addresses of entries. An empty slot holds the address 0, where
// zeros lie. Entries are made at the address that `top` holds, in the order that labels are met.
import { LABEL_ENTRY_BYTES } from "../../voxel_codes";

function slotOf<L>(label: L, bits: i32): u32 {
  const word = sizeof<L>() == 8 ? <u32> (<u64> label >> 32) ^ <u32> label : <u32> label;
  return word * 0x9e3779b1 >> 32 - bits;
}

function findEntry<L>(label: L, index: usize, bits: i32, top: usize): usize {
  let entry: u32;
  for (let slot = slotOf<L>(label, bits);; slot = slot + 1 & (1 << bits) - 1) {
    entry = load<u32>(index + (slot << 2));
    if (entry == 0) {
      store<u32>(index + (slot << 2), entry = load<u32>(top));
      store<u32>(top, entry + LABEL_ENTRY_BYTES);
      memory.fill(entry, 0, LABEL_ENTRY_BYTES);
      store<L>(entry, label);
      v128.store(entry, f64x2(Infinity, -Infinity), 16);
    }
    if (load<L>(entry) == label) break;
  }
  return entry;
}

function extendRange(entry: usize, value: f64): void {
  const least = load<f64>(entry, 16), greatest = load<f64>(entry, 24);
  if (least > greatest && isFinite(value)) store<f64>(entry, value, 8);
  if (value < least) store<f64>(entry, value, 16);
  if (value > greatest) store<f64>(entry, value, 24);
}

/**
 * Adds values from `i` on, and stops at one that needs more: a label that is not in its first slot,
 * or a value outside the label's range so far. With no call in it, the loop stays in registers.
 */
function addUsual<T, L>(
  values: usize,
  labels: usize,
  i: usize,
  count: usize,
  index: usize,
  bits: i32,
): usize {
  for (; i < count; i++) {
    const label = load<L>(labels + i * sizeof<L>());
    if (label == 0) continue;
    const entry = load<u32>(index + (inline.always(slotOf<L>(label, bits)) << 2));
    const value = <f64> load<T>(values + i * sizeof<T>());
    if (load<L>(entry) != label) break;
    if (!(value >= load<f64>(entry, 16))) break;
    if (value > load<f64>(entry, 24)) break;
    inline.always(addValue(entry, i, value));
  }
  return i;
}

function addValue(entry: usize, i: usize, value: f64): void {
  const gap = value - load<f64>(entry, 8), turn = entry + ((i & 3) << 3);
  store<i64>(turn, load<i64>(turn, 32) + 1, 32);
  store<f64>(turn, load<f64>(turn, 64) + gap, 64);
  store<f64>(turn, load<f64>(turn, 96) + gap * gap, 96);
}

function addAs<T, L>(
  values: usize,
  labels: usize,
  count: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  for (let i: usize = 0; (i = addUsual<T, L>(values, labels, i, count, index, bits)) < count; i++) {
    const entry = findEntry<L>(load<L>(labels + i * sizeof<L>()), index, bits, top);
    const value = <f64> load<T>(values + i * sizeof<T>());
    if (value != value) continue;
    extendRange(entry, value);
    addValue(entry, i, value);
  }
}

function addFloats<T>(
  values: usize,
  labels: usize,
  labelBytes: i32,
  count: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  if (labelBytes == 1) addAs<T, u8>(values, labels, count, index, bits, top);
  else if (labelBytes == 2) addAs<T, u16>(values, labels, count, index, bits, top);
  else if (labelBytes == 4) addAs<T, u32>(values, labels, count, index, bits, top);
  else addAs<T, u64>(values, labels, count, index, bits, top);
}

/** Adds `count` floats to their labels' entries. NaN values and labels of no bits are skipped. */
export function addLabels(
  values: usize,
  valueBytes: i32,
  labels: usize,
  labelBytes: i32,
  count: usize,
  index: usize,
  bits: i32,
  top: usize,
): void {
  if (valueBytes == 4) addFloats<f32>(values, labels, labelBytes, count, index, bits, top);
  else addFloats<f64>(values, labels, labelBytes, count, index, bits, top);
}
