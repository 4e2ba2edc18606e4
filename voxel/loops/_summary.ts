// Passes over the values within a mask. The inputs are the volume and, if there is one, the mask.
import { type FloatType, floatTypeFor, typeOf } from "../_arrays.ts";
import { isInside, type Part, runAt } from "./_part.ts";

export interface Moments {
  count: number;
  nanCount: number;
  sum: number;
  /** Of the distances from the mean. */
  squares: number;
  min: number;
  max: number;
}

/** Asks how often each 16-bit digit follows each of some leading digits, in a float's bits. */
export interface DigitSpec {
  /** How many digits each prefix has. */
  readonly depth: number;
  readonly prefixes: readonly number[];
}

export const DIGITS = 2 ** 16;
const BLOCK = 8192;

export function noMoments(): Moments {
  return { count: 0, nanCount: 0, sum: 0, squares: 0, min: Infinity, max: -Infinity };
}

/** The pairwise update of Chan, Golub and LeVeque, which loses nothing to a large mean. */
export function addMoments(total: Moments, more: Moments): Moments {
  if (total.count > 0 && more.count > 0) {
    const gap = more.sum / more.count - total.sum / total.count;
    total.squares += gap * gap * total.count * more.count / (total.count + more.count);
  }
  total.squares += more.squares;
  total.count += more.count;
  total.nanCount += more.nanCount;
  total.sum += more.sum;
  total.min = Math.min(total.min, more.min);
  total.max = Math.max(total.max, more.max);
  return total;
}

function keepInside(block: Float64Array, length: number, mask: Float64Array): number {
  let kept = 0;
  for (let i = 0; i < length; i++) if (isInside(mask[i]!)) block[kept++] = block[i]!;
  return kept;
}

/** Hands `visit` the values a block at a time, as float64, so that its loop sees a single type. */
function* eachBlock(
  { inputs: [values, mask] }: Part,
  visit: (block: Float64Array) => void,
): Generator<number, void> {
  const { length, count } = values!;
  const block = new Float64Array(Math.min(BLOCK, length));
  const flags = new Float64Array(mask ? block.length : 0);
  for (let frame = 0; frame < count; frame++) {
    for (let start = 0; start < length; start += BLOCK) {
      const size = Math.min(BLOCK, length - start);
      block.set(runAt(values!, frame).subarray(start, start + size));
      if (mask) flags.set(runAt(mask, frame).subarray(start, start + size));
      visit(block.subarray(0, mask ? keepInside(block, size, flags) : size));
      yield size;
    }
  }
}

function momentsOf(block: Float64Array): Moments {
  let count = 0, sum = 0, squares = 0, min = Infinity, max = -Infinity;
  for (let i = 0; i < block.length; i++) {
    const value = block[i]!;
    if (value !== value) continue;
    block[count++] = value;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const mean = sum / count;
  for (let i = 0; i < count; i++) squares += (block[i]! - mean) * (block[i]! - mean);
  return { count, nanCount: block.length - count, sum, squares, min, max };
}

export function* sumMoments(_: undefined, part: Part): Generator<number, Moments> {
  const total = noMoments();
  yield* eachBlock(part, (block) => addMoments(total, momentsOf(block)));
  return total;
}

class DigitCounter {
  readonly counts: Uint32Array;
  readonly #spec: DigitSpec;
  readonly #floats: Float32Array | Float64Array;
  readonly #digits: Uint16Array;
  /** Most values are turned away by their first digit alone. */
  readonly #isWanted = new Uint8Array(DIGITS);

  constructor(spec: DigitSpec, type: FloatType) {
    this.#spec = spec;
    this.#floats = type === "float64" ? new Float64Array(BLOCK) : new Float32Array(BLOCK);
    this.#digits = new Uint16Array(this.#floats.buffer);
    this.counts = new Uint32Array(spec.prefixes.length * DIGITS);
    if (spec.depth === 0) return;
    for (const prefix of spec.prefixes) {
      this.#isWanted[Math.floor(prefix / DIGITS ** (spec.depth - 1))] = 1;
    }
  }

  add(block: Float64Array): void {
    this.#floats.set(block);
    const { depth, prefixes } = this.#spec;
    const counts = this.counts, digits = this.#digits, isWanted = this.#isWanted;
    const width = digits.length / BLOCK | 0;
    let last = -1, index = -1;
    for (let i = 0, top = width - 1; i < block.length; i++, top += width) {
      const first = digits[top]!;
      if (depth === 0) {
        if (block[i] === block[i]) counts[first]!++;
      } else if (isWanted[first] === 1 && block[i] === block[i]) {
        let prefix = first;
        for (let d = 1; d < depth; d++) prefix = prefix * DIGITS + digits[top - d]!;
        if (prefix !== last) index = prefixes.indexOf(last = prefix);
        if (index >= 0) counts[index * DIGITS + digits[top - depth]!]!++;
      }
    }
  }
}

/** Returns `DIGITS` counts for each prefix. NaN is not counted. */
export function* countDigits(spec: DigitSpec, part: Part): Generator<number, Uint32Array> {
  const counter = new DigitCounter(spec, floatTypeFor(typeOf(part.inputs[0]!.array)));
  yield* eachBlock(part, (block) => counter.add(block));
  return counter.counts;
}
