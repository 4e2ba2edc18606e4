// Keeps the rows whose bit is set, packed. Bits are read 64 rows to a word.
import { countBits, wordAt } from "./bits";

/** Following the bits beats a swizzle of every vector, unless `width` rows in so many are kept. */
const SPARSE_ROWS: usize = 18;

function followBits<T>(a: usize, bits: usize, out: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row += 64, a += 64 * sizeof<T>()) {
    for (let word = inline.always(wordAt(bits, row, rows)); word != 0; word &= word - 1) {
      store<T>(out, load<T>(a + (ctz(word) as usize) * sizeof<T>()));
      out += sizeof<T>();
    }
  }
}

/** Packs the rows of one vector, and returns the end of those kept. */
function swizzleRows<T>(a: usize, word: u64, picks: usize, out: usize): usize {
  const kept = <u32> word & (sizeof<T>() <= 2 ? 255 : sizeof<T>() == 4 ? 15 : 3);
  v128.store(out, v128.swizzle(v128.load(a), v128.load(picks + kept * 16)));
  return out + popcnt(kept) * sizeof<T>();
}

function swizzleAll<T>(a: usize, bits: usize, picks: usize, out: usize, rows: usize): void {
  const STEP: usize = sizeof<T>() == 1 ? 8 : 16 / sizeof<T>(), BYTES: usize = STEP * sizeof<T>();
  for (let row: usize = 0; row < rows; row += 64) {
    let word = inline.always(wordAt(bits, row, rows));
    for (const end = a + 64 * sizeof<T>(); a < end; a += 4 * BYTES, word >>= 4 * STEP) {
      out = inline.always(swizzleRows<T>(a, word, picks, out));
      out = inline.always(swizzleRows<T>(a + BYTES, word >> STEP, picks, out));
      out = inline.always(swizzleRows<T>(a + 2 * BYTES, word >> 2 * STEP, picks, out));
      out = inline.always(swizzleRows<T>(a + 3 * BYTES, word >> 3 * STEP, picks, out));
    }
  }
}

function compressOf<T>(a: usize, bits: usize, picks: usize, out: usize, rows: usize): usize {
  const kept = <usize> countBits(bits, rows);
  if (picks && kept * SPARSE_ROWS >= rows * sizeof<T>()) swizzleAll<T>(a, bits, picks, out, rows);
  else followBits<T>(a, bits, out, rows);
  return kept;
}

/**
 * Returns the number of rows kept, and writes up to 16 bytes past them. `picks` is 0, or has a swizzle
 * for each pattern of the bits of one vector's rows, of which there are eight at most.
 */
export function compress(
  width: usize,
  a: usize,
  bits: usize,
  picks: usize,
  out: usize,
  rows: usize,
): usize {
  if (width == 1) return compressOf<u8>(a, bits, picks, out, rows);
  if (width == 2) return compressOf<u16>(a, bits, picks, out, rows);
  if (width == 4) return compressOf<u32>(a, bits, picks, out, rows);
  return compressOf<u64>(a, bits, picks, out, rows);
}

/** Appends to the `filled` bits (under 8) at `out`, and returns how many are there now. */
export function compressBits(a: usize, bits: usize, out: usize, filled: usize, rows: usize): usize {
  let pending = (load<u8>(out) as u64) & (((1 as u64) << filled) - 1);
  for (let row: usize = 0; row < rows; row += 64) {
    const source = load<u64>(a + row / 8);
    for (let word = inline.always(wordAt(bits, row, rows)); word != 0; word &= word - 1) {
      pending |= ((source >> ctz(word)) & 1) << (filled & 63);
      if (++filled & 63) continue;
      store<u64>(out + filled / 8 - 8, pending);
      pending = 0;
    }
  }
  store<u64>(out + filled / 64 * 8, pending);
  return filled;
}
