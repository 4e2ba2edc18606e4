import type { TaskContext } from "../../../parallel/tasks.ts";
import { transferablesOf } from "../../_batch_job.ts";
import type { Chunk } from "./_grid.ts";
import { type ChunkWork, parseChunk, type ParsedChunk } from "./_parse.ts";

export function parseCsvChunk(this: TaskContext, chunk: Chunk, work: ChunkWork): ParsedChunk {
  const parsed = parseChunk(chunk, work);
  if (parsed.result) this.transfer(...transferablesOf(parsed.result));
  return parsed;
}
