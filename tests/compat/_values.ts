// What the released files hold. The release wrote them from these values: see write_files.ts.

const day = (text) => new Date(`${text}T00:00:00Z`);

export const TYPES = {
  small: "number",
  real: "number",
  special: "number",
  big: "bigint",
  flag: "boolean",
  text: "string",
  code: "string",
  day: "date",
  time: "timestamp",
  'a "hard", name é': "number",
};

export const COLUMNS = {
  small: [1, -128, null, 32768, 0, 2147483647],
  real: [0.1, -2.5e-7, 1.7976931348623157e308, null, 5e-324, 1 / 3],
  special: [NaN, Infinity, -Infinity, 1.5, null, 2],
  big: [1n, -(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n, 0n, null],
  flag: [true, false, null, true, false, true],
  text: ["plain", "", 'a, "quoted"\nline', "Zürich 東京 😀", null, " NA "],
  code: ["00501", "NA", "true", "2001-01-02", "1e5", null],
  day: [
    day("2001-01-02"),
    null,
    day("1969-12-31"),
    day("2024-02-29"),
    day("1900-01-01"),
    day("9999-12-31"),
  ],
  time: [
    new Date(0),
    new Date("2001-01-02T03:04:05.678Z"),
    new Date(-1),
    null,
    day("2024-03-10"),
    new Date("2100-12-31T23:59:59Z"),
  ],
  'a "hard", name é': [1, 2, 3, 4, 5, 6],
};

/** A `Date` cannot hold microseconds, so these go in and come out as CSV. */
export const MICROSECONDS = `id,at
1,2024-01-01T10:30:00.123456Z
2,1970-01-01T00:00:00.000001Z
3,
4,1969-12-31T23:59:59.999999Z
5,2038-01-19T03:14:08.000250Z
`;

/** More rows than a row group or a batch has. They repeat, so that the files are small. */
export function longColumns() {
  const column = (valueAt) => Array.from({ length: 140_000 }, (_, row) => valueAt(row));
  return {
    step: column((row) => row % 9973 === 0 ? null : Math.floor(row / 10_000)),
    city: column((row) => row % 7000 === 0 ? ["Oslo", "Lima", ""][row % 3] : null),
  };
}

export const GEOMETRY = {
  affine: [[-2, 0, 0, 90], [0, 0, 2.5, -126], [0, 3, 0, -72], [0, 0, 0, 1]],
  spatialUnit: "mm",
};
export const REPETITION_TIME = 0.75;

const voxels = (Type, ...extremes) =>
  Type.from({ length: 24 }, (_, i) => i < extremes.length ? extremes[i] : i);

/** Each is 2 x 3 x 4, or 2 x 3 x 2 x 2 as a series. */
export const VOXELS = {
  int8: voxels(Int8Array, -128, 127),
  uint8: voxels(Uint8Array, 255),
  int16: voxels(Int16Array, -32768, 32767),
  uint16: voxels(Uint16Array, 65535),
  int32: voxels(Int32Array, -(2 ** 31), 2 ** 31 - 1),
  uint32: voxels(Uint32Array, 2 ** 32 - 1),
  float32: voxels(Float32Array, NaN, -Infinity, 0.1, -0),
  float64: voxels(Float64Array, NaN, Infinity, 0.1, 5e-324),
};

export const TABLE_FILES = [
  ...["csv", "tsv", "jsonl", "arrow", "parquet"].flatMap((
    end,
  ) => [`types.${end}`, `types.${end}.gz`]),
  "types.bom.csv",
  ...["csv", "jsonl", "arrow", "parquet"].map((end) => `microseconds.${end}`),
  ...["arrow", "parquet"].flatMap((end) => [`empty.${end}`, `long.${end}.gz`]),
];

/** A name begins with the voxel type, and says if it is a series or NIfTI-2. */
export const VOLUME_FILES = [
  ...Object.keys(VOXELS).flatMap((type) => [`${type}.nii`, `${type}.npy`]),
  ...["nii.gz", "npy.gz", "hdr", "hdr.gz", "nifti2.nii"].map((end) => `float32.${end}`),
  ...["nii", "nifti2.nii.gz", "npy"].map((end) => `int16.series.${end}`),
];
