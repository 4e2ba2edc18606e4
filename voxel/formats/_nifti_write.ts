import { bytesPerValue, type VoxelType } from "../_arrays.ts";
import { ALIGNED_SPACE, centredAffine } from "../_geometry.ts";
import { geometryOf, type Volume } from "../volume.ts";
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

export const MAX_NIFTI1_SIZE = 32_767;

function sformCodeOf(volume: Volume): number {
  const { sformCode, qform, affine, voxelSize } = geometryOf(volume);
  if (sformCode > 0 || qform) return sformCode;
  // With no transform a reader works the affine out from the shape, which may have changed since.
  return affine.join() === centredAffine(volume.shape, voxelSize).join() ? 0 : ALIGNED_SPACE;
}

/** A little-endian header with no extensions; in a single file the values follow at once. */
export function niftiHeader(
  volume: Volume,
  type: VoxelType,
  version: NiftiVersion,
  paired: boolean,
): Uint8Array {
  const { shape } = volume;
  const { affine, voxelSize, spatialUnit, qform, time } = geometryOf(volume);
  const bytes = new Uint8Array(HEADER_BYTES[version] + (paired ? 0 : EXTENSION_FLAG_BYTES));
  bytes.set(new TextEncoder().encode(magicOf(version, paired)), MAGIC_OFFSET[version]);
  const fields = new NiftiFields(bytes, version, true);
  fields.set("sizeof_hdr", HEADER_BYTES[version]);
  fields.set("dim", shape.length, ...[...shape, 1, 1, 1, 1].slice(0, 7));
  fields.set("datatype", DATATYPES.find((entry) => entry[1] === type)![0]);
  fields.set("bitpix", bytesPerValue(type) * 8);
  fields.set("pixdim", qform?.qfac ?? 1, ...voxelSize, time.step, 1, 1, 1);
  fields.set("vox_offset", paired ? 0 : bytes.length);
  fields.set("scl_slope", 1);
  fields.set("xyzt_units", SPATIAL_UNITS.indexOf(spatialUnit) | time.unitCode);
  fields.set("toffset", time.offset);
  fields.set("sform_code", sformCodeOf(volume));
  fields.set("srow", ...affine.slice(0, 3).flat());
  if (qform) {
    fields.set("qform_code", qform.code);
    fields.set("quatern", ...qform.quaternion);
    fields.set("qoffset", ...qform.offset);
  }
  return bytes;
}
