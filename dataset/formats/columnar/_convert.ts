// Gives stored values their meaning: exactly, or as the nearest thing and with a warning.
import type { Column, DataType } from "../../../column/column.ts";
import type { FileType } from "../../../column/file_type.ts";
import { nullColumn } from "../../../column/storage.ts";
import { readBytes, readUuids } from "./_bytes.ts";
import { decimalType, readDecimals } from "./_decimals.ts";
import type { Warn } from "./_errors.ts";
import { readFloats, readIntegers } from "./_numbers.ts";
import type { Reading, Stored } from "./_stored.ts";
import { readDates, readIntervals, readTimes, readTimestamps } from "./_times.ts";

function usualType(fileType: FileType): DataType {
  switch (fileType.kind) {
    case "integer":
      return fileType.bits === 64 ? "bigint" : "number";
    case "float":
      return "number";
    case "decimal":
      return decimalType(fileType.precision, fileType.scale);
    case "duration":
      return "bigint";
    case "boolean":
    case "date":
    case "timestamp":
      return fileType.kind;
    default:
      return "string";
  }
}

export function readingOf(fileType: FileType): Reading {
  return { type: usualType(fileType), fileType };
}

/** Whether some values of this type are whole numbers that do not fit a bigint column. */
export function mayOverflow({ type, fileType }: Reading): boolean {
  if (type !== "bigint") return false;
  if (fileType.kind === "decimal") return fileType.precision > 18;
  return fileType.kind === "integer" && !fileType.isSigned;
}

/** The column has no nulls, but for values that it cannot hold. */
export function convert(stored: Stored, { type, fileType }: Reading, warn: Warn): Column {
  if (stored.count === 0) return nullColumn(type, 0);
  switch (fileType.kind) {
    case "boolean":
      return { type, values: stored.bytes };
    case "integer":
      return readIntegers(stored, fileType.isSigned, type);
    case "duration":
      return readIntegers(stored, true, type);
    case "float":
      return readFloats(stored, fileType.bits);
    case "decimal":
      return readDecimals(stored, fileType.scale, type, warn);
    case "date":
      return readDates(stored, warn);
    case "timestamp":
      return readTimestamps(stored, fileType.digits, warn);
    case "time":
      return readTimes(stored, fileType.digits);
    case "interval":
      return readIntervals(stored);
    case "uuid":
      return readUuids(stored);
    case "text":
    case "json":
    case "binary":
      return readBytes(stored, fileType.kind === "binary", warn);
  }
}
