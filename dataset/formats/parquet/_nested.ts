// Puts the leaves of a nested column together again, as JSON text, by their levels.
import type { Column } from "../../../column/column.ts";
import { ensure } from "../columnar/_errors.ts";
import { type JsonAt, jsonColumn, leafJson, memberJson } from "../columnar/_json.ts";
import { type DecodeContext, decodeLeaf, type Leaf, type LeafData } from "./_chunk.ts";
import type { Chunk } from "./_pages.ts";

/** A part of a nested type. It is null where the definition level is below its `definition`. */
export type Shape =
  & { readonly definition: number }
  & (
    | { readonly kind: "leaf"; readonly leaf: number }
    | { readonly kind: "struct"; readonly names: string[]; readonly children: Shape[] }
    /** A list has one child. A map has a key and a value. It is empty at just its own level. */
    | { readonly kind: "list" | "map"; readonly repetition: number; readonly children: Shape[] }
  );

interface Cursor extends LeafData {
  readonly jsonAt: JsonAt;
  at: number;
}

const OUT_OF_STEP = "the parts of a nested column do not agree";

function leavesOf(shape: Shape): number[] {
  return shape.kind === "leaf" ? [shape.leaf] : shape.children.flatMap(leavesOf);
}

/** A function that gives the next value of this shape each time that it is called. */
function readerOf(shape: Shape, all: readonly Cursor[]): () => string {
  const cursors = leavesOf(shape).map((leaf) => all[leaf]!);
  const first = cursors[0]!;
  const skip = (json: string): string => {
    for (const cursor of cursors) cursor.at++;
    return json;
  };
  let present: () => string;
  if (shape.kind === "leaf") present = () => first.jsonAt(first.at++);
  else {
    const readers = shape.children.map((child) => readerOf(child, all));
    if (shape.kind === "struct") {
      const keys = shape.names.map((name) => JSON.stringify(name));
      present = () => `{${readers.map((read, i) => memberJson(keys[i]!, read()))}}`;
    } else {
      const isMap = shape.kind === "map";
      const readItem = isMap ? () => memberJson(readers[0]!(), readers[1]!()) : readers[0]!;
      present = () => {
        if (first.definitions[first.at] === shape.definition) return skip(isMap ? "{}" : "[]");
        const items = [readItem()];
        while (first.repetitions[first.at] === shape.repetition) items.push(readItem());
        return isMap ? `{${items}}` : `[${items}]`;
      };
    }
  }
  return () => {
    ensure(first.at < first.definitions.length, OUT_OF_STEP);
    return first.definitions[first.at]! < shape.definition ? skip("null") : present();
  };
}

export function decodeNested(
  shape: Shape,
  leaves: readonly Leaf[],
  chunks: readonly Chunk[],
  rows: number,
  context: DecodeContext,
): Column {
  const cursors = leaves.map((leaf, index): Cursor => {
    const data = decodeLeaf(leaf, chunks[index]!, context);
    return { ...data, jsonAt: leafJson(data.column, leaf.fileType), at: 0 };
  });
  ensure(cursors.every(({ definitions }) => definitions.length >= rows), OUT_OF_STEP);
  const column = jsonColumn(rows, readerOf(shape, cursors));
  ensure(cursors.every(({ at, definitions }) => at === definitions.length), OUT_OF_STEP);
  return column;
}
