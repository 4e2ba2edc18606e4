import { withSpelling } from "../../../column/column.ts";
import type { Batch } from "../../_table.ts";
import type { Decoded } from "../_format.ts";
import { ColumnParser, type Reading } from "./_columns.ts";
import { type FileRange, loadRange } from "./_load.ts";
import { loadText, TEXT } from "./_machine.ts";
import type { ColumnStats } from "./_stats.ts";
import { type Chunk, type Dialect, Grid, type RowFault } from "./_grid.ts";

/** What to do with a chunk, as plain data. */
export interface ChunkWork {
  readonly dialect: Dialect;
  readonly readings: readonly Reading[];
  /** Otherwise the columns are only examined. */
  readonly decodes: boolean;
  readonly keepsSpelling?: boolean;
}

/** A chunk and what to do with it, as plain data. */
export interface ChunkTask {
  /** The lines of a range are counted from 0. */
  readonly text: Chunk | FileRange;
  readonly work: ChunkWork;
}

export interface ParsedChunk {
  /** It is a range that is not whole records of UTF-8 which all fit. The rest is then empty. */
  readonly needsReader?: boolean;
  /** It is a range with more than ASCII. */
  readonly hasUnicode?: boolean;
  readonly lines: number;
  /** If there is one, the rest is empty. */
  readonly fault: RowFault | undefined;
  readonly rows: number;
  readonly blankRows: number;
  readonly oddRows: readonly RowFault[];
  /** Where the last `TAIL_ROWS` rows start; 0 if there are no more than that. */
  readonly tail: number;
  /** One for each reading. */
  readonly stats: readonly ColumnStats[];
}

const TAIL_ROWS = 8;

type DecodedChunk = Decoded<ParsedChunk> & { batches: Batch[] };

const NO_ROWS = {
  fault: undefined,
  rows: 0,
  lines: 0,
  blankRows: 0,
  oddRows: [],
  tail: 0,
  stats: [],
};

/** Runs on any thread. Gives no batch if the chunk has no rows, or is only examined. */
export function decodeChunk({ text, work }: ChunkTask): DecodedChunk {
  if ("bytes" in text) {
    const { length } = text.bytes;
    return decodeGrid(new Grid(loadText(text.bytes), length, text, work.dialect), length, work);
  }
  const refused = { batches: [], note: { ...NO_ROWS, needsReader: true } };
  const machine = loadRange(text);
  if (!machine) return refused;
  const length = text.end - text.start;
  const ascii = machine.kernels.firstNonAscii(TEXT, length);
  if (ascii + machine.kernels.firstInvalidUtf8(TEXT + ascii, length - ascii) < length) {
    return refused;
  }
  const grid = new Grid(machine, length, { line: 0 }, work.dialect);
  if (grid.isCut || grid.fault || grid.oddRows.length > 0) return refused;
  const { batches, note } = decodeGrid(grid, length, work);
  return { batches, note: { ...note, hasUnicode: ascii < length } };
}

function decodeGrid(grid: Grid, length: number, work: ChunkWork): DecodedChunk {
  const { readings, decodes, keepsSpelling } = work;
  const { fault, rows, lines, blankRows, oddRows } = grid;
  if (fault || rows === 0) {
    return { batches: [], note: { ...NO_ROWS, fault, lines, blankRows, oddRows } };
  }
  const tail = rows > TAIL_ROWS ? grid.offsetOf(rows - TAIL_ROWS, 0) : 0;
  const shape = { fault, rows, lines, blankRows, oddRows, tail };
  const parser = new ColumnParser(grid, length);
  if (!decodes) {
    const stats = readings.map((reading) => parser.examine(reading));
    return { batches: [], note: { ...shape, stats } };
  }
  const parts = readings.map((reading) => {
    const { column, stats } = parser.read(reading);
    return {
      stats,
      column: keepsSpelling ? withSpelling(column, parser.spelling(reading.format)) : column,
    };
  });
  return {
    batches: [{ rows, columns: parts.map((part) => part.column) }],
    note: { ...shape, stats: parts.map((part) => part.stats) },
  };
}
