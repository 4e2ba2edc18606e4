import { nativeInflaters } from "../../../io/codecs.ts";
import type { TaskContext } from "../../../parallel/tasks.ts";
import { buffersOf, splitTask } from "../../plan/_pipeline.ts";
import { decodeSplit, type ParquetSplit } from "./_decode.ts";
import { type EncodedChunk, encodeGroup } from "./_encode.ts";
import { decodeWhole, type WholeColumn } from "./_whole_column.ts";

export const runParquetSplit = splitTask(decodeSplit);

export function encodeParquetGroup(
  this: TaskContext,
  ...args: Parameters<typeof encodeGroup>
): EncodedChunk[] {
  const chunks = encodeGroup(...args);
  this.transfer(...chunks.map(({ bytes }) => bytes.buffer));
  return chunks;
}

export function loadParquetColumn(this: TaskContext, split: ParquetSplit): WholeColumn {
  for (const steps = decodeWhole(split, nativeInflaters);; this.signal.throwIfAborted()) {
    const { done, value } = steps.next();
    if (!done) continue;
    this.transfer(...buffersOf(value.column));
    return value;
  }
}
