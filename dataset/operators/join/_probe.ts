// Joins batches of the left side with a right side that has been built.
import { getBit, invert, setBit } from "../../../column/bitmap.ts";
import type { Column, DataType } from "../../../column/column.ts";
import { KeyIndex, type Matches, NO_ROW, type PlainIndex } from "../../../column/key_index.ts";
import { nullColumn } from "../../../column/storage.ts";
import { gather, LazyColumn, selectAll, type Selection, selectionOf } from "../../_selection.ts";
import { checkRowCount } from "../../_table.ts";
import type { Frame } from "../_operator.ts";
import type { How } from "./_check.ts";

/** A scan hands on the rows of a join that multiplies them in pieces of this many. */
const PIECE_ROWS = 2 ** 19;

export interface JoinSpec {
  readonly kind: "join";
  readonly how: How;
  /** The left keys, and the types of the right ones. */
  readonly keys: readonly number[];
  readonly keyTypes: readonly DataType[];
  readonly index: KeyIndex | PlainIndex;
  /** If right keys repeat: for each row, the next with its keys, and how many are from it on. */
  readonly chains: { readonly next: Uint32Array; readonly sizes: Uint32Array } | undefined;
  /** The right columns, each with its index in the result. */
  readonly columns: readonly (readonly [number, Column])[];
  /** No column is read afterwards. */
  readonly countsOnly: boolean;
  /** A `head` follows, so the rows are made only until it has enough. */
  readonly stopsEarly?: boolean;
}

/** The joined rows, in one frame or more. */
export function* applyJoin(
  spec: JoinSpec,
  frame: Frame,
  pieceRows: number = PIECE_ROWS,
): Generator<Frame, void, undefined> {
  const { how, chains, columns } = spec;
  const { rows } = frame;
  const keys = spec.keys.map((index, key) => {
    const [column, type] = [frame.columns[index]!.read(), spec.keyTypes[key]!];
    // The types differ so only where one side has no values.
    return (column.type === "string") === (type === "string") ? column : nullColumn(type, rows);
  });
  const index = spec.index instanceof KeyIndex ? spec.index : KeyIndex.from(spec.index);
  const matches = index.probe(keys, rows, columns.length > 0 || !!chains);
  const keepsAll = how === "left" || how === "full";
  const joined = (left: Selection | undefined, right?: Selection): Frame => {
    const result = left ? selectAll(frame.columns, left) : frame.columns.slice();
    for (const [output, column] of columns) result[output] = new LazyColumn(column, right);
    return { rows: left?.count ?? rows, columns: result };
  };
  if (!chains) return yield joined(...pairRows(how, matches, rows, keepsAll));
  const total = countPairs(matches, chains.sizes, keepsAll);
  if (spec.countsOnly) return yield { rows: total, columns: [] };
  if (!spec.stopsEarly) {
    checkRowCount("join", total, "join on keys that repeat less, or filter the tables first");
  }
  const walk = { row: 0, match: NO_ROW };
  let left = total;
  do {
    const count = Math.min(left, pieceRows);
    yield joined(...listPairs(matches, chains.next, keepsAll, walk, count));
    left -= count;
  } while (left > 0);
}

/** The left and the right rows, where no left row has more than one match. */
function pairRows(
  how: How,
  { bitmap, firstRows }: Matches,
  rows: number,
  keepsAll: boolean,
): [Selection | undefined, Selection] {
  const kept = selectionOf(how === "anti" ? invert(bitmap, rows) : bitmap);
  if (kept.count === rows) return [undefined, { count: rows, indexes: firstRows }];
  if (keepsAll) return [undefined, { count: rows, indexes: firstRows, present: bitmap }];
  const found = firstRows.length > 0
    ? gather({ type: "number", values: firstRows }, kept)
    : undefined;
  return [kept, { count: kept.count, indexes: found?.values as Uint32Array ?? firstRows }];
}

function countPairs({ bitmap, firstRows }: Matches, sizes: Uint32Array, keepsAll: boolean): number {
  let total = 0;
  for (let row = 0; row < firstRows.length; row++) {
    total += getBit(bitmap, row) ? sizes[firstRows[row]!]! : +keepsAll;
  }
  return total;
}

/** The next `count` pairs. `walk` is the left row after the one at hand, and that one's next match. */
function listPairs(
  { bitmap, firstRows }: Matches,
  next: Uint32Array,
  keepsAll: boolean,
  walk: { row: number; match: number },
  count: number,
): [Selection, Selection] {
  const [left, right] = [new Uint32Array(count), new Uint32Array(count)];
  const misses = keepsAll ? new Uint8Array(Math.ceil(count / 8)) : undefined;
  let { row, match } = walk;
  for (let pair = 0; pair < count;) {
    if (match !== NO_ROW) {
      left[pair] = row - 1;
      right[pair++] = match;
      match = next[match]!;
    } else if (getBit(bitmap, row)) match = firstRows[row++]!;
    else if (!misses) row++;
    else {
      setBit(misses, pair);
      left[pair++] = row++;
    }
  }
  Object.assign(walk, { row, match });
  return [{ count, indexes: left }, {
    count,
    indexes: right,
    present: misses && invert(misses, count),
  }];
}
