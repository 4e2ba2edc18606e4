// From an Arrow schema to the way that each of its fields is stored.
import type { FileType, SecondDigits } from "../../../column/file_type.ts";
import { readingOf } from "../columnar/_convert.ts";
import { ensure, Unsupported } from "../columnar/_errors.ts";
import type { FileColumn } from "../columnar/_fields.ts";
import { nestedReadingOf } from "../columnar/_json.ts";
import type { Reading } from "../columnar/_stored.ts";
import { FlatTable } from "./_flatbuffer.ts";

/** `width` is the bytes of a value, or else of an offset. */
export type LeafLayout = { readonly reading: Reading; readonly width: number } & {
  readonly kind: "null" | "bits" | "fixed" | "variable" | "view";
};

export type Layout =
  | LeafLayout
  | { readonly kind: "list" | "listView" | "map"; readonly width: number }
  | { readonly kind: "fixedList"; readonly length: number }
  | { readonly kind: "struct" | "runs" }
  | { readonly kind: "union"; readonly isDense: boolean; readonly tags: readonly number[] }
  /** Its one child is the field of the entries, which lie in messages of their own. */
  | { readonly kind: "dictionary"; readonly id: number; readonly width: number };

export interface ArrowField {
  readonly name: string;
  readonly layout: Layout;
  readonly children: readonly ArrowField[];
  readonly pandasType?: string | undefined;
}

const MAX_DEPTH = 64;
const MAX_SCALE = 1000;

/** In the order of the format's `Type` union. */
// deno-fmt-ignore
const TYPES = [
  "None", "Null", "Int", "Float", "Binary", "Utf8", "Bool", "Decimal", "Date", "Time", "Timestamp",
  "Interval", "List", "Struct", "Union", "FixedBinary", "FixedList", "Map", "Duration",
  "LargeBinary", "LargeUtf8", "LargeList", "Runs", "BinaryView", "Utf8View", "ListView",
  "LargeListView",
] as const;

type TypeName = typeof TYPES[number];
type Leaf = [kind: LeafLayout["kind"], width: number, fileType: FileType];

function pick<T>(choices: readonly T[], index: number): T {
  ensure(choices[index] !== undefined, "a type has an impossible unit or width");
  return choices[index];
}

function bytesOf(bits: number, choices: readonly number[]): number {
  return pick(choices, choices.indexOf(bits)) / 8;
}

function digitsOf(type: FlatTable, otherwise: number): SecondDigits {
  return pick([0, 3, 6, 9] as const, type.integer(0, 2, otherwise));
}

function leafOf(name: TypeName, type: FlatTable, extension: string | undefined): Leaf | undefined {
  const text: FileType = { kind: extension === "arrow.json" ? "json" : "text" };
  switch (name) {
    case "Null":
      return ["null", 0, text];
    case "Bool":
      return ["bits", 1, { kind: "boolean" }];
    case "Int": {
      const [bits, isSigned] = [type.integer(0, 4), !!type.integer(1, 1)];
      return ["fixed", bytesOf(bits, [8, 16, 32, 64]), { kind: "integer", bits, isSigned }];
    }
    case "Float": {
      const bits = pick([16, 32, 64], type.integer(0, 2));
      return ["fixed", bits / 8, { kind: "float", bits }];
    }
    case "Decimal": {
      const [precision, scale] = [type.integer(0, 4), type.integer(1, 4)];
      ensure(Math.abs(scale) <= MAX_SCALE, "a decimal has an impossible scale");
      const width = bytesOf(type.integer(2, 4, 128), [32, 64, 128, 256]);
      return ["fixed", width, { kind: "decimal", precision, scale }];
    }
    case "Date":
      return ["fixed", pick([4, 8], type.integer(0, 2, 1)), { kind: "date" }];
    case "Time": {
      const digits = digitsOf(type, 1);
      return ["fixed", digits <= 3 ? 4 : 8, { kind: "time", digits }];
    }
    case "Timestamp": {
      const zone = type.text(1) || undefined;
      return ["fixed", 8, { kind: "timestamp", digits: digitsOf(type, 0), zone }];
    }
    case "Duration":
      return ["fixed", 8, { kind: "duration", digits: digitsOf(type, 1) }];
    case "Interval": {
      const width = pick([4, 8, 16], type.integer(0, 2));
      return ["fixed", width, { kind: "interval", width }];
    }
    case "FixedBinary": {
      const width = type.integer(0, 4);
      ensure(width >= 0, "a type has an impossible width");
      return ["fixed", width, {
        kind: extension === "arrow.uuid" && width === 16 ? "uuid" : "binary",
      }];
    }
  }
  const [, large, content, view] = /^(Large)?(Binary|Utf8)(View)?$/.exec(name) ?? [];
  if (!content) return undefined;
  const fileType: FileType = content === "Utf8" ? text : { kind: "binary" };
  return view ? ["view", 16, fileType] : ["variable", large ? 8 : 4, fileType];
}

function nestedLayout(name: TypeName, type: FlatTable, children: number): Layout {
  if (name === "Struct") return { kind: "struct" };
  if (name === "Union") {
    const listed = type.integers(1, 4);
    const tags = listed.length > 0 ? listed : Array.from({ length: children }, (_, i) => i);
    return { kind: "union", isDense: type.integer(0, 2) === 1, tags };
  }
  ensure(children === (name === "Runs" ? 2 : 1), "a nested type lacks its parts");
  if (name === "Runs") return { kind: "runs" };
  if (name === "FixedList") return { kind: "fixedList", length: type.integer(0, 4) };
  const kind = name === "Map" ? "map" : name.endsWith("View") ? "listView" : "list";
  return { kind, width: name.startsWith("Large") ? 8 : 4 };
}

export function notesOf(table: FlatTable, field: number): Map<string, string> {
  return new Map(table.tables(field).map((note) => [note.text(0), note.text(1)]));
}

function fieldOf(field: FlatTable, depth: number, isNested: boolean): ArrowField {
  const [name, typeName, type] = [field.text(0), TYPES[field.integer(2, 1)], field.table(3)];
  if (depth > MAX_DEPTH) throw new Unsupported("a column is nested too deeply; flatten it");
  if (!typeName) {
    throw new Unsupported(
      `column "${name}" has a type that is not supported; cast it where the file is written`,
    );
  }
  ensure(type && typeName !== "None", "a column has no type");
  const extension = notesOf(field, 6).get("ARROW:extension:name");
  const leaf = leafOf(typeName, type, extension);
  // Runs only encode their values, which are as flat or nested as they would be without them.
  const children = leaf ? [] : field.tables(5)
    .map((child) => fieldOf(child, depth + 1, isNested || typeName !== "Runs"));
  const layout: Layout = leaf
    ? { kind: leaf[0], width: leaf[1], reading: (isNested ? nestedReadingOf : readingOf)(leaf[2]) }
    : nestedLayout(typeName, type, children.length);
  const pandasType = extension === "pandas.period" ? "period" : undefined;
  const plain = { name, layout, children, pandasType };
  const encoding = field.table(4);
  if (!encoding) return plain;
  const width = bytesOf(encoding.table(1)?.integer(0, 4) ?? 32, [8, 16, 32, 64]);
  const id = encoding.integer(0, 8);
  return { ...plain, layout: { kind: "dictionary", id, width }, children: [plain] };
}

export function fieldsOf(schema: FlatTable): ArrowField[] {
  if (schema.integer(0, 2) !== 0) {
    throw new Unsupported(
      "it is big-endian, which is not supported; read it with pyarrow and write it again",
    );
  }
  return schema.tables(1).map((field) => fieldOf(field, 0, false));
}

/** What the values of a flat field are, however they are encoded. A nested one has no reading. */
export function readingOfField({ layout, children }: ArrowField): Reading | undefined {
  if (layout.kind === "dictionary" || layout.kind === "runs") {
    return readingOfField(children.at(-1)!);
  }
  return "reading" in layout ? layout.reading : undefined;
}

/** The same flat field, read as text. */
export function asText(field: ArrowField): ArrowField {
  const { layout, children } = field;
  if (!("reading" in layout)) {
    return { ...field, children: children.with(-1, asText(children.at(-1)!)) };
  }
  return { ...field, layout: { ...layout, reading: { ...layout.reading, type: "string" } } };
}

/** The columns of the schema that Arrow leaves in a Parquet file, or none if it cannot be read. */
export function embeddedColumns(base64: string): FileColumn[] {
  try {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const message = FlatTable.root(bytes.subarray(bytes[3] === 255 ? 8 : 4));
    return fieldsOf(message.table(2)!)
      .map((field) => ({ ...field, reading: readingOfField(field) }));
  } catch {
    return [];
  }
}
