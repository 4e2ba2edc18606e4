/** How many digits of a second a count of ticks has. */
export type SecondDigits = 0 | 3 | 6 | 9;

/** A column's type in a Parquet or Arrow file, which is finer than its `DataType`. Plain data. */
export type FileType =
  | { readonly kind: "integer"; readonly bits: number; readonly isSigned: boolean }
  | { readonly kind: "float"; readonly bits: number }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  /** Without a zone it is a reading of a wall clock. */
  | { readonly kind: "timestamp" | "time"; readonly digits: SecondDigits; readonly zone?: string }
  | { readonly kind: "duration"; readonly digits: SecondDigits }
  /** `width` is its bytes: 12 in Parquet, and 4, 8 or 16 in Arrow. */
  | { readonly kind: "interval"; readonly width: number }
  | { readonly kind: "boolean" | "date" | "text" | "json" | "uuid" | "binary" };

export function sameFileType(a: FileType | undefined, b: FileType | undefined): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}
