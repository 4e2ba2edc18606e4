// Vectors of codes, each of which stands for an entry of a dictionary or of a table of results.
import { Binary, Lane } from "../asm/expr_codes.ts";
import { bitmapBytes, setBit } from "../column/bitmap.ts";
import type { Column, Dictionary } from "../column/column.ts";
import {
  compareEntries,
  dictionaryOf,
  entryCount,
  entryTexts,
  joinDictionaries,
} from "../column/dictionary.ts";
import { laneOf, type Register, widthOf } from "../column/program.ts";
import { constant, type Vector, vector, type Vectors } from "./_vectors.ts";

/** A text for each row. */
export interface Texts {
  readonly codes: Vector;
  readonly dictionary: Dictionary;
}

/** Once this many values differ, and they are most of those seen, repeats are not looked for. */
const MANY_VALUES = 65_536;

/** 0, 1, 2 and so on. */
export function rowIndexes({ program }: Vectors): Vector {
  const register = program.compute(4, [], (at, rows, start) => {
    const view = program.view(Lane.U32);
    for (let row = 0; row < rows; row++) view[at / 4 + row] = start + row;
  });
  return vector(Lane.U32, register);
}

/** `high * size + low` */
export function combineCodes(vectors: Vectors, high: Vector, size: number, low: Vector): Vector {
  const [a, b, c] = [high, constant(size), low].map((each) => vectors.in(Lane.I32, each));
  return vectors.compute(Lane.I32, [a!, b!, c!], (kernels, out, rows) => {
    kernels.binary(Lane.I32, Binary.Multiply, a!.at, b!.at, out, rows);
    kernels.binary(Lane.I32, Binary.Add, out, c!.at, out, rows);
  });
}

/** The value in `table`, of 4 or 8 bytes, that each code indexes. */
export function gather(vectors: Vectors, table: Column["values"], codes: Vector): Vector {
  if (codes.constant !== undefined) return constant(table[codes.constant as number]!);
  const [a, values] = [vectors.in(Lane.I32, codes), vectors.program.table(table)];
  return vectors.compute(laneOf(table), [a, values], (kernels, out, rows) => {
    kernels.gather(table.BYTES_PER_ELEMENT, a.at, values.at, out, rows);
  });
}

/** The values that occur, mostly once each, and which of them each row has. */
export function encode(
  vectors: Vectors,
  operand: Vector,
): { codes: Vector; distinct: (number | bigint)[] } {
  if (operand.constant !== undefined) return { codes: constant(0), distinct: [operand.constant] };
  const values = vectors.toArray(operand);
  const codes = new Uint32Array(values.length);
  const distinct: (number | bigint)[] = [];
  let known: Map<number | bigint, number> | undefined = new Map();
  for (let row = 0, code = 0; row < values.length; row++) {
    const value = values[row]!;
    if (value !== distinct[code]) code = known?.get(value) ?? distinct.length;
    if (code === distinct.length) {
      distinct.push(value);
      known?.set(value, code);
      // A Map holds 2 ** 24 entries at most.
      if (code >= MANY_VALUES && code > row * 0.75 || code > 2 ** 23) known = undefined;
    }
    codes[row] = code;
  }
  return { codes: vectors.load(codes), distinct };
}

/** The rows whose code is set in a bitmap of `entries` bits, `count` of which are set. */
export function entriesIn(
  vectors: Vectors,
  codes: Vector,
  set: Uint8Array,
  count: number,
  entries: number,
): Register {
  const { program } = vectors;
  if (count === 0 || count === entries) return program.allBits(count > 0);
  if (count === 1) {
    const byte = set.findIndex((bits) => bits !== 0);
    return vectors.compare("==", codes, constant(byte * 8 + Math.log2(set[byte]!)));
  }
  return codesIn(vectors, codes, set);
}

/** The rows whose bits, read as unsigned, index a bit that is set. */
function codesIn(vectors: Vectors, codes: Vector, set: Uint8Array): Register {
  const [a, table] = [vectors.in(codes.lane, codes), vectors.program.table(set)];
  return vectors.test([a, table], (kernels, out, rows) => {
    kernels.memberOfCodes(widthOf(codes.lane), a.at, table.at, out, rows);
  });
}

/** The rows whose entry passes. */
export function entriesWhere(
  vectors: Vectors,
  { codes, dictionary }: Texts,
  passes: (entry: number) => boolean,
): Register {
  const entries = entryCount(dictionary);
  const set = new Uint8Array(bitmapBytes(entries));
  let count = 0;
  for (let entry = 0; entry < entries; entry++) {
    if (!passes(entry)) continue;
    setBit(set, entry);
    count++;
  }
  return entriesIn(vectors, codes, set, count, entries);
}

export function numberIsIn(
  vectors: Vectors,
  operand: Vector,
  values: readonly (number | bigint)[],
): Register {
  const { program } = vectors;
  const width = widthOf(operand.lane);
  if (width <= 2) {
    // The bits of a short integer are its code in a set of all of them.
    const [set, [least, greatest]] = [new Uint8Array(256 ** width / 8), operand.range!];
    for (const value of values as number[]) {
      const fits = Number.isInteger(value) && value >= least && value <= greatest;
      if (fits) setBit(set, value & 256 ** width - 1);
    }
    return codesIn(vectors, operand, set);
  }
  const lane = operand.lane === Lane.I64 ? Lane.I64 : Lane.F64;
  const sorted = lane === Lane.I64
    ? BigInt64Array.from(values as bigint[]).sort()
    : Float64Array.from(values as number[]).filter((value) => !Number.isNaN(value)).sort();
  if (sorted.length === 0) return program.allBits(false);
  if (vectors.float === Lane.F32 && !operand.range) {
    (sorted as Float64Array).set(new Float32Array(sorted as Float64Array));
  }
  const a = operand.constant === undefined
    ? vectors.in(lane, operand)
    : program.constant(lane, operand.constant, true);
  const table = program.table(sorted);
  return vectors.test([a, table], (kernels, out, rows) => {
    kernels.memberOfSorted(lane, a.at, table.at, sorted.length, out, rows);
  });
}

/** Two columns of few texts are compared by their codes, once one has the codes of the other. */
export function compareCodes(vectors: Vectors, a: Texts, b: Texts): Register | undefined {
  const isFew = ({ codes, dictionary }: Texts) =>
    codes.column !== undefined &&
    entryCount(dictionary) < Math.min(vectors.program.rows / 16, 2 ** 15);
  if (!a.dictionary.distinct || !isFew(a) || !isFew(b)) return undefined;
  const codeOf = new Map(entryTexts(a.dictionary).map((text, code) => [text, code]));
  const recoded = Uint32Array.from(
    entryTexts(b.dictionary),
    (text) => codeOf.get(text) ?? codeOf.size,
  );
  const lane = codeOf.size < 2 ** 8 ? Lane.U8 : Lane.U16;
  const [from, table] = [vectors.in(b.codes.lane, b.codes), vectors.program.table(recoded)];
  const codes = vectors.compute(lane, [from, table], (kernels, out, rows) => {
    kernels.recode(widthOf(b.codes.lane), widthOf(lane), from.at, table.at, out, rows);
  });
  return vectors.compare("==", a.codes, codes);
}

function hash({ bytes, offsets }: Dictionary, entry: number): number {
  let sum = 0;
  for (let at = offsets[entry]!, end = offsets[entry + 1]!; at < end; at++) {
    sum = Math.imul(sum ^ bytes[at]!, 0x9e3779b1) + 1;
  }
  return sum >> 2;
}

export function textIsIn(vectors: Vectors, texts: Texts, values: readonly string[]): Register {
  const list = dictionaryOf(values, false);
  const byHash = Map.groupBy(values.keys(), (j) => hash(list, j));
  const { dictionary } = texts;
  return entriesWhere(vectors, texts, (i) => {
    const candidates = byHash.get(hash(dictionary, i));
    return candidates?.some((j) => compareEntries(dictionary, i, list, j) === 0) ?? false;
  });
}

export function selectTexts(
  vectors: Vectors,
  bits: Register,
  then: Texts,
  otherwise: Texts,
): Texts {
  const isShared = then.dictionary === otherwise.dictionary;
  const shift = isShared ? 0 : entryCount(then.dictionary);
  const [a, b] = [then, otherwise].map(({ codes }) => vectors.in(Lane.I32, codes));
  const shifts = vectors.in(Lane.I32, constant(shift));
  const codes = vectors.compute(Lane.I32, [bits, a!, b!, shifts], (kernels, out, rows) => {
    kernels.binary(Lane.I32, Binary.Add, b!.at, shifts.at, out, rows);
    kernels.selectByBits(4, bits.at, a!.at, out, out, rows);
  });
  if (isShared) return { codes, dictionary: then.dictionary };
  return { codes, dictionary: joinDictionaries([then.dictionary, otherwise.dictionary]) };
}
