import { bytesPerValue, type VoxelType } from "../_arrays.ts";
import { ALIGNED_SPACE, centredAffine, type Geometry } from "../_geometry.ts";
import { metadataOn } from "../_metadata.ts";
import {
  DATATYPES,
  HEADER_BYTES,
  MAGIC_OFFSET,
  magicOf,
  NiftiFields,
  type NiftiVersion,
  SPATIAL_UNITS,
} from "./_nifti_fields.ts";
import { extensionBytes, writeMetadata } from "./_nifti_metadata.ts";

export const MAX_NIFTI1_SIZE = 32_767;

function sformCodeOf(geometry: Geometry, shape: readonly number[]): number {
  const { sformCode, qform, affine, voxelSize } = geometry;
  if (sformCode > 0 || qform) return sformCode;
  // With no transform a reader works the affine out from the shape, which may have changed since.
  return affine.join() === centredAffine(shape, voxelSize).join() ? 0 : ALIGNED_SPACE;
}

/** The sizes for a header: a volume that had five or more axes in its file gets them back. */
export function niftiSizes(geometry: Geometry, shape: readonly number[]): readonly number[] {
  const folded = metadataOn(geometry, shape)?.foldedAxes;
  return folded ? [...shape.slice(0, 3), ...folded] : shape;
}

/** A little-endian header and its extensions; in a single file the values follow at once. */
export function niftiHeader(
  geometry: Geometry,
  shape: readonly number[],
  type: VoxelType,
  version: NiftiVersion,
  paired: boolean,
): Uint8Array {
  const { affine, voxelSize, spatialUnit, qform, time } = geometry;
  const metadata = metadataOn(geometry, shape);
  const extensions = metadata?.extensions ?? [];
  const after = paired && extensions.length === 0 ? [] : extensionBytes(extensions);
  const bytes = new Uint8Array(HEADER_BYTES[version] + after.length);
  bytes.set(after, HEADER_BYTES[version]);
  bytes.set(new TextEncoder().encode(magicOf(version, paired)), MAGIC_OFFSET[version]);
  const fields = new NiftiFields(bytes, version, true);
  fields.set("sizeof_hdr", HEADER_BYTES[version]);
  const sizes = niftiSizes(geometry, shape);
  fields.set("dim", sizes.length, ...[...sizes, 1, 1, 1, 1].slice(0, 7));
  fields.set("datatype", DATATYPES.find((entry) => entry[1] === type)![0]);
  fields.set("bitpix", bytesPerValue(type) * 8);
  fields.set("pixdim", qform?.qfac ?? 1, ...voxelSize, time.step, 1, 1, 1);
  fields.set("vox_offset", paired ? 0 : bytes.length);
  fields.set("scl_slope", 1);
  fields.set("xyzt_units", SPATIAL_UNITS.indexOf(spatialUnit) | time.unitCode);
  fields.set("toffset", time.offset);
  fields.set("sform_code", sformCodeOf(geometry, shape));
  fields.set("srow", ...affine.slice(0, 3).flat());
  if (qform) {
    fields.set("qform_code", qform.code);
    fields.set("quatern", ...qform.quaternion);
    fields.set("qoffset", ...qform.offset);
  }
  if (metadata) writeMetadata(fields, metadata);
  return bytes;
}
