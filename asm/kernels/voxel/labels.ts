// Running statistics for each label of an atlas.
//
// `entries` holds LABEL_FIELDS float64 numbers for each label, in the order that they were met.
// `index` is a hash table of 2^bits addresses of entries, 0 where it is empty. Neighbouring voxels
// mostly share a label, so an entry is looked up once for each run of them, and kept in registers.
import { LABEL_FIELDS } from "../../voxel_codes";

const ENTRY_BYTES = LABEL_FIELDS * 8;

function placeOf(label: f64, index: usize, bits: i32): usize {
  const word = reinterpret<u64>(label);
  let slot = <u32> ((word ^ word >> 32) * 0x9e3779b97f4a7c15 >> 64 - bits);
  for (;; slot = slot + 1 & (1 << bits) - 1) {
    const entry = load<u32>(index + (slot << 2));
    if (entry == 0 || load<f64>(entry) == label) break;
  }
  return index + (slot << 2);
}

/**
 * Adds `count` float64 values to their labels' entries, of which there are `used`, and returns how
 * many there are then. The labels 0 and NaN are skipped, as are NaN values. Sums are of distances
 * from the label's first value, its origin, so that a large mean costs the squares no digits.
 */
export function addLabels(
  values: usize,
  labels: usize,
  count: usize,
  entries: usize,
  used: i32,
  index: usize,
  bits: i32,
): i32 {
  const end = count << 3;
  for (let at: usize = 0; at < end;) {
    const label = load<f64>(labels + at);
    if (!(abs(label) > 0)) {
      at += 8;
      continue;
    }
    const place = inline.always(placeOf(label, index, bits));
    let entry = load<u32>(place);
    if (entry == 0) {
      entry = <u32> entries + used++ * ENTRY_BYTES;
      store<u32>(place, entry);
      memory.fill(entry, 0, ENTRY_BYTES);
      store<f64>(entry, label);
      v128.store(entry, f64x2(Infinity, -Infinity), 40);
    }
    let n = load<f64>(entry, 8), origin = load<f64>(entry, 16);
    let sum = load<f64>(entry, 24), squares = load<f64>(entry, 32);
    let least = load<f64>(entry, 40), greatest = load<f64>(entry, 48);
    do {
      const value = load<f64>(values + at);
      at += 8;
      if (value != value) continue;
      if (n == 0 && isFinite(value)) store<f64>(entry, origin = value, 16);
      const gap = value - origin;
      n += 1;
      sum += gap;
      squares += gap * gap;
      if (value < least) store<f64>(entry, least = value, 40);
      if (value > greatest) store<f64>(entry, greatest = value, 48);
    } while (at < end && load<f64>(labels + at) == label);
    store<f64>(entry, n, 8);
    store<f64>(entry, sum, 24);
    store<f64>(entry, squares, 32);
  }
  return used;
}
