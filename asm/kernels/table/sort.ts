// Sorting moves u64 words and the u32 rows that they belong to, in two arrays side by side.

const INSERTION_LIMIT: usize = 24;
// A level takes 4 << bits bytes of histogram, and all levels together use up 64 bits at most.
const MAX_DIGIT_BITS: u64 = 12;

function insertionSort(words: usize, rows: usize, count: usize): void {
  for (let i: usize = 1; i < count; i++) {
    const word = load<u64>(words + i * 8);
    const row = load<u32>(rows + i * 4);
    let to = i;
    for (; to > 0 && load<u64>(words + to * 8 - 8) > word; to--) {
      store<u64>(words + to * 8, load<u64>(words + to * 8 - 8));
      store<u32>(rows + to * 4, load<u32>(rows + to * 4 - 4));
    }
    store<u64>(words + to * 8, word);
    store<u32>(rows + to * 4, row);
  }
}

/** Leaves in each u32 cell of `histogram` the position at which that digit's run begins. */
function findRuns(
  words: usize,
  count: usize,
  least: u64,
  shift: u64,
  histogram: usize,
  end: usize,
): void {
  memory.fill(histogram, 0, end - histogram);
  for (let i: usize = 0; i < count; i++) {
    const cell = histogram + <usize> ((load<u64>(words + i * 8) - least) >> shift) * 4;
    store<u32>(cell, load<u32>(cell) + 1);
  }
  let position: u32 = 0;
  for (let cell = histogram; cell < end; cell += 4) {
    const length = load<u32>(cell);
    store<u32>(cell, position);
    position += length;
  }
}

/**
 * A stable radix sort from the top digit down. Each level first finds the range of its words and
 * takes the digit from the top of that, so small integers need one pass and no pass is wasted on
 * bits that all words share. `spare` has 12 bytes a row.
 */
export function sortWords(
  words: usize,
  rows: usize,
  count: usize,
  spare: usize,
  histogram: usize,
): void {
  if (count <= INSERTION_LIMIT) return insertionSort(words, rows, count);
  let least = load<u64>(words);
  let greatest = least;
  let isSorted = true;
  for (let i: usize = 1; i < count; i++) {
    const word = load<u64>(words + i * 8);
    isSorted = <bool> (<i32> isSorted & <i32> (word >= greatest));
    least = min(least, word);
    greatest = max(greatest, word);
  }
  if (isSorted) return;
  const rangeBits = 64 - clz(greatest - least);
  const shift = rangeBits - min(rangeBits, min(MAX_DIGIT_BITS, 64 - clz(<u64> count)));
  const end = histogram + <usize> ((greatest - least) >> shift) * 4 + 4;
  findRuns(words, count, least, shift, histogram, end);
  const spareRows = spare + count * 8;
  for (let i: usize = 0; i < count; i++) {
    const word = load<u64>(words + i * 8);
    const cell = histogram + <usize> ((word - least) >> shift) * 4;
    const to = load<u32>(cell);
    store<u32>(cell, to + 1);
    store<u32>(spareRows + to * 4, load<u32>(rows + i * 4));
    if (shift != 0) store<u64>(spare + to * 8, word);
  }
  memory.copy(rows, spareRows, count * 4);
  if (shift != 0) memory.copy(words, spare, count * 8);
  let start: usize = 0;
  for (let cell = histogram; cell < end; cell += 4) {
    const stop: usize = load<u32>(cell);
    if (shift == 0) {
      // The digit was the whole word, so the words need not have been moved.
      const word = least + <u64> ((cell - histogram) >> 2);
      for (let i = start; i < stop; i++) store<u64>(words + i * 8, word);
    } else if (stop - start > 1) {
      sortWords(words + start * 8, rows + start * 4, stop - start, spare, end);
    }
    start = stop;
  }
}

/** Writes 0, 1, 2 and so on. */
export function listRows(rows: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) store<u32>(rows + i * 4, i);
}

/** Writes, at each of these u32 places, the index at which it is listed. */
export function invertRows(places: usize, count: usize, rows: usize): void {
  for (let i: usize = 0; i < count; i++) store<u32>(rows + load<u32>(places + i * 4) * 4, i);
}

/** Moves the null rows to the end, stably, and returns how many others there are. */
export function moveNullsLast(rows: usize, count: usize, validity: usize, spare: usize): u32 {
  let kept: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const row = load<u32>(rows + i * 4);
    store<u32>(rows + kept * 4, row);
    store<u32>(spare + (i - kept) * 4, row);
    kept += <u32> load<u8>(validity + (row >> 3)) >> (row & 7) & 1;
  }
  memory.copy(rows + kept * 4, spare, (count - kept) * 4);
  return <u32> kept;
}
