import { withSpelling } from "../../../column/column.ts";
import type { Batch } from "../../_table.ts";
import type { Decoded } from "../_format.ts";
import { ColumnParser, type Reading } from "./_columns.ts";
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

export interface ParsedChunk {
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

/** Runs on any thread. Gives no batch if the chunk has no rows, or is only examined. */
export function decodeChunk(
  { chunk, work: { dialect, readings, decodes, keepsSpelling } }: { chunk: Chunk; work: ChunkWork },
): Decoded<ParsedChunk> & { batches: Batch[] } {
  const grid = new Grid(chunk, dialect);
  const { fault, rows, blankRows, oddRows } = grid;
  if (fault || rows === 0) {
    return { batches: [], note: { fault, rows: 0, blankRows, oddRows, tail: 0, stats: [] } };
  }
  const tail = rows > TAIL_ROWS ? grid.offsetOf(rows - TAIL_ROWS, 0) : 0;
  const shape = { fault, rows, blankRows, oddRows, tail };
  const parser = new ColumnParser(grid, chunk.bytes.length);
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
