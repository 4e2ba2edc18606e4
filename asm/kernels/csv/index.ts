// The CSV reader's kernels, in the order that a chunk of UTF-8 meets them:
//
//   findRecords   where the last whole record ends, so that chunks can be read independently
//   tokenize      the address of every separator outside quotes
//   checkRows     the rows that hold data
//   locateCells   the bytes of one column's cells, without their quotes
//   parse...      those cells as numbers, times, booleans or dictionary codes
//
// The byte before a chunk is a line feed, and OVERRUN zero bytes follow it.
export { findRecords, tokenize } from "./tokenize";
export { firstInvalidUtf8, firstNonAscii } from "./utf8";
export {
  blankBareNa,
  blankCells,
  checkRows,
  locateBareCells,
  locateCells,
  locateEvenCells,
} from "./cells";
export { parseBigints, parseNumbers } from "./numbers";
export { narrowToDays, parseTimes } from "./times";
export { parseBooleans } from "./words";
export { keepCopiable } from "./spelling";
export { parseTexts } from "./texts";
export { narrowInt32s, narrowToInt32, packValidity } from "./pack";
// JSON shares the kernels that parse cells.
export { findJsonRecords, locateJsonValues, parseJsonRecords } from "./json_records";
