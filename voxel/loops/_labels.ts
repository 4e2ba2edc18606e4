// Statistics for each label. The inputs are the volume and the atlas.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { LABEL_ENTRY_BYTES } from "../../asm/voxel_codes.ts";
import { typeOf, type VoxelArray } from "../_arrays.ts";
import { viewAt, Widener, withArena } from "./_memory.ts";
import { type Loop, type Part, runAt } from "./_part.ts";

/** A label may be in several batches of one time point. */
export interface LabelBatch {
  readonly frame: number;
  /** For each label: itself, and then the count, sum, squares, min and max of its `Moments`. */
  readonly rows: Float64Array;
}

export const LABEL_FIELDS = 6;
const BLOCK = 8192;
const MAX_ENTRIES = 2 ** 14;

function rowsOf(
  arena: Arena<Kernels>,
  atlas: VoxelArray,
  start: number,
  end: number,
): Float64Array {
  const labels = viewAt(arena, typeOf(atlas), start, (end - start) / atlas.BYTES_PER_ELEMENT);
  const fields = arena.view(Float64Array, start, (end - start) / 8);
  const words = arena.view(Uint32Array, start, (end - start) / 4);
  const rows = new Float64Array((end - start) / LABEL_ENTRY_BYTES * LABEL_FIELDS);
  for (let at = 0, row = 0; at < fields.length; at += LABEL_ENTRY_BYTES / 8) {
    let count = 0, gaps = 0, squares = 0;
    for (let turn = at; turn < at + 4; turn++) {
      count += words[2 * (turn + 4)]!;
      gaps += fields[turn + 8]!;
      squares += fields[turn + 12]!;
    }
    rows[row++] = labels[at * 8 / atlas.BYTES_PER_ELEMENT]!;
    rows[row++] = count;
    rows[row++] = fields[at + 1]! * count + gaps;
    rows[row++] = count && Math.max(0, squares - gaps * gaps / count);
    rows[row++] = fields[at + 2]!;
    rows[row++] = fields[at + 3]!;
  }
  return rows;
}

function* sumIn(arena: Arena<Kernels>, _: undefined, part: Part): Generator<number, LabelBatch[]> {
  const [input, atlas] = [part.inputs[0]!, part.inputs[1]!];
  const capacity = Math.min(input.length, MAX_ENTRIES);
  const bits = Math.ceil(Math.log2(capacity)) + 1;
  const widener = input.array instanceof Float32Array ? undefined : new Widener(arena, BLOCK);
  const [values, labels] = [arena.allocate(BLOCK * 8), arena.allocate(BLOCK * 8)];
  const entries = arena.allocate(capacity * LABEL_ENTRY_BYTES);
  const [index, topAt] = [arena.allocate(4 << bits), arena.allocate(4)];
  const top = arena.view(Uint32Array, topAt, 1);
  const hasRoomFor = (count: number) => (top[0]! - entries) / LABEL_ENTRY_BYTES + count <= capacity;
  function add(image: VoxelArray, regions: VoxelArray): void {
    widener?.copy(image, values);
    const from = widener ? values : arena.write(image, values + image.byteOffset % 8);
    const by = [
      arena.write(regions, labels + regions.byteOffset % 8),
      regions.BYTES_PER_ELEMENT,
    ] as const;
    arena.kernels.addLabels(from, widener ? 8 : 4, ...by, image.length, index, bits, topAt);
  }
  const batches: LabelBatch[] = [];
  for (let frame = 0; frame < input.count; frame++) {
    const [image, regions] = [runAt(input, frame), runAt(atlas, frame)];
    for (let start = 0; start < input.length;) {
      const first = start;
      arena.bytes.fill(0, index, index + (4 << bits));
      top[0] = entries;
      while (start < input.length && hasRoomFor(Math.min(BLOCK, input.length - start))) {
        const end = Math.min(start + BLOCK, input.length);
        add(image.subarray(start, end), regions.subarray(start, end));
        start = end;
      }
      batches.push({ frame, rows: rowsOf(arena, regions, entries, top[0]) });
      yield start - first;
    }
  }
  return batches;
}

export const sumLabels: Loop<undefined, LabelBatch[]> = withArena(binary, sumIn);
