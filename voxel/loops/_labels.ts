// Statistics for each label. The inputs are the volume and the atlas.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { LABEL_FIELDS } from "../../asm/voxel_codes.ts";
import { Widener, withArena } from "./_memory.ts";
import { type Loop, type Part, runAt } from "./_part.ts";

/** Entries as `addLabels` keeps them. A label may have one in each of several batches. */
export interface LabelBatch {
  readonly frame: number;
  readonly entries: Float64Array;
}

const BLOCK = 2048;
const MAX_ENTRIES = 2 ** 14;

function* sumIn(arena: Arena<Kernels>, _: undefined, part: Part): Generator<number, LabelBatch[]> {
  const [input, atlas] = [part.inputs[0]!, part.inputs[1]!];
  const capacity = Math.min(input.length, MAX_ENTRIES);
  const bits = Math.ceil(Math.log2(capacity)) + 1;
  const widener = new Widener(arena, BLOCK);
  const [values, labels] = [arena.allocate(BLOCK * 8), arena.allocate(BLOCK * 8)];
  const entries = arena.allocate(capacity * LABEL_FIELDS * 8);
  const index = arena.allocate(4 << bits);
  const batches: LabelBatch[] = [];
  for (let frame = 0; frame < input.count; frame++) {
    const [image, regions] = [runAt(input, frame), runAt(atlas, frame)];
    for (let start = 0; start < input.length;) {
      const first = start;
      arena.bytes.fill(0, index, index + (4 << bits));
      let used = 0;
      while (start < input.length && used + Math.min(BLOCK, input.length - start) <= capacity) {
        const end = Math.min(start + BLOCK, input.length);
        widener.copy(image.subarray(start, end), values);
        widener.copy(regions.subarray(start, end), labels);
        used = arena.kernels.addLabels(values, labels, end - start, entries, used, index, bits);
        start = end;
      }
      batches.push({
        frame,
        entries: arena.view(Float64Array, entries, used * LABEL_FIELDS).slice(),
      });
      yield start - first;
    }
  }
  return batches;
}

export const sumLabels: Loop<undefined, LabelBatch[]> = withArena(binary, sumIn);
