// A long series is not held in memory. Each step wraps the one before it, and the time points are
// pulled through them all, a few at a time, when the result is reduced, written or printed.
import { concatenate, crop, Volume, type VoxelArray } from "../../voxel/mod.ts";
import { progressBar } from "../_progress.ts";

/** One pass over a series. */
export interface Cursor extends AsyncDisposable {
  /** Exactly the next `count` time points, whose memory the next read may use again. */
  read(count: number): Promise<Volume>;
}

export interface Series {
  readonly frames: number;
  /** The most that a time point has, here or in a step before. */
  readonly voxels: number;
  open(): Promise<Cursor>;
}

export type Value = Volume | Series;
/** From the first index, to before the second. */
export type Range = readonly [start: number, end: number];
type Operation = (parts: Volume[], out: VoxelArray | undefined) => Promise<Volume> | Volume;

/** Tests lower this, to stream small files. */
export const limits = { partValues: 2 ** 21 };

export function framesOf(value: Value): number {
  return value instanceof Volume ? value.shape[3] ?? 1 : value.frames;
}

export function voxelsOf({ shape }: Pick<Volume, "shape">): number {
  return shape[0] * shape[1] * shape[2];
}

export function isLong(frames: number, voxels: number): boolean {
  return frames > 1 && frames * voxels > 2 * limits.partValues;
}

function framesPerPart({ voxels }: Series): number {
  return Math.max(1, Math.floor(limits.partValues / voxels));
}

export async function hold(value: Value): Promise<Volume> {
  if (value instanceof Volume) return value;
  await using cursor = await value.open();
  return await cursor.read(value.frames);
}

export async function* partsOf(series: Series, label: string): AsyncGenerator<Volume> {
  using bar = progressBar(label);
  await using cursor = await series.open();
  const [total, count] = [series.frames, framesPerPart(series)];
  for (let done = 0; done < total; done += count) {
    bar.update({ done, total });
    yield await cursor.read(Math.min(count, total - done));
  }
}

/** Gives each read the memory of the largest one before. Shared memory would be freed too late. */
export function reusingMemory(
  read: (count: number, out: VoxelArray | undefined) => Promise<Volume>,
): Cursor["read"] {
  let largest: Volume | undefined;
  return async (count) => {
    const fits = largest && count <= framesOf(largest);
    const out = fits ? largest!.data.subarray(0, count * voxelsOf(largest!)) : undefined;
    const part = await read(count, out);
    if (!fits) largest = part;
    return part;
  };
}

/** A volume that is in memory already, as a series to pair with others. */
export function asSeries(value: Value): Series {
  if (!(value instanceof Volume)) return value;
  const open = () => {
    let done = 0;
    return Promise.resolve({
      read: (count: number) => Promise.resolve(crop(value, { t: [done, done += count] })),
      async [Symbol.asyncDispose]() {},
    });
  };
  return { frames: framesOf(value), voxels: voxelsOf(value), open };
}

/** A message about a part should give the shape of the series. */
function inTermsOfSeries(error: unknown, parts: readonly Volume[], frames: number): unknown {
  for (const { shape } of error instanceof Error ? parts : []) {
    const [own, whole] = [shape, shape.with(3, frames)].map((sizes) => sizes.join(" x "));
    const { message } = error as Error;
    (error as Error).message = message.replace(new RegExp(`\\b${own}\\b`, "g"), whole!);
  }
  return error;
}

/** What an operation makes of equally long series, time point by time point. */
export function mapSeries(inputs: readonly Series[], operation: Operation, voxels = 0): Series {
  const { frames } = inputs[0]!;
  async function open(): Promise<Cursor> {
    const cursors: Cursor[] = [];
    const close = async () => {
      for (const cursor of cursors) await cursor[Symbol.asyncDispose]();
    };
    try {
      for (const input of inputs) cursors.push(await input.open());
    } catch (error) {
      await close();
      throw error;
    }
    const read = reusingMemory(async (count, out) => {
      const parts: Volume[] = [];
      for (const cursor of cursors) parts.push(await cursor.read(count));
      try {
        return await operation(parts, out);
      } catch (error) {
        throw inTermsOfSeries(error, parts, frames);
      }
    });
    return { read, [Symbol.asyncDispose]: close };
  }
  return { frames, voxels: Math.max(voxels, ...inputs.map((input) => input.voxels)), open };
}

function pickAscending(series: Series, ranges: readonly Range[], frames: number): Series {
  const most = framesPerPart(series);
  async function open(): Promise<Cursor> {
    const cursor = await series.open();
    let [position, index] = [0, 0];
    async function read(count: number): Promise<Volume> {
      const pieces: Volume[] = [];
      while (count > 0) {
        const [start, end] = ranges[index]!;
        const isSkipped = position < start;
        const size = isSkipped ? Math.min(most, start - position) : Math.min(count, end - position);
        const piece = await cursor.read(size);
        if ((position += size) === end) index++;
        if (isSkipped) continue;
        // A copy, if another read is to follow.
        pieces.push((count -= size) > 0 ? crop(piece, {}) : piece);
      }
      return pieces.length === 1 ? pieces[0]! : concatenate(pieces, "t");
    }
    return { read, [Symbol.asyncDispose]: async () => await cursor[Symbol.asyncDispose]() };
  }
  return { frames, voxels: series.voxels, open };
}

/** The time points in `ranges`, in that order. A single one is 3-D. */
export async function pick(value: Value, ranges: readonly Range[]): Promise<Value> {
  const frames = ranges.reduce((sum, [start, end]) => sum + end - start, 0);
  const isAscending = ranges.every(([start], i) => start >= (ranges[i - 1]?.[1] ?? 0));
  let picked: Volume;
  if (value instanceof Volume || !isAscending) {
    const whole = await hold(value);
    const pieces = ranges.map((t) => crop(whole, { t }));
    picked = pieces.length === 1 ? pieces[0]! : concatenate(pieces, "t");
  } else {
    const series = pickAscending(value, ranges, frames);
    if (isLong(frames, series.voxels)) return series;
    picked = await hold(series);
  }
  return frames === 1 ? new Volume(picked.data, picked.shape.slice(0, 3), picked) : picked;
}
