// A row is two u32: pointers to the separators before its first cell and after its last.
// A cell is two u32: the addresses of its first byte and of the one after its last. Both are 0 for
// a cell that is missing or empty, unless it is empty between quotes.
import {
  BARE,
  COMMENT_MARK,
  ENCLOSED,
  KEEP_BLANK_ROWS,
  NO_QUOTE,
  PAD_ROWS,
  QUOTED,
  QUOTED_BLANKS,
  SKIP_COMMENTS,
  SKIP_RAGGED_ROWS,
  SKIPPED,
  TOO_FEW_CELLS,
  TOO_MANY_CELLS,
  TRUNCATE_ROWS,
  TRUNCATED,
  UNEVEN,
} from "../../csv_codes";
import { byteAt, COMMA, CR, skipBlanks, SPACE, TAB, trimBlanks } from "./bytes";

/** DOS programs end a file with it. */
const CONTROL_Z: u32 = 0x1a;
/** Little-endian. */
const NA: u16 = 0x414e;

/** Whether there is nothing but blanks, delimiters and empty pairs of quotes. */
function isEmpty(at: usize, end: usize, delimiter: u32, quote: u32): bool {
  for (; at < end; at++) {
    const byte = byteAt(at);
    const isBlank = byte == SPACE || byte == TAB || byte == CR || byte == CONTROL_Z;
    if (byte == quote && byteAt(at + 1) == quote && byteAt(at + 2) != quote) at++;
    else if (!isBlank && byte != delimiter) return false;
  }
  return true;
}

/**
 * Lists the records up to the first that needs a closer look, and returns how
 * many. With no call in the loop, its variables stay in registers.
 */
function listPlainRows(
  lineEnds: usize,
  most: i32,
  first: u32,
  width: u32,
  delimiter: u32,
  quote: u32,
  rows: usize,
): i32 {
  let count = 0;
  for (; count < most; count++) {
    const last = load<u32>(lineEnds + (count << 2)), lead = byteAt(load<u32>(first) + 1);
    if (last - first != width << 2 || lead <= SPACE || lead == delimiter || lead == quote) break;
    store<u64>(rows + (count << 3), <u64> last << 32 | first);
    first = last;
  }
  return count;
}

/**
 * Lists in `rows` the records that hold data, and returns how many. A row needs `required` cells,
 * and any beyond `width` must be empty. Lists in `faults` three u32 for each row that does not fit:
 * what is wrong, its address and its number of cells. Stores three u32 at `report`: the number of
 * faults, how many rows of separators were skipped, and whether every record is a plain row.
 */
export function checkRows(
  separators: usize,
  lineEnds: usize,
  records: i32,
  width: u32,
  required: u32,
  usual: u32,
  delimiter: u32,
  quote: u32,
  rules: u32,
  rows: usize,
  faults: usize,
  report: usize,
): i32 {
  let out = rows, last = separators, skipped = 0, faultCount = 0, isEven = true;
  const blankQuote: u32 = rules & QUOTED_BLANKS ? quote : NO_QUOTE;
  const plainCount = usual == width ? width : 0;
  const plain = listPlainRows(lineEnds, records, last, plainCount, delimiter, blankQuote, rows);
  if (plain) last = load<u32>(lineEnds + ((plain - 1) << 2));
  out += plain << 3;
  for (let record = plain; record < records; record++) {
    const first = last;
    last = load<u32>(lineEnds + (record << 2));
    const start = <usize> load<u32>(first) + 1, count = <u32> (last - first) >> 2;
    const lead = byteAt(start);
    if (count != plainCount || lead <= SPACE || lead == delimiter || lead == blankQuote) {
      const end = load<u32>(last);
      let fault = 0;
      if (isEmpty(start, end, delimiter, blankQuote)) {
        if (lead == COMMENT_MARK && rules & SKIP_COMMENTS) continue;
        if (!(rules & KEEP_BLANK_ROWS) || (count == 1 && width > 1)) {
          skipped += <i32> (count > 1);
          continue;
        }
      } else if (
        count > width && !isEmpty(load<u32>(first + (width << 2)), end, delimiter, quote)
      ) {
        fault = rules & TRUNCATE_ROWS ? TRUNCATED : TOO_MANY_CELLS;
      } else if (count < required) fault = rules & PAD_ROWS ? 0 : TOO_FEW_CELLS;
      else if (isEven && max(count, width) != usual) fault = UNEVEN;
      if (fault) {
        if (fault == UNEVEN) isEven = false;
        else if (rules & SKIP_RAGGED_ROWS) fault = SKIPPED;
        const entry = faults + faultCount++ * 12;
        store<u32>(entry, fault);
        store<u32>(entry, start, 4);
        store<u32>(entry, count, 8);
        if (fault <= TOO_FEW_CELLS) break;
        if (fault == SKIPPED) continue;
      }
    }
    store<u32>(out, first);
    store<u32>(out, last, 4);
    out += 8;
  }
  store<u32>(report, faultCount);
  store<u32>(report, skipped, 4);
  store<u32>(report, plain == records, 8);
  return <i32> ((out - rows) >> 3);
}

/** Copies what follows an opening quote, with doubled quotes made single; returns the copy's end. */
function unquote(from: usize, to: usize, quote: u32): usize {
  const quotes = i8x16.splat(<i8> quote);
  while (true) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const found = i8x16.bitmask(i8x16.eq(bytes, quotes));
    if (!found) {
      from += 16;
      to += 16;
      continue;
    }
    from += ctz(found) + 2;
    to += ctz(found);
    if (byteAt(from - 1) != quote) break;
    to++;
  }
  store<u8>(to, 0);
  return to;
}

function contains(at: usize, end: usize, a: u32, b: u32): bool {
  while (at < end && byteAt(at) != a && byteAt(at) != b) at++;
  return at < end;
}

/**
 * Fills `cells` for one column. Quoted cells are copied to `spill` without their quotes, each
 * followed by a zero. Returns the traits BARE, QUOTED and ENCLOSED.
 */
export function locateCells(
  rows: usize,
  count: i32,
  column: u32,
  delimiter: u32,
  quote: u32,
  trim: bool,
  spill: usize,
  cells: usize,
): u32 {
  let traits: u32 = 0;
  for (let i: usize = 0; i < <usize> count << 3; i += 8) {
    const before = load<u32>(rows + i) + (column << 2);
    let start: usize = 0, end: usize = 0;
    if (before < load<u32>(rows + i, 4)) {
      start = load<u32>(before) + 1;
      end = load<u32>(before, 4);
      end -= <usize> (byteAt(end - 1) == CR);
    }
    const first = byteAt(start);
    if (start < end && first != quote && first != SPACE && !trim) traits |= BARE;
    else {
      let opening = start;
      while (opening < end && byteAt(opening) == SPACE) opening++;
      if (opening < end && byteAt(opening) == quote) {
        const isPadded = opening != start;
        start = spill;
        end = inline.always(unquote(opening + 1, spill, quote));
        spill = end + 1;
        traits |= ENCLOSED;
        if (!(traits & QUOTED) && !isPadded && start < end) {
          if (!contains(start, end, COMMA, delimiter)) traits |= QUOTED;
        }
      } else {
        if (trim) end = trimBlanks(start = skipBlanks(start, end), end);
        if (start < end) traits |= BARE;
        else start = end = 0;
      }
    }
    store<u32>(cells + i, start);
    store<u32>(cells + i, end, 4);
  }
  return traits;
}

/** As `locateCells`, for text that has no quotes and is not trimmed. It hardly reads the text. */
export function locateBareCells(rows: usize, count: i32, column: u32, cells: usize): u32 {
  let any: u64 = 0;
  for (const end = rows + (<usize> count << 3); rows < end; rows += 8, cells += 8) {
    const after = load<u32>(rows) + (column << 2) + 4, last = load<u32>(rows, 4);
    let cell: u64 = 0;
    if (after <= last) {
      // Two separators side by side are the cell, once its start has moved past the first.
      cell = load<u64>(after - 4) + 1;
      if (after == last) cell -= <u64> (byteAt(<usize> (cell >> 32) - 1) == CR) << 32;
      if (<u32> cell >= <u32> (cell >> 32)) cell = 0;
    }
    store<u64>(cells, cell);
    any |= cell;
  }
  return any ? BARE : 0;
}

/**
 * The same, two cells at a time, where all rows have `width` cells and the column is not the last.
 * `before` points to the separator before its first cell.
 */
export function locateEvenCells(before: usize, count: i32, width: u32, cells: usize): u32 {
  const pastSeparator = i64x2.splat(1), step = width << 2;
  let any = i64x2.splat(0);
  for (let left = count; left > 0; left -= 2, before += step << 1, cells += 16) {
    const next = select<usize>(before + step, before, left > 1);
    const both = i32x4.add(v128.load64_lane(next, v128.load64_zero(before), 1), pastSeparator);
    const filled = v128.andnot(both, i32x4.eq(both, i32x4.shuffle(both, both, 1, 0, 3, 2)));
    v128.store(cells, filled);
    any = v128.or(any, filled);
  }
  return v128.any_true(any) ? BARE : 0;
}

/** Makes null each cell that is the `length` bytes at `text`, or those with blanks around them. */
export function blankCells(cells: usize, count: i32, text: usize, length: u32): void {
  for (let cell = cells; cell < cells + (count << 3); cell += 8) {
    let start = <usize> load<u32>(cell), end = <usize> load<u32>(cell, 4);
    if (length && end - start > length) {
      end = inline.always(trimBlanks(start = inline.always(skipBlanks(start, end)), end));
    }
    if (end - start == length && memory.compare(start, text, length) == 0) store<u64>(cell, 0);
  }
}

/** Makes null each cell that is NA and had no quotes, and so lies before `spill`. */
export function blankBareNa(cells: usize, count: i32, spill: usize): void {
  for (let cell = cells; cell < cells + (count << 3); cell += 8) {
    const start = <usize> load<u32>(cell);
    if (start < spill && load<u32>(cell, 4) == start + 2 && load<u16>(start) == NA) {
      store<u64>(cell, 0);
    }
  }
}
