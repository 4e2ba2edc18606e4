// Runs kernels on text. A text is a code into a dictionary, so the work is done once for each entry,
// before the program runs, and each row only looks its answer up.
import { Arena } from "../asm/arena.ts";
import { binary, type Kernels } from "../asm/expr.gen.ts";
import { CONSTANT_TAG, TextBuilder, TextTest } from "../asm/expr_codes.ts";
import { bitmapBytes } from "../column/bitmap.ts";
import type { Dictionary } from "../column/column.ts";
import { allocateText, entryCount } from "../column/dictionary.ts";
import type { Register } from "../column/program.ts";
import { combineCodes, entriesIn, gather, rowIndexes, type Texts } from "./_codes.ts";
import { constant, type Vector, type Vectors } from "./_vectors.ts";

const MIB = 2 ** 20;
const MAX_BUILT_TEXT = 16 * MIB;
const CHUNK_CASES = 2048;

export function byteSize({ offsets }: Dictionary): number {
  return offsets.at(-1)! - offsets[0]!;
}

/** Bounds the text that one expression builds, since a few nested calls could fill any memory. */
export class TextBudget {
  readonly #read: number;
  #left: number;

  /** `read` is the bytes of text in its columns. */
  constructor(rows: number, read: number) {
    this.#read = read;
    this.#left = 64 * MIB + 256 * rows + 16 * read;
  }

  check(name: string, bytes: number): void {
    if (this.#cost(name, bytes) <= this.#left) return;
    throw new RangeError(
      `Cannot call ${name}: the expression builds more text than its limit, which is 64 MiB plus ` +
        "256 bytes a row plus 16 times the text that it reads; split it into several expressions",
    );
  }

  spend(name: string, bytes: number): void {
    this.check(name, bytes);
    this.#left -= this.#cost(name, bytes);
  }

  /** A choice only puts its operands' texts side by side, and a long chain of choices is ordinary. */
  #cost(name: string, bytes: number): number {
    return name === "where" ? Math.max(bytes - this.#read, 0) : bytes;
  }
}

/** An operand in each case. Without `entries`, case i has entry i, or the only entry. */
type CaseOperand =
  | { readonly dictionary: Dictionary; readonly entries?: Uint32Array }
  | { readonly dictionary?: undefined; readonly numbers: Float64Array };

/** The combinations of operands to compute, and which of them each row has. */
interface Cases {
  readonly count: number;
  readonly codes: Vector;
  readonly operands: readonly CaseOperand[];
}

function isTexts(operand: Texts | Vector): operand is Texts {
  return "dictionary" in operand;
}

function isConstant(operand: Texts | Vector): boolean {
  return isTexts(operand) ? entryCount(operand.dictionary) === 1 : operand.constant !== undefined;
}

/** Every combination of entries is a case, unless the rows are fewer: then every row is. */
function casesOf(vectors: Vectors, given: readonly (Texts | Vector)[]): Cases {
  const varying = given.filter((operand) => !isConstant(operand));
  const sizes = new Map(varying.filter(isTexts).map((x) => [x.codes, entryCount(x.dictionary)]));
  const combinations = [...sizes.values()].reduce((product, size) => product * size, 1);
  const { rows } = vectors.program;
  const byRow = !varying.every(isTexts) || sizes.size > 1 && combinations > rows;
  const count = byRow ? rows : combinations;
  const entriesOf = new Map<Vector, Uint32Array>();
  let codes = byRow ? rowIndexes(vectors) : varying.length > 0 ? undefined : constant(0);
  let repeats = count;
  for (const [own, size] of sizes) {
    if (byRow) entriesOf.set(own, new Uint32Array(vectors.toArray(own) as Uint32Array));
    else {
      if (sizes.size > 1) entriesOf.set(own, countUp(count, repeats /= size, size));
      codes = codes ? combineCodes(vectors, codes, size, own) : own;
    }
  }
  const caseOperandOf = (operand: Texts | Vector): CaseOperand => {
    if (isTexts(operand)) {
      const entries = isConstant(operand) ? undefined : entriesOf.get(operand.codes);
      return { dictionary: operand.dictionary, entries };
    }
    const values = isConstant(operand) ? [operand.constant] : vectors.toArray(operand);
    return { numbers: new Float64Array(values as number[]) };
  };
  // An operand that is given many times is copied once.
  const distinct = new Map(Array.from(new Set(given), (each) => [each, caseOperandOf(each)]));
  return { count, codes: codes!, operands: given.map((each) => distinct.get(each)!) };
}

/** Each number below `size` in turn, `repeats` times, over and over. */
function countUp(length: number, repeats: number, size: number): Uint32Array {
  return new Uint32Array(length).map((_, i) => Math.floor(i / repeats) % size);
}

/** Copies entries in, and gives the addresses of offset 0 and of the offsets. */
function writeEntries(
  arena: Arena<Kernels>,
  { bytes, offsets }: Dictionary,
  first = 0,
  end = offsets.length - 1,
): [text: number, offsets: number] {
  const text = arena.write(bytes.subarray(offsets[first], offsets[end])) - offsets[first]!;
  return [text, arena.write(offsets.subarray(first, end + 1))];
}

/** Copies in what all chunks share. The function that it returns adds one chunk's operand. */
function placeOperand(
  arena: Arena<Kernels>,
  operand: CaseOperand,
): (first: number, count: number) => number {
  const listSpans = ([text, offsets]: [number, number], codes: number, count: number): number => {
    const spans = arena.allocate(count * 8);
    arena.kernels.listSpans(text, offsets, codes, spans, count);
    return spans;
  };
  const tagged = (at: number) => () => at + CONSTANT_TAG;
  if (!operand.dictionary) {
    const { numbers } = operand;
    if (numbers.length === 1) return tagged(arena.write(numbers));
    return (first, count) => arena.write(numbers.subarray(first, first + count));
  }
  const { dictionary, entries } = operand;
  if (!entries && entryCount(dictionary) > 1) {
    return (first, count) =>
      listSpans(writeEntries(arena, dictionary, first, first + count), 0, count);
  }
  const whole = writeEntries(arena, dictionary);
  if (!entries) return tagged(listSpans(whole, 0, 1));
  return (first, count) =>
    listSpans(whole, arena.write(entries.subarray(first, first + count)), count);
}

/** Some of the cases, in the kernels' memory. */
interface Chunk {
  readonly arena: Arena<Kernels>;
  /** The address of the list of operands. */
  readonly operands: number;
  readonly work: number;
  readonly first: number;
  readonly count: number;
}

/** `workPerByte` is the room that the kernel needs for each byte of the text that it looks for. */
function forEachChunk(cases: Cases, workPerByte: number, visit: (chunk: Chunk) => void): void {
  const arena = Arena.lease<Kernels>(binary);
  try {
    const work = arena.allocate(
      workPerByte && 4200 + workPerByte * longestEntry(cases.operands[1]!),
    );
    const placers = Array.from(new Set(cases.operands), (operand) => {
      return [operand, placeOperand(arena, operand)] as const;
    });
    const { top } = arena;
    for (let first = 0; first < cases.count; first += CHUNK_CASES) {
      arena.top = top;
      const count = Math.min(CHUNK_CASES, cases.count - first);
      const placed = new Map(placers.map(([operand, place]) => [operand, place(first, count)]));
      const addresses = cases.operands.map((operand) => placed.get(operand)!);
      visit({
        arena,
        operands: arena.write(new Uint32Array([...addresses, 0])),
        work,
        first,
        count,
      });
    }
  } finally {
    arena.release();
  }
}

function longestEntry({ dictionary }: CaseOperand): number {
  const { offsets } = dictionary!;
  let longest = 0;
  for (let i = 1; i < offsets.length; i++) {
    longest = Math.max(longest, offsets[i]! - offsets[i - 1]!);
  }
  return longest;
}

export function testTexts(vectors: Vectors, test: TextTest, a: Texts, b: Texts): Register {
  const cases = casesOf(vectors, [a, b]);
  const set = new Uint8Array(bitmapBytes(cases.count));
  let passed = 0;
  const workPerByte = test === TextTest.Like ? 33 : test === TextTest.Contains ? 4 : 0;
  forEachChunk(cases, workPerByte, ({ arena, operands, work, first, count }) => {
    const out = arena.allocate(bitmapBytes(count));
    passed += arena.kernels.testTexts(test, operands, work, out, count);
    set.set(arena.view(Uint8Array, out, bitmapBytes(count)), first / 8);
  });
  return entriesIn(vectors, cases.codes, set, passed, cases.count);
}

export function measureTexts(vectors: Vectors, texts: Texts): Vector {
  const cases = casesOf(vectors, [texts]);
  const lengths = new Uint32Array(cases.count);
  forEachChunk(cases, 0, ({ arena, operands, first, count }) => {
    const out = arena.allocate(count * 4);
    arena.kernels.measureTexts(operands, out, count);
    lengths.set(arena.view(Uint32Array, out, count), first);
  });
  return gather(vectors, lengths, cases.codes);
}

/** Each chunk is measured before it is written, so nothing past a limit is ever built. */
export function buildTexts(
  { vectors, budget }: { readonly vectors: Vectors; readonly budget: TextBudget },
  name: string,
  builder: TextBuilder,
  given: readonly (Texts | Vector)[],
): Texts {
  const cases = casesOf(vectors, given);
  const canGrow = builder === TextBuilder.Concat || builder === TextBuilder.Replace;
  const searches = builder === TextBuilder.Replace || builder === TextBuilder.SplitPart;
  const offsets = new Uint32Array(Math.max(cases.count, 1) + 1);
  const parts: [bytes: Uint8Array, at: number][] = [];
  let total = 0;
  forEachChunk(cases, searches ? 4 : 0, ({ arena, operands, work, first, count }) => {
    const [sizesAt, start] = [arena.allocate(count * 8), total];
    arena.kernels.buildTexts(builder, operands, work, sizesAt, 0, count);
    const sizes = arena.view(Float64Array, sizesAt, count);
    for (let i = 0; i < count; i++) {
      if (canGrow && sizes[i]! > MAX_BUILT_TEXT) throw tooLong(name, sizes[i]!);
      offsets[first + i + 1] = total += sizes[i]!;
    }
    budget.check(name, total);
    const out = arena.allocate(total - start);
    arena.kernels.buildTexts(builder, operands, work, sizesAt, out, count);
    parts.push([arena.bytes.slice(out, out + total - start), start]);
  });
  const bytes = allocateText(total);
  for (const [part, at] of parts) bytes.set(part, at);
  return { codes: cases.codes, dictionary: { bytes, offsets, distinct: false } };
}

function tooLong(name: string, bytes: number): RangeError {
  const problem = `it would build a text of ${bytes} bytes, and the limit is 16 MiB`;
  return new RangeError(`Cannot call ${name}: ${problem}; shorten its input with substring`);
}
