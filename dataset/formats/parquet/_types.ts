import type { SchemaElement, SchemaTree } from "hyparquet";
import {
  dates,
  decimals,
  type Reading,
  reading,
  texts,
  ticksToMicros,
  timestamps,
  unsigned64,
} from "../columnar/_cells.ts";

const SECOND_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const NANOS_PER_DAY = 86_400_000_000_000n;

function unscaledDecimal(cell: number | bigint | Uint8Array): number | bigint {
  if (!(cell instanceof Uint8Array)) return cell;
  return BigInt.asIntN(cell.length * 8, cell.reduce((sum, byte) => sum << 8n | BigInt(byte), 0n));
}

/** Spark's and Impala's old timestamp: a Julian day, above the nanoseconds of that day. */
function int96ToMicros(cell: bigint): bigint {
  const days = (cell >> 64n) - JULIAN_DAY_OF_1970;
  return ticksToMicros(days * NANOS_PER_DAY + BigInt.asUintN(64, cell), 9);
}

function halfToNumber(cell: Uint8Array): number {
  return new DataView(cell.buffer, cell.byteOffset, 2).getFloat16(0, true);
}

function uuids(): Reading {
  const encoder = new TextEncoder();
  const spell = (cell: Uint8Array | null) => {
    if (cell === null) return null;
    const hex = cell.reduce((text, byte) => text + byte.toString(16).padStart(2, "0"), "");
    return encoder.encode(hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"));
  };
  return {
    type: "string",
    build: (cells) => texts(false).build(Array.from(cells as Uint8Array[], spell)),
  };
}

function unannotated({ type }: SchemaElement, isUnsigned: boolean): Reading | string {
  switch (type) {
    case "BOOLEAN":
      return reading("boolean", Uint8Array, Number);
    case "INT32":
      return reading("number", isUnsigned ? Uint32Array : Int32Array);
    case "INT64":
      return isUnsigned ? unsigned64() : reading("bigint", BigInt64Array);
    case "INT96":
      return reading("timestamp", BigInt64Array, int96ToMicros);
    case "FLOAT":
      return reading("number", Float32Array);
    case "DOUBLE":
      return reading("number", Float64Array);
    default:
      return "BINARY";
  }
}

/** How to read a column's physical values, or the name of its type if we cannot. */
export function readingOf({ element, children }: SchemaTree, repeats = false): Reading | string {
  const { logical_type: logical, converted_type: converted } = element;
  const annotation: string | undefined = logical?.type ?? converted;
  if (children.length > 0 || !element.type) return annotation ?? "STRUCT";
  if (element.repetition_type === "REPEATED") return "LIST";
  if (logical?.type === "TIMESTAMP") return timestamps(SECOND_DIGITS[logical.unit]);
  if (logical?.type === "INTEGER") return unannotated(element, !logical.isSigned);
  if (annotation === undefined || /^(U?INT_|NULL)/.test(annotation)) {
    return unannotated(element, annotation?.[0] === "U");
  }
  switch (annotation) {
    case "STRING":
    case "UTF8":
    case "ENUM":
    case "JSON":
      return texts(repeats);
    case "UUID":
      return uuids();
    case "DATE":
      return dates(1);
    case "TIMESTAMP_MILLIS":
      return timestamps(3);
    case "TIMESTAMP_MICROS":
      return timestamps(6);
    case "FLOAT16":
      return reading("number", Float32Array, halfToNumber);
    case "DECIMAL": {
      const { precision = 0, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
      return decimals(precision, scale, unscaledDecimal);
    }
    default:
      return annotation;
  }
}
