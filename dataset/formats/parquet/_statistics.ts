// What a row group's statistics prove about a column. Whatever is in doubt is left unknown.
import type { FileMetaData, RowGroup } from "hyparquet";
import { floorDivide, isTimestamp } from "../../../column/time.ts";
import { type Bounds, textBound, UNKNOWN } from "../../../expr/bounds.ts";
import type { Leaf } from "./_chunk.ts";
import type { ColumnSchema } from "./_schema.ts";

/** These ordered bytes and unsigned integers as signed, even in the newer fields. */
const SIGNED_ORDER = /^(parquet-mr version (0|1\.\d)\.|parquet-cpp version (0|1\.[0-2])\.)/;
/** hyparquet hands over the bounds of decimals as rounded numbers. */
const DECIMAL_SLACK = 1e-12;
const MAX_DAYS = 1e8;

type Limits = Pick<Bounds, "min" | "max"> & Partial<Bounds>;

function hasSignedOrder({ physical, fileType }: Leaf): boolean {
  return !physical.endsWith("BYTE_ARRAY") && !(fileType.kind === "integer" && !fileType.isSigned);
}

function numberLimits({ fileType }: Leaf, min: number | bigint, max: number | bigint): Limits {
  switch (fileType.kind) {
    case "integer":
    case "duration":
      return { min, max };
    case "float":
      // Writers leave NaN out of the bounds.
      return { min, max, hasNaN: true };
    case "date":
      return min >= -MAX_DAYS && max <= MAX_DAYS ? { min, max } : { hasNulls: true };
    case "timestamp": {
      const [low, high] = [min, max]
        .map((ticks) => floorDivide(BigInt(ticks) * 1_000_000n, 10n ** BigInt(fileType.digits)));
      return isTimestamp(low!) && isTimestamp(high!) ? { min: low, max: high } : { hasNulls: true };
    }
    default:
      return {};
  }
}

/** The bounds of the column's values as they are read. */
export function boundsOf(metadata: FileMetaData, group: RowGroup, column: ColumnSchema): Bounds {
  const { firstLeaf, shape, element } = column;
  const leaf = column.leaves[0]!;
  const statistics = group.columns[firstLeaf]!.meta_data?.statistics;
  if (shape || !statistics || leaf.physical === "INT96") return UNKNOWN;
  const { null_count: nulls, min_value, max_value, is_max_value_exact } = statistics;
  const known = { hasValues: nulls !== group.num_rows, hasNulls: nulls !== 0n };
  const isSigned = hasSignedOrder(leaf);
  const isTrusted = isSigned || !SIGNED_ORDER.test(metadata.created_by ?? "");
  // The older fields are always in signed order.
  const [min, max] = min_value === undefined && isSigned
    ? [statistics.min, statistics.max]
    : isTrusted
    ? [min_value, max_value]
    : [];
  const { kind } = leaf.fileType;
  // With no bounds, a time may be one that is read as null.
  let limits: Limits = kind === "date" || kind === "timestamp" ? { hasNulls: true } : {};
  if (min instanceof Uint8Array && max instanceof Uint8Array) {
    if (kind === "text" || kind === "json") {
      limits = { min: textBound(min), max: textBound(max, is_max_value_exact !== true) };
    }
  } else if (typeof min === "boolean" && typeof max === "boolean") {
    limits = { min: +min, max: +max };
  } else if (isNumeric(min) && isNumeric(max) && min <= max) {
    limits = kind === "decimal" && element.converted_type === "DECIMAL" && isScaled(column)
      ? { min: widen(Number(min), -1), max: widen(Number(max), 1) }
      : numberLimits(leaf, min, max);
  }
  const isUsable = !(limits.min! > limits.max!) &&
    (leaf.type === "string") === (typeof limits.min === "string");
  const { min: low, max: high, ...flags } = limits;
  return { hasNaN: kind === "float", ...known, ...flags, ...isUsable && { min: low, max: high } };
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

/** hyparquet scales bounds by the older annotation, which has to agree with the one in use. */
function isScaled({ element, leaves }: ColumnSchema): boolean {
  return (element.scale ?? 0) === (leaves[0]!.fileType as { scale: number }).scale;
}

function widen(bound: number, direction: number): number {
  return bound + direction * Math.abs(bound) * DECIMAL_SLACK;
}
