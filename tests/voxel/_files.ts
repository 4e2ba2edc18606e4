// Files made byte by byte from the formats' specifications, with none of the library's code.
import { Buffer } from "node:buffer";

const LAYOUTS = {
  1: {
    dim: [40, "Int16"],
    intent: [68, "Int16"],
    datatype: [70, "Int16"],
    pixdim: [76, "Float32"],
    offset: [108, "Float32"],
    scale: [112, "Float32"],
    units: [123, "Uint8"],
    codes: [252, "Int16"],
    quaternion: [256, "Float32"],
    sform: [280, "Float32"],
    dimInfo: [39, "Uint8"],
    parameters: [56, "Float32"],
    sliceStart: [74, "Int16"],
    sliceEnd: [120, "Int16"],
    sliceCode: [122, "Uint8"],
    calMaxMin: [124, "Float32"],
    sliceDuration: [132, "Float32"],
    glmin: [144, "Int32"],
    description: [148, "Uint8"],
  },
  2: {
    datatype: [12, "Int16"],
    dim: [16, "BigInt64"],
    pixdim: [104, "Float64"],
    offset: [168, "BigInt64"],
    scale: [176, "Float64"],
    codes: [344, "Int32"],
    quaternion: [352, "Float64"],
    sform: [400, "Float64"],
    units: [500, "Int32"],
    intent: [504, "Int32"],
  },
};

export const DATATYPES = {
  Uint8: 2,
  Int16: 4,
  Int32: 8,
  Float32: 16,
  Float64: 64,
  Int8: 256,
  Uint16: 512,
  Uint32: 768,
  BigInt64: 1024,
  BigUint64: 1280,
};

export function pack(kind, values, little = true) {
  const width = Number(/\d+/.exec(kind)[0]) / 8;
  const view = new DataView(new ArrayBuffer(values.length * width));
  values.forEach((value, i) => {
    view[`set${kind}`](i * width, kind.startsWith("Big") ? BigInt(value) : value, little);
  });
  return new Uint8Array(view.buffer);
}

export function join(...parts) {
  return new Uint8Array(Buffer.concat(parts));
}

/** `codes` is the qform's and the sform's; `quaternion` goes on with the qform's offset. */
export function nifti(options = {}) {
  const { version = 1, little = true, kind = "Int16", paired, extension = [], ...rest } = options;
  const { values = [1, 2, 3, 4, 5, 6], ...given } = rest;
  const size = version === 1 ? 348 : 540;
  const fields = {
    dim: [3, 3, 2, 1, 1, 1, 1, 1],
    datatype: DATATYPES[kind],
    pixdim: [1, 1, 1, 1],
    offset: paired ? 0 : size + 4,
    ...given,
  };
  const header = new Uint8Array(paired ? size : size + 4 + (options.padding ?? 0));
  header.set(pack("Int32", [size], little));
  const magic = `n${paired ? "i" : "+"}${version}\0${version === 2 ? "\r\n\x1a\n" : ""}`;
  header.set(Buffer.from(magic), version === 1 ? 344 : 4);
  header.set(extension, size);
  for (const [name, [at, type]] of Object.entries(LAYOUTS[version])) {
    if (name in fields) header.set(pack(type, [fields[name]].flat(), little), at);
  }
  return paired ? header : join(header, pack(kind, values, little));
}

/** The numbers of a field in a little-endian NIfTI-1 header. */
export function fieldOf(bytes, name, count = 1) {
  const [at, kind] = LAYOUTS[1][name];
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const width = Number(/\d+/.exec(kind)[0]) / 8;
  return Array.from({ length: count }, (_, i) => view[`get${kind}`](at + i * width, true));
}

export function npy(descr, fortran, shape, body, { major = 1, padTo = 118 } = {}) {
  const order = fortran ? "True" : "False";
  const text = `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': (${shape.join(", ")},), }`;
  const header = Buffer.from(`${text.padEnd(padTo - 1)}\n`);
  const length = pack(major === 1 ? "Uint16" : "Uint32", [header.length]);
  return join(Uint8Array.of(0x93, ...Buffer.from("NUMPY"), major, 0), length, header, body);
}

/** `place` is the voxel size, the direction of each axis, and the centre. */
export function mgh({ shape, values, kind = "Int16", place = undefined, footer = [] }) {
  const type = { Uint8: 0, Int32: 1, Float32: 3, Int16: 4, Uint16: 10 }[kind];
  const header = new Uint8Array(284);
  header.set(pack("Int32", [1, ...shape, type, 1], false));
  if (place) header.set(join(pack("Int16", [1], false), pack("Float32", place, false)), 28);
  return join(header, pack(kind, values, false), pack("Float32", footer, false));
}
