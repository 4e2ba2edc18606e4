// The numbers that the Parquet format gives to things.

export const MAGIC = "PAR1";

/** The key of the note in which Arrow leaves its own schema. */
export const ARROW_SCHEMA = "ARROW:schema";

export const PHYSICAL_TYPES = [
  "BOOLEAN",
  "INT32",
  "INT64",
  "INT96",
  "FLOAT",
  "DOUBLE",
  "BYTE_ARRAY",
  "FIXED_LEN_BYTE_ARRAY",
] as const;

export type PhysicalType = typeof PHYSICAL_TYPES[number];

/** The bytes that a decoded value takes, for the types that are not strings of bytes. */
export const WIDTHS: Partial<Record<PhysicalType, number>> = {
  BOOLEAN: 1,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
};

export const Encoding = {
  PLAIN: 0,
  PLAIN_DICTIONARY: 2,
  RLE: 3,
  BIT_PACKED: 4,
  DELTA_BINARY_PACKED: 5,
  DELTA_LENGTH_BYTE_ARRAY: 6,
  DELTA_BYTE_ARRAY: 7,
  RLE_DICTIONARY: 8,
  BYTE_STREAM_SPLIT: 9,
} as const;

export const PageType = { DATA: 0, INDEX: 1, DICTIONARY: 2, DATA_V2: 3 } as const;

/** The bits that hold every integer from 0 to `greatest`. */
export function bitsFor(greatest: number): number {
  return 32 - Math.clz32(greatest);
}
