// Gives rows small numbers that are equal just where their keys are. A key that is such a number
// already, as a text's code or an integer of a narrow range is, needs no hashing and no copy.
import { allocateCodes, type CodeArray, type Column } from "./column.ts";
import { entryCount, trimDictionary } from "./dictionary.ts";
import { internEntries } from "./intern.ts";
import {
  ASCENDING,
  BLOCK_ROWS,
  cellsFor,
  forEachBlock,
  isFloats,
  randomSeed,
  type Scratch,
  withScratch,
} from "./scratch.ts";
import { takeColumn } from "./take.ts";

/** One key. A row's digit is its value less `base`, or the last of the slots if it is null. */
interface Digit {
  readonly values: Column["values"];
  readonly base: number;
  readonly slots: number;
  readonly validity?: Uint8Array | undefined;
  /** It came of hashing, so hashing it again would gain nothing. */
  readonly isHashed?: boolean;
}

/** A row's id is the number that its digits spell. It is below `slots`, and some may go unused. */
export interface Labels {
  readonly digits: readonly Digit[];
  readonly slots: number;
}

/** The most that the digits of one word may spell, with room for the rounding of their product. */
const WORD_VALUES = 2 ** 63;
/** After so many keys, how often they have repeated tells how many there will be. */
const SAMPLE_KEYS = 2 ** 16;

/** Labels for ids that have been worked out. */
export function labelsOf(ids: CodeArray, slots: number): Labels {
  return { digits: [{ values: ids, base: 0, slots }], slots };
}

export function labelRows(keys: readonly Column[], rows: number): Labels {
  let digits: Digit[] = [];
  for (const key of keys) {
    const digit = digitOf(key);
    if (slotsOf(digits) * digit.slots > WORD_VALUES) digits = [hashDigits(digits, rows)];
    digits.push(digit);
  }
  // A slot for every possible id costs less than hashing, while those slots are few or much used.
  const isDense = slotsOf(digits) <= Math.max(Math.min(rows, 2 ** 20), rows / 4, 256);
  if (!isDense && !(digits.length === 1 && digits[0]!.isHashed)) {
    digits = [hashDigits(digits, rows)];
  }
  return { digits, slots: slotsOf(digits) };
}

/** Leaves the ids of a block in `scratch.ids`. */
export function loadLabels(scratch: Scratch, labels: Labels, start: number, end: number): number {
  const { ids, otherIds, kernels } = scratch;
  if (labels.digits.length === 0) scratch.uint32s(ids, end - start).fill(0);
  labels.digits.forEach((digit, index) => {
    loadDigit(scratch, digit, start, end, index === 0 ? ids : otherIds);
    if (index > 0) kernels.pairIds(ids, otherIds, end - start, digit.slots);
  });
  return ids;
}

/** The key, if a row's id is just its stored bits, read as unsigned, less `base`. */
export function storedIds({ digits }: Labels): Pick<Digit, "values" | "base"> | undefined {
  const digit = digits.length === 1 ? digits[0]! : undefined;
  const isPlain = digit && !digit.validity && digit.base >= 0;
  return isPlain && digit.values.BYTES_PER_ELEMENT <= 4 ? digit : undefined;
}

function slotsOf(digits: readonly Digit[]): number {
  return digits.reduce((product, digit) => product * digit.slots, 1);
}

function loadDigit(scratch: Scratch, digit: Digit, start: number, end: number, at: number): void {
  scratch.loadIds(digit.values.subarray(start, end), at, digit.base);
  if (digit.validity) scratch.divertNulls(digit.validity, start, end, digit.slots - 1, at);
}

function digitOf(column: Column): Digit {
  const digit = column.dictionary ? textDigit(column) : numberDigit(column.values);
  const { validity } = column;
  return validity ? { ...digit, validity, slots: digit.slots + 1 } : digit;
}

function textDigit(column: Column): Digit {
  const { values, dictionary } = column.dictionary!.distinct ? column : trimDictionary(column);
  if (dictionary!.distinct) return { values, base: 0, slots: entryCount(dictionary!) };
  const { ids, count } = internEntries(dictionary!);
  const digit = { values, base: 0, slots: count, isHashed: true };
  if (count === ids.length) return digit;
  const taken = takeColumn({ type: "number", values: ids }, values as CodeArray);
  return { ...digit, values: taken.values };
}

function numberDigit(values: Column["values"]): Digit {
  return withScratch((scratch) => {
    if (!isFloats(values)) {
      const [least, greatest] = scratch.rangeOf(values);
      const slots = Number(greatest - least) + 1;
      if (slots < 2 ** 31) return { values, base: Number(BigInt.asIntN(32, least)), slots };
    }
    return hashWords(scratch, values.length, (start, end) => {
      scratch.loadWords(values.subarray(start, end), ASCENDING);
    });
  });
}

function hashDigits(digits: readonly Digit[], rows: number): Digit {
  return withScratch((scratch) =>
    hashWords(scratch, rows, (start, end) => {
      digits.forEach((digit, index) => {
        loadDigit(scratch, digit, start, end, scratch.ids);
        scratch.kernels.appendIds(scratch.items, scratch.ids, end - start, index && digit.slots);
      });
    })
  );
}

/** Numbers the words that `load` leaves in `scratch.items` for each block. */
function hashWords(
  scratch: Scratch,
  rows: number,
  load: (start: number, end: number) => void,
): Digit {
  const { arena, kernels, items } = scratch;
  const seed = randomSeed();
  const keys = arena.allocate(0);
  const ids = allocateCodes(rows, rows);
  let [known, cells, table] = [0, 0, 0];
  forEachBlock(rows, (start, end) => {
    const count = end - start;
    if ((known + count) * 2 > cells) {
      // The table moves up, and the keys grow into the memory that it has already touched.
      cells = cellsFor(
        Math.max(known + Math.min(rows, BLOCK_ROWS), keysToExpect(known, start, rows)),
      );
      table = keys + cells / 2 * 8;
      arena.extend(table + cells * 4);
      kernels.rebuildTable(keys, known, table, cells - 1, seed);
    }
    load(start, end);
    known = kernels.assignIds(items, count, scratch.ids, keys, known, table, cells - 1, seed);
    ids.set(scratch.uint32s(scratch.ids, count), start);
  });
  return { values: ids, base: 0, slots: Math.max(known, 1), isHashed: true };
}

/** As in the birthday problem, n draws from k keys repeat about n² / 2k times. */
function keysToExpect(known: number, seen: number, rows: number): number {
  return known < SAMPLE_KEYS ? 0 : Math.min(known * known / (2 * (seen - known)), rows);
}
