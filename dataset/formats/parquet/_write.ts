import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { getBit } from "../../../column/bitmap.ts";
import type { Column, DataType, Field } from "../../../column/column.ts";
import { entryCount, entryText } from "../../../column/dictionary.ts";
import type { FileEncoder } from "../columnar/_write.ts";

/** The writer has a version of hyparquet of its own. */
type SchemaElement = ConstructorParameters<typeof ParquetWriter>[0]["schema"][number];

const ELEMENTS: Record<DataType, Omit<SchemaElement, "name">> = {
  number: { type: "DOUBLE" },
  bigint: { type: "INT64" },
  boolean: { type: "BOOLEAN" },
  string: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
  date: { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } },
  timestamp: {
    type: "INT64",
    converted_type: "TIMESTAMP_MICROS",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
  },
};

function converterOf({ type, dictionary }: Column): ((value: number) => unknown) | undefined {
  if (type === "boolean") return Boolean;
  if (!dictionary) return undefined;
  const texts = new Array<string | undefined>(entryCount(dictionary));
  return (code) => texts[code] ??= entryText(dictionary, code);
}

function cellsOf(column: Column): unknown[] {
  const { values, validity } = column;
  const convert = converterOf(column);
  const cells = new Array<unknown>(values.length);
  for (let row = 0; row < values.length; row++) {
    if (validity && !getBit(validity, row)) cells[row] = null;
    else cells[row] = convert ? convert(values[row] as number) : values[row];
  }
  return cells;
}

export function beginParquet(fields: readonly Field[]): FileEncoder {
  const output = new ByteWriter();
  const schema: SchemaElement[] = [
    { name: "root", num_children: fields.length },
    ...fields.map(({ name, type }): SchemaElement => (
      { name, repetition_type: "OPTIONAL", ...ELEMENTS[type] }
    )),
  ];
  const writer = new ParquetWriter({ writer: output, schema });
  const flush = (): Uint8Array => {
    const bytes = output.getBytes().slice();
    output.index = 0;
    return bytes;
  };
  return {
    add({ rows, columns }) {
      const columnData = columns.map((column, index) => (
        { name: fields[index]!.name, data: cellsOf(column) }
      ));
      writer.write({ columnData, rowGroupSize: rows });
      return flush();
    },
    finish() {
      writer.finish();
      return flush();
    },
  };
}
