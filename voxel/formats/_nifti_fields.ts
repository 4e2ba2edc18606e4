// Where the fields that we use lie in the headers of NIfTI-1 and NIfTI-2.
import type { SpatialUnit } from "../_geometry.ts";
import type { StoredType } from "./_layout.ts";

export type NiftiVersion = 1 | 2;

type Kind = "Uint8" | "Int16" | "Int32" | "BigInt64" | "Float32" | "Float64";
type Place = readonly [offset: number, kind: Kind];

const KIND_BYTES = { Uint8: 1, Int16: 2, Int32: 4, BigInt64: 8, Float32: 4, Float64: 8 };

const FIELDS = {
  sizeof_hdr: { 1: [0, "Int32"], 2: [0, "Int32"] },
  dim: { 1: [40, "Int16"], 2: [16, "BigInt64"] },
  intent_code: { 1: [68, "Int16"], 2: [504, "Int32"] },
  datatype: { 1: [70, "Int16"], 2: [12, "Int16"] },
  bitpix: { 1: [72, "Int16"], 2: [14, "Int16"] },
  pixdim: { 1: [76, "Float32"], 2: [104, "Float64"] },
  vox_offset: { 1: [108, "Float32"], 2: [168, "BigInt64"] },
  scl_slope: { 1: [112, "Float32"], 2: [176, "Float64"] },
  scl_inter: { 1: [116, "Float32"], 2: [184, "Float64"] },
  xyzt_units: { 1: [123, "Uint8"], 2: [500, "Int32"] },
  toffset: { 1: [136, "Float32"], 2: [216, "Float64"] },
  qform_code: { 1: [252, "Int16"], 2: [344, "Int32"] },
  sform_code: { 1: [254, "Int16"], 2: [348, "Int32"] },
  quatern: { 1: [256, "Float32"], 2: [352, "Float64"] },
  qoffset: { 1: [268, "Float32"], 2: [376, "Float64"] },
  srow: { 1: [280, "Float32"], 2: [400, "Float64"] },
  dim_info: { 1: [39, "Uint8"], 2: [524, "Uint8"] },
  intent_p: { 1: [56, "Float32"], 2: [80, "Float64"] },
  slice_start: { 1: [74, "Int16"], 2: [224, "BigInt64"] },
  slice_end: { 1: [120, "Int16"], 2: [232, "BigInt64"] },
  slice_code: { 1: [122, "Uint8"], 2: [496, "Int32"] },
  slice_duration: { 1: [132, "Float32"], 2: [208, "Float64"] },
  cal_max: { 1: [124, "Float32"], 2: [192, "Float64"] },
  cal_min: { 1: [128, "Float32"], 2: [200, "Float64"] },
} as const satisfies Record<string, Record<NiftiVersion, Place>>;

const TEXTS = {
  descrip: { 1: 148, 2: 240, length: 80 },
  aux_file: { 1: 228, 2: 320, length: 24 },
  intent_name: { 1: 328, 2: 508, length: 16 },
} as const;

/** NIfTI-1's unused glmin, where FreeSurfer puts a length that dim cannot hold. */
const LONG_VECTOR_OFFSET = 144;

export const HEADER_BYTES = { 1: 348, 2: 540 } as const;
export const MAGIC_OFFSET = { 1: 344, 2: 4 } as const;

/** The four bytes after the header, which say whether extensions follow. */
export const EXTENSION_FLAG_BYTES = 4;

export const DATATYPES: readonly (readonly [code: number, stored: StoredType])[] = [
  [2, "uint8"],
  [4, "int16"],
  [8, "int32"],
  [16, "float32"],
  [64, "float64"],
  [256, "int8"],
  [512, "uint16"],
  [768, "uint32"],
  [1024, "int64"],
  [1280, "uint64"],
];

/** Indexed by the low three bits of xyzt_units. */
export const SPATIAL_UNITS: readonly SpatialUnit[] = ["unknown", "m", "mm", "um"];

/** NIfTI-2 ends its mark with line breaks that a transfer as text would change. */
export function magicOf(version: NiftiVersion, paired: boolean): string {
  return `n${paired ? "i" : "+"}${version}\0${version === 2 ? "\r\n\x1a\n" : ""}`;
}

/** The numbers of a header, by the standard's names. */
export class NiftiFields {
  readonly version: NiftiVersion;
  readonly littleEndian: boolean;
  readonly #view: DataView;

  constructor(bytes: Uint8Array, version: NiftiVersion, littleEndian: boolean) {
    this.version = version;
    this.littleEndian = littleEndian;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get(field: keyof typeof FIELDS, index = 0): number {
    const [offset, kind]: Place = FIELDS[field][this.version];
    return Number(this.#view[`get${kind}`](offset + index * KIND_BYTES[kind], this.littleEndian));
  }

  get longVectorLength(): number {
    return this.version === 1 ? this.#view.getInt32(LONG_VECTOR_OFFSET, this.littleEndian) : 0;
  }

  #bytesOf(field: keyof typeof TEXTS): Uint8Array {
    const { buffer, byteOffset } = this.#view;
    return new Uint8Array(buffer, byteOffset + TEXTS[field][this.version], TEXTS[field].length);
  }

  /** A copy of the bytes before the first zero. */
  getText(field: keyof typeof TEXTS): Uint8Array {
    const bytes = this.#bytesOf(field);
    return bytes.slice(0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length);
  }

  setText(field: keyof typeof TEXTS, text: Uint8Array): void {
    this.#bytesOf(field).set(text);
  }

  set(field: keyof typeof FIELDS, ...values: number[]): void {
    const [offset, kind]: Place = FIELDS[field][this.version];
    for (const [index, value] of values.entries()) {
      const at = offset + index * KIND_BYTES[kind];
      if (kind === "BigInt64") this.#view.setBigInt64(at, BigInt(value), this.littleEndian);
      else this.#view[`set${kind}`](at, value, this.littleEndian);
    }
  }
}
