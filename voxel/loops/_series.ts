// Work that needs each voxel's whole time series at once, on a block of voxels at a time.
import type { Arena } from "../../asm/arena.ts";
import { binary, type Kernels } from "../../asm/voxel.gen.ts";
import { STEP_BYTES } from "../../asm/voxel_codes.ts";
import { bytesPerValue, typeOf, type VoxelArray } from "../_arrays.ts";
import { paddedBytes, skewOf, STORAGE, store, viewAt, Widener, withArena } from "./_memory.ts";
import { between } from "./_moments.ts";
import { storeNetwork } from "./_network.ts";
import { type Loop, type Part, runAt, type Runs } from "./_part.ts";

/** A weighted fit around each time point, as the kernel `filterSeries` describes it. */
export interface Fit {
  readonly bell: Float64Array;
  readonly lines: Float64Array;
  /** Whether to keep what the fit leaves, less its mean, rather than the fit. */
  readonly isResidual: boolean;
}

const BLOCK_BYTES = 2 ** 20;
/** A network for a longer series is too large to pay. */
const MAX_NETWORK_SIZE = 2 ** 13;

/** How many voxels to take at once, in whole steps of a kernel. */
function blockFor(voxels: number, frames: number, valueBytes: number): number {
  const steps = Math.max(1, Math.floor(BLOCK_BYTES / frames / STEP_BYTES));
  return Math.min(voxels, steps * STEP_BYTES / valueBytes);
}

function framesIn(inputs: readonly Runs[]): VoxelArray[] {
  return inputs.flatMap((runs) => Array.from({ length: runs.count }, (_, i) => runAt(runs, i)));
}

function* sortEach(frames: VoxelArray[], place: number, out: VoxelArray): Generator<number, void> {
  const series = new Float64Array(frames.length);
  for (let i = 0; i < out.length; i++) {
    for (let t = 0; t < frames.length; t++) series[t] = frames[t]![i]!;
    const hasNaN = Number.isNaN(series.sort().at(-1));
    const [low, high] = [series[Math.floor(place)]!, series[Math.ceil(place)]!];
    out[i] = hasNaN ? NaN : between(low, high, place % 1);
    yield 1;
  }
}

function* rankIn(arena: Arena<Kernels>, percentile: number, part: Part): Generator<number, void> {
  const [frames, out] = [framesIn(part.inputs), runAt(part.output!, 0)];
  const place = percentile / 100 * (frames.length - 1);
  if (frames.length > MAX_NETWORK_SIZE) return yield* sortEach(frames, place, out);
  const ranks = [Math.floor(place), Math.ceil(place)] as const;
  const type = typeOf(frames[0]!);
  const width = bytesPerValue(type);
  const block = blockFor(out.length, frames.length, width);
  const runs = frames.map((frame) => arena.allocate(block * width + 8) + skewOf(frame, width));
  const table = store(arena, "uint32", runs);
  const { slots, pairs, pairCount } = storeNetwork(arena, frames.length, ranks);
  const picked = [arena.allocate(block * width), arena.allocate(block * width)] as const;
  const [lows, highs] = picked.map((address) => viewAt(arena, type, address, block));
  for (let start = 0; start < out.length; start += block) {
    const length = Math.min(block, out.length - start);
    frames.forEach((frame, t) => arena.write(frame.subarray(start, start + length), runs[t]));
    const input = [table, frames.length, length * width] as const;
    arena.kernels.pickRanks(STORAGE[type], ...picked, ...input, slots, pairs, pairCount, ...ranks);
    for (let i = 0; i < length; i++) out[start + i] = between(lows![i]!, highs![i]!, place % 1);
    yield length;
  }
}

/** The spec is a percentile. The inputs hold the time points, in any number of pieces. */
export const rankTime: Loop<number> = withArena(binary, rankIn);

function* filterIn(
  arena: Arena<Kernels>,
  fits: readonly Fit[],
  part: Part,
): Generator<number, void> {
  const [frames, outputs] = [framesIn(part.inputs), framesIn([part.output!])];
  const [voxels, n] = [part.output!.length, frames.length];
  const block = blockFor(voxels, n, 8);
  const stride = paddedBytes(block * 8) | STEP_BYTES;
  const widener = new Widener(arena, block);
  const stored = fits.map(({ bell, lines }) =>
    [arena.write(bell), bell.length - 1, arena.write(lines)] as const
  );
  let [from, to] = [arena.allocate(n * stride), arena.allocate(n * stride)];
  for (let start = 0; start < voxels; start += block) {
    const length = Math.min(block, voxels - start);
    frames.forEach((frame, t) =>
      widener.copy(frame.subarray(start, start + length), from + t * stride)
    );
    fits.forEach(({ isResidual }, i) => {
      arena.kernels.filterSeries(to, from, stride, n, length, ...stored[i]!, Number(isResidual));
      if (isResidual) arena.kernels.removeMeans(to, stride, n, length);
      [from, to] = [to, from];
    });
    outputs.forEach((out, t) =>
      out.set(arena.view(Float64Array, from + t * stride, length), start)
    );
    yield length * n;
  }
}

/** Applies the fits one after another. */
export const filterTime: Loop<readonly Fit[]> = withArena(binary, filterIn);
