import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Pool, sharedArray } from "../../parallel/mod.ts";
import { Volume, writeVolume } from "../../voxel/mod.ts";

export const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};
export const TYPES = Object.keys(ARRAYS);

export function generator(seed) {
  let state = seed * 2654435761 >>> 0;
  return () => (state = Math.imul(state, 1664525) + 1013904223 >>> 0) / 2 ** 32;
}

/** Integers span their type's whole range; floats lie within 100 of zero. */
export function randomVolume(type, shape, seed = 1, { zeros = 0, nans = 0, geometry = {} } = {}) {
  const next = generator(seed);
  const data = new ARRAYS[type](shape.reduce((a, b) => a * b));
  const isFloat = type.startsWith("float");
  for (let i = 0; i < data.length; i++) {
    const draw = next();
    if (draw < zeros) continue;
    if (!isFloat) data[i] = next() * 256 ** data.BYTES_PER_ELEMENT;
    else data[i] = draw > 1 - nans ? NaN : next() * 200 - 100;
  }
  return new Volume(data, shape, geometry);
}

export function shared(volume) {
  return new Volume(sharedArray(ARRAYS[volume.type], volume.data), volume.shape, volume);
}

export function copyOf(volume) {
  return new Volume(volume.data.slice(), volume.shape, volume);
}

export function row(type, ...values) {
  return new Volume(ARRAYS[type].from(values), [values.length, 1, 1]);
}

/** Counts its calls, to show whether an operation used it. */
export class CountingPool extends Pool {
  calls = 0;
  override run(...args) {
    this.calls++;
    return super.run(...args);
  }
}

export function assertClose(actual, expected, tolerance = 0) {
  assert.equal(actual.length, expected.length);
  for (let i = 0; i < expected.length; i++) {
    const [a, b] = [actual[i], expected[i]];
    if (a === b || a !== a && b !== b || Math.abs(a - b) <= tolerance) continue;
    assert.fail(`value ${i} is ${a}, not ${b}`);
  }
}

export function eachVoxel([nx, ny, nz, nt = 1], valueAt) {
  const values = [];
  for (let t = 0; t < nt; t++) {
    for (let z = 0; z < nz; z++) {
      for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) values.push(valueAt(x, y, z, t));
    }
  }
  return values;
}

const size = (max) => fc.integer({ min: 1, max });
export const anyType = fc.constantFrom(...TYPES);
export const anySeed = fc.nat(1e6);
export const anyShape = fc.oneof(
  fc.tuple(size(70), size(5), size(5)),
  fc.tuple(size(9), size(9), size(9), size(3)),
);

export function forAll(arbitraries, check, numRuns = 100) {
  return fc.assert(fc.asyncProperty(fc.record(arbitraries), check), { seed: 6, numRuns });
}

export async function bytesOf(volume, options) {
  const chunks = [];
  await writeVolume(volume, new WritableStream({ write: (c) => void chunks.push(c) }), options);
  return await new Blob(chunks).bytes();
}

export async function inFolder(body) {
  const folder = await Deno.makeTempDir();
  try {
    await body(folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

export const OBLIQUE = [[0, -2, 0.5, 10], [1, 0, 0, -20], [0, 0.5, 3, 30], [0, 0, 0, 1]];

export function placeOf({ affine }, [x, y, z]) {
  return affine.slice(0, 3).map((row) => row[0] * x + row[1] * y + row[2] * z + row[3]);
}

export function magnitude({ data }) {
  return data.reduce((most, value) => Math.abs(value) > most ? Math.abs(value) : most, 0);
}
