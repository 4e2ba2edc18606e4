// The user's function on each voxel. The inputs are the volume and, if there is one, the mask.
import { show } from "../../internal/check.ts";
import type { Triple } from "../_geometry.ts";
import { isInside, type Part, runAt, type VoxelCall } from "./_part.ts";

export interface MapSpec {
  readonly args: readonly unknown[];
  readonly shape: Triple;
  /** Whether the function is given a time series, rather than a value. */
  readonly series: boolean;
  /** The voxel that was mapped first, to see what the function returns, and what that was. */
  readonly first?: { readonly index: number; readonly result: MapResult };
}

export type MapResult = number | number[];

const PAUSE_MS = 10;
/** The clock costs as much as a cheap function, so it is read once in so many voxels. */
const CLOCK_VOXELS = 64;

function isScalar(value: unknown): value is number {
  return typeof value === "number" || typeof value === "boolean";
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value) && "length" in value;
}

function positionOf(index: number, [nx, ny]: Triple): number[] {
  return [index % nx, Math.floor(index / nx) % ny, Math.floor(index / (nx * ny))];
}

function badResult(result: unknown, index: number, { shape, first }: MapSpec): TypeError {
  const describe = (value: unknown) =>
    isList(value) && value.length > 8 ? `${value.length} values` : show(
      isList(value) ? Array.from(value) : value,
    );
  const before = first
    ? `, and ${describe(first.result)} for voxel ${show(positionOf(first.index, shape))}`
    : "";
  // Nobody else can handle its rejection, which would end the process.
  if (result instanceof Promise) result.catch(() => {});
  return new TypeError(
    `Cannot map voxel ${show(positionOf(index, shape))}: the function returned ` +
      `${describe(result)}${before}; return a number, or always the same count of numbers, ` +
      "and not from an async function",
  );
}

/** Arithmetic on a whole series would fill the result with NaN. */
function refuseAsNumber(): never {
  throw new TypeError(
    "Cannot use a time series as a number: the volume is 4-D, so the function is given a " +
      "Float64Array; use its values, as in (series) => series.map((value) => value * 2)",
  );
}

/** With no `first` in the spec, maps the part's one voxel and returns the result. */
export function* mapRuns(
  spec: MapSpec,
  { inputs: [input, mask], output, start }: Part,
  call?: VoxelCall,
): Generator<number, MapResult | undefined> {
  const { array, length, count, stride } = input!;
  const { args, first } = spec;
  const series = new Float64Array(count);
  Object.defineProperty(series, "valueOf", { value: refuseAsNumber });
  const resultAt = (i: number): unknown => {
    for (let t = 0; t < count; t++) series[t] = array[i + t * stride]!;
    try {
      const value = spec.series ? series : series[0]!;
      return args.length === 0 ? call!(value) : call!(value, ...args);
    } catch (error) {
      if (error instanceof Error) Reflect.set(error, "voxel", positionOf(start + i, spec.shape));
      throw error;
    }
  };
  if (!first) {
    const result = resultAt(0);
    if (isScalar(result)) return Number(result);
    const values = isList(result) ? Array.from(result) : [];
    if (values.length > 0 && values.every(isScalar)) return values.map(Number);
    throw badResult(result, start, spec);
  }

  const { array: out, count: width, stride: outStride } = output!;
  const flags = mask && runAt(mask, 0);
  const wantsList = Array.isArray(first.result);
  let done = 0, pauseAt = performance.now() + PAUSE_MS, untilClock = 1;
  for (let i = 0; i < length; i++) {
    if (flags && !isInside(flags[i]!)) {
      for (let k = 0; k < width; k++) out[i + k * outStride] = 0;
      continue;
    }
    const result = start + i === first.index ? first.result : resultAt(i);
    if (wantsList && !(isList(result) && result.length === width)) {
      throw badResult(result, start + i, spec);
    }
    for (let k = 0; k < width; k++) {
      const value = wantsList ? (result as ArrayLike<unknown>)[k] : result;
      if (!isScalar(value)) throw badResult(result, start + i, spec);
      out[i + k * outStride] = value;
    }
    done++;
    if (--untilClock > 0) continue;
    untilClock = Math.min(done, CLOCK_VOXELS);
    if (performance.now() < pauseAt) continue;
    yield done;
    [done, untilClock, pauseAt] = [0, 1, performance.now() + PAUSE_MS];
  }
  yield done;
  return undefined;
}
