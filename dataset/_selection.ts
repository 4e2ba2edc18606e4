import type { Column } from "../column/column.ts";
import { compressColumn, sliceColumn, takeColumn } from "../column/take.ts";

/** Which rows of a column are meant, and in what order. */
export type Selection =
  | { readonly count: number; readonly bitmap: Uint8Array; listed?: Uint32Array }
  | { readonly count: number; readonly indexes: Uint32Array }
  | { readonly count: number; readonly start: number };

function gather(column: Column, selection: Selection): Column {
  if ("bitmap" in selection) return compressColumn(column, selection.bitmap, selection.count);
  if ("indexes" in selection) return takeColumn(column, selection.indexes);
  return sliceColumn(column, selection.start, selection.start + selection.count);
}

/** The first `count` rows that are set. */
function listRows(bitmap: Uint8Array, count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let byte = 0, found = 0; found < count; byte++) {
    for (let bits = bitmap[byte]!; bits !== 0 && found < count; bits &= bits - 1) {
      rows[found++] = byte * 8 + 31 - Math.clz32(bits & -bits);
    }
  }
  return rows;
}

/** The row numbers of the first `count` selected rows, or of more. */
function indexesOf(selection: Selection, count: number): Uint32Array {
  if ("indexes" in selection) return selection.indexes;
  if ("start" in selection) return new Uint32Array(count).map((_, i) => selection.start + i);
  const listed = selection.listed?.length ?? -1;
  if (listed < count) {
    // Doubling keeps a walk through the rows, slice by slice, linear.
    const wanted = Math.min(Math.max(count, listed * 2), selection.count);
    selection.listed = listRows(selection.bitmap, wanted);
  }
  return selection.listed!;
}

/** The one selection that does what `first` and then `second` do. */
function compose(first: Selection, second: Selection): Selection {
  const { count } = second;
  const values = indexesOf(first, "start" in second ? second.start + count : first.count);
  return { count, indexes: gather({ type: "number", values }, second).values as Uint32Array };
}

/** A column whose rows are gathered when it is first read. It never refers to another one. */
export class LazyColumn {
  #column: Column;
  #pending: Selection | undefined;

  constructor(column: Column, pending?: Selection) {
    this.#column = column;
    this.#pending = pending;
  }

  read(): Column {
    if (this.#pending) this.replace(gather(this.#column, this.#pending));
    return this.#column;
  }

  /** Swaps the storage for another that holds the same values. */
  replace(column: Column): void {
    this.#column = column;
    this.#pending = undefined;
  }

  /** `composed` lets the columns that wait on one selection share the work of narrowing it. */
  select(selection: Selection, composed: Map<Selection, Selection>): LazyColumn {
    const pending = this.#pending;
    if (!pending || "start" in pending) return new LazyColumn(this.read(), selection);
    if (!composed.has(pending)) composed.set(pending, compose(pending, selection));
    return new LazyColumn(this.#column, composed.get(pending));
  }
}

/** The selected rows of each column, with no values moved yet. */
export function selectAll(columns: readonly LazyColumn[], selection: Selection): LazyColumn[] {
  const composed = new Map<Selection, Selection>();
  return columns.map((column) => column.select(selection, composed));
}

/** The columns at these indexes, gathered, and each at its own index. */
export function operandsOf(columns: readonly LazyColumn[], indexes: readonly number[]): Column[] {
  const operands: Column[] = [];
  for (const index of indexes) operands[index] = columns[index]!.read();
  return operands;
}
