// Deflates one block of a gzip file. The kernel is several times as quick as zlib on numbers, and
// gives the same bytes in every runtime.
import { Arena } from "../asm/arena.ts";
import { binary, type Kernels } from "../asm/deflate.gen.ts";
import { SCRATCH_BYTES } from "../asm/deflate_codes.ts";

/** The result ends on a byte and leaves the stream open, so that results can be joined. */
export function deflateBlock(block: Uint8Array): Uint8Array<ArrayBuffer> {
  const arena = Arena.lease<Kernels>(binary);
  try {
    const scratch = arena.allocate(SCRATCH_BYTES);
    const input = arena.write(block);
    // The kernel hashes a few bytes past the end, which must not be leftovers of another block.
    arena.bytes.fill(0, input + block.length, arena.top);
    const output = arena.allocate(2 * block.length + 1024);
    const length = arena.kernels.deflate(input, block.length, output, scratch);
    return arena.bytes.slice(output, output + length);
  } finally {
    arena.release();
  }
}
