// Writes gzip as one member whose blocks are deflated apart, so that workers can share them. A
// block's bounds depend only on the data, so the bytes are the same with any pool.
import { poolFor, runParts } from "../parallel/driver.ts";
import type { JobOptions } from "../parallel/job.ts";
import type { Pool } from "../parallel/pool.ts";
import { sharedArray } from "../parallel/shared_array.ts";
import { tasks } from "../parallel/tasks.ts";
import { crc32 } from "./_crc32.ts";
import { deflateBlock } from "./_deflate.ts";
import { workerUrl } from "./_worker.gen.ts";

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const BLOCK_BYTES = 2 ** 20;
const NS_PER_BYTE = 4;
/** With no name and no time, from an unknown system. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const EMPTY_LAST_BLOCK = [3, 0];

/** Kept from one file to the next, because shared memory is freed late. */
const spareBlocks = new WeakMap<Pool, ArrayBufferLike[]>();

/** Blocks whose memory is used again once it has been given back. */
class Blocks {
  readonly #isShared: boolean;
  readonly #spare: ArrayBufferLike[] = [];

  constructor(pool: Pool | undefined) {
    this.#isShared = Boolean(pool?.size);
    if (pool) spareBlocks.set(pool, this.#spare = spareBlocks.get(pool) ?? []);
  }

  async *of(chunks: Chunks): AsyncGenerator<Uint8Array, void> {
    let block: Uint8Array | undefined;
    let filled = 0;
    for await (let chunk of chunks) {
      while (chunk.length > 0) {
        block ??= this.#take();
        const part = chunk.subarray(0, BLOCK_BYTES - filled);
        block.set(part, filled);
        chunk = chunk.subarray(part.length);
        if ((filled += part.length) < BLOCK_BYTES) continue;
        yield block;
        [block, filled] = [undefined, 0];
      }
    }
    if (block) yield block.subarray(0, filled);
  }

  #take(): Uint8Array {
    const spare = this.#spare.pop();
    if (spare) return new Uint8Array(spare);
    return this.#isShared ? sharedArray(Uint8Array, BLOCK_BYTES) : new Uint8Array(BLOCK_BYTES);
  }

  giveBack(block: Uint8Array): void {
    this.#spare.push(block.buffer);
  }
}

function trailer(checksum: number, length: number): Uint8Array {
  const words = Uint32Array.of(checksum, length % 2 ** 32);
  return Uint8Array.of(...EMPTY_LAST_BLOCK, ...new Uint8Array(words.buffer));
}

/** Compresses chunks that hold about `size` bytes. Each is copied before the next is asked for. */
export async function* gzip(
  chunks: Chunks,
  size: number | undefined,
  { pool, signal }: JobOptions,
): AsyncGenerator<Uint8Array, void> {
  if (size !== undefined) {
    pool = size > BLOCK_BYTES ? poolFor(pool, { nanoseconds: size * NS_PER_BYTE }) : undefined;
  }
  const blocks = new Blocks(pool);
  const { deflate } = tasks<typeof import("./_worker.ts")>(workerUrl);
  let [checksum, length] = [0, 0];
  const deflated = runParts<Uint8Array, Uint8Array>({
    parts: blocks.of(chunks),
    total: undefined,
    // An output of unknown size starts workers only once it has shown itself to be large.
    leadParts: size === undefined ? 2 : 0,
    depth: 2,
    sizeOf: (block) => block.length,
    runHere: deflateBlock,
    runInPool: (block, pool, { signal }) => pool.run(deflate, [block], { signal }),
    release: (block) => blocks.giveBack(block),
  }, { pool, signal });
  for await (const { part, result } of deflated) {
    if (length === 0) yield Uint8Array.from(HEADER);
    checksum = crc32(part, checksum);
    length += part.length;
    yield result;
  }
  if (length === 0) yield Uint8Array.from(HEADER);
  yield trailer(checksum, length);
}
