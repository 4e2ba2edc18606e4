import type { TaskContext } from "../../../parallel/tasks.ts";
import { splitTask } from "../../plan/_pipeline.ts";
import { decodeSplit } from "./_decode.ts";
import { type EncodedChunk, encodeGroup } from "./_encode.ts";

export const runParquetSplit = splitTask(decodeSplit);

export function encodeParquetGroup(
  this: TaskContext,
  ...args: Parameters<typeof encodeGroup>
): EncodedChunk[] {
  const chunks = encodeGroup(...args);
  this.transfer(...chunks.map(({ bytes }) => bytes.buffer));
  return chunks;
}
