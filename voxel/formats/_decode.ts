// From the bytes of a file to a volume's values. Every runtime that we support is little-endian.
import { viewAs, type VoxelArray, type VoxelType } from "../_arrays.ts";
import { badFile, type Layout, storedBytes } from "./_layout.ts";

/** float32 has 24 bits; up to this many steps from zero it is within 1/64 of a step. */
const MAX_FLOAT32_STEPS = 2 ** 18;
const TILE = 32;

/** The type that the values get in memory, unless the caller names one. */
export function naturalType({ stored, scale }: Layout): VoxelType {
  if (stored === "int64" || stored === "uint64") return "float64";
  if (stored === "float16") return "float32";
  if (!scale) return stored;
  if (storedBytes(stored) > 2) return "float64";
  const steps = 256 ** storedBytes(stored) + Math.abs(scale.intercept / scale.slope);
  const isInRange = Math.abs(Math.log2(Math.abs(scale.slope))) < 100;
  return steps <= MAX_FLOAT32_STEPS && isInRange ? "float32" : "float64";
}

function swapBytes({ buffer, byteOffset, length }: Uint8Array, width: number): void {
  if (width === 2) {
    const halves = new Uint16Array(buffer, byteOffset, length / 2);
    for (let i = 0; i < halves.length; i++) halves[i] = halves[i]! << 8 | halves[i]! >> 8;
    return;
  }
  const view = new DataView(buffer, byteOffset, length);
  for (let first = 0, last = width - 4; first < length; first += width, last += width) {
    const word = view.getInt32(first);
    view.setInt32(first, view.getInt32(last), true);
    view.setInt32(last, word, true);
  }
}

function decodeInt64(name: string, bytes: Uint8Array, signed: boolean): VoxelArray {
  const { buffer, byteOffset, length } = bytes;
  const words = viewAs(signed ? "int32" : "uint32", buffer, byteOffset, length / 4);
  const values = viewAs("float64", buffer, byteOffset, length / 8);
  for (let i = 0; i < values.length; i++) {
    const high = words[2 * i + 1]! * 2 ** 32;
    const low = words[2 * i]! >>> 0;
    if (high + low - high !== low) {
      throw badFile(
        name,
        `it holds the ${signed ? "int64" : "uint64"} value ${BigInt(high) + BigInt(low)}, ` +
          "which a float64 cannot hold exactly",
        "save it as float64 if rounding will do",
      );
    }
    values[i] = high + low;
  }
  return values;
}

let float16Table: Float32Array | undefined;

function decodeFloat16({ buffer, byteOffset, length }: Uint8Array, values: VoxelArray): VoxelArray {
  const table = float16Table ??= Float32Array.from({ length: 2 ** 16 }, (_, bits) => {
    const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, bits >> 10 & 31, (bits & 1023) / 1024];
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
  });
  const halves = new Uint16Array(buffer, byteOffset, length / 2);
  for (let i = 0; i < halves.length; i++) values[i] = table[halves[i]!]!;
  return values;
}

/** Reverses the order of the axes, in tiles so that reads and writes both stay in the cache. */
function transpose(from: VoxelArray, to: VoxelArray, shape: readonly number[]): void {
  const [nx = 1, ny = 1] = shape;
  const [nz, nt] = shape.length === 4 ? [shape[2]!, shape[3]!] : [1, shape[2]!];
  const [fromStep, toStep] = [ny * nz * nt, nx * ny * nz];
  for (let row = 0; row < ny * nz; row++) {
    const fromStart = ((row % ny) * nz + Math.floor(row / ny)) * nt;
    for (let firstX = 0; firstX < nx; firstX += TILE) {
      const endX = Math.min(nx, firstX + TILE);
      for (let t = 0; t < nt; t++) {
        for (let x = firstX; x < endX; x++) {
          to[row * nx + t * toStep + x] = from[fromStart + x * fromStep + t]!;
        }
      }
    }
  }
}

/** Whether the values stay in the buffer that they are read into. */
export function decodesInPlace({ stored, rowMajor }: Layout, type: VoxelType): boolean {
  return !rowMajor && type === (stored === "int64" || stored === "uint64" ? "float64" : stored);
}

/** Takes over `bytes`. The values go to `into`, or stay there if `decodesInPlace` says so. */
export function decodeValues(
  name: string,
  bytes: Uint8Array,
  layout: Layout,
  into: VoxelArray | undefined,
): VoxelArray {
  const { stored, scale, rowMajor } = layout;
  const width = storedBytes(stored);
  const length = bytes.length / width;
  if (!layout.littleEndian && width > 1) swapBytes(bytes, width);
  let raw: VoxelArray;
  if (stored === "float16") raw = decodeFloat16(bytes, rowMajor ? new Float32Array(length) : into!);
  else if (stored === "int64" || stored === "uint64") {
    raw = decodeInt64(name, bytes, stored === "int64");
  } else raw = viewAs(stored, bytes.buffer, bytes.byteOffset, length);

  const values = into ?? raw;
  if (rowMajor) transpose(raw, values, layout.shape);
  else if (scale) {
    const { slope, intercept } = scale;
    for (let i = 0; i < length; i++) values[i] = raw[i]! * slope + intercept;
  } else if (values !== raw) values.set(raw);
  return values;
}
