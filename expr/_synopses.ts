// What is remembered of a long column to speed up later work on it. A synopsis costs more to make
// than one filter does, so it waits until filters have read the column before.
import { Lane, Logic, MAX_CODE } from "../asm/expr_codes.ts";
import { bitmapBytes, getBit, sliceBitmap } from "../column/bitmap.ts";
import type { Column } from "../column/column.ts";
import { ARRAYS, BIT, laneOf, Program } from "../column/program.ts";
import { wholeOf } from "../column/take.ts";

export type Bound = number | bigint;
export type Range = readonly [least: number, greatest: number];

/** The least and greatest value of each run of `ZONE_ROWS`. The column begins at row `start`. */
export interface Zones {
  readonly bounds: readonly Bound[];
  readonly start: number;
}

/** A float64 column in 16 bits. But for the outliers, a value rounds to `centre + unit * code`. */
export interface Sketch {
  readonly codes: Int16Array;
  readonly centre: number;
  readonly unit: number;
  readonly outliers: Uint8Array | undefined;
}

/** A part that is null has been found to be of no use. */
interface Synopsis {
  filteredRows: number;
  bounds?: Bound[] | null;
  sketch?: Sketch | null;
  range?: Range;
}

export const ZONE_ROWS = 16_384;
const SAMPLED_ZONES = 8;
/** A shorter column has no synopsis. */
export const FEWEST_ROWS = SAMPLED_ZONES * ZONE_ROWS;
/** How often filters must have read a whole column. */
const [PASSES_BEFORE_ZONES, PASSES_BEFORE_SKETCH] = [1, 3];
const SAMPLED_VALUES = 1024;

const synopses = new WeakMap<Column, Synopsis>();

/** The batches of a long column share its synopsis. */
function locate(part: Column): { column: Column; start: number; synopsis: Synopsis } | undefined {
  if (part.values.length < FEWEST_ROWS) return undefined;
  const { column, start } = wholeOf(part);
  if (!synopses.has(column)) synopses.set(column, { filteredRows: 0 });
  return { column, start, synopsis: synopses.get(column)! };
}

function locateAfter(passes: number, part: Column): ReturnType<typeof locate> {
  const found = locate(part);
  return found && found.synopsis.filteredRows >= passes * found.column.values.length
    ? found
    : undefined;
}

export function noteFilter(part: Column): void {
  const found = locate(part);
  if (found) found.synopsis.filteredRows += part.values.length;
}

/** For a column whose values come more or less in order. */
export function zonesOf(part: Column): Zones | undefined {
  const found = locateAfter(PASSES_BEFORE_ZONES, part);
  if (!found) return undefined;
  const { column: { values }, start, synopsis } = found;
  if (synopsis.bounds === undefined) {
    synopsis.bounds = isClustered(values) ? findBounds(values) : null;
  }
  return synopsis.bounds ? { bounds: synopsis.bounds, start } : undefined;
}

/** Float64 columns are, unless they have zones, which spare more. */
export function isDueForSketch(part: Column): boolean {
  const found = part.values instanceof Float64Array && locateAfter(PASSES_BEFORE_SKETCH, part);
  return !!found && found.synopsis.sketch !== null && !zonesOf(part);
}

export function sketchOf(part: Column): Sketch | undefined {
  if (!isDueForSketch(part)) return undefined;
  const { column, start, synopsis } = locate(part)!;
  if (synopsis.sketch === undefined) synopsis.sketch = makeSketch(column);
  const [{ sketch }, end] = [synopsis, start + part.values.length];
  if (!sketch || column === part) return sketch ?? undefined;
  const outliers = sketch.outliers && sliceBitmap(sketch.outliers, start, end);
  return { ...sketch, codes: sketch.codes.subarray(start, end), outliers };
}

/** For whole numbers, whose values may allow narrower arithmetic than their storage does. */
export function measuredRange(part: Column): Range | undefined {
  const found = locate(part);
  if (found && !found.synopsis.range) {
    const bounds = Float64Array.from(findBounds(found.column.values) as number[]).sort();
    found.synopsis.range = [bounds[0]!, bounds.at(-1)!];
  }
  return found?.synopsis.range;
}

/** Whether, in a sample, the values of one zone lie much closer together than all of them do. */
function isClustered(values: Column["values"]): boolean {
  const spread = (sample: number[]) => Math.max(...sample) - Math.min(...sample);
  const samples = Array.from({ length: SAMPLED_ZONES }, (_, zone) => {
    const first = Math.floor(values.length / SAMPLED_ZONES) * zone;
    return Array.from({ length: 16 }, (_, i) => Number(values[first + i * (ZONE_ROWS / 16 - 1)]));
  });
  const whole = spread(samples.flat());
  return samples.filter((sample) => spread(sample) * 4 < whole).length > SAMPLED_ZONES * 0.75;
}

function findBounds(values: Column["values"]): Bound[] {
  const [program, lane] = [new Program(values.length, ZONE_ROWS), laneOf(values)];
  const [block, pair] = [program.load(values), program.table(new ARRAYS[lane](2))];
  const bounds: Bound[] = [];
  program.run([block, pair], (rows) => {
    program.kernels.findBounds(lane, block.at, pair.at, rows);
    bounds.push(...program.read(pair, lane, 2));
  });
  return bounds;
}

/** A range that holds nearly all the values, judged from a sample less its two extremes. */
function usualRange({ values, validity }: Column): { centre: number; radius: number } | undefined {
  const step = Math.floor(values.length / SAMPLED_VALUES) - 1 | 1;
  const rows = Array.from({ length: SAMPLED_VALUES }, (_, i) => i * step)
    .filter((row) => !validity || getBit(validity, row));
  const sample = Float64Array.from(rows, (row) => values[row] as number)
    .filter(Number.isFinite).sort();
  if (sample.length < Math.max(rows.length * 0.99, 16)) return undefined;
  const [least, greatest] = [sample[1]!, sample.at(-2)!];
  const largest = Math.max(-least, greatest);
  // Products are cheaper around zero, which is worth two bits of the codes.
  const centre = largest < 2 * (greatest - least) ? 0 : (least + greatest) / 2;
  const radius = 1.5 * Math.max(centre - least, greatest - centre);
  return radius > 1e-50 && largest < 1e50 ? { centre, radius } : undefined;
}

function makeSketch(column: Column): Sketch | null {
  const range = usualRange(column);
  if (!range) return null;
  const { values, validity } = column;
  const [{ centre }, unit] = [range, range.radius / MAX_CODE];
  const program = new Program(values.length);
  const source = program.load(values);
  const block = program.compute(2, [source], (out, rows) => {
    program.kernels.quantize(source.at, centre, 1 / unit, out, rows);
  });
  const mark = program.table(Int16Array.of(-MAX_CODE - 1, -MAX_CODE - 1));
  const marked = program.compute(BIT, [block, mark], (out, rows) => {
    program.kernels.inInterval(Lane.I16, 0, mark.at, block.at, out, rows);
  });
  const valid = validity && program.loadBits(validity);
  const codes = new Int16Array(values.length);
  let outliers: Uint8Array | undefined;
  program.run([block, marked, valid], (rows, start) => {
    codes.set(program.read(block, Lane.I16, rows) as Int16Array, start);
    if (valid) program.kernels.logic(Logic.And, marked.at, valid.at, marked.at, rows);
    if (program.kernels.isUniform(0, marked.at, rows)) return;
    outliers ??= new Uint8Array(bitmapBytes(values.length));
    outliers.set(program.read(marked, Lane.U8, bitmapBytes(rows)) as Uint8Array, start / 8);
  });
  return { codes, centre, unit, outliers };
}
