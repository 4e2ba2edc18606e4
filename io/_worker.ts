// The task that a pool runs. `deno task build io` embeds it in _worker.gen.ts.
import type { TaskContext } from "../parallel/tasks.ts";
import { deflateBlock } from "./_deflate.ts";

export function deflate(this: TaskContext, block: Uint8Array): Uint8Array<ArrayBuffer> {
  const deflated = deflateBlock(block);
  this.transfer(deflated.buffer);
  return deflated;
}
