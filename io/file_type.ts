// deno-lint-ignore-file no-control-regex
// What the first bytes of a file say that it is. Every reader asks here, so that each can name a
// file that was meant for another reader, or for none.
import type { ByteReader } from "./source.ts";

/** The formats that the library reads, but for CSV, which has no mark. */
export type ReadableFormat = "parquet" | "arrow" | "json" | "nifti" | "mgh" | "npy";

export interface FileType {
  /** As in "it is a Parquet file". */
  readonly description: string;
  /** What to do with it. */
  readonly fix: string;
  readonly format?: ReadableFormat | undefined;
}

/** A pattern for the start of the file, with each byte as one character. */
type Signature = readonly [
  start: RegExp,
  description: string,
  fix: string,
  format?: ReadableFormat,
];

/** Enough to reach every signature. NIfTI-1's is the furthest in. */
export const SNIFF_BYTES = 348;

const READ_VOLUME = "read it with readVolume or withal voxel";
const UNPACK = "unpack it first; only gzip is read directly";
const EXPORT_TABLE = "export the table as CSV or Parquet";
const EXPORT_ARRAY = "export a table as CSV, or an array as NIfTI or .npy";
const TO_NIFTI = "convert it to NIfTI";
const PICTURE = "give the data itself, and not a picture";
const FETCH = "fetch the file itself, with git lfs pull or git annex get";

// A short mark in ASCII could start a CSV header, so its pattern goes on to a byte that is no text.
// deno-fmt-ignore
const BINARY: readonly Signature[] = [
  [/^[^]{344}n[+i]1\0|^(\x1c\x02\0\0|\0\0\x02\x1c)/, "a NIfTI image", READ_VOLUME, "nifti"],
  [/^[^]{128}DICM[\0-\x08]|^\x08\0[\0\x05\x08\x16]\0|^\x02\0\0\0UL/, "a DICOM file", `${TO_NIFTI}, as with dcm2niix`],
  [/^(\x5c\x01\0\0|\0\0\x01\x5c)/, "a NIfTI or Analyze image", READ_VOLUME, "nifti"],
  [/^\x93NUMPY/, "a NumPy array", READ_VOLUME, "npy"],
  [/^\0\0\0\x01([\0-\x7f][^]{3}){4}\0\0\0[\0-\x0a]/, "an MGH image", READ_VOLUME, "mgh"],
  [/^PAR1[\x15\x19]/, "a Parquet file", "read it with readParquet", "parquet"],
  [/^(ARROW1\0|\xff{4})/, "an Arrow file", "read it with readArrow", "arrow"],
  [/^PK\x03\x04[^]{26}[^\0]{0,200}?\.npy/, "a ZIP archive of NumPy arrays (.npz)", "unzip it first"],
  [/^PK(\x03\x04|\x05\x06)/, "a spreadsheet (.xlsx, .ods) or another ZIP archive", "save the sheet as CSV, or unzip it first"],
  [/^\xd0\xcf\x11\xe0/, "a spreadsheet (.xls) or another Office file", "save the sheet as CSV"],
  [/^%PDF-/, "a PDF document", "get the table as CSV"],
  [/^SQLite format 3\0/, "an SQLite database", EXPORT_TABLE],
  [/^[^]{8}DUCK[^]\0/, "a DuckDB database", EXPORT_TABLE],
  [/^FEA1\0/, "a Feather version 1 file", "save it as Feather version 2, which is Arrow"],
  [/^ORC[^]{0,16}[\0-\x08]/, "an ORC file", EXPORT_TABLE],
  [/^Obj\x01/, "an Avro file", EXPORT_TABLE],
  [/^\$FL[23]@\(#\)/, "an SPSS file", EXPORT_TABLE],
  [/^<stata_dta>/, "a Stata file", EXPORT_TABLE],
  [/^\0{12}\xc2\xea\x81\x60|^HEADER RECORD\*{7}LIB/, "a SAS file", EXPORT_TABLE],
  [/^(RD[AX][23]\n)?X\n\0\0\0[\x02\x03]/, "an R data file", EXPORT_TABLE],
  [/^\x80[\x02-\x05]/, "a Python pickle", EXPORT_ARRAY],
  [/^\x89HDF\r\n/, "an HDF5 file, as MINC 2 and netCDF 4 files are", EXPORT_ARRAY],
  [/^CDF[\x01\x02\x05]/, "a netCDF or MINC 1 file", EXPORT_ARRAY],
  [/^MATLAB \d\.\d MAT-file/, "a MATLAB file", EXPORT_ARRAY],
  [/^\xff\xff[\xfd-\xff]/, "a FreeSurfer surface or curvature file", "convert its values to MGH"],
  [/^MATRIX7[^]{0,8}\0/, "an ECAT image", TO_NIFTI],
  [/^(II[*+]\0|MM\0[*+])/, "a TIFF image", TO_NIFTI],
  [/^\x89PNG\r\n/, "a PNG image", PICTURE],
  [/^\xff\xd8\xff/, "a JPEG image", PICTURE],
  [/^GIF8[79]a[^]{0,7}[\0-\x08]/, "a GIF image", PICTURE],
  [/^\x1f\x8b\x08/, "compressed twice with gzip", "unpack it once with gunzip"],
  [/^\x28\xb5\x2f\xfd/, "compressed with Zstandard", UNPACK],
  [/^\xfd7zXZ\0/, "compressed with xz", UNPACK],
  [/^BZh[1-9]1AY&SY/, "compressed with bzip2", UNPACK],
  [/^\x04\x22\x4d\x18/, "compressed with LZ4", UNPACK],
  [/^7z\xbc\xaf/, "a 7-Zip archive", UNPACK],
  [/^Rar!\x1a\x07/, "a RAR archive", UNPACK],
  [/^[^]{257}ustar( {2})?\0/, "a tar archive", "unpack it first"],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "text in UTF-32", "save it as UTF-8"],
];

// deno-fmt-ignore
const TEXT: readonly Signature[] = [
  [/^(\[\s*)?\{\s*"[^"\n]*"\s*:|^\[\s*\]\s*$/, "JSON", "read it with readJson", "json"],
  [/^<\?xml\s[^]*(<|DOCTYPE )GIFTI/, "a GIFTI surface file", "convert its values to MGH or NIfTI"],
  [/^<(!doctype html|html[\s>]|\?xml\s)/i, "HTML or XML", "get the data file itself, and not a page about it"],
  [/^version https:\/\/git-lfs\./, "a Git LFS pointer", FETCH],
  [/^(\/|(\.\.\/)*\.git\/)annex\/objects\//, "a git-annex pointer", FETCH],
  [/^NRRD000\d\r?\n/, "an NRRD image", TO_NIFTI],
  [/^ObjectType = Image\r?\n/, "a MetaImage", TO_NIFTI],
  [/^mrtrix image\r?\n/, "an MRtrix image", `${TO_NIFTI}, as with mrconvert`],
  [/^type *= *\w+-attribute\r?\n/, "an AFNI .HEAD file", `${TO_NIFTI}, as with 3dAFNItoNIFTI`],
];

function match(signatures: readonly Signature[], start: string): FileType | undefined {
  const found = signatures.find(([pattern]) => pattern.test(start));
  return found && { description: found[1], fix: found[2], format: found[3] };
}

function latin1(start: Uint8Array): string {
  return String.fromCharCode(...start.subarray(0, SNIFF_BYTES));
}

/** A type whose mark no CSV file has. */
export function sniffBinary(start: Uint8Array): FileType | undefined {
  return match(BINARY, latin1(start));
}

/** A type of text. This is only a strong hint, since a CSV file may hold anything. */
export function sniffText(text: string): FileType | undefined {
  return match(TEXT, text.slice(0, 4 * SNIFF_BYTES).trimStart());
}

/** The type of a file, from its first {@linkcode SNIFF_BYTES} bytes after inflating. */
export function sniff(start: Uint8Array): FileType | undefined {
  return sniffBinary(start) ?? sniffText(latin1(start).replace(/^\xef\xbb\xbf/, ""));
}

/** The second half of an error message, for a reader that `wanted` something else. */
export function wrongType({ description, fix }: FileType, wanted: string): string {
  return `it is ${description}, not ${wanted}; ${fix}`;
}

/** The first bytes. Gzip that breaks off gives what it has, since it may be only a file's start. */
export async function readStart(reader: ByteReader): Promise<Uint8Array> {
  const start = new Uint8Array(SNIFF_BYTES);
  let length = 0;
  try {
    for (let count; (count = await reader.readSome(start.subarray(length))) > 0;) length += count;
  } catch (error) {
    if (!isGzipError(error)) throw error;
  }
  return start.subarray(0, length);
}

/** Whether a reader failed because its gzip data is damaged or cut short. */
export function isGzipError(error: unknown): error is Error {
  const cause = (error as Error | undefined)?.cause as { code?: unknown } | undefined;
  return String(cause?.code).startsWith("Z_");
}
