// Arrays of any type: flat ones as columns, and nested ones as the JSON of each value.
import { getBit, intersect } from "../../../column/bitmap.ts";
import type { Column } from "../../../column/column.ts";
import { nullColumn } from "../../../column/storage.ts";
import { takeColumn } from "../../../column/take.ts";
import { ensure, type Warn } from "../columnar/_errors.ts";
import { type JsonAt, jsonColumn, leafJson, memberJson, withNulls } from "../columnar/_json.ts";
import { type ArrayData, countsOf, firstBytes, leafColumn, offsetsOf } from "./_leaves.ts";
import { type ArrowField, readingOfField } from "./_schema.ts";

/** An array with all that it refers to. */
export interface ArrayTree extends ArrayData {
  readonly field: ArrowField;
  readonly children: readonly ArrayTree[];
  /** Of a dictionary. Nested entries are JSON text. */
  readonly entries?: Column | undefined;
}

const OUT_OF_STEP = "the parts of a nested column do not agree";

function lookUp({ count, validity, buffers, entries }: ArrayTree, width: number): Column {
  const indexes = countsOf(buffers[0]!, count, width);
  const size = entries!.values.length;
  for (let row = 0; row < count; row++) {
    if (validity && !getBit(validity, row)) indexes[row] = 0;
    else ensure(indexes[row]! < size, "a batch refers to an entry that its dictionary lacks");
  }
  if (size === 0) return nullColumn(entries!.type, count);
  const column = takeColumn(entries!, indexes);
  return { ...column, validity: intersect(column.validity, validity) };
}

/** The run that each row is in. */
function runsOf({ count, children: [ends, values] }: ArrayTree): Uint32Array {
  const { layout } = ends!.field;
  ensure(layout.kind === "fixed" && [2, 4, 8].includes(layout.width), OUT_OF_STEP);
  const stops = countsOf(ends!.buffers[0]!, ends!.count, layout.width);
  ensure(stops.length <= values!.count && (stops.at(-1) ?? 0) >= count, OUT_OF_STEP);
  const runs = new Uint32Array(count);
  stops.forEach((stop, run) => {
    ensure(stop > (stops[run - 1] ?? 0), OUT_OF_STEP);
    runs.fill(run, stops[run - 1] ?? 0, stop);
  });
  return runs;
}

export function columnOf(array: ArrayTree, warn: Warn): Column {
  const { layout } = array.field;
  if ("reading" in layout) return leafColumn(layout, array, warn);
  if (layout.kind === "dictionary") return lookUp(array, layout.width);
  if (layout.kind === "runs") return takeColumn(columnOf(array.children[1]!, warn), runsOf(array));
  if (array.count === 0) return nullColumn("string", 0);
  return jsonColumn(array.count, jsonOf(array, warn));
}

function itemsJson(itemAt: JsonAt, start: number, end: number): string {
  const items: string[] = [];
  for (let i = start; i < end; i++) items.push(itemAt(i));
  return items.join(",");
}

function listJson({ field: { layout }, count, buffers, children }: ArrayTree, warn: Warn): JsonAt {
  const items = children[0]!;
  if (layout.kind === "fixedList") {
    const { length } = layout;
    ensure(length >= 0 && count * length <= items.count, OUT_OF_STEP);
    const itemAt = jsonOf(items, warn);
    return (row) => `[${itemsJson(itemAt, row * length, (row + 1) * length)}]`;
  }
  const { width } = layout as { width: number };
  if (layout.kind === "listView") {
    const [starts, sizes] = buffers.map((buffer) => countsOf(buffer, count, width));
    const itemAt = jsonOf(items, warn);
    return (row) => {
      ensure(starts![row]! + sizes![row]! <= items.count, OUT_OF_STEP);
      return `[${itemsJson(itemAt, starts![row]!, starts![row]! + sizes![row]!)}]`;
    };
  }
  const offsets = offsetsOf(buffers[0]!, count, width, items.count);
  if (layout.kind === "list") {
    const itemAt = jsonOf(items, warn);
    return (row) => `[${itemsJson(itemAt, offsets[row]!, offsets[row + 1]!)}]`;
  }
  const [keyAt, valueAt] = childrenJson(items, items.count, warn);
  ensure(keyAt && valueAt, OUT_OF_STEP);
  const memberAt: JsonAt = (i) => memberJson(keyAt(i), valueAt(i));
  return (row) => `{${itemsJson(memberAt, offsets[row]!, offsets[row + 1]!)}}`;
}

function childrenJson({ children }: ArrayTree, least: number, warn: Warn): JsonAt[] {
  ensure(children.every(({ count }) => count >= least), OUT_OF_STEP);
  return children.map((child) => jsonOf(child, warn));
}

function unionJson(
  array: ArrayTree,
  isDense: boolean,
  tags: readonly number[],
  warn: Warn,
): JsonAt {
  const { count, buffers, children } = array;
  const chosen = firstBytes(buffers[0]!, count);
  const places = isDense ? countsOf(buffers[1]!, count, 4) : undefined;
  const choices = childrenJson(array, 0, warn);
  return (row) => {
    const [choice, place] = [tags.indexOf(chosen[row]!), places ? places[row]! : row];
    ensure(place < children[choice]?.count!, OUT_OF_STEP);
    return choices[choice]!(place);
  };
}

function jsonOf(array: ArrayTree, warn: Warn): JsonAt {
  const { field, field: { layout }, validity } = array;
  if (layout.kind === "null") return () => "null";
  const reading = readingOfField(field);
  if (reading) return leafJson(columnOf(array, warn), reading.fileType);
  switch (layout.kind) {
    case "dictionary":
    case "runs":
      return leafJson(columnOf(array, warn), undefined);
    case "struct": {
      const keys = field.children.map(({ name }) => JSON.stringify(name));
      const members = childrenJson(array, array.count, warn);
      return withNulls(
        validity,
        (row) => `{${members.map((at, i) => memberJson(keys[i]!, at(row)))}}`,
      );
    }
    case "union":
      return withNulls(validity, unionJson(array, layout.isDense, layout.tags, warn));
    default:
      return withNulls(validity, listJson(array, warn));
  }
}
