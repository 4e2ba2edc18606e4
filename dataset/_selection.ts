import { intersect } from "../column/bitmap.ts";
import { type Column, spellingOf, withSpelling } from "../column/column.ts";
import { rowsOfPlaces, scatterColumn } from "../column/scatter.ts";
import { nullColumn } from "../column/storage.ts";
import { compressColumn, countBits, listRows, sliceColumn, takeColumn } from "../column/take.ts";

/**
 * Which rows of a column are meant, and in what order. A row that is not `present` is null.
 * With `places`, all rows are meant, and each goes to its place.
 */
export type Selection =
  | { readonly count: number; readonly bitmap: Uint8Array; listed?: Uint32Array }
  | { readonly count: number; readonly indexes: Uint32Array; readonly present?: Uint8Array }
  | { readonly count: number; readonly places: Uint32Array; listed?: Uint32Array }
  | { readonly count: number; readonly start: number };

/** Rows that lie further apart than this are fetched one by one, and those between are not read. */
const SPARSE_BYTES = 128;

export function selectionOf(bitmap: Uint8Array): Selection {
  return { bitmap, count: countBits(bitmap) };
}

export function gather(column: Column, selection: Selection): Column {
  if ("bitmap" in selection) {
    const { count, bitmap } = selection;
    const isSparse = count * SPARSE_BYTES < column.values.byteLength;
    return isSparse
      ? takeColumn(column, indexesOf(selection, count))
      : compressColumn(column, bitmap, count);
  }
  if ("places" in selection) return scatterColumn(column, selection.places);
  if ("start" in selection) {
    return sliceColumn(column, selection.start, selection.start + selection.count);
  }
  const { count, indexes, present } = selection;
  if (!present) return takeColumn(column, indexes);
  if (column.values.length === 0) return nullColumn(column.type, count);
  const taken = takeColumn({ ...column, spelling: undefined }, indexes);
  const cells = spellingOf(column);
  const validity = intersect(taken.validity, present);
  return withSpelling({ ...taken, validity }, cells && gather(cells, selection));
}

/** The row numbers of the first `count` selected rows, or of more. */
function indexesOf(selection: Selection, count: number): Uint32Array {
  if ("indexes" in selection) return selection.indexes;
  if ("start" in selection) return new Uint32Array(count).map((_, i) => selection.start + i);
  if ("places" in selection) return selection.listed ??= rowsOfPlaces(selection.places);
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
  const validity = "present" in first ? first.present : undefined;
  const rows = gather({ type: "number", values, validity }, second);
  const indexes = rows.values instanceof Uint32Array ? rows.values : new Uint32Array(count);
  return { count, indexes, present: rows.validity };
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
