// How a column of each type is stored and described in the files that we write.
import type { Field } from "../../../column/column.ts";
import type { FileType } from "../../../column/file_type.ts";
import { typeToWrite } from "../columnar/_store.ts";
import { PHYSICAL_TYPES, type PhysicalType } from "./_format.ts";
import type { WrittenStruct } from "./_thrift.ts";
import type { Layout } from "./_values.ts";

/** A column to write, as plain data. */
export interface Target extends Layout, Pick<Field, "name" | "type"> {
  readonly fileType: FileType;
}

const OPTIONAL = 1;
const Converted = {
  UTF8: 0,
  DECIMAL: 5,
  DATE: 6,
  TIME_MILLIS: 7,
  TIMESTAMP_MILLIS: 9,
  UINT_8: 11,
  INT_8: 15,
  JSON: 19,
  INTERVAL: 21,
};
const Logical = {
  STRING: 1,
  DECIMAL: 5,
  DATE: 6,
  TIME: 7,
  TIMESTAMP: 8,
  INTEGER: 10,
  JSON: 12,
  UUID: 14,
  FLOAT16: 15,
};

/** Arrow has types that Parquet lacks. */
function nearestType(field: Field): FileType {
  const type = typeToWrite(field);
  if ((type.kind === "time" || type.kind === "timestamp") && type.digits === 0) {
    return { ...type, digits: 3 };
  }
  const isLacking = type.kind === "interval" && type.width !== 12 ||
    type.kind === "decimal" && (type.scale < 0 || type.scale > type.precision);
  return isLacking ? typeToWrite({ type: field.type }) : type;
}

function layoutOf(type: FileType): Layout {
  const fixed = (length: number): Layout => ({ physical: "FIXED_LEN_BYTE_ARRAY", length });
  const plain = (physical: PhysicalType): Layout => ({ physical });
  switch (type.kind) {
    case "boolean":
      return plain("BOOLEAN");
    case "integer":
      return plain(type.bits === 64 ? "INT64" : "INT32");
    case "float":
      return type.bits === 16 ? fixed(2) : plain(type.bits === 32 ? "FLOAT" : "DOUBLE");
    case "decimal":
      if (type.precision > 18) return fixed(type.precision > 38 ? 32 : 16);
      return plain(type.precision > 9 ? "INT64" : "INT32");
    case "date":
      return plain("INT32");
    case "time":
      return plain(type.digits === 3 ? "INT32" : "INT64");
    case "timestamp":
    case "duration":
      return plain("INT64");
    case "uuid":
      return fixed(16);
    case "interval":
      return fixed(12);
    default:
      return plain("BYTE_ARRAY");
  }
}

export function targetOf(field: Field): Target {
  const fileType = nearestType(field);
  return { name: field.name, type: field.type, fileType, ...layoutOf(fileType) };
}

/** Whether the type is one that only an Arrow schema in the footer can tell in full. */
export function needsArrowSchema({ fileType: type }: Target): boolean {
  return type.kind === "duration" || type.kind === "timestamp" && (type.zone ?? "UTC") !== "UTC";
}

/** The older annotation (6, with 7 and 8 for a decimal) and the newer one (10). */
function annotationOf(type: FileType): WrittenStruct {
  const both = (converted: number | undefined, logical: number, details: WrittenStruct = {}) => (
    { 6: converted, 10: { [logical]: details } }
  );
  switch (type.kind) {
    case "text":
      return both(Converted.UTF8, Logical.STRING);
    case "json":
      return both(Converted.JSON, Logical.JSON);
    case "date":
      return both(Converted.DATE, Logical.DATE);
    case "uuid":
      return both(undefined, Logical.UUID);
    case "interval":
      return { 6: Converted.INTERVAL };
    case "float":
      return type.bits === 16 ? both(undefined, Logical.FLOAT16) : {};
    case "integer": {
      const { bits, isSigned } = type;
      if (isSigned && bits >= 32) return {};
      const converted = (isSigned ? Converted.INT_8 : Converted.UINT_8) + Math.log2(bits / 8);
      return both(converted, Logical.INTEGER, { 1: Int8Array.of(bits), 2: isSigned });
    }
    case "decimal": {
      const { scale, precision } = type;
      const details = { 1: scale, 2: precision };
      return { ...both(Converted.DECIMAL, Logical.DECIMAL, details), 7: scale, 8: precision };
    }
    case "time":
    case "timestamp": {
      const [millis, logical] = type.kind === "time"
        ? [Converted.TIME_MILLIS, Logical.TIME]
        : [Converted.TIMESTAMP_MILLIS, Logical.TIMESTAMP];
      const unit = type.digits / 3;
      const details = { 1: type.zone !== undefined, 2: { [unit]: {} } };
      return both(unit < 3 ? millis + unit - 1 : undefined, logical, details);
    }
    default:
      return {};
  }
}

export function schemaElementOf({ name, physical, length, fileType }: Target): WrittenStruct {
  const type = PHYSICAL_TYPES.indexOf(physical);
  return { 1: type, 2: length, 3: OPTIONAL, 4: name, ...annotationOf(fileType) };
}
