// From a volume's values to the bytes of a file.
import { allocate, bytesPerValue, isFloat, typeOf, type VoxelType } from "../_arrays.ts";
import { show } from "../../internal/check.ts";
import { errorWithFixes, type Fix, setOption } from "../../internal/fix.ts";
import type { Volume } from "../volume.ts";

const CHUNK_VALUES = 2 ** 18;

/** Ties go to the even neighbour, as in NumPy, so that rounding adds no bias. */
function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

function rangeOf(type: VoxelType): [min: number, max: number] {
  const span = 256 ** bytesPerValue(type);
  return type.startsWith("u") ? [0, span - 1] : [-span / 2, span / 2 - 1];
}

function refusal(volume: Volume, index: number, type: VoxelType, firstFrame: number): RangeError {
  const value = volume.data[index]!;
  const position = volume.shape.map((size, axis) => {
    const along = index % size;
    index = Math.floor(index / size);
    return axis === 3 ? firstFrame + along : along;
  });
  const [min, max] = rangeOf(type);
  let fix: (string | Fix)[] = [
    { ...setOption("round"), value: true },
    " to round the values, or choose float64",
  ];
  if (Number.isNaN(value)) {
    fix = ["replace it, as by where(isnan(v), 0, v), or choose a float type"];
  } else if (isFloat(type)) fix = Number.isFinite(Math.fround(value)) ? fix : ["choose float64"];
  else if (roundToEven(value) < min || roundToEven(value) > max) {
    fix = [`choose a wider type, or limit the values, as by clip(v, ${min}, ${max})`];
  }
  const problem = `Cannot write the volume as ${type}: voxel ${show(position)} is ${value}; `;
  return errorWithFixes(RangeError, problem, ...fix);
}

/** Refuses a value that `type` would change, but for rounding that is asked for or expected. */
export function checkValuesFit(
  volume: Volume,
  type: VoxelType,
  round: boolean,
  firstFrame: number,
): void {
  const { data } = volume;
  if (type === volume.type || type === "float64") return;
  const [min, max] = rangeOf(type);
  const mayRound = round || isFloat(volume.type);
  for (let i = 0; i < data.length; i++) {
    const value = data[i]!;
    let fits;
    if (type === "float32") {
      const stored = Math.fround(value);
      fits = mayRound ? Number.isFinite(stored) || !Number.isFinite(value) : stored === value;
    } else {
      const stored = round ? roundToEven(value) : value;
      fits = Number.isInteger(stored) && stored >= min && stored <= max;
    }
    if (!fits) throw refusal(volume, i, type, firstFrame);
  }
}

/** Each chunk is a new one if the stream that gets it may keep it, and else a view if it can be. */
export function* encodeValues(
  { data }: Volume,
  type: VoxelType,
  mayBeKept: boolean,
): Generator<Uint8Array> {
  const rounds = isFloat(typeOf(data)) && !isFloat(type);
  for (let start = 0; start < data.length; start += CHUNK_VALUES) {
    const values = data.subarray(start, start + CHUNK_VALUES);
    const chunk = mayBeKept || type !== typeOf(data) ? allocate(type, values.length) : values;
    if (rounds) { for (let i = 0; i < values.length; i++) chunk[i] = roundToEven(values[i]!); }
    else if (chunk !== values) chunk.set(values);
    yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  }
}
