// Operations on text. A text is a code into a dictionary, so most work is done once for each entry,
// before the program runs, and each row only looks its answer up.
import { Binary, Lane } from "../asm/expr_codes.ts";
import { SCRATCH_START } from "../asm/machine.ts";
import { bitmapBytes, setBit } from "../column/bitmap.ts";
import { bytesOf, type Dictionary } from "../column/column.ts";
import {
  compareEntries,
  dictionaryOf,
  entryCount,
  entryTexts,
  joinDictionaries,
} from "../column/dictionary.ts";
import { BIT, type Program, type Register, widthOf } from "../column/program.ts";
import type { Comparison, TextTest } from "./_terms.ts";
import { constant, type Vector, vector, type Vectors } from "./_vectors.ts";

/** A text for each row. */
export interface Texts {
  readonly codes: Vector;
  readonly dictionary: Dictionary;
}

type PairTest = (a: Dictionary, i: number, b: Dictionary, j: number) => boolean;

/** Entries are searched about this many bytes at a time. */
const SEARCH_BYTES = 65_536;

function sizeOf({ offsets }: Dictionary, entry: number): number {
  return offsets[entry + 1]! - offsets[entry]!;
}

/** Whether entry `j` of `b` stands `shift` bytes into entry `i` of `a`, which has room for it. */
function standsAt(a: Dictionary, i: number, shift: number, b: Dictionary, j: number): boolean {
  let at = a.offsets[i]! + shift;
  for (let k = b.offsets[j]!, end = b.offsets[j + 1]!; k < end; k++) {
    if (a.bytes[at++] !== b.bytes[k]) return false;
  }
  return true;
}

const equal: PairTest = (a, i, b, j) => sizeOf(a, i) === sizeOf(b, j) && standsAt(a, i, 0, b, j);

const TESTS: Record<Exclude<Comparison, "!="> | TextTest, PairTest> = {
  "==": equal,
  "<": (a, i, b, j) => compareEntries(a, i, b, j) < 0,
  "<=": (a, i, b, j) => compareEntries(a, i, b, j) <= 0,
  startswith: (a, i, b, j) => sizeOf(a, i) >= sizeOf(b, j) && standsAt(a, i, 0, b, j),
  endswith: (a, i, b, j) =>
    sizeOf(a, i) >= sizeOf(b, j) && standsAt(a, i, sizeOf(a, i) - sizeOf(b, j), b, j),
  contains: (a, i, b, j) => {
    for (let shift = sizeOf(a, i) - sizeOf(b, j); shift >= 0; shift--) {
      if (standsAt(a, i, shift, b, j)) return true;
    }
    return false;
  },
};

export function testTexts(
  vectors: Vectors,
  op: Comparison | TextTest,
  a: Texts,
  b: Texts,
): Register {
  if (op === "!=") return vectors.not(testTexts(vectors, "==", a, b));
  const [test, left, right, { program }] = [TESTS[op], a.dictionary, b.dictionary, vectors];
  if (entryCount(right) === 1) {
    const found = op === "contains" && sizeOf(right, 0) > 0 && search(program, left, right);
    return lookUp(vectors, a, found ? (i) => found[i] === 1 : (i) => test(left, i, right, 0));
  }
  if (entryCount(left) === 1) return lookUp(vectors, b, (j) => test(left, 0, right, j));
  const [first, second] = [wideCodes(vectors, a), wideCodes(vectors, b)];
  return program.compute(BIT, [first, second], (out, rows) => {
    const i = program.read(first, Lane.I32, rows) as Int32Array;
    const j = program.read(second, Lane.I32, rows) as Int32Array;
    const bits = program.machine.bytes.subarray(out, out + bitmapBytes(rows)).fill(0);
    for (let row = 0; row < rows; row++) if (test(left, i[row]!, right, j[row]!)) setBit(bits, row);
  });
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
  const byHash = new Map<number, number[]>();
  for (const j of values.keys()) {
    const key = hash(list, j);
    byHash.get(key)?.push(j) ?? byHash.set(key, [j]);
  }
  const { dictionary } = texts;
  return lookUp(vectors, texts, (i) => {
    return byHash.get(hash(dictionary, i))?.some((j) => equal(dictionary, i, list, j)) ?? false;
  });
}

/** The rows whose entry passes. */
function lookUp(vectors: Vectors, texts: Texts, passes: (entry: number) => boolean): Register {
  const [entries, { codes }, { program }] = [entryCount(texts.dictionary), texts, vectors];
  const set = new Uint8Array(Math.max(bitmapBytes(entries), 32));
  let count = 0;
  let last = 0;
  for (let entry = 0; entry < entries; entry++) {
    if (!passes(entry)) continue;
    setBit(set, last = entry);
    count++;
  }
  if (count === 0 || count === entries) return program.allBits(count > 0);
  if (count === 1) return vectors.compare("==", codes, constant(last));
  const [a, table] = [vectors.in(codes.lane, codes), program.table(set)];
  return program.compute(BIT, [a, table], (out, rows) => {
    program.kernels.memberOfCodes(widthOf(codes.lane), a.at, table.at, out, rows);
  });
}

/** A byte for each entry: 1 if it has the one entry of `needle` in it. */
function search(
  { machine }: Program,
  { bytes, offsets }: Dictionary,
  needle: Dictionary,
): Uint8Array {
  const found = new Uint8Array(offsets.length - 1);
  const wanted = needle.bytes.subarray(needle.offsets[0], needle.offsets[1]);
  for (let first = 0, end = 0; first < found.length; first = end) {
    do end++; while (
      end < found.length && offsets[end]! - offsets[first]! + end - first < SEARCH_BYTES
    );
    const text = bytes.subarray(offsets[first], offsets[end]);
    const outAt = SCRATCH_START + (end - first + 1) * 4;
    const needleAt = outAt + end - first;
    const textAt = needleAt + wanted.length;
    machine.reserve(textAt + text.length + 16);
    machine.bytes.set(bytesOf(offsets.subarray(first, end + 1)), SCRATCH_START);
    machine.bytes.set(wanted, needleAt);
    machine.bytes.set(text, textAt);
    machine.kernels.containsText(
      SCRATCH_START,
      end - first,
      textAt,
      needleAt,
      wanted.length,
      outAt,
    );
    found.set(machine.bytes.subarray(outAt, needleAt), first);
  }
  return found;
}

/** The codes as 32-bit values, one for each row even if they are all the same. */
function wideCodes(vectors: Vectors, { codes }: Texts): Register {
  if (codes.constant === undefined) return vectors.in(Lane.I32, codes);
  return vectors.program.constant(Lane.I32, codes.constant, true);
}

export function textLength(vectors: Vectors, texts: Texts): Vector {
  const { bytes, offsets } = texts.dictionary;
  const lengths = new Uint32Array(offsets.length - 1);
  for (let entry = 0; entry < lengths.length; entry++) {
    let codePoints = 0;
    for (let at = offsets[entry]!, end = offsets[entry + 1]!; at < end; at++) {
      if ((bytes[at]! & 0xc0) !== 0x80) codePoints++;
    }
    lengths[entry] = codePoints;
  }
  const { program } = vectors;
  const [codes, table] = [wideCodes(vectors, texts), program.table(lengths)];
  const fill = (out: number, rows: number) => program.kernels.gather(codes.at, table.at, out, rows);
  return vector(Lane.U32, program.compute(4, [codes, table], fill));
}

export function changeCase(op: "lower" | "upper", { codes, dictionary }: Texts): Texts {
  const { offsets } = dictionary;
  const bytes = new Uint8Array(dictionary.bytes.subarray(0, offsets.at(-1)));
  const firstLetter = op === "lower" ? 0x41 : 0x61;
  let seen = 0;
  for (let at = offsets[0]!; at < bytes.length; at++) {
    seen |= bytes[at]!;
    if ((bytes[at]! - firstLetter) >>> 0 < 26) bytes[at]! ^= 0x20;
  }
  if (seen < 0x80) return { codes, dictionary: { bytes, offsets, distinct: false } };
  const changed = entryTexts(dictionary)
    .map((text) => op === "lower" ? text.toLowerCase() : text.toUpperCase());
  return { codes, dictionary: dictionaryOf(changed, false) };
}

export function selectTexts(
  vectors: Vectors,
  bits: Register,
  then: Texts,
  otherwise: Texts,
): Texts {
  const dictionary = joinDictionaries([then.dictionary, otherwise.dictionary]);
  const { program } = vectors;
  const [a, b] = [wideCodes(vectors, then), wideCodes(vectors, otherwise)];
  const shift = program.constant(Lane.I32, entryCount(then.dictionary));
  const codes = program.compute(4, [bits, a, b, shift], (out, rows) => {
    program.kernels.binary(Lane.I32, Binary.Add, b.at, shift.at, out, rows);
    program.kernels.selectByBits(4, bits.at, a.at, out, out, rows);
  });
  return { codes: vector(Lane.I32, codes), dictionary };
}
