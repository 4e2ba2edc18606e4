// From each group's running total, laid out as in asm/kernels/table/fold.ts, to its result.
import { HUGE_SHIFT, PAIR_BYTES, RECORD_BYTES } from "../../asm/table_codes.ts";
import { clearBit, fullBitmap } from "../../column/bitmap.ts";
import type { Column } from "../../column/column.ts";

const [STRIDE, PAIR_STRIDE] = [RECORD_BYTES / 8, PAIR_BYTES / 8];

/** Null for each group with fewer than `least` values. */
function validityOf(totals: Float64Array, least: number, stride = STRIDE): Uint8Array | undefined {
  const count = totals.length / stride;
  let validity: Uint8Array | undefined;
  for (let group = 0; group < count; group++) {
    if (totals[group * stride]! < least) clearBit(validity ??= fullBitmap(count), group);
  }
  return validity;
}

export function finishSums(totals: Float64Array, asMean: boolean): Column {
  const values = new Float64Array(totals.length / STRIDE);
  const scale = 2 ** HUGE_SHIFT;
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    const divisor = asMean ? totals[at]! : 1;
    const sum = totals[at + 1]! + totals[at + 2]!;
    const huge = totals[at + 3]!;
    values[group] = huge === 0 ? sum / divisor : (huge + sum / scale) / divisor * scale;
  }
  return { type: "number", values, validity: validityOf(totals, 1) };
}

export function finishBigintSums(totals: Float64Array, asMean: boolean): Column {
  const halves = new BigInt64Array(totals.buffer, totals.byteOffset, totals.length);
  const values = new (asMean ? Float64Array : BigInt64Array)(totals.length / STRIDE);
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    const sum = (halves[at + 3]! << 64n) + BigInt.asUintN(64, halves[at + 2]!);
    if (!asMean && sum !== BigInt.asIntN(64, sum)) {
      throw new RangeError(
        `Cannot sum: the total ${sum} does not fit a bigint column's 64 bits; ` +
          "sum it as numbers, as in sum(x / 1)",
      );
    }
    values[group] = asMean ? Number(sum) / totals[at]! : sum;
  }
  return { type: asMean ? "number" : "bigint", values, validity: validityOf(totals, 1) };
}

export function finishSpreads(totals: Float64Array, asRoot: boolean): Column {
  const values = new Float64Array(totals.length / STRIDE);
  for (let group = 0, at = 0; group < values.length; group++, at += STRIDE) {
    const variance = totals[at + 3]! / (totals[at]! - 1);
    values[group] = asRoot ? Math.sqrt(variance) : variance;
  }
  return { type: "number", values, validity: validityOf(totals, 2) };
}

/** Pearson's r. It is NaN where a column does not vary, as it cannot with one row. */
export function finishCorrelations(totals: Float64Array): Column {
  const values = new Float64Array(totals.length / PAIR_STRIDE);
  for (let group = 0, at = 0; group < values.length; group++, at += PAIR_STRIDE) {
    const r = totals[at + 1]! / (Math.sqrt(totals[at + 6]!) * Math.sqrt(totals[at + 7]!));
    values[group] = Math.max(-1, Math.min(r, 1));
  }
  return { type: "number", values, validity: validityOf(totals, 1, PAIR_STRIDE) };
}
