// Statistics for each label. The inputs are the volume and the atlas.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { LABEL_ENTRY_BYTES } from "../../asm/voxel_codes.ts";
import {
  bytesPerValue,
  type FloatType,
  typeOf,
  type VoxelArray,
  type VoxelType,
} from "../_arrays.ts";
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

/** Reads the entries between two addresses. `type` is that of the values that were added. */
function rowsOf(
  arena: Arena<Kernels>,
  type: FloatType,
  atlas: VoxelArray,
  start: number,
  end: number,
): Float64Array {
  const placesAs = (as: VoxelType) => {
    const values = viewAt(arena, as, start, (end - start) / bytesPerValue(as));
    return (place: number) => values[place * 8 / values.BYTES_PER_ELEMENT]!;
  };
  const [label, extreme] = [placesAs(typeOf(atlas)), placesAs(type)];
  const [float, whole] = [placesAs("float64"), placesAs("uint32")];
  const rows = new Float64Array((end - start) / LABEL_ENTRY_BYTES * LABEL_FIELDS);
  for (let at = 0, row = 0; row < rows.length; at += LABEL_ENTRY_BYTES / 8) {
    const count = whole(at + 4), gaps = float(at + 6) + float(at + 7);
    rows[row++] = label(at);
    rows[row++] = count;
    rows[row++] = float(at + 1) * count + gaps;
    rows[row++] = count && Math.max(0, float(at + 8) + float(at + 9) - gaps * gaps / count);
    rows[row++] = extreme(at + 2);
    rows[row++] = extreme(at + 3);
  }
  return rows;
}

function* sumIn(arena: Arena<Kernels>, _: undefined, part: Part): Generator<number, LabelBatch[]> {
  const [input, atlas] = [part.inputs[0]!, part.inputs[1]!];
  const capacity = Math.min(input.length, MAX_ENTRIES);
  const bits = Math.ceil(Math.log2(capacity)) + 1;
  const widener = input.array instanceof Float32Array ? undefined : new Widener(arena, BLOCK);
  const type = widener ? "float64" : "float32";
  const [values, labels] = [arena.allocate(BLOCK * 8), arena.allocate((BLOCK + 64) * 8)];
  const runs = arena.allocate((BLOCK + 1) * 2);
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
    arena.kernels.addLabels(
      from,
      bytesPerValue(type),
      ...by,
      image.length,
      runs,
      index,
      bits,
      topAt,
    );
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
      batches.push({ frame, rows: rowsOf(arena, type, regions, entries, top[0]) });
      yield start - first;
    }
  }
  return batches;
}

export const sumLabels: Loop<undefined, LabelBatch[]> = withArena(binary, sumIn);
