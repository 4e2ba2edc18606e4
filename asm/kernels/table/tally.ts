// A tally is a u64 that counts its group's rows in the top TALLY_BITS and sums them in the rest, so
// a row costs one addition. Keys and values are read as they are stored, with no pass to widen them.
// A signed value has its sign bit flipped, which adds `bias` to it and makes it unsigned.
import { RECORD_BYTES, TALLY_BITS } from "../../table_codes";

const ONE_ROW: u64 = 1 << 64 - TALLY_BITS;

function add(tally: usize, value: u64): void {
  store<u64>(tally, load<u64>(tally) + (value | ONE_ROW));
}

/** Takes four rows from each load, since every access to memory has its bounds checked. */
function addFour<Key, Value>(keys: usize, values: usize, biases: u64, tallies: usize): void {
  const KEY: u64 = sizeof<Key>() * 8, VALUE: u64 = sizeof<Value>() * 8;
  const KEYS: u64 = (1 << KEY) - 1, VALUES: u64 = (1 << VALUE) - 1;
  const low = load<u64>(keys), four = load<u64>(values) ^ biases;
  const high = sizeof<Key>() == 4 ? load<u64>(keys, 8) : low >> 2 * KEY;
  inline.always(add(tallies + <usize> (low & KEYS) * 8, four & VALUES));
  inline.always(add(tallies + <usize> (low >> KEY & KEYS) * 8, four >> VALUE & VALUES));
  inline.always(add(tallies + <usize> (high & KEYS) * 8, four >> 2 * VALUE & VALUES));
  inline.always(add(tallies + <usize> (high >> KEY & KEYS) * 8, four >> 3 * VALUE & VALUES));
}

function addAll<Key, Value>(keys: usize, values: usize, bias: u32, count: usize, to: usize): void {
  const biases = <u64> bias * (sizeof<Value>() == 1 ? 0x01010101 : 0x0001000100010001);
  const end = values + count * sizeof<Value>();
  for (const last = end - 4 * sizeof<Value>(); values <= last; values += 4 * sizeof<Value>()) {
    inline.always(addFour<Key, Value>(keys, values, biases, to));
    keys += 4 * sizeof<Key>();
  }
  for (; values < end; keys += sizeof<Key>(), values += sizeof<Value>()) {
    add(to + <usize> load<Key>(keys) * 8, <u32> load<Value>(values) ^ bias);
  }
}

/** Adds integers of 1 or 2 bytes to the tallies that unsigned keys of 1, 2 or 4 bytes index. */
export function tally(
  keyWidth: usize,
  keys: usize,
  width: usize,
  values: usize,
  bias: u32,
  count: usize,
  tallies: usize,
): void {
  if (width == 1) {
    if (keyWidth == 1) addAll<u8, u8>(keys, values, bias, count, tallies);
    else if (keyWidth == 2) addAll<u16, u8>(keys, values, bias, count, tallies);
    else addAll<u32, u8>(keys, values, bias, count, tallies);
  } else if (keyWidth == 1) addAll<u8, u16>(keys, values, bias, count, tallies);
  else if (keyWidth == 2) addAll<u16, u16>(keys, values, bias, count, tallies);
  else addAll<u32, u16>(keys, values, bias, count, tallies);
}

/** Moves each tally into the state of a sum, as fold.ts lays it out, and leaves it 0. */
export function emptyTallies(tallies: usize, count: usize, bias: u32, states: usize): void {
  for (const end = tallies + count * 8; tallies < end; tallies += 8, states += RECORD_BYTES) {
    const held = load<u64>(tallies);
    const rows = <i64> (held / ONE_ROW), sum = <i64> (held % ONE_ROW) - rows * bias;
    v128.store(states, f64x2.add(v128.load(states), f64x2(<f64> rows, <f64> sum)));
    store<u64>(tallies, 0);
  }
}
