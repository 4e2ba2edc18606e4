// FreeSurfer's MGH, which is MGZ when gzipped: a big-endian header, the values, and a footer.
import { affineOf, columnLengths, type Geometry, SECONDS, triple } from "../_geometry.ts";
import { badFile, damaged, type Header, type StoredType, volumeShape } from "./_layout.ts";

export const MGH_HEADER_BYTES = 284;

const TYPES: Partial<Record<number, StoredType>> = {
  0: "uint8",
  1: "int32",
  3: "float32",
  4: "int16",
  10: "uint16",
};
const SCANNER_SPACE = 1;
const AT = { sizes: 4, type: 20, isPlaced: 28, voxelSize: 30, directions: 42, centre: 78 };
/** The voxel size, the direction of each axis and the centre that nibabel assumes. */
const UNPLACED = [1, 1, 1, -1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 0, 0];

function geometryIn(name: string, view: DataView, shape: readonly number[]): Geometry {
  const isPlaced = view.getInt16(AT.isPlaced) > 0;
  const float = (at: number, index: number) =>
    isPlaced ? view.getFloat32(at + 4 * index) : UNPLACED[(at - AT.voxelSize) / 4 + index]!;
  const voxelSize = triple((axis) => Math.abs(float(AT.voxelSize, axis)));
  const step = (row: number, axis: number) =>
    float(AT.directions, 3 * axis + row) * float(AT.voxelSize, axis);
  // The header gives the position of the voxel at half of each size.
  const affine = affineOf((row, column) =>
    column < 3 ? step(row, column) : [0, 1, 2]
      .reduce((at, axis) => at - step(row, axis) * shape[axis]! / 2, float(AT.centre, row))
  );
  if (!affine.flat().every(Number.isFinite) || columnLengths(affine).includes(0)) {
    throw damaged(name, "its voxel size or its directions are zero or not finite");
  }
  return {
    affine,
    voxelSize,
    spatialUnit: "mm",
    oriented: isPlaced,
    sformCode: SCANNER_SPACE,
    qform: undefined,
    time: { step: 0, offset: 0, unitCode: 0 },
  };
}

export function parseMghHeader(name: string, bytes: Uint8Array): Header {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const sizes = [0, 1, 2, 3].map((axis) => view.getInt32(AT.sizes + 4 * axis));
  const shape = volumeShape(name, sizes[3] === 1 ? sizes.slice(0, 3) : sizes);
  const code = view.getInt32(AT.type);
  const stored = TYPES[code];
  if (!stored) {
    const problem = `its MGH type is ${code}, which is not supported`;
    throw badFile(name, problem, "save it as float, as with mri_convert -odt float");
  }
  const geometry = geometryIn(name, view, shape);
  return {
    layout: { shape, stored, littleEndian: false, rowMajor: false, scale: undefined },
    geometry,
    paired: false,
    dataOffset: MGH_HEADER_BYTES,
    warnings: geometry.oriented ? [] : ["its header does not say which way the axes point"],
    tail: "mgh footer",
  };
}

/** The footer, which a file may lack, begins with the repetition time in milliseconds. */
export function withMghFooter(geometry: Geometry, footer: Uint8Array): Geometry {
  const ms = footer.length < 4 ? 0 : new DataView(footer.buffer, footer.byteOffset).getFloat32(0);
  if (!(ms > 0 && ms < Infinity)) return geometry;
  return { ...geometry, time: { step: ms / 1000, offset: 0, unitCode: SECONDS } };
}
