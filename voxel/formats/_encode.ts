// From a volume's values to the bytes of a file.
import { allocate, bytesPerValue, isFloat, typeOf, type VoxelType } from "../_arrays.ts";
import { show } from "../../internal/check.ts";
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

function refusal(volume: Volume, index: number, type: VoxelType): RangeError {
  const value = volume.data[index]!;
  const position = volume.shape.map((size) => {
    const along = index % size;
    index = Math.floor(index / size);
    return along;
  });
  const [min, max] = rangeOf(type);
  let mend = "set round to round the values, or choose float64";
  if (Number.isNaN(value)) mend = "replace it, as by where(isnan(v), 0, v), or choose a float type";
  else if (isFloat(type)) mend = Number.isFinite(Math.fround(value)) ? mend : "choose float64";
  else if (roundToEven(value) < min || roundToEven(value) > max) {
    mend = `choose a wider type, or limit the values, as by clip(v, ${min}, ${max})`;
  }
  return new RangeError(
    `Cannot write the volume as ${type}: voxel ${show(position)} is ${value}; ${mend}`,
  );
}

/** Refuses a value that `type` would change, but for rounding that is asked for or expected. */
export function checkValuesFit(volume: Volume, type: VoxelType, round: boolean): void {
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
    if (!fits) throw refusal(volume, i, type);
  }
}

/** Each chunk is a new one, since the stream that gets it may keep it. */
export function* encodeValues(
  { data }: Volume,
  type: VoxelType,
  onProgress: (done: number) => void,
): Generator<Uint8Array> {
  const rounds = isFloat(typeOf(data)) && !isFloat(type);
  for (let start = 0; start < data.length; start += CHUNK_VALUES) {
    const values = data.subarray(start, start + CHUNK_VALUES);
    const chunk = allocate(type, values.length);
    if (!rounds) chunk.set(values);
    else for (let i = 0; i < values.length; i++) chunk[i] = roundToEven(values[i]!);
    yield new Uint8Array(chunk.buffer);
    onProgress((start + values.length) * bytesPerValue(type));
  }
}
