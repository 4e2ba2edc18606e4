// Passes over the values within a mask. The inputs are the volume and, if there is one, the mask.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { type FloatType, floatTypeFor, typeOf } from "../_arrays.ts";
import { Widener, withArena } from "./_memory.ts";
import { addMoments, type Moments, noMoments } from "./_moments.ts";
import { type Loop, type Part, runAt } from "./_part.ts";

export interface SummarySpec {
  readonly shape: readonly number[];
  readonly nonzero: boolean;
}

export interface Summary {
  readonly moments: Moments;
  nanCount: number;
  /** The sums of the values times their x, y and z. */
  readonly weighted: [number, number, number];
}

/** Asks how often each 16-bit digit follows each of some leading digits, in a float's bits. */
export interface DigitSpec {
  /** How many digits each prefix has. */
  readonly depth: number;
  readonly prefixes: readonly number[];
}

export const DIGITS = 2 ** 16;
const BLOCK = 8192;

interface Block {
  /** NaN stands for each value that does not count. */
  readonly values: Float64Array;
  readonly nanCount: number;
  readonly frame: number;
  /** Where the block begins in a time point. */
  readonly start: number;
}

function* eachBlock(
  arena: Arena<Kernels>,
  nonzero: boolean,
  { inputs: [input, mask], start: first }: Part,
  visit: (block: Block) => void,
): Generator<number, void> {
  const { length, count } = input!;
  const widener = new Widener(arena, BLOCK);
  const [address, flags] = [arena.allocate(BLOCK * 8), mask ? arena.allocate(BLOCK * 8) : 0];
  for (let frame = 0; frame < count; frame++) {
    for (let start = 0; start < length; start += BLOCK) {
      const size = Math.min(BLOCK, length - start);
      widener.copy(runAt(input!, frame).subarray(start, start + size), address);
      if (mask) widener.copy(runAt(mask, frame).subarray(start, start + size), flags);
      const nanCount = arena.kernels.excludeValues(address, flags, Number(nonzero), size);
      const values = arena.view(Float64Array, address, size);
      visit({ values, nanCount, frame, start: first + start });
      yield size;
    }
  }
}

function* sumIn(
  arena: Arena<Kernels>,
  { shape: [nx = 1, ny = 1], nonzero }: SummarySpec,
  part: Part,
): Generator<number, Summary[]> {
  const summaries: Summary[] = [];
  const out = arena.allocate(8 * 8);
  yield* eachBlock(arena, nonzero, part, ({ values, nanCount, frame, start }) => {
    const [x, y, z] = [start % nx, Math.floor(start / nx) % ny, Math.floor(start / (nx * ny))];
    arena.kernels.summarize(out, values.byteOffset, values.length, x, y, z, nx, ny);
    const found = arena.view(Float64Array, out, 8);
    const [count = 0, sum = 0, squares = 0, min = 0, max = 0] = found;
    const total = summaries[frame] ??= { moments: noMoments(), nanCount: 0, weighted: [0, 0, 0] };
    addMoments(total.moments, { count, sum, squares, min, max });
    total.nanCount += nanCount;
    for (let axis = 0; axis < 3; axis++) total.weighted[axis]! += found[5 + axis]!;
  });
  return summaries;
}

/** Returns a summary for each time point of the part. */
export const sumMoments: Loop<SummarySpec, Summary[]> = withArena(binary, sumIn);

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

function* countIn(
  arena: Arena<Kernels>,
  spec: DigitSpec & { readonly nonzero: boolean },
  part: Part,
): Generator<number, Uint32Array> {
  const counter = new DigitCounter(spec, floatTypeFor(typeOf(part.inputs[0]!.array)));
  yield* eachBlock(arena, spec.nonzero, part, ({ values }) => counter.add(values));
  return counter.counts;
}

/** Returns `DIGITS` counts for each prefix. NaN is not counted. */
export const countDigits: Loop<DigitSpec & { readonly nonzero: boolean }, Uint32Array> = withArena(
  binary,
  countIn,
);
