// Sorting networks for the rank kernels.
import type { Arena } from "../../asm/arena.ts";
import { STEP_BYTES } from "../../asm/voxel_codes.ts";

/** A network in an arena, with room for it to work in. */
export interface Network {
  readonly slots: number;
  readonly pairs: number;
  readonly pairCount: number;
}

/** The pairs of places that Batcher's merge exchange compares, end to end. */
function mergeExchange(size: number): number[] {
  const pairs: number[] = [];
  const half = 2 ** (Math.ceil(Math.log2(size)) - 1);
  for (let bit = half; bit >= 1; bit /= 2) {
    for (let span = half, gap = bit, side = 0;; gap = span - bit, span /= 2, side = bit) {
      for (let i = 0; i + gap < size; i++) if ((i & bit) === side) pairs.push(i, i + gap);
      if (span === bit) break;
    }
  }
  return pairs;
}

/** With `ranks`, comparisons that none of them depends on are left out. */
export function storeNetwork(
  arena: Arena<unknown>,
  size: number,
  ranks?: readonly number[],
): Network {
  const all = mergeExchange(size);
  const matters = new Uint8Array(size).fill(ranks ? 0 : 1);
  for (const rank of ranks ?? []) matters[rank] = 1;
  const kept = new Uint32Array(all.length);
  let start = all.length;
  for (let i = all.length - 2; i >= 0; i -= 2) {
    const low = all[i]!, high = all[i + 1]!;
    if (!matters[low] && !matters[high]) continue;
    matters[low] = matters[high] = 1;
    kept[--start] = high * STEP_BYTES;
    kept[--start] = low * STEP_BYTES;
  }
  return {
    slots: arena.allocate((size + 1) * STEP_BYTES),
    pairs: arena.write(kept.subarray(start)),
    pairCount: (all.length - start) / 2,
  };
}
