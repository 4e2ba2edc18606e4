// The Arrow schema of the columns that we write.
import * as arrow from "@uwdata/flechette";
import type { FileType } from "../../../column/file_type.ts";

const EXTENSIONS: Partial<Record<FileType["kind"], string>> = {
  uuid: "arrow.uuid",
  json: "arrow.json",
};

/** With the bytes of each value, if they are all as long. */
export function arrowTypeOf(type: FileType): [arrow.DataType, width?: number] {
  const unit = ("digits" in type ? type.digits / 3 : 0) as 0;
  switch (type.kind) {
    case "boolean":
      return [arrow.bool()];
    case "integer":
      return [arrow.int(type.bits as 8, type.isSigned), type.bits / 8];
    case "float":
      return [arrow.float(Math.log2(type.bits / 16) as 0), type.bits / 8];
    case "decimal": {
      const bits = type.precision > 38 ? 256 : 128;
      return [arrow.decimal(type.precision, type.scale, bits), bits / 8];
    }
    case "date":
      return [arrow.dateDay(), 4];
    case "time":
      return [arrow.time(unit), type.digits > 3 ? 8 : 4];
    case "timestamp":
      return [arrow.timestamp(unit, type.zone), 8];
    case "duration":
      return [arrow.duration(unit), 8];
    case "interval":
      return [arrow.interval(arrow.IntervalUnit.MONTH_DAY_NANO), 16];
    case "uuid":
      return [arrow.fixedSizeBinary(16), 16];
    case "binary":
      return [arrow.binary()];
    default:
      return [arrow.utf8()];
  }
}

export function arrowFieldOf(name: string, type: FileType): arrow.Field {
  const extension = EXTENSIONS[type.kind];
  const notes = extension ? new Map([["ARROW:extension:name", extension]]) : undefined;
  return arrow.field(name, arrowTypeOf(type)[0], true, notes);
}

export function schemaOf(fields: arrow.Field[]): arrow.Schema {
  return { version: arrow.Version.V5, endianness: arrow.Endianness.Little, fields };
}

/** The schema as Arrow leaves it in a Parquet file: one message, in Base64. */
export function embeddedSchema(columns: readonly (readonly [string, FileType])[]): string {
  const fields = columns.map(([name, type]) =>
    // Arrow's readers take Parquet's intervals as bytes.
    type.kind === "interval"
      ? arrow.field(name, arrow.fixedSizeBinary(type.width))
      : arrowFieldOf(name, type)
  );
  const empty = fields.map(({ type }) => new arrow.Column([], type));
  const stream = arrow.tableToIPC(new arrow.Table(schemaOf(fields), empty), { format: "stream" })!;
  const length = 8 + new DataView(stream.buffer, stream.byteOffset).getInt32(4, true);
  return btoa(Array.from(stream.subarray(0, length), (byte) => String.fromCharCode(byte)).join(""));
}
