import {
  type Affine,
  affineOf,
  centredAffine,
  columnLengths,
  type Geometry,
  type Qform,
  qformAffine,
  spacingOf,
  triple,
} from "../_geometry.ts";
import type { Input } from "./_input.ts";
import {
  badFile,
  damaged,
  type Header,
  type Layout,
  type StoredType,
  volumeShape,
} from "./_layout.ts";
import {
  DATATYPES,
  EXTENSION_FLAG_BYTES,
  HEADER_BYTES,
  MAGIC_OFFSET,
  magicOf,
  NiftiFields,
  type NiftiVersion,
  SPATIAL_UNITS,
} from "./_nifti_fields.ts";
import { readExtensions, readMetadata } from "./_nifti_metadata.ts";

interface NiftiKind {
  readonly version: NiftiVersion;
  readonly littleEndian: boolean;
}

const MAX_DATA_OFFSET = 2 ** 28;
const MAX_QUATERNION_LENGTH = 1.01;

const COLOUR = "save one channel, or a grey version";
const COMPLEX = "save the magnitude, or the real and imaginary parts as two files";
const REFUSED_DATATYPES: Partial<Record<number, readonly [name: string, fix: string]>> = {
  1: ["single-bit", "save it as uint8"],
  32: ["complex64", COMPLEX],
  128: ["RGB", COLOUR],
  1536: ["float128", "its layout depends on the machine that wrote it, so save it as float64"],
  1792: ["complex128", COMPLEX],
  2048: ["complex256", COMPLEX],
  2304: ["RGBA", COLOUR],
};

/** A header begins with its own size, which tells the version and the byte order. */
export function recogniseNifti(start: Uint8Array): NiftiKind | undefined {
  for (const version of [1, 2] as const) {
    for (const littleEndian of [true, false]) {
      const size = new NiftiFields(start, version, littleEndian).get("sizeof_hdr");
      if (size === HEADER_BYTES[version]) return { version, littleEndian };
    }
  }
  return undefined;
}

function isPaired(name: string, bytes: Uint8Array, version: NiftiVersion): boolean {
  const magic = String.fromCharCode(...bytes.subarray(MAGIC_OFFSET[version]).subarray(0, 8));
  for (const paired of [false, true]) {
    const expected = magicOf(version, paired);
    // Some writers leave the second half of NIfTI-2's mark empty.
    if (magic === expected || magic === `${expected.slice(0, 4)}\0\0\0\0`) return paired;
  }
  if (version === 2) {
    throw damaged(
      name,
      "its NIfTI-2 mark is wrong, which happens when a file is transferred as text",
    );
  }
  throw badFile(
    name,
    "it has no NIfTI mark, like an Analyze 7.5 header, which does not say which side is left",
    "convert it to NIfTI",
  );
}

function sizesOf(name: string, fields: NiftiFields): number[] {
  const intent = fields.get("intent_code");
  if (intent >= 3000 && intent < 3100) {
    throw badFile(
      name,
      "it is a CIFTI file, which holds a matrix and no grid of voxels",
      "extract a volume with `wb_command -cifti-separate`",
    );
  }
  const rank = fields.get("dim", 0);
  if (rank < 1 || rank > 7) throw damaged(name, `its header gives ${rank} dimensions`);
  const sizes = Array.from({ length: rank }, (_, axis) => fields.get("dim", axis + 1));
  while (sizes.length > 3 && sizes.at(-1) === 0) sizes.pop();
  const isLongVector = sizes[0] === -1 && sizes.slice(1, 3).every((size) => size === 1);
  if (isLongVector && fields.longVectorLength > 0) sizes[0] = fields.longVectorLength;
  while (sizes.length > 4 && sizes.at(-1) === 1) sizes.pop();
  return sizes;
}

function storedTypeOf(name: string, fields: NiftiFields): StoredType {
  const code = fields.get("datatype");
  const known = DATATYPES.find((entry) => entry[0] === code);
  if (known) return known[1];
  const refused = REFUSED_DATATYPES[code];
  if (!refused) throw damaged(name, `its header gives the unknown datatype ${code}`);
  throw badFile(name, `it holds ${refused[0]} values, which are not supported`, refused[1]);
}

function scaleOf(name: string, fields: NiftiFields): Layout["scale"] {
  const [slope, intercept] = [fields.get("scl_slope"), fields.get("scl_inter")];
  if (slope === 0 || !Number.isFinite(slope)) return undefined;
  if (!Number.isFinite(intercept)) {
    throw damaged(name, `its scl_slope is ${slope} but its scl_inter is ${intercept}`);
  }
  return slope === 1 && intercept === 0 ? undefined : { slope, intercept };
}

const isSpaceCode = (code: number) => code >= 1 && code <= 5;

function sformOf(name: string, fields: NiftiFields): Affine | undefined {
  if (!isSpaceCode(fields.get("sform_code"))) return undefined;
  const affine = affineOf((row, column) => fields.get("srow", row * 4 + column));
  if (!affine.flat().every(Number.isFinite)) throw damaged(name, "its sform is not finite");
  // A code with no matrix behind it says nothing.
  return columnLengths(affine).some((length) => length > 0) ? affine : undefined;
}

function qformOf(name: string, fields: NiftiFields, needed: boolean): Qform | undefined {
  const code = fields.get("qform_code");
  if (!isSpaceCode(code)) return undefined;
  const quaternion = triple((axis) => fields.get("quatern", axis));
  const offset = triple((axis) => fields.get("qoffset", axis));
  if (Math.hypot(...quaternion) <= MAX_QUATERNION_LENGTH && offset.every(Number.isFinite)) {
    return { code, quaternion, offset, qfac: fields.get("pixdim", 0) < 0 ? -1 : 1 };
  }
  if (needed) throw damaged(name, "its qform is not a rotation and a finite shift");
  return undefined;
}

function geometryIn(name: string, fields: NiftiFields, shape: readonly number[]): Geometry {
  const finite = (value: number) => Number.isFinite(value) ? value : 0;
  const sform = sformOf(name, fields);
  const qform = qformOf(name, fields, !sform);
  // With no transform, nibabel reads no size for the axes that a 1-D or 2-D image lacks.
  const sized = sform || qform ? 3 : fields.get("dim", 0);
  const voxelSize = triple((axis) =>
    axis < sized && finite(Math.abs(fields.get("pixdim", axis + 1))) ||
    finite(sform ? columnLengths(sform)[axis] : 0) || 1
  );
  const units = fields.get("xyzt_units");
  return {
    affine: sform ?? (qform ? qformAffine(qform, voxelSize) : centredAffine(shape, voxelSize)),
    voxelSize,
    spatialUnit: SPATIAL_UNITS[units & 0x07] ?? "unknown",
    oriented: Boolean(sform ?? qform),
    sformCode: sform ? fields.get("sform_code") : 0,
    qform,
    time: {
      step: finite(fields.get("pixdim", 4)),
      offset: finite(fields.get("toffset")),
      unitCode: units & 0x38,
    },
  };
}

function dataOffsetOf(name: string, fields: NiftiFields, paired: boolean): number {
  const offset = fields.get("vox_offset");
  const earliest = paired ? 0 : HEADER_BYTES[fields.version] + EXTENSION_FLAG_BYTES;
  // In a single file, nifti1.h takes any smaller offset to mean the earliest.
  if (!paired && offset < earliest) return earliest;
  if (Number.isInteger(offset) && offset >= earliest && offset <= MAX_DATA_OFFSET) return offset;
  throw damaged(name, `its vox_offset is ${offset}, not from ${earliest} to ${MAX_DATA_OFFSET}`);
}

function warningsOf(sizes: readonly number[], geometry: Geometry): string[] {
  const warnings = [];
  const { voxelSize } = geometry;
  const spacing = spacingOf(geometry);
  if (spacing.some((size, axis) => size !== voxelSize[axis] && (sizes[axis] ?? 1) > 1)) {
    const [stated, actual] = [voxelSize, spacing]
      .map((size) => size.map((value) => Number(value.toPrecision(5))).join(" x "));
    warnings.push(
      `its pixdim gives a voxel size of ${stated}, but its sform gives ${actual}; ` +
        "smoothing and other lengths go by the sform",
    );
  }
  if (sizes.slice(3).filter((size) => size > 1).length > 1) {
    warnings.push(
      `it is ${sizes.join(" x ")}, and its axes from the fourth on are read as one; ` +
        "an operation over time mixes their components",
    );
  }
  return warnings;
}

/** Reads the header and its extensions. */
export async function readNiftiHeader(input: Input, kind: NiftiKind): Promise<Header> {
  const { name } = input;
  const { version, littleEndian } = kind;
  const bytes = await input.take(HEADER_BYTES[version]);
  const fields = new NiftiFields(bytes, version, littleEndian);
  const paired = isPaired(name, bytes, version);
  const sizes = sizesOf(name, fields);
  const shape = volumeShape(name, sizes);
  const stored = storedTypeOf(name, fields);
  const layout = { shape, stored, littleEndian, rowMajor: false, scale: scaleOf(name, fields) };
  const geometry = geometryIn(name, fields, shape);
  // A writer that gives the header's own size as the offset may really have left out the flag.
  const mayLackFlag = !paired && fields.get("vox_offset") === bytes.length;
  const dataOffset = mayLackFlag ? bytes.length : dataOffsetOf(name, fields, paired);
  const end = paired ? MAX_DATA_OFFSET : dataOffset;
  const { extensions, isWhole } = await readExtensions(input, end, littleEndian);
  const foldedAxes = sizes.length > 4 ? sizes.slice(3) : undefined;
  const { affine } = geometry;
  const metadata = { ...readMetadata(fields), shape, affine, foldedAxes, extensions };
  const warnings = warningsOf(sizes, geometry);
  if (!isWhole) warnings.push("a header extension is broken, and is left out with any after it");
  const tail = mayLackFlag ? "four more bytes" : undefined;
  return { layout, geometry: { ...geometry, metadata }, paired, dataOffset, warnings, tail };
}
