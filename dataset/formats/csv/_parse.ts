import { type BatchJob, type BatchResult, runBatchJob } from "../../_batch_job.ts";
import { ColumnParser, type Reading } from "./_columns.ts";
import type { Evidence } from "./_evidence.ts";
import { type Chunk, type Dialect, Grid, type RowFault } from "./_grid.ts";

/** What to do with a chunk, as plain data. Without a job, the columns are only examined. */
export interface ChunkWork {
  readonly dialect: Dialect;
  readonly readings: readonly Reading[];
  readonly job?: BatchJob | undefined;
}

export interface ParsedChunk {
  /** If there is one, the rest is empty. */
  readonly fault: RowFault | undefined;
  readonly rows: number;
  readonly blankRows: number;
  /** Where the last `TAIL_ROWS` rows start; 0 if there are no more than that. */
  readonly tail: number;
  /** One for each reading. */
  readonly evidence: readonly Evidence[];
  /** Absent without a job or without rows. */
  readonly result?: BatchResult;
}

const TAIL_ROWS = 8;

/** Runs on any thread. */
export function parseChunk(chunk: Chunk, { dialect, readings, job }: ChunkWork): ParsedChunk {
  const grid = new Grid(chunk, dialect);
  const { fault, rows, blankRows } = grid;
  if (fault || rows === 0) return { fault, rows: 0, blankRows, tail: 0, evidence: [] };
  const tail = rows > TAIL_ROWS ? grid.offsetOf(rows - TAIL_ROWS, 0) : 0;
  const shape = { fault, rows, blankRows, tail };
  const parser = new ColumnParser(grid, chunk.bytes.length);
  if (!job) return { ...shape, evidence: readings.map((reading) => parser.examine(reading)) };
  const parts = readings.map((reading) => parser.read(reading));
  const result = runBatchJob(job, { rows, columns: parts.map((part) => part.column) });
  return { ...shape, evidence: parts.map((part) => part.evidence), result };
}
