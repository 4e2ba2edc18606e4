// Bitmaps: row i is bit i % 8 of byte i / 8. Bits past the last row are arbitrary.
import { Logic } from "../../expr_codes";
import { startOf, strideOf } from "./operand";

function combine(operation: Logic, a: v128, b: v128): v128 {
  if (operation == Logic.And) return v128.and(a, b);
  if (operation == Logic.Or) return v128.or(a, b);
  return operation == Logic.AndNot ? v128.andnot(a, b) : v128.xor(a, b);
}

function logicLoop(operation: Logic, a: usize, b: usize, out: usize, rows: usize): void {
  for (const end = out + (rows + 7) / 8; out < end; a += 64, b += 64, out += 64) {
    v128.store(out, inline.always(combine(operation, v128.load(a), v128.load(b))));
    v128.store(out, inline.always(combine(operation, v128.load(a, 16), v128.load(b, 16))), 16);
    v128.store(out, inline.always(combine(operation, v128.load(a, 32), v128.load(b, 32))), 32);
    v128.store(out, inline.always(combine(operation, v128.load(a, 48), v128.load(b, 48))), 48);
  }
}

/** Works in whole lines of 64 bytes. */
export function logic(op: Logic, a: usize, b: usize, out: usize, rows: usize): void {
  if (op == Logic.And) inline.always(logicLoop(Logic.And, a, b, out, rows));
  else if (op == Logic.Or) inline.always(logicLoop(Logic.Or, a, b, out, rows));
  else if (op == Logic.AndNot) inline.always(logicLoop(Logic.AndNot, a, b, out, rows));
  else inline.always(logicLoop(Logic.Xor, a, b, out, rows));
}

/** The 64 bits from `row` on, with those past the last row cleared. */
export function wordAt(bits: usize, row: usize, rows: usize): u64 {
  const word = load<u64>(bits + row / 8);
  return rows - row < 64 ? word & (((1 as u64) << (rows - row)) - 1) : word;
}

export function countBits(bits: usize, rows: usize): i32 {
  let count: u64 = 0;
  let row: usize = 0;
  for (; row + 256 <= rows; row += 256) {
    const at = bits + row / 8;
    count += popcnt(load<u64>(at)) + popcnt(load<u64>(at, 8)) + popcnt(load<u64>(at, 16)) +
      popcnt(load<u64>(at, 24));
  }
  for (; row < rows; row += 64) count += popcnt(inline.always(wordAt(bits, row, rows)));
  return count as i32;
}

/** Writes `first` plus the number of each row that is set, as u32s, and returns their count. */
export function listBits(bits: usize, first: u32, out: usize, rows: usize): usize {
  const start = out;
  for (let row: usize = 0; row < rows; row += 64) {
    for (let word = inline.always(wordAt(bits, row, rows)); word != 0; word &= word - 1, out += 4) {
      store<u32>(out, first + (row as u32) + (ctz(word) as u32));
    }
  }
  return (out - start) / 4;
}

/** Whether every row has this bit. */
export function isUniform(bit: bool, bits: usize, rows: usize): bool {
  const flip: u64 = bit ? u64.MAX_VALUE : 0;
  for (let row: usize = 0; row < rows; row += 64) {
    const others = load<u64>(bits + row / 8) ^ flip;
    if (others) return row + (ctz(others) as usize) >= rows;
  }
  return true;
}

/** One byte, 0 or 1, for each bit. Each lane tests its own bit of a copy of the byte. */
export function expandBits(bits: usize, out: usize, rows: usize): void {
  const laneBits = i64x2.splat(0x8040201008040201);
  const spread = i64x2(0, 0x0101010101010101);
  for (const end = out + rows; out < end; out += 16, bits += 2) {
    const copies = v128.swizzle(v128.load16_splat(bits), spread);
    v128.store(out, v128.min<u8>(v128.and(copies, laneBits), i8x16.splat(1)));
  }
}

/** For values of 4 or 8 bytes: `a` where the bit is set, else `b`. */
export function selectByBits(
  width: usize,
  bits: usize,
  a: usize,
  b: usize,
  out: usize,
  rows: usize,
): void {
  const aStride = strideOf(a, 32);
  const bStride = strideOf(b, 32);
  a = startOf(a);
  b = startOf(b);
  const lowBits = width == 4 ? i32x4(1, 2, 4, 8) : i32x4(1, 1, 2, 2);
  const highBits = v128.shl<i32>(lowBits, (16 / width) as i32);
  const rowsPerTurn = 32 / width;
  for (let row: usize = 0; row < rows; row += rowsPerTurn, out += 32) {
    const copies = i32x4.splat((load<u8>(bits + row / 8) as i32) >> ((row & 7) as i32));
    const low = v128.eq<i32>(v128.and(copies, lowBits), lowBits);
    const high = v128.eq<i32>(v128.and(copies, highBits), highBits);
    v128.store(out, v128.bitselect(v128.load(a), v128.load(b), low));
    v128.store(out, v128.bitselect(v128.load(a, 16), v128.load(b, 16), high), 16);
    a += aStride;
    b += bStride;
  }
}
