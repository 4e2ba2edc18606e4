// From a file's schema to the way that each of its columns is decoded.
import type { SchemaElement, SchemaTree } from "hyparquet";
import type { FileType, SecondDigits } from "../../../column/file_type.ts";
import { readingOf } from "../columnar/_convert.ts";
import { ensure, Unsupported } from "../columnar/_errors.ts";
import { nestedReadingOf } from "../columnar/_json.ts";
import type { Leaf } from "./_chunk.ts";
import type { Shape } from "./_nested.ts";

/** A column, as plain data. A flat one has one leaf and no shape. */
export interface ColumnSchema {
  readonly name: string;
  readonly element: SchemaElement;
  /** It is or holds a VARIANT, which is left to hyparquet. */
  readonly hasVariant: boolean;
  /** The place of its first leaf among a row group's chunks. */
  readonly firstLeaf: number;
  readonly leaves: readonly Leaf[];
  readonly shape?: Shape;
}

const DIGITS: Record<string, SecondDigits> = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const MAX_LEVEL = 255;
const MAX_SCALE = 1000;

/** The meaning of the annotation, if it is one that this physical type can have. */
function annotatedType(element: SchemaElement): FileType | false | undefined {
  const { type, type_length: length, logical_type: logical, converted_type: converted } = element;
  const [is32, is64, isFixed] = [
    type === "INT32",
    type === "INT64",
    type === "FIXED_LEN_BYTE_ARRAY",
  ];
  const isBytes = isFixed || type === "BYTE_ARRAY";
  const [annotation, detail = ""] = (logical?.type ?? converted ?? "").split("_");
  switch (annotation) {
    case "STRING":
    case "UTF8":
    case "ENUM":
      return isBytes && { kind: "text" };
    case "JSON":
      return isBytes && { kind: "json" };
    case "UUID":
      return isFixed && length === 16 && { kind: "uuid" };
    case "INTERVAL":
      return isFixed && length === 12 && { kind: "interval", width: 12 };
    case "FLOAT16":
      return isFixed && length === 2 && { kind: "float", bits: 16 };
    case "DATE":
      return is32 && { kind: "date" };
    case "TIME":
    case "TIMESTAMP": {
      const { unit = detail, isAdjustedToUTC } = (logical ?? {}) as Record<string, string>;
      const kind = annotation === "TIME" ? "time" : "timestamp";
      const zone = isAdjustedToUTC ? "UTC" : undefined;
      return (is64 || is32 && kind === "time") && { kind, digits: DIGITS[unit]!, zone };
    }
    case "INT":
    case "UINT":
    case "INTEGER": {
      const { bitWidth = Number(detail), isSigned = annotation === "INT" } = (logical ?? {}) as {
        bitWidth?: number;
        isSigned?: boolean;
      };
      const bits = is64 ? 64 : bitWidth === 8 || bitWidth === 16 ? bitWidth : 32;
      return (is32 || is64) && { kind: "integer", bits, isSigned };
    }
    case "DECIMAL": {
      const { precision = 0, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
      ensure(Math.abs(scale) <= MAX_SCALE, "a decimal has an impossible scale");
      return (is32 || is64 || isBytes) && { kind: "decimal", precision, scale };
    }
  }
  return undefined;
}

function fileTypeOf(element: SchemaElement): FileType {
  const annotated = annotatedType(element);
  if (annotated) return annotated;
  switch (element.type) {
    case "BOOLEAN":
      return { kind: "boolean" };
    case "INT32":
    case "INT64":
      return { kind: "integer", bits: element.type === "INT32" ? 32 : 64, isSigned: true };
    case "INT96":
      return { kind: "timestamp", digits: 6 };
    case "FLOAT":
    case "DOUBLE":
      return { kind: "float", bits: element.type === "FLOAT" ? 32 : 64 };
    default:
      return { kind: "binary" };
  }
}

function leafOf(element: SchemaElement, levels: Levels, isNested: boolean): Leaf {
  const { type: physical, type_length: length } = element;
  ensure(physical, "a column has no type");
  ensure(physical !== "FIXED_LEN_BYTE_ARRAY" || length! > 0, "a column has no length");
  const reading = (isNested ? nestedReadingOf : readingOf)(fileTypeOf(element));
  const { definition: maxDefinition, repetition: maxRepetition } = levels;
  return { ...reading, physical, length, maxDefinition, maxRepetition };
}

interface Levels {
  readonly definition: number;
  readonly repetition: number;
}

function levelsIn({ element: { repetition_type: type } }: SchemaTree, outer: Levels): Levels {
  const definition = outer.definition + Number(type === "OPTIONAL" || type === "REPEATED");
  if (definition > MAX_LEVEL) throw new Unsupported("a column is nested too deeply; flatten it");
  return { definition, repetition: outer.repetition + Number(type === "REPEATED") };
}

const isRepeated = (node?: SchemaTree) => node?.element.repetition_type === "REPEATED";

/** The shape of a field. The leaves that it has are added to `leaves`. */
function shapeOf(node: SchemaTree, outer: Levels, leaves: Leaf[]): Shape {
  const levels = levelsIn(node, outer);
  const value = valueShape(node, levels, leaves);
  if (!isRepeated(node)) return value;
  return { kind: "list", ...levels, definition: outer.definition, children: [value] };
}

/** The shape of one value of a field, whether or not the field repeats. */
function valueShape({ element, children }: SchemaTree, levels: Levels, leaves: Leaf[]): Shape {
  const { definition } = levels;
  const [first] = children;
  if (!first) {
    return { kind: "leaf", definition, leaf: leaves.push(leafOf(element, levels, true)) - 1 };
  }
  const annotation = element.logical_type?.type ?? element.converted_type ?? "";
  if (!/^(LIST|MAP)/.test(annotation) || children.length > 1 || !isRepeated(first)) {
    const names = children.map((child) => child.element.name);
    const shapes = children.map((child) => shapeOf(child, levels, leaves));
    return { kind: "struct", definition, names, children: shapes };
  }
  const inner = levelsIn(first, levels);
  const parts = () => first.children.map((child) => shapeOf(child, inner, leaves));
  if (annotation !== "LIST" && first.children.length === 2) {
    return { kind: "map", ...inner, definition, children: parts() };
  }
  // Older writers leave out the middle one of a list's three levels, and the format tells how to know.
  const isItem = first.children.length !== 1 || isRepeated(first.children[0]) ||
    ["array", `${element.name}_tuple`].includes(first.element.name);
  const items = isItem ? [valueShape(first, inner, leaves)] : parts();
  return { kind: "list", ...inner, definition, children: items };
}

function hasVariant({ element, children }: SchemaTree): boolean {
  return element.logical_type?.type === "VARIANT" || children.some(hasVariant);
}

export function columnsOf(root: SchemaTree): ColumnSchema[] {
  const top = { definition: 0, repetition: 0 };
  let count = 0;
  return root.children.map((node) => {
    const { element, element: { name } } = node;
    ensure(typeof name === "string", "a column has no name");
    const isFlat = node.children.length === 0 && !isRepeated(node);
    const leaves = isFlat ? [leafOf(node.element, levelsIn(node, top), false)] : [];
    const shape = isFlat ? undefined : shapeOf(node, top, leaves);
    const firstLeaf = (count += leaves.length) - leaves.length;
    return { name, element, hasVariant: hasVariant(node), firstLeaf, leaves, shape };
  });
}
