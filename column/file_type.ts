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

const MAX_PRECISION = 38;

/** A type that holds the values of both, if they are of one kind and there is one. */
export function widerFileType(
  a: FileType | undefined,
  b: FileType | undefined,
): FileType | undefined {
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  if (a?.kind === "timestamp" && b?.kind === "timestamp" && !a.zone === !b.zone) {
    return { kind: "timestamp", digits: 6, zone: a.zone === b.zone ? a.zone : "UTC" };
  }
  if (a?.kind === "integer" && b?.kind === "integer") {
    const isSigned = a.isSigned || b.isSigned;
    const bits = Math.max(
      ...[a, b].map((each) => each.bits * (each.isSigned === isSigned ? 1 : 2)),
    );
    return bits <= 32 ? { kind: "integer", bits, isSigned } : undefined;
  }
  if (a?.kind === "decimal" && b?.kind === "decimal") {
    const scale = Math.max(a.scale, b.scale);
    const precision = scale + Math.max(a.precision - a.scale, b.precision - b.scale);
    return precision <= MAX_PRECISION ? { kind: "decimal", precision, scale } : undefined;
  }
  return undefined;
}
